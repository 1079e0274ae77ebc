"""The paper's methods that rest on the lasso."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from rankselect._data.penalty import Penalty
from rankselect._methods.criteria import best_prefix
from rankselect._methods.default_lambdas import RANK_FACTOR, paper_lambda
from rankselect._methods.estimate import Estimate
from rankselect._methods.permutation import permutation_lasso
from rankselect._methods.record import MethodRecord
from rankselect._methods.workspace import LassoRequest, Workspace
from rankselect._types import Ints

Lam = float | str | None
DEFAULT_ALPHA = 0.05
_CLEAR_SIZE = 0.1  # of the first lambda; the paper multiplies the weight of a larger coefficient by the same amount


def number_or_rule(lam: float | str) -> float | str:
    if isinstance(lam, str):
        return lam
    return float(lam)


def default_lambda(space: Workspace) -> float:
    """The paper's, for the effective n and for the share of the ranks' SD that the kept columns leave."""
    lam = paper_lambda(space.effective_n, space.problem.p, RANK_FACTOR)
    if not space.penalty.free.any():
        return lam
    spread = space.task.spread(space.ranks)
    if not spread:
        return lam
    left = space.task.spread(space.adjustment.residual(space.ranks))
    return lam * max(left / spread, 1e-6)


def adaptive_penalty(space: Workspace, first: Estimate, weighting: str) -> Penalty:
    """Weights from the first stage's standardised coefficients. Its zeros are dropped, unless kept."""
    base = space.penalty
    size = np.abs(first.coef) * space.task.scale
    staying = (size > 0) & ~base.kept
    own = 1 / size[staying]
    if weighting == "paper":
        clear = _CLEAR_SIZE * first.lam
        own[size[staying] > clear] *= clear
    weights = np.where(base.kept, 0.0, np.inf)
    weights[staying] = own * base.weights[staying]
    return replace(base, weights=weights)


def _split_selection(space: Workspace, estimate: Estimate) -> tuple[Ints, Ints]:
    """The unpenalised columns, and the penalised ones from the strongest down."""
    order = estimate.strongest_first(space.task.scale)
    return order[space.penalty.kept[order]], order[~space.penalty.kept[order]]


def _cut(space: Workspace, estimate: Estimate, count: int, seconds: float = 0.0, **details: Any) -> Estimate:
    kept, ordered = _split_selection(space, estimate)
    columns = np.concatenate([kept, ordered[:count]])
    return estimate.cut_to(columns, space.task, seconds=estimate.seconds + seconds, details=estimate.details | details)


def _cut_by_criterion(space: Workspace, estimate: Estimate, criterion: str | None) -> Estimate:
    if criterion is None:
        return estimate
    searched = max(1, int((space.penalty.offered & ~space.penalty.kept).sum()))
    kept, ordered = _split_selection(space, estimate)
    size = best_prefix(space.task, space.ranks, kept, ordered, criterion, space.effective_n, searched)
    return _cut(space, estimate, size, criterion=criterion)


def _with_path(space: Workspace, estimate: Estimate, request: LassoRequest, wanted: bool) -> Estimate:
    if wanted and estimate.cv is not None and estimate.cv.approximate:
        return replace(estimate, path=space.engine.path(request.y, request.penalty.weights))
    if not wanted or estimate.path is not None:
        return estimate
    return replace(estimate, path=space.path(request.y, request.penalty))


def _permutation_level(alpha: float | None) -> float:
    if alpha is None:
        return DEFAULT_ALPHA
    return float(alpha)


def _on_ranks(space: Workspace, lam: Lam, alpha: float | None) -> LassoRequest:
    if lam is None:
        lam = default_lambda(space)
    if lam == "permutation":
        space.check_rows_are_independent()
        return permutation_lasso(space, _permutation_level(alpha))
    return LassoRequest(space.ranks, space.penalty, number_or_rule(lam))


def _second_stage(space: Workspace, first: Estimate, lam: Lam, weighting: str) -> LassoRequest:
    if lam is None:
        lam = 2 * first.lam
        if weighting != "paper":  # weights of 1/t lack the paper's factor, and under 2 lam would select nothing
            lam *= _CLEAR_SIZE * first.lam
    penalty = adaptive_penalty(space, first, weighting)
    return LassoRequest(space.ranks, penalty, number_or_rule(lam))


def _on_response(space: Workspace, lam: Lam) -> LassoRequest:
    rule = number_or_rule("cv" if lam is None else lam)
    return LassoRequest(space.raw_response, space.penalty, rule)


def rank_lasso(
    space: Workspace, lam: Lam = None, alpha: float | None = None, criterion: str | None = None, path: bool = False
) -> Estimate:
    request = _on_ranks(space, lam, alpha)
    details: dict[str, Any] = {"lam": "paper" if lam is None else lam}
    if lam == "permutation":
        details["alpha"] = _permutation_level(alpha)
    estimate = replace(space.lasso(*request), details=details)
    return _cut_by_criterion(space, _with_path(space, estimate, request, path), criterion)


def adaptive_rank_lasso(
    space: Workspace,
    lam: Lam = None,
    lam_adaptive: Lam = None,
    weighting: str = "paper",
    alpha: float | None = None,
    criterion: str | None = None,
    path: bool = False,
) -> Estimate:
    first = rank_lasso(space, lam, alpha)
    details = first.details | {"first_stage_lam": first.lam, "weighting": weighting}
    if first.cv is not None:
        grid = first.cv.path.lambdas
        details["first_stage_grid"] = [float(grid[0]), float(grid[-1]), len(grid)]
    if lam_adaptive is not None:
        details["lam_adaptive"] = lam_adaptive
    request = _second_stage(space, first, lam_adaptive, weighting)
    second = space.lasso(*request)
    estimate = replace(second, seconds=first.seconds + second.seconds, details=details)
    return _cut_by_criterion(space, _with_path(space, estimate, request, path), criterion)


def thresholded_rank_lasso(
    space: Workspace,
    lam: Lam = "cv",
    threshold: float | None = None,
    size: int | None = None,
    alpha: float | None = None,
    criterion: str | None = None,
    path: bool = False,
    sizing_lam: float | None = None,
) -> Estimate:
    """With no cut given, it keeps as many as arL selects. `sizing_lam` is that arL's `lam_adaptive`."""
    estimate = rank_lasso(space, lam, alpha, criterion, path)
    if threshold is not None:
        large = (np.abs(estimate.coef) * space.task.scale >= threshold) & ~space.penalty.kept
        return _cut(space, estimate, int(large.sum()), threshold=float(threshold))
    if size is not None:
        return _cut(space, estimate, int(size), size=int(size))
    if criterion is not None:
        return estimate
    adaptive = adaptive_rank_lasso(space, lam_adaptive=sizing_lam)
    _, penalised = _split_selection(space, adaptive)
    size = len(penalised)
    return _cut(space, estimate, size, adaptive.seconds, size=size, size_from="arL")


def lasso(space: Workspace, lam: Lam = "cv", path: bool = False) -> Estimate:
    request = _on_response(space, lam)
    estimate = replace(space.lasso(*request), details={"lam": request.lam})
    return _with_path(space, estimate, request, path)


def _one_on_ranks(space: Workspace, lam: Lam = None, alpha: float | None = None, **_: Any) -> Iterator[LassoRequest]:
    yield _on_ranks(space, lam, alpha)


def _both_stages(
    space: Workspace, lam: Lam = None, lam_adaptive: Lam = None, weighting: str = "paper", **others: Any
) -> Iterator[LassoRequest]:
    first = _on_ranks(space, lam, others.get("alpha"))
    yield first
    yield _second_stage(space, space.lasso(*first), lam_adaptive, weighting)


def _one_on_response(space: Workspace, lam: Lam = "cv") -> Iterator[LassoRequest]:
    yield _on_response(space, lam)


RANK_LASSO = MethodRecord(
    "rL",
    "RankLasso",
    rank_lasso,
    "rank_lasso",
    has_lambda=True,
    has_curve=True,
    row_options=("event",),
    lassos=_one_on_ranks,
    slow_by_default=False,
    path_in_comparison=True,
)
CV_RANK_LASSO = replace(
    RANK_LASSO, label="cvrL", title="cross-validated RankLasso", presets={"lam": "cv"}, slow_by_default=True
)
ADAPTIVE_RANK_LASSO = MethodRecord(
    "arL",
    "adaptive RankLasso",
    adaptive_rank_lasso,
    "adaptive_rank_lasso",
    has_lambda=True,
    has_curve=True,
    is_adaptive=True,
    row_options=("event",),
    lassos=_both_stages,
    slow_by_default=False,
)
THRESHOLDED_RANK_LASSO = MethodRecord(
    "thrL",
    "thresholded RankLasso",
    thresholded_rank_lasso,
    "thresholded_rank_lasso",
    has_lambda=True,
    has_curve=True,
    is_thresholded=True,
    row_options=("event",),
    lassos=_one_on_ranks,
)
LASSO = MethodRecord(
    "cv",
    "ordinary lasso, cross-validated",
    lasso,
    "lasso",
    fits_ranks=False,
    has_lambda=True,
    has_curve=True,
    lassos=_one_on_response,
)
