"""X as compressed sparse columns."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from rankselect._data.matrix.base import Matrix, blocks
from rankselect._types import Floats, Ints


class Sparse(Matrix):
    def __init__(self, values: Any) -> None:
        from scipy.sparse import csc_array

        self.values = csc_array(values, dtype=np.float64)
        if not self.values.has_canonical_format:
            self.values = self.values.copy()  # it may share the caller's arrays
            self.values.sum_duplicates()
        self.shape = self.values.shape

    def _with_entries(self, entries: Floats) -> Any:
        return type(self.values)((entries, self.values.indices, self.values.indptr), self.shape)

    def _column_of_entries(self) -> Ints:
        return np.repeat(np.arange(self.shape[1]), np.diff(self.values.indptr))

    def columns(self, columns: Ints) -> Floats:
        """scipy's own indexing takes three times as long on the few columns that a fit asks for."""
        starts = self.values.indptr[:-1][columns]
        sizes = self.values.indptr[1:][columns] - starts
        taken_before = sizes.cumsum() - sizes
        entries = np.arange(sizes.sum()) + (starts - taken_before).repeat(sizes)
        places = np.arange(len(sizes)).repeat(sizes)
        block = np.zeros((self.shape[0], len(sizes)), order="F")
        block[self.values.indices[entries], places] = self.values.data[entries]
        return block

    def products(self, vectors: Floats) -> Floats:
        return np.asarray((self.values.T @ vectors.T).T)

    def moments(self, shares: Floats) -> tuple[Floats, Floats]:
        return self.products(shares), (self._with_entries(self.values.data**2).T @ shares.T).T

    def take_rows(self, rows: Ints) -> "Sparse":
        return Sparse(self.values[rows])

    def take_columns(self, columns: Ints) -> "Sparse":
        return Sparse(self.values[:, columns])

    def filled(self, share: Floats) -> "Sparse":
        gaps = np.isnan(self.values.data)
        if not gaps.any():
            return self
        columns, means = self._fill_values(share)
        entries = self.values.data.copy()
        entries[gaps] = means[columns.searchsorted(self._column_of_entries()[gaps])]
        return Sparse(self._with_entries(entries))

    def with_constant(self, columns: Ints, values: Floats) -> "Sparse":
        entries = self.values.data.copy()
        starts = self.values.indptr
        for column, value in zip(columns, values, strict=True):
            entries[starts[column] : starts[column + 1]] = value
        return Sparse(self._with_entries(entries))

    def stored(self) -> Iterator[Any]:
        by_row = self.values.tocsr()  # as dense rows, so that the same numbers have the same fingerprint
        for part in blocks(*self.shape):
            yield by_row[part].toarray().astype("<f8")

    def extremes(self) -> tuple[Floats, Floats]:
        return self.values.min(axis=0).toarray().ravel(), self.values.max(axis=0).toarray().ravel()

    def sparse(self) -> Any:
        return self.values
