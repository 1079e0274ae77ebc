"""How well scores order the rows, as shares of the pairs of rows. A pair weighs the product of its rows' weights."""

import math
from typing import NamedTuple

import numpy as np

from rankselect._types import Floats, Ints


class _Pairs(NamedTuple):
    """Total weights. A pair is comparable if one response is known to be larger, and right if so is its score."""

    every: float
    comparable: float
    right: float
    tied_in_score: float  # among the comparable
    tied_in_both: float


def _pairs_within(classes: Ints, weights: Floats) -> float:
    return float((np.bincount(classes, weights) ** 2 - np.bincount(classes, weights**2)).sum()) / 2


def _rising_pairs(ranks: Ints, as_first: Floats, as_second: Floats) -> float:
    """The weight of the pairs i < j with ranks[i] < ranks[j], counted at the highest bit in which they differ."""
    total = 0.0
    for bit in range(int(ranks.max()).bit_length()):
        order = np.argsort(ranks >> (bit + 1), kind="stable")
        prefix = ranks[order] >> (bit + 1)
        high = ranks[order] >> bit & 1
        low_before = np.append(0.0, np.cumsum(as_first[order] * (1 - high)))
        total += float((as_second[order] * high) @ (low_before[:-1] - low_before[prefix.searchsorted(prefix)]))
    return total


def _dense_ranks(values: Floats | Ints) -> Ints:
    return np.unique(values, return_inverse=True)[1]


def _count_pairs(y: Floats, scores: Floats, weights: Floats | None, event: Floats | None) -> _Pairs:
    if weights is None:
        weights = np.ones(len(y))
    weights = weights / weights.max()  # so that their products cannot overflow
    seen = np.ones(len(y), bool)
    if event is not None:
        seen = event > 0
    as_lower = weights * seen  # a censored response is never known to be the lower one
    by_y = _dense_ranks(2 * _dense_ranks(y) + ~seen)  # and it outlasts an event at the same time
    by_score = _dense_ranks(scores)
    order = np.lexsort((-by_score, by_y))  # falling scores within a tie, so that its pairs never rise
    comparable = _rising_pairs(by_y[order], as_lower[order], weights[order])
    right = _rising_pairs(by_score[order], as_lower[order], weights[order])
    order = np.lexsort((by_score, by_y))  # and now rising, so that they never fall
    wrong = _rising_pairs(by_score.max() - by_score[order], as_lower[order], weights[order])
    return _Pairs(
        every=comparable + _pairs_within(by_y, as_lower),
        comparable=comparable,
        right=right,
        tied_in_score=comparable - right - wrong,
        tied_in_both=_pairs_within(_dense_ranks(by_y * len(y) + by_score), as_lower),
    )


def _share(part: float, whole: float) -> float:
    if whole <= 0:
        return math.nan
    return part / whole


def ordered_shares(
    y: Floats, scores: Floats, weights: Floats | None = None, event: Floats | None = None
) -> tuple[float, float]:
    """Ordering prediction quality over all pairs, as in the paper, and over the comparable ones (NaN if none is).

    Pairs whose order the censoring hides count in neither.
    """
    pairs = _count_pairs(y, scores, weights, event)
    return _share(pairs.right + pairs.tied_in_both, pairs.every), _share(pairs.right, pairs.comparable)


def concordance(y: Floats, scores: Floats, weights: Floats | None = None, event: Floats | None = None) -> float:
    """The share of comparable pairs that are right, where a pair with equal scores gets a half. NaN if there is none.

    This is Harrell's C, and for a 0/1 response the area under the ROC curve. Constant scores get 0.5.
    """
    pairs = _count_pairs(y, scores, weights, event)
    return _share(pairs.right + pairs.tied_in_score / 2, pairs.comparable)
