"""Sets of correlated columns that share one signal, so that the set is sure where no member is."""

import numpy as np

from rankselect._methods.selection.chains import Samples
from rankselect._methods.selection.pool import Pool
from rankselect._types import Floats, Ints

_ALONE = 0.25  # the least share of its draws in which a member is in without the others
_CLOSE = 0.7  # a member's correlation with the likeliest member
_LEAST_MEMBER = 0.005  # a member's probability
_LEAST_GAIN = 0.15  # of a set's probability over its leader's
_COVERED = 0.97  # a set in this share of the draws takes no more members


def _members(pool: Pool, samples: Samples, open_rows: Ints) -> tuple[list[int], float]:
    """The first of these rows of the pool with those that take turns with it, and the chance that one belongs."""
    x = pool.x[open_rows]
    lengths = np.sqrt(np.einsum("ij,ij->i", x, x))
    close = open_rows[np.abs(x @ x[0]) >= _CLOSE * lengths * lengths[0]]
    members = [int(open_rows[0])]
    covered = (samples.draws == open_rows[0]).any(axis=1)
    for row in close[1:]:
        here = (samples.draws == row).any(axis=1)
        # A column that is mostly in beside the others carries a signal of its own.
        if covered.mean() < _COVERED and (here & ~covered).sum() > _ALONE * here.sum():
            members.append(int(row))
            covered |= here
    chances = samples.probability[members]
    return members, float(np.clip(samples.weight * covered.mean(), chances.max(), chances.sum()))


def near_copies(pool: Pool, samples: Samples, probability: Floats) -> list[tuple[Ints, float, float]]:
    """Each set's columns from the likeliest down, the chance that at least one belongs, and its leader's sign."""
    chance = samples.probability
    open_rows = np.flatnonzero(chance >= _LEAST_MEMBER)
    open_rows = open_rows[np.argsort(-chance[open_rows], kind="stable")]
    sets = []
    while samples.any_signal > 0.5 and chance[open_rows].sum() >= 0.5:
        members, together = _members(pool, samples, open_rows)
        places = np.flatnonzero(np.isin(pool.home, members))
        places = places[np.argsort(-probability[pool.columns[places]], kind="stable")]
        leader = places[0]
        if together > 0.5 and together >= probability[pool.columns[leader]] + _LEAST_GAIN:
            sign = pool.sign[leader] * np.sign(samples.mean[pool.home[leader]])
            sets.append((pool.columns[places], together, float(sign)))
            open_rows = open_rows[~np.isin(open_rows, members)]
        else:
            open_rows = open_rows[1:]
    return sorted(sets, key=lambda each: -each[1])
