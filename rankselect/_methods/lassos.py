"""The paper's methods that rest on the lasso."""

from dataclasses import replace
from typing import Any

import numpy as np

from rankselect._errors import RankSelectError, check_choice, check_number, check_whole
from rankselect._methods.criteria import CRITERIA, best_prefix
from rankselect._methods.estimate import Estimate
from rankselect._methods.penalties import RANK_FACTOR, adaptive_penalty, paper_lambda, permutation_lambda
from rankselect._methods.workspace import CV_RULES, Workspace
from rankselect._types import Floats, Ints

Lam = float | str | None
DEFAULT_ALPHA = 0.05


def _number_or_rule(name: str, lam: Lam, rules: tuple[str, ...]) -> float | str:
    if isinstance(lam, str):
        check_choice(name, lam, rules)
        return lam
    return check_number(name, lam, include_low=True)


def _split_selection(space: Workspace, estimate: Estimate) -> tuple[Ints, Ints]:
    """The unpenalised columns, and the penalised ones from the strongest down."""
    order = estimate.strongest_first(space.task.scale)
    paying = space.penalty[order] > 0
    return order[~paying], order[paying]


def _cut(space: Workspace, estimate: Estimate, count: int, seconds: float = 0.0, **details: Any) -> Estimate:
    kept, ordered = _split_selection(space, estimate)
    columns = np.concatenate([kept, ordered[:count]])
    return estimate.cut_to(columns, space.task, seconds=estimate.seconds + seconds, details=estimate.details | details)


def _cut_by_criterion(space: Workspace, estimate: Estimate, criterion: str | None) -> Estimate:
    if criterion is None:
        return estimate
    check_choice("criterion", criterion, CRITERIA)
    searched = max(1, int((np.isfinite(space.penalty) & (space.penalty > 0)).sum()))
    size = best_prefix(space.task, space.ranks, *_split_selection(space, estimate), criterion, searched)
    return _cut(space, estimate, size, criterion=criterion)


def _with_path(space: Workspace, estimate: Estimate, y: Floats, penalty: Floats, wanted: bool) -> Estimate:
    return replace(estimate, path=space.path(y, penalty)) if wanted and estimate.path is None else estimate


def rank_lasso(
    space: Workspace, lam: Lam = None, alpha: float | None = None, criterion: str | None = None, path: bool = False
) -> Estimate:
    details: dict[str, Any] = {"lam": "paper" if lam is None else lam}
    lam = paper_lambda(space.design, RANK_FACTOR) if lam is None else lam
    lam = _number_or_rule("lam", lam, (*CV_RULES, "permutation"))
    if lam == "permutation":
        details["alpha"] = check_number("alpha", DEFAULT_ALPHA if alpha is None else alpha, 1e-4, 1, include_low=True)
        lam = permutation_lambda(space.task, space.problem.y, space.penalty, space.settings, details["alpha"])
    elif alpha is not None:
        raise RankSelectError('alpha is the level of lam="permutation". To set the penalty itself, use lam.')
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
    if lam_adaptive is None:
        # Weights of 1/t lack the paper's factor of 0.1 lam, and under 2 lam would select nothing.
        lam_adaptive = 2 * first.lam * (1 if weighting == "paper" else 0.1 * first.lam)
    penalty = adaptive_penalty(np.abs(first.coef) * space.task.scale, first.lam, weighting, space.penalty)
    second = space.lasso(space.ranks, penalty, _number_or_rule("lam_adaptive", lam_adaptive, CV_RULES))
    details = first.details | {"first_stage_lam": first.lam, "weighting": weighting}
    estimate = replace(second, seconds=first.seconds + second.seconds, details=details)
    return _cut_by_criterion(space, _with_path(space, estimate, space.ranks, penalty, path), criterion)


def cut_to_match(space: Workspace, estimate: Estimate, adaptive: Estimate) -> Estimate:
    size = len(_split_selection(space, adaptive)[1])
    return _cut(space, estimate, size, adaptive.seconds, size=size)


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
        large = (np.abs(estimate.coef) * space.task.scale >= threshold) & (space.penalty > 0)
        return _cut(space, estimate, int(large.sum()), threshold=threshold)
    if size is not None:
        return _cut(space, estimate, size, size=size)
    return estimate if criterion else cut_to_match(space, estimate, adaptive_rank_lasso(space))


def lasso(space: Workspace, lam: Lam = "cv", path: bool = False) -> Estimate:
    lam = _number_or_rule("lam", "cv" if lam is None else lam, CV_RULES)
    estimate = replace(space.lasso(space.raw_response, space.penalty, lam), details={"lam": lam})
    return _with_path(space, estimate, space.raw_response, space.penalty, path)
