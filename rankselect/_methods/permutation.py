"""The largest gradient that noise would give, which sets the permutation penalty and tests for any signal."""

import math
from dataclasses import replace

import numpy as np

from rankselect._data.penalty import Penalty
from rankselect._errors import listing
from rankselect._methods import covariates
from rankselect._methods.null_responses import null_responses
from rankselect._methods.workspace import LassoRequest, Workspace
from rankselect._notes import note_kind, notify
from rankselect._types import Floats

_USUAL_DRAWS = 999
_FEWEST_BEYOND = 20  # draws above the threshold
_MANY_CELLS = 2e8
_LEAST_UNEXPLAINED = 0.01  # the exported R script has this too


def penalty_beside_kept(space: Workspace) -> Penalty:
    """Each column pays for the share of its SD that the kept columns leave, since only that part can show a signal."""
    if not space.penalty.free.any():
        return space.penalty
    design = space.design
    weighted = space.adjustment.vectors * design.share
    origin, unit = design.origin_and_unit(space.task.intercept)
    products = design.x.products(weighted) - np.outer(weighted.sum(axis=1), origin)
    explained = ((products / unit) ** 2).sum(axis=0)
    unexplained = np.sqrt(np.maximum(1 - explained, _LEAST_UNEXPLAINED**2))
    return replace(space.penalty, weights=space.penalty.weights * unexplained)


def standardised_prices(space: Workspace) -> Floats:
    """For a test of association, which must not depend on the columns' units."""
    return penalty_beside_kept(space).times(space.design.sd)


def draws_are_costly(space: Workspace) -> bool:
    return space.design.n * space.design.p >= _MANY_CELLS


def largest_gradients(space: Workspace, responses: Floats, prices: Floats) -> Floats:
    """For each response, the lambda at which its first column would enter a lasso with these prices."""
    products = np.abs(space.design.x.products(space.adjustment.residual(responses) * space.design.share))
    products /= np.where(space.penalty.paying, prices, np.inf)
    return np.asarray(products.max(axis=-1))


def null_gradients(space: Workspace, observed: Floats, prices: Floats, draws: int) -> Floats:
    """The largest gradient of each of so many draws of noise."""
    stacks = null_responses(space, observed, draws)
    return np.concatenate([largest_gradients(space, stack, prices) for stack in stacks])


def _null_threshold(space: Workspace, observed: Floats, prices: Floats, alpha: float, draws: int) -> float:
    """The largest gradient that noise passes with probability `alpha`."""
    if not space.rows.exchangeable:  # each pattern of signs has a mirror image
        space.rows.require_clusters(math.ceil(1 - math.log2(alpha)), f"A permutation test at a level of {alpha:g}")
    rising = np.sort(null_gradients(space, observed, prices, draws))
    # This order statistic holds the level exactly, since the observed response is one more draw.
    rank = math.ceil((1 - alpha) * (draws + 1) - 1e-9)
    return float(rising[rank - 1])


@note_kind()
def penalty_raised_for_bend(columns: str) -> str:
    return (
        f"The ranks bend with the skewed, kept {columns}, which the lasso fits by a straight line. The penalty is "
        "raised so that no predictor is found for the bend, and that can hide real ones. Keep a logarithm instead, "
        'or use x_scores="normal" (--x-scores normal) or select.'
    )


def permutation_lasso(space: Workspace, alpha: float) -> LassoRequest:
    """At the lambda above which noise selects nothing, in all but `alpha` of the draws."""
    penalty = penalty_beside_kept(space)
    draws = max(_USUAL_DRAWS, math.ceil(_FEWEST_BEYOND / alpha) - 1)
    threshold = _null_threshold(space, space.ranks, penalty.times(space.task.scale), alpha, draws)
    bent = [bend.column for bend in covariates.bends(space, space.ranks) if bend.skewed and bend.is_clear]
    if bent:
        notify(penalty_raised_for_bend(listing(space.problem.encoding.terms[bent])))
    # With ties the observed gradient can equal the threshold, and rounding must not then let a column in.
    return LassoRequest(space.ranks, penalty, threshold * (1 + 1e-12) / space.settings.l1_ratio)


def anything_stands_out(space: Workspace) -> bool:
    """A test at 5% that no penalised column has to do with y, on normal scores."""
    scores = space.ties.scores("average", "normal")
    prices = standardised_prices(space)
    draws = 399
    if draws_are_costly(space):
        draws = 99
    threshold = _null_threshold(space, scores, prices, 0.05, draws)
    return bool(largest_gradients(space, scores, prices) > threshold * (1 + 1e-9))
