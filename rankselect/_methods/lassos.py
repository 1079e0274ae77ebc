"""The paper's methods that rest on the lasso."""

from dataclasses import replace
from typing import Any

import numpy as np

from rankselect._data.penalty import Penalty
from rankselect._errors import RankSelectError, check_choice, check_number, check_whole
from rankselect._methods.criteria import CRITERIA, best_prefix
from rankselect._methods.default_lambdas import RANK_FACTOR, paper_lambda
from rankselect._methods.estimate import Estimate
from rankselect._methods.permutation import permutation_lambda
from rankselect._methods.record import MethodRecord
from rankselect._methods.workspace import CV_RULES, Workspace
from rankselect._types import Floats, Ints

Lam = float | str | None
DEFAULT_ALPHA = 0.05


def number_or_rule(name: str, lam: Lam, rules: tuple[str, ...]) -> float | str:
    if isinstance(lam, str):
        check_choice(name, lam, rules)
        return lam
    return check_number(name, lam, include_low=True)


def default_lambda(space: Workspace) -> float:
    """The paper's, for the effective n and for the share of the ranks' SD that the kept columns leave."""
    lam = paper_lambda(space.effective_n, space.p, RANK_FACTOR)
    if not space.penalty.free.any() or not (spread := space.task.spread(space.ranks)):
        return lam
    return lam * max(space.task.spread(space.adjustment.residual(space.ranks)) / spread, 1e-6)


def adaptive_penalty(space: Workspace, first: Estimate, weighting: str) -> Penalty:
    """Weights from the first stage's standardised coefficients. Its zeros are dropped, unless kept."""
    size, base = np.abs(first.coef) * space.task.scale, space.penalty
    weights, staying = np.where(base.kept, 0.0, np.inf), (size > 0) & ~base.kept
    large = size[staying] > 0.1 * first.lam if weighting == "paper" else False
    weights[staying] = 1 / size[staying] * np.where(large, 0.1 * first.lam, 1.0) * base.weights[staying]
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
    check_choice("criterion", criterion, CRITERIA)
    searched = max(1, int((space.penalty.offered & ~space.penalty.kept).sum()))
    size = best_prefix(
        space.task, space.ranks, *_split_selection(space, estimate), criterion, space.effective_n, searched
    )
    return _cut(space, estimate, size, criterion=criterion)


def _with_path(space: Workspace, estimate: Estimate, y: Floats, penalty: Penalty, wanted: bool) -> Estimate:
    return replace(estimate, path=space.path(y, penalty)) if wanted and estimate.path is None else estimate


def rank_lasso(
    space: Workspace, lam: Lam = None, alpha: float | None = None, criterion: str | None = None, path: bool = False
) -> Estimate:
    details: dict[str, Any] = {"lam": "paper" if lam is None else lam}
    lam = number_or_rule("lam", default_lambda(space) if lam is None else lam, (*CV_RULES, "permutation"))
    if lam == "permutation":
        details["alpha"] = check_number("alpha", DEFAULT_ALPHA if alpha is None else alpha, 1e-4, 1, include_low=True)
        if space.settings.l1_ratio == 0:
            raise RankSelectError(
                'With l1_ratio=0 every predictor is selected, so lam="permutation" has no level to hold.'
            )
        space.check_rows_are_independent()
        lam = permutation_lambda(space, details["alpha"])
    elif alpha is not None:
        raise RankSelectError(
            'alpha is the level of lam="permutation". To set the penalty, use lam; glmnet\'s alpha is l1_ratio.'
        )
    estimate = replace(space.lasso(space.ranks, space.penalty, lam), details=details)
    return _cut_by_criterion(space, _with_path(space, estimate, space.ranks, space.penalty, path), criterion)


def adaptive_rank_lasso(
    space: Workspace,
    lam: Lam = None,
    lam_adaptive: Lam = None,
    weighting: str = "paper",
    alpha: float | None = None,
    criterion: str | None = None,
    path: bool = False,
) -> Estimate:
    check_choice("weighting", weighting, ("paper", "inverse"))
    first = rank_lasso(space, lam, alpha)
    details = first.details | {"first_stage_lam": first.lam, "weighting": weighting}
    if first.cv is not None:
        details["first_stage_grid"] = [*first.cv.path.lambdas[[0, -1]].tolist(), len(first.cv.path.lambdas)]
    if lam_adaptive is None:
        # Weights of 1/t lack the paper's factor of 0.1 lam, and under 2 lam would select nothing.
        lam_adaptive = 2 * first.lam * (1 if weighting == "paper" else 0.1 * first.lam)
    else:
        details["lam_adaptive"] = lam_adaptive
    penalty = adaptive_penalty(space, first, weighting)
    second = space.lasso(space.ranks, penalty, number_or_rule("lam_adaptive", lam_adaptive, CV_RULES))
    estimate = replace(second, seconds=first.seconds + second.seconds, details=details)
    return _cut_by_criterion(space, _with_path(space, estimate, space.ranks, penalty, path), criterion)


def cut_to_match(space: Workspace, estimate: Estimate, adaptive: Estimate) -> Estimate:
    size = len(_split_selection(space, adaptive)[1])
    return _cut(space, estimate, size, adaptive.seconds, size=size, size_from="arL")


def thresholded_rank_lasso(
    space: Workspace,
    lam: Lam = "cv",
    threshold: float | None = None,
    size: int | None = None,
    alpha: float | None = None,
    criterion: str | None = None,
    path: bool = False,
) -> Estimate:
    if sum(rule is not None for rule in (threshold, size, criterion)) > 1:
        raise RankSelectError("Give only one of threshold, size and criterion: each of them sets the cut.")
    threshold = None if threshold is None else check_number("threshold", threshold, include_low=True)
    size = None if size is None else check_whole("size", size, 0)
    estimate = rank_lasso(space, lam, alpha, criterion, path)
    if threshold is not None:
        large = (np.abs(estimate.coef) * space.task.scale >= threshold) & ~space.penalty.kept
        return _cut(space, estimate, int(large.sum()), threshold=threshold)
    if size is not None:
        return _cut(space, estimate, size, size=size)
    return estimate if criterion else cut_to_match(space, estimate, adaptive_rank_lasso(space))


def lasso(space: Workspace, lam: Lam = "cv", path: bool = False) -> Estimate:
    lam = number_or_rule("lam", "cv" if lam is None else lam, CV_RULES)
    estimate = replace(space.lasso(space.raw_response, space.penalty, lam), details={"lam": lam})
    return _with_path(space, estimate, space.raw_response, space.penalty, path)


RANK_LASSO = MethodRecord("rL", "RankLasso", rank_lasso, "rank_lasso", slow_by_default=False)
CV_RANK_LASSO = MethodRecord("cvrL", "cross-validated RankLasso", rank_lasso, "rank_lasso", presets={"lam": "cv"})
ADAPTIVE_RANK_LASSO = MethodRecord(
    "arL", "adaptive RankLasso", adaptive_rank_lasso, "adaptive_rank_lasso", slow_by_default=False
)
THRESHOLDED_RANK_LASSO = MethodRecord("thrL", "thresholded RankLasso", thresholded_rank_lasso, "thresholded_rank_lasso")
LASSO = MethodRecord("cv", "ordinary lasso, cross-validated", lasso, "lasso", fits_ranks=False)
