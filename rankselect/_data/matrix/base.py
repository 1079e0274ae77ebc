"""What every kind of X can do. A kind must give its columns; the rest has a general form here."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from typing import Any, Self

import numpy as np

from rankselect._data.limits import check_size
from rankselect._types import Bools, Floats, Ints

ROUGH_TERMS = 512  # `rough_products` adds up no more than this many in single precision


def blocks(count: int, width: int, cells: int = 2**18) -> Iterator[slice]:
    """Cut `count` lines of `width` cells into slices, so that temporaries stay small."""
    step = max(1, cells // max(1, width))
    return (slice(start, min(count, start + step)) for start in range(0, count, step))


def _means_of_seen(values: Floats, share: Floats) -> Floats:
    """Each column's mean apart from its gaps, or 0 if it has nothing else.

    A mean within rounding of a value is that value. In a fold with only those two, glmnet would standardise
    the rounding, and predict 1e14 for the held-out rows.
    """
    seen = ~np.isnan(values)
    each = np.arange(values.shape[1])
    origin = np.nan_to_num(values[seen.argmax(axis=0), each])
    shifted = np.where(seen, values - origin, 0)
    shift = share @ shifted / np.maximum(share @ seen, 1e-300)
    distances = np.where(seen, np.abs(shifted - shift), np.inf)
    nearest = values[distances.argmin(axis=0), each]
    rounding = 1e-12 * (share @ np.abs(shifted)) + 1e-15 * np.abs(origin)
    means: Floats = np.where(distances.min(axis=0) <= rounding, nearest, origin + shift)
    return means


class Matrix(ABC):
    """Never changed once made. A gap is NaN until `filled` is called."""

    shape: tuple[int, int]
    on_disk = False

    @abstractmethod
    def columns(self, columns: Ints) -> Floats:
        """A new array of rows x len(columns)."""

    @abstractmethod
    def products(self, vectors: Floats) -> Floats:
        """vectors @ X, for one vector or a stack of them."""

    @abstractmethod
    def moments(self, shares: Floats) -> tuple[Floats, Floats]:
        """shares @ X and shares @ X^2."""

    @abstractmethod
    def take_rows(self, rows: Ints) -> Self: ...

    @abstractmethod
    def take_columns(self, columns: Ints) -> "Matrix": ...

    @abstractmethod
    def filled(self, share: Floats) -> Self:
        """With each gap set to its column's mean under `share`, or to 0 in a column that is all gaps."""

    @abstractmethod
    def with_constant(self, columns: Ints, values: Floats) -> Self:
        """With these columns, which differ from `values` by rounding alone, set to them."""

    @abstractmethod
    def stored(self) -> Iterator[Any]:
        """The arrays that hold the data, for a fingerprint."""

    def rough_products(self, vectors: Floats, origin: Floats, unit: Floats) -> Floats:
        """vectors @ ((X - origin) / unit) for up to 16 vectors. A kind may use single precision."""
        products = self.products(vectors)
        products -= vectors.sum(axis=-1, keepdims=True) * origin
        products /= unit
        return products

    def suspects(self) -> Bools:
        """The columns that may hold a gap or an infinity for CheckedInput to deal with."""
        with np.errstate(all="ignore"):
            return ~np.isfinite(self.products(np.ones(self.shape[0])))

    def _fill_values(self, share: Floats) -> tuple[Ints, Floats]:
        """The columns that may have gaps, and the mean of what each holds."""
        columns = np.flatnonzero(self.suspects())
        means = np.empty(len(columns))
        for part, block in self.in_blocks(columns):
            means[part] = _means_of_seen(block, share)
        return columns, means

    def in_blocks(self, columns: Ints) -> Iterator[tuple[slice, Floats]]:
        """These columns a few at a time, each block with its place among them."""
        return ((part, self.columns(columns[part])) for part in blocks(len(columns), self.shape[0]))

    def times(self, columns: Ints, coef: Floats, origin: Floats) -> Floats:
        """(X[:, columns] - origin) @ coef. Centring first keeps the digits that a large offset would take."""
        total = np.zeros((self.shape[0], *coef.shape[1:]))
        for part, values in self.in_blocks(columns):
            values -= origin[part]
            total += values @ coef[part]
        return total

    def extremes(self) -> tuple[Floats, Floats]:
        low, high = np.empty((2, self.shape[1]))
        for part, values in self.in_blocks(np.arange(self.shape[1])):
            low[part] = values.min(axis=0)
            high[part] = values.max(axis=0)
        return low, high

    def sparse(self) -> Any:
        """As a scipy CSC array if that is how it is held, and else None."""
        return None

    def dense(self, purpose: str) -> Floats:
        """All of it as doubles, or an error that starts with `purpose` if that cannot fit."""
        check_size(*self.shape, copies=1, what=f"{purpose} needs X as floats, and that")
        values = np.empty(self.shape, order="F")
        for part, block in self.in_blocks(np.arange(self.shape[1])):
            values[:, part] = block
        return values
