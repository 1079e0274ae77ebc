"""Our own selector, which is not one of the paper's methods.

Ranks bound an outlier's pull, but it still lands at the end of the order and inflates the noise. So the
normal scores are refitted with Student-t errors, and the model is chosen by a criterion on that fit.
"""

import math
import time
from dataclasses import replace

import numpy as np

from rankselect._methods.criteria import largest_model, size_penalty
from rankselect._methods.estimate import Estimate
from rankselect._methods.ranks import rank_scores
from rankselect._methods.stepwise import WeightedFit
from rankselect._methods.workspace import Workspace
from rankselect._types import Floats, Ints

_DEGREES_OF_FREEDOM = 4
_REWEIGHTINGS = 6
_SEARCHES = 2


def _normal_scores(space: Workspace) -> Floats:
    return rank_scores(space.problem.y, space.design.counts, "average", "normal")


def starting_lasso(space: Workspace) -> Estimate:
    return space.lasso(_normal_scores(space), space.penalty, "cv")


def _reweighted(fit: WeightedFit, chosen: Ints, least_variance: float) -> WeightedFit:
    """EM steps for Student-t errors: rows far from the fit lose weight."""
    design = fit.task.design
    spare = max(design.total - len(chosen) - len(fit.forced) - 1, 1)
    for _ in range(_REWEIGHTINGS):
        squares = fit.solve(chosen)[2] ** 2
        variance = max(float(fit.weights @ squares) * design.total / spare, least_variance)
        weights = design.share / (_DEGREES_OF_FREEDOM + squares / variance)
        fit = replace(fit, weights=weights / weights.sum())
    return fit


def select(space: Workspace) -> Estimate:
    lasso, start_time = starting_lasso(space), time.perf_counter()
    design, scores = space.design, _normal_scores(space)
    # Tied rows could otherwise be fitted exactly, making outliers of all the others.
    count = min(round(design.total), 10**5)
    untied = rank_scores(np.arange(float(count)), np.ones(count), scores="normal")
    least_variance = max(float(np.mean(untied**2) - design.share @ scores**2), 1e-8)

    usable = np.isfinite(space.penalty) & (design.sd > 0)
    allowed = usable & (space.penalty > 0)
    fit = WeightedFit(space.task, scores, design.share, np.empty(0, np.intp))
    fit = replace(fit, forced=fit.independent(np.flatnonzero(usable & ~allowed)))
    n, p, most = design.total, max(1, int(allowed.sum())), largest_model(design, len(fit.forced))

    def criterion(rss: float, size: int) -> float:
        # Without the last term, AICc's penalty, a search this thorough overfits small samples.
        spare = max(n - len(fit.forced) - size - 1, 1)
        return n * math.log(max(rss, 1e-20)) + size_penalty("mbic2", size, n, p) + 2 * size * n / spare

    order = lasso.strongest_first(design.sd)
    chosen = start = fit.independent(order[allowed[order]])[:most]
    for search in range(_SEARCHES):
        fit = _reweighted(fit, chosen, least_variance)
        chosen = fit.search([start, chosen] if search else [start], allowed, most, criterion)
    coef, intercept, _ = fit.solve(chosen)
    seconds = lasso.seconds + time.perf_counter() - start_time
    return replace(
        lasso, coef=coef, intercept=intercept, seconds=seconds, details={"ties": "average", "scores": "normal"}
    )
