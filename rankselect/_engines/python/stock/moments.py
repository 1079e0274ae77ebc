"""Tall gaussian data as sums of products, so that no fold reads more than its own held-out rows."""

from __future__ import annotations

import numpy as np

from rankselect._types import Floats, Ints

_CELLS_AT_ONCE = 2**17
_LEAST_ROWS_AT_ONCE = 256
_LEAST_SHARE_LEFT = 1e-4  # of a column's sum of squares; with less, a difference has lost too many digits


def is_tall(n: int, p: int) -> bool:
    """Whether the products are quicker than the rows, and small beside X."""
    if p < 500:
        return n > p
    return p <= 2000 and n >= 4 * p


class RowProducts:
    """The weighted products of X's columns, y and a constant, over some rows."""

    def __init__(self, x: Floats, y: Floats, weights: Floats, rows: Ints) -> None:
        self._x = x
        self._y = y
        self._weights = weights
        share = np.zeros(len(y))
        share[rows] = weights[rows] / weights[rows].sum()
        self._origin = np.append(share @ x, share @ y)
        self._products = self._products_of(rows)

    def _products_of(self, rows: Ints) -> Floats:
        p = self._x.shape[1]
        products = np.zeros((p + 2, p + 2))
        step = max(_LEAST_ROWS_AT_ONCE, _CELLS_AT_ONCE // p)
        for first in range(0, len(rows), step):
            part = rows[first : first + step]
            block = np.empty((len(part), p + 2))
            np.subtract(self._x[part], self._origin[:p], out=block[:, :p])
            block[:, p] = self._y[part] - self._origin[p]
            block[:, p + 1] = 1
            block *= np.sqrt(self._weights[part])[:, None]
            products += block.T @ block
        return products

    def over(self, rows: Ints, left_out: Ints) -> tuple[Floats, Floats]:
        """The means and covariances of X's columns and y. A constant column has a variance of exactly 0."""
        covariances = self._products - self._products_of(left_out)
        total = covariances[-1, -1]
        covariances /= total
        shifts = covariances[-1, :-1].copy()
        covariances = covariances[:-1, :-1]
        covariances -= np.outer(shifts, shifts)
        doubtful = covariances.diagonal() * total <= _LEAST_SHARE_LEFT * self._products.diagonal()[:-1]
        for j in np.flatnonzero(doubtful):
            column = self._y
            if j < self._x.shape[1]:
                column = self._x[:, j]
            if np.ptp(column[rows[self._weights[rows] > 0]]) == 0:
                covariances[j, :] = 0
                covariances[:, j] = 0
            elif len(left_out):
                return RowProducts(self._x, self._y, self._weights, rows).over(rows, left_out[:0])
        return self._origin + shifts, covariances
