"""Ordinary columns, such as covariates, beside columns that are stored another way."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from rankselect._data.matrix.base import Matrix
from rankselect._data.matrix.dense import Dense
from rankselect._data.matrix.sparse import Sparse
from rankselect._types import Bools, Floats, Ints


class Joined(Matrix):
    """The columns where `is_plain` holds come from `plain`, and the others from `rest`, each in order."""

    def __init__(self, plain: Dense, rest: Matrix, is_plain: Bools) -> None:
        self._plain = plain
        self._rest = rest
        self._is_plain = is_plain
        self._place = np.where(is_plain, np.cumsum(is_plain), np.cumsum(~is_plain)) - 1
        self.shape = (rest.shape[0], len(is_plain))
        self.on_disk = rest.on_disk

    def _split(self, columns: Ints) -> tuple[Bools, Ints, Ints]:
        is_plain = self._is_plain[columns]
        place = self._place[columns]
        return is_plain, place[is_plain], place[~is_plain]

    def _of_both(self, action: Callable[[Matrix], Any]) -> Any:
        return _merged(np.asarray(action(self._plain)), np.asarray(action(self._rest)), self._is_plain)

    def columns(self, columns: Ints) -> Floats:
        is_plain, plain, rest = self._split(columns)
        return _merged(self._plain.columns(plain), self._rest.columns(rest), is_plain)

    def products(self, vectors: Floats) -> Floats:
        return np.asarray(self._of_both(lambda part: part.products(vectors)))

    def rough_products(self, vectors: Floats, origin: Floats, unit: Floats) -> Floats:
        is_plain = self._is_plain
        plain = self._plain.rough_products(vectors, origin[is_plain], unit[is_plain])
        rest = self._rest.rough_products(vectors, origin[~is_plain], unit[~is_plain])
        return _merged(plain, rest, is_plain)

    def moments(self, shares: Floats) -> tuple[Floats, Floats]:
        first, second = self._of_both(lambda part: part.moments(shares))
        return first, second

    def suspects(self) -> Bools:
        return np.asarray(self._of_both(lambda part: part.suspects()))

    def take_rows(self, rows: Ints) -> "Joined":
        return Joined(self._plain.take_rows(rows), self._rest.take_rows(rows), self._is_plain)

    def take_columns(self, columns: Ints) -> Matrix:
        is_plain, plain, rest = self._split(columns)
        return joined(self._plain.take_columns(plain), self._rest.take_columns(rest), is_plain)

    def filled(self, share: Floats) -> "Joined":
        return Joined(self._plain.filled(share), self._rest.filled(share), self._is_plain)

    def with_constant(self, columns: Ints, values: Floats) -> "Joined":
        is_plain, plain, rest = self._split(columns)
        new_plain = self._plain.with_constant(plain, values[is_plain])
        new_rest = self._rest.with_constant(rest, values[~is_plain])
        return Joined(new_plain, new_rest, self._is_plain)

    def stored(self) -> Iterator[Any]:
        yield from self._plain.stored()
        yield self._is_plain
        yield from self._rest.stored()


def _merged(plain: Any, rest: Any, is_plain: Bools) -> Floats:
    values = np.empty((*plain.shape[:-1], len(is_plain)), plain.dtype)
    values[..., is_plain] = plain
    values[..., ~is_plain] = rest
    return values


def joined(plain: Dense, rest: Matrix, is_plain: Bools) -> Matrix:
    """One matrix, of the kind that `rest` is where that kind can hold any number."""
    if not is_plain.any():
        return rest
    if is_plain.all():
        return plain
    if isinstance(rest, Dense):
        values = np.empty((plain.shape[0], len(is_plain)), order="F")
        values[:, is_plain] = plain.values
        values[:, ~is_plain] = rest.values
        return Dense(values)
    if isinstance(rest, Sparse):
        from scipy.sparse import hstack

        order = np.argsort(np.concatenate([np.flatnonzero(is_plain), np.flatnonzero(~is_plain)]))
        return Sparse(hstack([Sparse(plain.values).values, rest.values], format="csc")[:, order])
    return Joined(plain, rest, is_plain)
