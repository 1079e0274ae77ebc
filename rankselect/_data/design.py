"""The numeric predictors with their row weights and column moments."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from rankselect._types import Floats, Ints

# Below this share of the second moment, a one-pass variance has lost too many digits.
CANCELLATION = 1e-4


def blocks(count: int, width: int, cells: int = 2**18) -> Iterator[slice]:
    """Cut `count` lines of `width` cells into slices, so that temporaries stay small."""
    step = max(1, cells // max(1, width))
    return (slice(start, min(count, start + step)) for start in range(0, count, step))


def exact_moments(x: Floats, share: Floats, columns: Ints) -> tuple[Floats, Floats]:
    """Two-pass mean and SD of some columns; exactly 0 for one that is constant where share > 0."""
    used = share > 0
    mean, sd = np.empty(len(columns)), np.empty(len(columns))
    for part in blocks(len(columns), len(x)):
        values = x[:, columns[part]][used]
        origin = values[0].copy()
        values -= origin
        shift = share[used] @ values
        values -= shift
        largest = np.abs(values).max(axis=0)
        values /= np.where(largest > 0, largest, 1.0)
        mean[part], sd[part] = origin + shift, largest * np.sqrt(share[used] @ values**2)
    return mean, sd


@dataclass(frozen=True, eq=False)
class Design:
    """`x` may be the caller's own array, in either memory order: nothing writes to it."""

    x: Floats
    weights: Floats | None = None

    @property
    def n(self) -> int:
        return int(self.x.shape[0])

    @property
    def p(self) -> int:
        return int(self.x.shape[1])

    @cached_property
    def counts(self) -> Floats:
        """How many observations each row stands for. Fractional weights average 1."""
        if self.weights is None:
            return np.ones(self.n)
        if np.array_equal(self.weights, np.round(self.weights)):
            return self.weights
        return self.weights / float(self.weights.mean())

    @cached_property
    def total(self) -> float:
        return float(self.counts.sum())

    @cached_property
    def share(self) -> Floats:
        return self.counts / self.total

    @cached_property
    def _moments(self) -> tuple[Floats, Floats]:
        with np.errstate(all="ignore"):  # a non-finite mean is how the door finds bad cells
            mean = self.share @ self.x
            if self.weights is None:
                second = np.einsum("ij,ij->j", self.x, self.x) / self.n
            else:
                second = np.einsum("i,ij,ij->j", self.share, self.x, self.x)
            variance = second - mean**2
            sd = np.sqrt(variance)
            doubtful = np.flatnonzero(variance <= CANCELLATION * second)
            mean[doubtful], sd[doubtful] = exact_moments(self.x, self.share, doubtful)
        return mean, sd

    @property
    def mean(self) -> Floats:
        return self._moments[0]

    @property
    def sd(self) -> Floats:
        """The 1/n standard deviation, as glmnet takes it."""
        return self._moments[1]

    def frame(self, centred: bool) -> tuple[Floats, Floats]:
        """The origin and unit that give each column a mean square of 1."""
        unit = self.sd if centred else np.hypot(self.sd, self.mean)
        return self.mean if centred else np.zeros(self.p), np.where(unit > 0, unit, 1.0)

    def take(self, rows: Ints) -> "Design":
        return Design(self.x[rows], None if self.weights is None else self.weights[rows])
