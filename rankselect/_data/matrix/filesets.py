"""The genotypes of several .bed files side by side, as when each chromosome has its own."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from rankselect._data.matrix.base import Matrix
from rankselect._types import Bools, Floats, Ints


class Filesets(Matrix):
    """The parts have the same rows. Column j is column `order[j]` of the parts laid end to end."""

    on_disk = True

    def __init__(self, parts: Sequence[Matrix], order: Ints | None = None) -> None:
        self._parts = parts
        self._starts = np.cumsum([0, *(part.shape[1] for part in parts)])
        self._order = np.arange(self._starts[-1]) if order is None else order
        self.shape = (parts[0].shape[0], len(self._order))

    def _split(self, columns: Ints) -> Iterator[tuple[Matrix, Ints, Ints]]:
        """Each part, with the places in `columns` that it serves and its own columns for them."""
        wanted = self._order[columns]
        for part, start in zip(self._parts, self._starts[:-1], strict=True):
            places = np.flatnonzero((wanted >= start) & (wanted < start + part.shape[1]))
            yield part, places, wanted[places] - start

    def _merged(self, results: Sequence[Floats]) -> Floats:
        return np.concatenate(results, axis=-1)[..., self._order]

    def columns(self, columns: Ints) -> Floats:
        values = np.empty((self.shape[0], len(columns)), order="F")
        for part, places, own in self._split(columns):
            if len(places):
                values[:, places] = part.columns(own)
        return values

    def products(self, vectors: Floats) -> Floats:
        return self._merged([part.products(vectors) for part in self._parts])

    def rough_products(self, vectors: Floats, origin: Floats, unit: Floats) -> Floats:
        end_to_end = np.argsort(self._order)
        origins = np.split(origin[end_to_end], self._starts[1:-1])
        units = np.split(unit[end_to_end], self._starts[1:-1])
        pieces = zip(self._parts, origins, units, strict=True)
        return self._merged([part.rough_products(vectors, *scaling) for part, *scaling in pieces])

    def moments(self, shares: Floats) -> tuple[Floats, Floats]:
        first, second = zip(*(part.moments(shares) for part in self._parts), strict=True)
        return self._merged(first), self._merged(second)

    def suspects(self) -> Bools:
        return np.zeros(self.shape[1], bool)  # a missing call always takes its variant's mean

    def take_rows(self, rows: Ints) -> "Filesets":
        return Filesets([part.take_rows(rows) for part in self._parts], self._order)

    def take_columns(self, columns: Ints) -> "Filesets":
        pieces = list(self._split(columns))
        used = [piece for piece in pieces if len(piece[1])] or pieces[:1]
        order = np.argsort(np.concatenate([places for _, places, _ in used]))
        return Filesets([part.take_columns(own) for part, _, own in used], order)

    def filled(self, share: Floats) -> "Filesets":
        return Filesets([part.filled(share) for part in self._parts], self._order)

    def with_constant(self, columns: Ints, values: Floats) -> "Filesets":
        return self  # whole numbers have no rounding

    def stored(self) -> Iterator[Any]:
        for part in self._parts:
            yield from part.stored()
        yield self._order.astype("<i8")
