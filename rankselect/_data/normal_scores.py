"""Columns as the normal scores of their ranks, for x_scores="normal"."""

import numpy as np

from rankselect._types import Bools, Floats

_LEAST_SHARE = 1e-12


def needs_scores(values: Floats) -> Bools:
    """For each column. One with two values has no skew to mend, and 0, 1 and 2 are copies of an allele."""
    gaps = np.isnan(values)
    lowest = np.fmin.reduce(values, axis=0)
    highest = np.fmax.reduce(values, axis=0)
    two_values = (gaps | (values == lowest) | (values == highest)).all(axis=0)
    copies = (gaps | (values == 0) | (values == 1) | (values == 2)).all(axis=0)
    return np.asarray(~two_values & ~copies)


def normal_scores(values: Floats, share: Floats) -> Floats:
    """Each value's normal quantile at its middle rank within its column. A gap stays one, and takes no rank."""
    from scipy.special import ndtri

    lines = np.ascontiguousarray(values.T)
    order = lines.argsort(axis=1)
    rising = np.take_along_axis(lines, order, axis=1)
    weights = np.where(np.isnan(rising), 0, share[order])
    up_to = weights.cumsum(axis=1)

    # Equal values share the weight that lies below the first of them, and up to the last.
    is_first = np.ones(lines.shape, bool)
    is_first[:, 1:] = rising[:, 1:] != rising[:, :-1]
    is_last = np.roll(is_first, -1, axis=1)
    below = np.maximum.accumulate(np.where(is_first, up_to - weights, 0), axis=1)
    through = np.minimum.accumulate(np.where(is_last, up_to, np.inf)[:, ::-1], axis=1)[:, ::-1]
    middle = (below + through) / (2 * up_to[:, -1:])

    scores = np.empty(lines.shape)
    np.put_along_axis(scores, order, ndtri(middle.clip(_LEAST_SHARE, 1 - _LEAST_SHARE)), axis=1)
    scores[np.isnan(lines)] = np.nan
    return scores.T
