"""Responses that keep what is known without the penalised columns, and nothing else."""

import math
from collections.abc import Iterator

import numpy as np

from rankselect._data.matrix import blocks
from rankselect._data.rows import Rows
from rankselect._methods import covariates
from rankselect._methods.adjustment import Adjustment
from rankselect._methods.workspace import Workspace
from rankselect._types import Floats

_MOST_SHUFFLED = 20_000  # observations, or cells of a table of counts
_FEWEST_A_ROW = 4  # observations that stand for a larger count


def null_stream(space: Workspace) -> np.random.Generator:
    return np.random.default_rng([space.settings.seed, 1])


def stack_sizes(space: Workspace, draws: int) -> list[int]:
    """How many draws to make at a time, so that no temporary is large."""
    rows = space.rows
    width = max(space.design.x.shape)
    if rows.exchangeable and rows.weights is not None:
        width = max(width, _MOST_SHUFFLED, _FEWEST_A_ROW * rows.n)
    return [part.stop - part.start for part in blocks(draws, width, cells=2**22)]


def flipped(adjustment: Adjustment, residual: Floats, sizes: list[int], rng: np.random.Generator) -> Iterator[Floats]:
    """Flipping each cluster's sign keeps its size, its weight and the dependence within it."""
    rows = adjustment.rows
    residual = adjustment.inflated(residual, 0.5)
    # Clusters draw in the order of their sums, so that the draws do not depend on their labels.
    order = np.argsort(rows.cluster_sums(rows.share * residual), kind="stable")
    place = np.argsort(order)[rows.cluster]
    for size in sizes:
        signs = rng.choice([-1.0, 1.0], (size, rows.cluster_count))
        yield signs[:, place] * residual


def _means_of_some(values: Floats, counts: Floats, size: int, rng: np.random.Generator) -> Floats:
    """Each row's mean after a shuffle of the observations. A large count is stood for by fewer, which vary more."""
    dealt = np.ceil(counts)
    if counts.sum() > _MOST_SHUFFLED:
        dealt = np.minimum(dealt, max(_FEWEST_A_ROW, _MOST_SHUFFLED // len(counts)))
    dealt = dealt.astype(np.intp)
    share = counts / counts.sum()
    order = np.argsort(values, kind="stable")
    quantiles = (np.arange(dealt.sum()) + 0.5) / dealt.sum()
    observations = values[order][np.searchsorted(share[order].cumsum(), quantiles)]
    observations -= observations.mean()
    centre = share @ values
    observations *= math.sqrt(share @ (values - centre) ** 2 / max(observations.var(), 1e-300))
    shuffled = rng.permuted(np.tile(observations, (size, 1)), axis=1)
    sums = np.add.reduceat(shuffled, dealt.cumsum() - dealt, axis=1)
    return np.asarray(centre + sums / np.sqrt(dealt * counts))


def _shuffled_counts(values: Floats, counts: Floats, size: int, rng: np.random.Generator) -> Floats:
    """Each row's mean, once all the observations' values are dealt out to the rows again."""
    distinct, which = np.unique(values, return_inverse=True)
    cells = len(counts) * len(distinct)
    if (counts % 1).any() or cells > min(_MOST_SHUFFLED, counts.sum()) or len(distinct) == 1:
        return _means_of_some(values, counts, size, rng)
    from scipy.stats import random_table

    tables = random_table.rvs(counts, np.bincount(which, counts), size=size, method="patefield", random_state=rng)
    return np.asarray(tables @ distinct / counts)


def _shuffled(rows: Rows, y: Floats, values: Floats, sizes: list[int], rng: np.random.Generator) -> Iterator[Floats]:
    order = np.argsort(y, kind="stable")  # so that the draws do not depend on the order of the rows
    for size in sizes:
        stack = np.empty((size, rows.n))
        if (rows.counts == 1).all():
            stack[:, order] = rng.permuted(np.tile(values[order], (size, 1)), axis=1)
        else:
            stack[:, order] = _shuffled_counts(values[order], rows.counts[order], size, rng)
        yield stack


def null_responses(space: Workspace, observed: Floats, draws: int) -> Iterator[Floats]:
    """Stacks of them, with one in each row. Beside kept columns, each has the observed bend and spread."""
    rows = space.rows
    rng = null_stream(space)
    sizes = stack_sizes(space, draws)
    adjustment = covariates.adjustment_with_bends(space, observed)
    residual = adjustment.residual(observed)
    bend = space.adjustment.residual(observed) - residual
    if not rows.exchangeable:
        yield from (bend + stack for stack in flipped(adjustment, residual, sizes, rng))
    elif not space.penalty.free.any():
        yield from _shuffled(rows, space.problem.y, observed, sizes, rng)
    else:
        spread = covariates.spreads(space, residual)
        # A part of the rows can have counts that add up to less than 1.
        freedom_of_shuffle = max(rows.total - space.task.intercept, 1)
        freedom_of_residual = max(rows.total - adjustment.basis.shape[1], 1)
        errors = residual / spread * math.sqrt(freedom_of_shuffle / freedom_of_residual)
        yield from (bend + spread * stack for stack in _shuffled(rows, space.problem.y, errors, sizes, rng))
