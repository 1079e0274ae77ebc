"""The largest gradient that noise would give, which sets the permutation penalty and tests for any signal."""

import math
from collections.abc import Iterator

import numpy as np

from rankselect._data.matrix import blocks
from rankselect._methods.ranks import rank_scores
from rankselect._methods.workspace import Workspace
from rankselect._types import Floats

_USUAL_DRAWS = 999
_MANY_CELLS = 2e8


def _null_responses(space: Workspace, ties: str, scores: str, draws: int) -> Iterator[Floats]:
    """Stacks of responses that keep what is known without the penalised columns, and nothing else."""
    rows, y, adjustment = space.rows, space.problem.y, space.adjustment
    observed, rng = rank_scores(y, rows.counts, ties, scores), np.random.default_rng([space.settings.seed, 1])
    sizes = [part.stop - part.start for part in blocks(draws, max(space.design.x.shape), cells=2**22)]
    if not rows.exchangeable:
        # Flipping each unit's sign keeps its size, its weight and the dependence within it.
        residual = adjustment.inflated(adjustment.residual(observed), 0.5)
        place = np.argsort(np.argsort(rows.cluster_sums(rows.share * residual), kind="stable"))[rows.cluster]
        yield from (rng.choice([-1.0, 1.0], (size, rows.cluster_count))[:, place] * residual for size in sizes)
        return
    if has_kept := space.penalty.free.any():
        lost = adjustment.basis.shape[1]
        observed = adjustment.residual(observed) * math.sqrt((rows.n - space.task.intercept) / (rows.n - lost))
    order = np.argsort(y, kind="stable")  # so that the draws do not depend on the order of the rows
    for size in sizes:
        shuffled = np.empty((size, rows.n))
        shuffled[:, order] = rng.permuted(np.tile(observed[order], (size, 1)), axis=1)
        if rows.weights is not None and not has_kept:  # ranks depend on which weight each value lands on
            shuffled = np.array([rank_scores(row, rows.counts, ties, scores) for row in shuffled])
        yield shuffled


def largest_gradients(space: Workspace, responses: Floats, scale: Floats) -> Floats:
    """For each response, the lambda at which its first column would enter the lasso."""
    products = np.abs(space.design.x.products(space.adjustment.residual(responses) * space.design.share))
    products /= np.where(space.penalty.paying, space.penalty.times(scale), np.inf)
    return np.asarray(products.max(axis=-1))


def null_threshold(
    space: Workspace, ties: str, scores: str, scale: Floats, alpha: float, draws: int = _USUAL_DRAWS
) -> float:
    """The largest gradient that noise passes with probability `alpha`."""
    if not space.rows.exchangeable:  # each pattern of signs has a mirror image
        space.rows.require_clusters(math.ceil(1 - math.log2(alpha)), f"A permutation test at a level of {alpha:g}")
    largest = np.concatenate(
        [largest_gradients(space, stack, scale) for stack in _null_responses(space, ties, scores, draws)]
    )
    # This order statistic holds the level exactly, since the observed response is one more draw.
    return float(np.sort(largest)[min(draws, math.ceil((1 - alpha) * (draws + 1) - 1e-9)) - 1])


def permutation_lambda(space: Workspace, alpha: float) -> float:
    """The lambda above which noise selects nothing, in all but `alpha` of the draws."""
    settings, draws = space.settings, max(_USUAL_DRAWS, math.ceil(20 / alpha) - 1)
    threshold = null_threshold(space, settings.ties, settings.scores, space.task.scale, alpha, draws)
    # With ties the observed gradient can equal the threshold, and rounding must not then let a column in.
    return threshold * (1 + 1e-12) / settings.l1_ratio


def anything_stands_out(space: Workspace) -> bool:
    """A test at 5% that no penalised column has to do with y, on normal scores."""
    design, scores = space.design, rank_scores(space.problem.y, space.rows.counts, "average", "normal")
    threshold = null_threshold(
        space, "average", "normal", design.sd, 0.05, 399 if design.n * design.p < _MANY_CELLS else 99
    )
    return bool(largest_gradients(space, scores, design.sd) > threshold * (1 + 1e-9))
