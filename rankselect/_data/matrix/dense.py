"""X as an array of doubles."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from rankselect._data.matrix.base import Matrix, blocks
from rankselect._threads import run_together, spans, thread_count
from rankselect._types import Floats, Ints

_MANY_CELLS = 10_000_000
_PANEL = 400_000  # cells; OpenBLAS starts no threads for a product with so few


def _square_sums(x: Floats) -> Any:
    if x.flags.f_contiguous:  # BLAS is quicker, where each column is in one piece
        return (x.T[:, None] @ x.T[:, :, None]).ravel()
    return np.einsum("ij,ij->j", x, x)


class Dense(Matrix):
    """`values` may be the caller's own array, in either memory order."""

    def __init__(self, values: Floats) -> None:
        if values.flags.forc and values.flags.aligned:
            self.values = values
        else:
            self.values = np.array(values)
        self.shape = (values.shape[0], values.shape[1])

    def columns(self, columns: Ints) -> Floats:
        return self.values[:, columns]

    def _by_panels(self, sums: Callable[[Floats], Any]) -> Floats:
        """Column sums on our own threads. BLAS's would spin for long after, and take the cores from the solver."""
        panels = [self.values[:, part] for part in blocks(self.shape[1], self.shape[0], _PANEL)]

        def action(span: tuple[int, int]) -> Floats:
            start, stop = span
            return np.concatenate([sums(panel) for panel in panels[start:stop]], axis=-1)

        by_thread = spans(0, len(panels), thread_count(self.values.size))
        return np.concatenate(run_together(action, by_thread), axis=-1)

    def _is_large(self, vectors: Floats) -> bool:
        return vectors.ndim == 1 and self.values.size >= _MANY_CELLS and self.shape[0] <= _PANEL // 128

    def products(self, vectors: Floats) -> Floats:
        if self._is_large(vectors):
            return self._by_panels(lambda x: vectors @ x)
        return vectors @ self.values

    def moments(self, shares: Floats) -> tuple[Floats, Floats]:
        def both(x: Floats) -> Any:
            if shares.ndim == 1 and (shares == shares[0]).all():
                return shares @ x, _square_sums(x) * shares[0]
            return shares @ x, np.einsum("...i,ij,ij->...j", shares, x, x)

        if self._is_large(shares):
            first, second = self._by_panels(both)
        else:
            first, second = both(self.values)
        return first, second

    def take_rows(self, rows: Ints) -> "Dense":
        return Dense(self.values[rows])

    def take_columns(self, columns: Ints) -> "Dense":
        return Dense(self.values[:, columns])

    def filled(self, share: Floats) -> "Dense":
        columns, means = self._fill_values(share)
        if not len(columns):
            return self
        values = self.values.copy("K")
        for part, block in self.in_blocks(columns):
            values[:, columns[part]] = np.where(np.isnan(block), means[part], block)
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
