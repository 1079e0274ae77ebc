"""Sets of correlated columns that share one signal, so that the set is sure where no member is."""

import numpy as np

from rankselect._methods.selection.chains import Posterior
from rankselect._methods.selection.pool import Pool
from rankselect._types import Floats, Ints

_ALONE = 0.25  # the least share of its draws in which a member is in without the others
_CLOSE = 0.7  # a member's correlation with the likeliest member
_LEAST_MEMBER, _LEAST_GAIN, _COVERED = 0.005, 0.15, 0.97


def near_copies(pool: Pool, posterior: Posterior, probability: Floats) -> list[tuple[Ints, float, float]]:
    """Each set's columns from the likeliest down, the chance that at least one belongs, and its leader's sign."""
    chance, draws, sets = posterior.probability, posterior.draws, []
    open_rows = np.flatnonzero(chance >= _LEAST_MEMBER)
    open_rows = open_rows[np.argsort(-chance[open_rows], kind="stable")]
    while len(open_rows):
        x = pool.x[open_rows]
        lengths = np.sqrt(np.einsum("ij,ij->i", x, x))
        with_leader = np.isin(draws, open_rows[0]).any(axis=1)
        close = open_rows[np.abs(x @ x[0]) >= _CLOSE * lengths * lengths[0]]
        members, covered = [open_rows[0]], with_leader
        for row in close[1:]:
            here = (draws == row).any(axis=1)
            # A column that is mostly in beside the others carries a signal of its own.
            if covered.mean() < _COVERED and (here & ~covered).sum() > _ALONE * here.sum():
                members.append(row)
                covered = covered | here
        places = np.flatnonzero(np.isin(pool.home, members))
        places = places[np.argsort(-probability[pool.columns[places]], kind="stable")]
        together = min(max(float(covered.mean()), chance[members].max()), float(chance[members].sum()))
        if together > 0.5 and together >= probability[pool.columns[places[0]]] + _LEAST_GAIN:
            sets.append((pool.columns[places], together, float(pool.sign[places[0]])))
            open_rows = open_rows[~np.isin(open_rows, members)]
        else:
            open_rows = open_rows[1:]
        if len(open_rows) and chance[open_rows].sum() < 0.5:
            break
    return sorted(sets, key=lambda each: -each[1])
