"""Filling a column's gaps from the columns most like it, for fill="regression"."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from rankselect._data.matrix import Matrix, blocks
from rankselect._data.rows import Rows
from rankselect._types import Bools, Floats, Ints

_MOST_NEIGHBOURS = 20
_ROWS_A_NEIGHBOUR = 5
_CELLS_A_PASS = 2**22


class Regression(NamedTuple):
    """A gap takes its column's mean, plus `slopes` times the neighbours' distances from their own means."""

    neighbours: Ints
    slopes: Floats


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

    def _neighbours(self, correlations: Floats, gaps: Bools) -> Ints:
        # Unrelated columns reach this by chance, and filling from them would only add noise.
        by_chance = math.sqrt(2 * math.log(max(len(correlations), 2)) / self.rows.effective)
        close = np.flatnonzero(correlations > by_chance)
        close = close[np.argsort(-correlations[close], kind="stable")][: 5 * _MOST_NEIGHBOURS]
        if gaps.any():
            # A column that is missing in the same rows, such as another level of a category, cannot help there.
            share = self.rows.share[gaps]
            also_missing = share @ np.isnan(self.with_gaps.columns(close)[gaps]) / share.sum()
            close = close[also_missing < 0.9]
        affordable = int(self.rows.effective * self.rows.share[~gaps].sum() / _ROWS_A_NEIGHBOUR + 1e-9)
        return close[: min(_MOST_NEIGHBOURS, affordable)]

    def _regression(self, column: int, correlations: Floats) -> Regression:
        """Ridge regression on the rows where the column has a value."""
        values = self.with_gaps.columns(np.array([column]))[:, 0]
        gaps = np.isnan(values)
        correlations[column] = 0
        neighbours = self._neighbours(correlations, gaps)
        counts = self.rows.share[~gaps] * self.rows.effective
        z = self._standardised(neighbours)[~gaps]
        gram = (z.T * counts) @ z + np.eye(len(neighbours)) * len(neighbours) / 2
        slopes = np.linalg.solve(gram, (counts * (values[~gaps] - self.mean[column])) @ z)
        return Regression(neighbours, slopes / self.sd[neighbours])

    def regressions(self, columns: Ints) -> dict[int, Regression]:
        """For those of these columns that have a neighbour. The others are filled with their means."""
        columns = columns[self.sd[columns] > 0]
        found = {}
        for column, correlations in zip(columns.tolist(), self._correlations(columns), strict=True):
            regression = self._regression(column, correlations)
            if len(regression.neighbours):
                found[column] = regression
        return found

    def filled(self, values: Floats, columns: Ints) -> Floats:
        """A block of `x`, with its gaps filled again."""
        gaps = np.isnan(self.with_gaps.columns(columns))
        regressions = self.regressions(columns)
        for place, column in enumerate(columns.tolist()):
            if column in regressions:
                neighbours, slopes = regressions[column]
                rows = gaps[:, place]
                values[rows, place] += (self.x.columns(neighbours)[rows] - self.mean[neighbours]) @ slopes
        return values
