"""Filling a column's gaps from the columns most like it, for fill="regression"."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from rankselect._data.matrix import Matrix, blocks
from rankselect._data.rows import Rows
from rankselect._types import Bools, Floats, Ints

_MOST_NEIGHBOURS = 12
_MOST_CANDIDATES = 60
_MOST_SHARED_GAPS = 0.9
_ROWS_A_NEIGHBOUR = 5
_CELLS_A_PASS = 2**22


class Regression(NamedTuple):
    """`among` is the neighbours' covariance matrix, with a ridge, and `with_column` their covariances with the column.

    Each row is regressed on the neighbours that it has. Putting means for the others would leave some of the column
    unexplained in a way that those neighbours' own filled values could then explain.
    """

    neighbours: Ints
    among: Floats
    with_column: Floats

    def shifts(self, distances: Floats) -> Floats:
        """How far from its mean the column is expected to be, given the neighbours' distances from theirs, or NaN."""
        seen = ~np.isnan(distances)
        unit = np.sqrt(self.among.diagonal())
        both_seen = seen[:, :, None] & seen[:, None, :]
        correlations = np.where(both_seen, self.among / np.outer(unit, unit), np.eye(len(unit)))
        z = np.where(seen, distances / unit, 0)
        solved = np.linalg.solve(correlations, z[:, :, None]).squeeze(axis=2)
        return np.asarray(solved @ (self.with_column / unit))


def _covariances(distances: Floats, share: Floats) -> Floats:
    """Each pair's correlation is taken on the rows that have both, and the whole is then made a possible one."""
    seen = ~np.isnan(distances)
    values = np.where(seen, distances, 0)
    sd = np.sqrt(share @ values**2 / (share @ seen))
    z = values / sd
    squares = (z.T**2 * share) @ seen
    correlations = (z.T * share) @ z / np.maximum(np.sqrt(squares * squares.T), 1e-300)
    sizes, directions = np.linalg.eigh(correlations)
    return np.asarray((directions * np.maximum(sizes, 0)) @ directions.T * np.outer(sd, sd))


@dataclass(frozen=True, eq=False)
class Neighbourhood:
    """`with_gaps` is X, and `x` is X with each gap at its column's `mean`. Only `usable` columns are neighbours."""

    with_gaps: Matrix
    x: Matrix
    rows: Rows
    mean: Floats
    sd: Floats
    usable: Bools

    def _standardised(self, columns: Ints) -> Floats:
        return (self.x.columns(columns) - self.mean[columns]) / self.sd[columns]

    def _correlations(self, columns: Ints) -> Iterator[Floats]:
        """Of each of these columns with all the others, in size."""
        unit = np.where(self.usable & (self.sd > 0), self.sd, np.inf)
        for part in blocks(len(columns), max(self.x.shape), _CELLS_A_PASS):
            vectors = self._standardised(columns[part]).T * self.rows.share
            products = self.x.products(vectors) - vectors.sum(axis=1, keepdims=True) * self.mean
            yield from np.abs(products) / unit

    def _rows_seen(self, gaps: Bools) -> float:
        """How many equal rows those without a gap are worth."""
        return float(self.rows.effective * self.rows.share[~gaps].sum())

    def _neighbours(self, correlations: Floats, gaps: Bools) -> Ints:
        # Unrelated columns reach this by chance, and filling from them would only add noise.
        by_chance = math.sqrt(2 * math.log(len(correlations)) / self.rows.effective)
        close = np.flatnonzero(correlations > by_chance)
        close = close[np.argsort(-correlations[close], kind="stable")][:_MOST_CANDIDATES]
        if gaps.any():
            # A column that is missing in the same rows, such as another level of a category, cannot help there.
            share = self.rows.share[gaps]
            also_missing = share @ np.isnan(self.with_gaps.columns(close)[gaps]) / share.sum()
            close = close[also_missing < _MOST_SHARED_GAPS]
        affordable = int(self._rows_seen(gaps) / _ROWS_A_NEIGHBOUR + 1e-9)  # the shares' sum is rounded
        return close[: min(_MOST_NEIGHBOURS, affordable)]

    def _distances(self, columns: Ints) -> Floats:
        return self.with_gaps.columns(columns) - self.mean[columns]

    def _regression(self, column: int, correlations: Floats) -> Regression | None:
        gaps = np.isnan(self.with_gaps.columns(np.array([column]))).ravel()
        correlations[column] = 0
        neighbours = self._neighbours(correlations, gaps)
        if not len(neighbours):
            return None
        covariances = _covariances(self._distances(np.append(neighbours, column)), self.rows.share)
        among = covariances[:-1, :-1]
        ridge = len(neighbours) / (2 * self._rows_seen(gaps))
        return Regression(neighbours, among + ridge * np.diag(among.diagonal()), covariances[-1, :-1])

    def regressions(self, columns: Ints) -> dict[int, Regression]:
        """For those of these columns that have a neighbour. The others are filled with their means."""
        columns = columns[self.sd[columns] > 0]
        found = {}
        for column, correlations in zip(columns.tolist(), self._correlations(columns), strict=True):
            regression = self._regression(column, correlations)
            if regression is not None:
                found[column] = regression
        return found

    def filled(self, values: Floats, columns: Ints) -> Floats:
        """A block of `x`, with its gaps filled again."""
        gaps = np.isnan(self.with_gaps.columns(columns))
        regressions = self.regressions(columns)
        for place, column in enumerate(columns.tolist()):
            if column in regressions:
                regression = regressions[column]
                rows = gaps[:, place]
                values[rows, place] += regression.shifts(self._distances(regression.neighbours)[rows])
        return values
