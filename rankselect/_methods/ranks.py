"""The ranked response."""

import numpy as np

from rankselect._types import Floats, Ints

_UNIFORM_SD = 12**-0.5
_HEAVY_TIES = 0.3


def tie_groups(y: Floats, counts: Floats) -> tuple[Ints, Floats]:
    """Each row's group of equal values, from the lowest up, and each group's size."""
    group = np.unique(y, return_inverse=True)[1]
    return group, np.bincount(group, counts).astype(np.float64)


def rank_scores(y: Floats, counts: Floats, ties: str = "max", scores: str = "uniform") -> Floats:
    """R/n - 0.5, or normal scores shrunk to the same spread so that lambda keeps its meaning."""
    group, sizes = tie_groups(y, counts)
    ranks = np.cumsum(sizes)
    total = ranks[-1]
    if scores == "uniform":
        return np.asarray((ranks if ties == "max" else ranks - (sizes - 1) / 2)[group] / total - 0.5)
    from scipy.special import ndtri

    middle = ranks - (np.minimum(sizes, 1) if ties == "max" else sizes) / 2
    return np.asarray(_UNIFORM_SD * ndtri(middle / total)[group])


def tied_share(y: Floats, counts: Floats) -> float:
    """The share of the commonest value if ties are heavy, and else 0."""
    if (np.diff(np.sort(y)) > 0).all():
        return 0.0
    group, sizes = tie_groups(y, counts)
    largest = int(sizes.argmax())
    share = sizes[largest] / sizes.sum()
    return 0.0 if share < _HEAVY_TIES or (group == largest).sum() < 3 else float(share)


def heavy_ties_note(y: Floats, counts: Floats) -> str | None:
    if not (share := tied_share(y, counts)):
        return None
    return (
        f"{share:.0%} of the response's values are equal. The paper's ranks give them all the highest rank of "
        'the group, which can shrink or distort the signal. Use ties="average" with lam="permutation", which allows '
        "for ties (--ties average --lam permutation), or use select."
    )
