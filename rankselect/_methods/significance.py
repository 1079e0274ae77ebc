"""P-values for "no penalised column has to do with this response", for many responses at once.

The statistic is the largest correlation of a column with the response's normal scores, beside the kept columns. Such
scores are the same numbers for every response without ties, so one set of shuffles is the null of them all. Any other
response gets draws of its own, and only as many as its p-value needs.
"""

import math
from collections.abc import Callable, Sequence
from functools import cached_property

import numpy as np

from rankselect._data.matrix import blocks
from rankselect._methods import covariates
from rankselect._methods.null_responses import flipped, null_responses
from rankselect._methods.permutation import largest_gradients, penalty_beside_kept
from rankselect._methods.ranks import rank_scores
from rankselect._methods.selection.background import background_of
from rankselect._methods.workspace import Workspace
from rankselect._types import Floats

_STAGES = (39, 199, 999)  # draws; the last is left out above _MANY_CELLS
_MANY_CELLS = 2e8
_ENOUGH_BEYOND = 10  # draws that reach the observed value, after which more would not make it significant
_BEYOND_DOUBT = 1e-6
_TAIL_SHARE = 0.05
_FEWEST_IN_THE_TAIL = 20
_LIGHT_TIES = 0.01  # the share of the scores' variance that ties hide


def _stages(space: Workspace) -> Sequence[int]:
    if space.design.n * space.design.p < _MANY_CELLS:
        return _STAGES
    return _STAGES[:-1]


def _count_beyond(observed: float, null: Floats) -> int:
    return int(np.count_nonzero(null >= observed * (1 - 1e-9)))


def p_value(observed: float, null: Floats) -> float:
    """The share of the draws that reach the observed value, which counts as one more.

    One real response among thousands needs a smaller p-value than the draws can give. So beyond them all, an
    exponential tail is fitted to the largest. The true tail is lighter, as a normal one is, so that errs upwards.
    """
    beyond = _count_beyond(observed, null)
    counted = (beyond + 1) / (len(null) + 1)
    if beyond:
        return counted
    size = max(_FEWEST_IN_THE_TAIL, round(_TAIL_SHARE * len(null)))
    top = np.sort(null)[-size - 1 :]
    if len(np.unique(top.astype(np.float32))) <= size / 2:  # a few lumps say nothing of what lies beyond them
        return counted
    return counted * math.exp(-min((observed - top[-1]) / (top[1:] - top[0]).mean(), 600))


def _in_stages(space: Workspace, observed: float, draw: Callable[[int], Floats]) -> float:
    for draws in _stages(space):
        null = draw(draws)
        found = p_value(observed, null)
        if _count_beyond(observed, null) >= _ENOUGH_BEYOND or (draws > _STAGES[0] and found < _BEYOND_DOUBT):
            break
    if not space.rows.exchangeable:  # there are only so many patterns of signs
        return max(found, 0.5 ** (space.rows.cluster_count - 1))
    return found


def _of_correlated_rows(space: Workspace, scores: Floats) -> float:
    """Rows in time order, or relatives, are whitened as select whitens them. Their signs can then be flipped."""
    background = background_of(space, scores)
    residual = background.residual(scores)
    weights = np.where(space.penalty.paying, space.penalty.weights, np.inf)

    def largest(residuals: Floats) -> Floats:
        return np.asarray((np.abs(background.strengths(residuals)) / weights).max(axis=-1))

    def draw(draws: int) -> Floats:
        rng = np.random.default_rng([space.settings.seed, 1])
        stacks = flipped(background.adjustment, residual, _stack_sizes(space, draws), rng)
        return np.concatenate([largest(background.adjustment.residual(stack)) for stack in stacks])

    return _in_stages(space, float(largest(residual)), draw)


def own_p_value(space: Workspace) -> float:
    """By the null of the permutation penalty, which allows for ties, weights, groups and kept columns."""
    scores = space.ties.scores("average", "normal")
    if space.rows.structure.correlated:
        return _of_correlated_rows(space, scores)
    prices = penalty_beside_kept(space).times(space.design.sd)

    def draw(draws: int) -> Floats:
        stacks = null_responses(space, scores, draws)
        return np.concatenate([largest_gradients(space, stack, prices) for stack in stacks])

    return _in_stages(space, float(largest_gradients(space, scores, prices)), draw)


def _stack_sizes(space: Workspace, draws: int) -> list[int]:
    return [part.stop - part.start for part in blocks(draws, max(space.design.x.shape), cells=2**22)]


def shareable_scores(space: Workspace) -> Floats | None:
    """The response as normal scores that any shuffle of them is as likely as, or None if there are none."""
    rows = space.rows
    if rows.groups is not None or rows.weights is not None or rows.structure.options:
        return None
    if len(space.ties.sizes) < rows.n and rows.share @ space.ties.hidden_variance() > _LIGHT_TIES / 12:
        return None
    scores = space.ties.scores("average", "normal")
    if not space.penalty.free.any():
        return scores
    adjustment = covariates.adjustment_with_bends(space, scores)
    residual = adjustment.residual(scores)
    if residual.std() < 1e-8 or np.ptp(covariates.spreads(space, residual)) > 0:
        return None
    # What the kept columns leave need not be normal, so it is ranked again.
    return adjustment.residual(rank_scores(residual, rows.counts, "average", "normal"))


class SharedNull:
    """Of the responses that have `space`'s rows. A response's own column, which it may not use, only adds caution."""

    def __init__(self, space: Workspace) -> None:
        self._space = space

    @cached_property
    def _prices(self) -> Floats:
        return penalty_beside_kept(self._space).times(self._space.design.sd)

    def _largest(self, stack: Floats, prices: Floats) -> Floats:
        residuals = self._space.adjustment.residual(stack)
        return largest_gradients(self._space, residuals / np.linalg.norm(residuals, axis=1, keepdims=True), prices)

    @cached_property
    def _draws(self) -> Floats:
        space = self._space
        scores = rank_scores(np.arange(float(space.rows.n)), space.rows.counts, "average", "normal")
        rng = np.random.default_rng([space.settings.seed, 1])
        stacks = (rng.permuted(np.tile(scores, (size, 1)), axis=1) for size in _stack_sizes(space, _stages(space)[-1]))
        return np.concatenate([self._largest(stack, self._prices) for stack in stacks])

    def p_values(self, spaces: Sequence[Workspace], scores: Sequence[Floats]) -> list[float]:
        """`scores` are each workspace's `shareable_scores`."""
        prices = np.where([space.penalty.paying for space in spaces], self._prices, np.inf)
        return [p_value(observed, self._draws) for observed in self._largest(np.array(scores), prices).tolist()]


def q_values(p_values: Floats) -> Floats:
    """Benjamini and Hochberg's (1995): the least false discovery rate at which each response passes."""
    order = np.argsort(-p_values, kind="stable")
    q = np.empty(len(order))
    q[order] = np.minimum.accumulate(p_values[order] * len(order) / np.arange(len(order), 0, -1))
    return q
