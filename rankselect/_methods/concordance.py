"""Ordering prediction quality: the share of pairs of rows that scores put in the response's order."""

import numpy as np

from rankselect._types import Floats, Ints


def _pairs_within(classes: Ints, weights: Floats) -> float:
    return float((np.bincount(classes, weights) ** 2).sum() - weights @ weights) / 2


def _rising_pairs(ranks: Ints, weights: Floats) -> float:
    """The weight of the pairs i < j with ranks[i] < ranks[j], counted at the highest bit in which they differ."""
    total = 0.0
    for bit in range(int(ranks.max()).bit_length()):
        order = np.argsort(ranks >> (bit + 1), kind="stable")
        prefix, high, ordered = ranks[order] >> (bit + 1), ranks[order] >> bit & 1, weights[order]
        low_before = np.append(0.0, np.cumsum(ordered * (1 - high)))
        total += float((ordered * high) @ (low_before[:-1] - low_before[prefix.searchsorted(prefix)]))
    return total


def ordered_shares(y: Floats, scores: Floats, weights: Floats | None = None) -> tuple[float, float]:
    """Over all pairs, as in the paper, and over those whose y differs (NaN if none does). A pair weighs w_i w_j."""
    weights = np.ones(len(y)) if weights is None else weights / weights.max()
    by_y, by_score = (np.unique(values, return_inverse=True)[1] for values in (y, scores))
    by_both = np.unique(by_y * len(y) + by_score, return_inverse=True)[1]
    order = np.lexsort((-by_score, by_y))  # falling scores within a tie, so that its pairs never rise
    right, pairs = _rising_pairs(by_score[order], weights[order]), _rising_pairs(np.arange(len(y)), weights)
    untied = _rising_pairs(by_y[order], weights[order])
    return (right + _pairs_within(by_both, weights)) / pairs, right / untied if untied else float("nan")
