"""P-values for "no penalised column has to do with this response", for many responses at once.

The statistic is the largest correlation of a column with the response's normal scores, beside the kept columns. Such
scores are the same numbers for every response without ties, so one set of shuffles is the null of them all. Any other
response gets draws of its own, and only as many as its p-value needs.
"""

import math
from collections.abc import Callable, Sequence
from functools import cached_property, partial

import numpy as np

from rankselect._methods import covariates
from rankselect._methods.null_responses import flipped, null_stream, stack_sizes
from rankselect._methods.permutation import draws_are_costly, largest_gradients, null_gradients, standardised_prices
from rankselect._methods.ranks import rank_scores
from rankselect._methods.selection.background import background_of
from rankselect._methods.workspace import Workspace
from rankselect._types import Floats

_STAGES = (39, 199, 999)  # draws; the last is left out where they are costly
_ENOUGH_BEYOND = 10  # draws that reach the observed value, after which more would not make it significant
_BEYOND_DOUBT = 1e-6
_TAIL_SHARE = 0.05
_FEWEST_IN_THE_TAIL = 20
_FARTHEST = 600  # mean excesses; much further, the p-value would underflow to 0
_LIGHT_TIES = 0.01  # the share of the scores' variance that ties hide


def _stages(space: Workspace) -> Sequence[int]:
    if draws_are_costly(space):
        return _STAGES[:-1]
    return _STAGES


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
    mean_excess = (top[1:] - top[0]).mean()
    distance = (observed - top[-1]) / mean_excess
    return counted * math.exp(-min(distance, _FARTHEST))


def _in_stages(space: Workspace, observed: float, draw: Callable[[int], Floats]) -> float:
    for draws in _stages(space):
        null = draw(draws)
        found = p_value(observed, null)
        plainly_noise = _count_beyond(observed, null) >= _ENOUGH_BEYOND
        plainly_real = draws > _STAGES[0] and found < _BEYOND_DOUBT
        if plainly_noise or plainly_real:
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
        stacks = flipped(background.adjustment, residual, stack_sizes(space, draws), null_stream(space))
        return np.concatenate([largest(background.adjustment.residual(stack)) for stack in stacks])

    return _in_stages(space, float(largest(residual)), draw)


def own_p_value(space: Workspace) -> float:
    """By the null of the permutation penalty, which allows for ties, weights, groups and kept columns."""
    scores = space.ties.scores("average", "normal")
    if space.rows.structure.correlated:
        return _of_correlated_rows(space, scores)
    prices = standardised_prices(space)
    observed = float(largest_gradients(space, scores, prices))
    return _in_stages(space, observed, partial(null_gradients, space, scores, prices))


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
        return standardised_prices(self._space)

    def _largest(self, stack: Floats, prices: Floats) -> Floats:
        residuals = self._space.adjustment.residual(stack)
        return largest_gradients(self._space, residuals / np.linalg.norm(residuals, axis=1, keepdims=True), prices)

    @cached_property
    def _draws(self) -> Floats:
        space = self._space
        scores = rank_scores(np.arange(float(space.rows.n)), space.rows.counts, "average", "normal")
        rng = null_stream(space)
        sizes = stack_sizes(space, max(_stages(space)))
        stacks = (rng.permuted(np.tile(scores, (size, 1)), axis=1) for size in sizes)
        return np.concatenate([self._largest(stack, self._prices) for stack in stacks])

    def p_values(self, spaces: Sequence[Workspace], scores: Sequence[Floats]) -> list[float]:
        """`scores` are each workspace's `shareable_scores`."""
        prices = np.where([space.penalty.paying for space in spaces], self._prices, np.inf)
        return [p_value(observed, self._draws) for observed in self._largest(np.array(scores), prices).tolist()]


def q_values(p_values: Floats) -> Floats:
    """Benjamini and Hochberg's (1995): the least false discovery rate at which each response passes."""
    order = np.argsort(-p_values, kind="stable")
    ranks = np.arange(len(order), 0, -1)
    q = np.empty(len(order))
    q[order] = np.minimum.accumulate(p_values[order] * len(order) / ranks)
    return q
