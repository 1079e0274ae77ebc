"""The ranked response."""

from typing import NamedTuple

import numpy as np

from rankselect._notes import note_kind
from rankselect._types import Floats, Ints

_UNIFORM_SD = 12**-0.5
_HEAVY_TIES = 0.3


class TieGroups(NamedTuple):
    """Each row's group of equal values, from the lowest up, and each group's size."""

    group: Ints
    sizes: Floats

    def scores(self, ties: str = "max", scores: str = "uniform") -> Floats:
        """R/n - 0.5, or normal scores shrunk to the same spread so that lambda keeps its meaning."""
        highest = self.sizes.cumsum()
        total = highest[-1]
        if scores == "uniform":
            ranks = highest
            if ties == "average":
                ranks = highest - (self.sizes - 1) / 2
            return np.asarray(ranks[self.group] / total - 0.5)
        from scipy.special import ndtri

        spanned = self.sizes
        if ties == "max":
            spanned = np.minimum(self.sizes, 1)
        middle = highest - spanned / 2
        return np.asarray(_UNIFORM_SD * ndtri(middle / total)[self.group])

    def heavy_share(self) -> float:
        """The share of the commonest value if ties are heavy, and else 0."""
        largest = int(self.sizes.argmax())
        share = self.sizes[largest] / self.sizes.sum()
        if share < _HEAVY_TIES or (self.group == largest).sum() < 3:
            return 0.0
        return float(share)


def tie_groups(y: Floats, counts: Floats) -> TieGroups:
    order = y.argsort()
    rising = y[order]
    group = np.zeros(len(y), np.intp)
    group[order[1:]] = (rising[1:] != rising[:-1]).cumsum()
    return TieGroups(group, np.bincount(group, counts).astype(np.float64, copy=False))


def rank_scores(y: Floats, counts: Floats, ties: str = "max", scores: str = "uniform") -> Floats:
    return tie_groups(y, counts).scores(ties, scores)


@note_kind()
def heavy_ties(share: float) -> str:
    return (
        f"{share:.0%} of the response's values are equal. The paper's ranks give them all the highest rank of "
        'the group, which can shrink or distort the signal. Use ties="average" with lam="permutation", which allows '
        "for ties (--ties average --lam permutation), or use select."
    )
