"""X as an array of doubles."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from rankselect._data.matrix.base import Matrix
from rankselect._types import Floats, Ints


class Dense(Matrix):
    """`values` may be the caller's own array, in either memory order."""

    def __init__(self, values: Floats) -> None:
        self.values = values if values.flags.forc and values.flags.aligned else np.array(values)
        self.shape = (values.shape[0], values.shape[1])

    def columns(self, columns: Ints) -> Floats:
        return self.values[:, columns]

    def products(self, vectors: Floats) -> Floats:
        return vectors @ self.values

    def moments(self, shares: Floats) -> tuple[Floats, Floats]:
        x = self.values
        if shares.ndim == 1 and shares.min() == shares.max():
            return shares @ x, np.einsum("ij,ij->j", x, x) * shares[0]
        return shares @ x, np.einsum("...i,ij,ij->...j", shares, x, x)

    def take_rows(self, rows: Ints) -> "Dense":
        return Dense(self.values[rows])

    def take_columns(self, columns: Ints) -> "Dense":
        return Dense(self.values[:, columns])

    def filled(self, share: Floats) -> "Dense":
        if not len(columns := np.flatnonzero(self.suspects())):
            return self
        values = self.values.copy("K")
        for part, block in self.in_blocks(columns):
            seen = ~np.isnan(block)
            # About a value that was seen, so that a constant column stays exactly constant.
            origin = np.nan_to_num(block[seen.argmax(axis=0), np.arange(block.shape[1])])
            mean = origin + share @ np.where(seen, block - origin, 0) / np.maximum(share @ seen, 1e-300)
            values[:, columns[part]] = np.where(seen, block, mean)
        return Dense(values)

    def with_constant(self, columns: Ints, values: Floats) -> "Dense":
        changed = self.values.copy("K")
        changed[:, columns] = values
        return Dense(changed)

    def stored(self) -> Iterator[Any]:
        yield np.ascontiguousarray(self.values, dtype="<f8")

    def extremes(self) -> tuple[Floats, Floats]:
        return self.values.min(axis=0), self.values.max(axis=0)

    def dense(self, purpose: str) -> Floats:
        return self.values
