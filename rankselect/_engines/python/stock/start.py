"""Each family's null model, from which its path starts."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.special import expit, xlogy

from rankselect._engines.python.stock.columns import (
    NO_COLUMNS,
    NO_FLOATS,
    Scaling,
    dense_columns,
    padded_rows,
    sparse_columns,
)
from rankselect._engines.python.stock.moments import RowProducts, is_tall
from rankselect._engines.stock import StockData, StockOptions
from rankselect._errors import RankSelectError
from rankselect._kernels.stock_state import GRAM, Columns, Outcomes
from rankselect._types import Floats, Ints

_NO_OUTCOMES = Outcomes(NO_FLOATS, NO_FLOATS, NO_FLOATS, NO_FLOATS, 0.0, 0.0, 0.0)
_INTERCEPT_TOLERANCE = 1e-7
_MOST_INTERCEPT_STEPS = 200


@dataclass(frozen=True)
class Start:
    columns: Columns
    scaling: Scaling
    residual: Floats
    weights: Floats  # the working weights, unless they are already in the columns
    intercept: float  # in units of `y_unit`
    y_unit: float
    nulldev: float
    outcomes: Outcomes = _NO_OUTCOMES


def row_weights(data: StockData) -> Floats:
    if data.weights is None:
        return np.ones(len(data.y))
    return data.weights


class Gaussian:
    def __init__(self, data: StockData, options: StockOptions) -> None:
        self._x = data.x
        self._options = options
        self._weights = row_weights(data)
        self._y = data.y
        if data.offset is not None:
            self._y = data.y - data.offset
        self._moments = None
        if isinstance(data.x, np.ndarray) and is_tall(*data.x.shape):
            self._moments = RowProducts(data.x, self._y, self._weights, np.arange(len(data.y)))

    def start(self, rows: Ints, left_out: Ints) -> Start:
        total = self._weights[rows].sum()
        padded, share = padded_rows(rows, self._weights)
        y = self._y[padded]
        centre = 0.0
        if self._options.intercept:
            origin = y[share.argmax()]  # so that a constant y has no variance at all
            centre = float(origin + share @ (y - origin))
        unit = float(np.sqrt(share @ (y - centre) ** 2))
        if unit == 0:
            raise RankSelectError("y is constant, so there is nothing to fit.")
        y = (y - centre) / unit
        weights = NO_FLOATS
        if self._moments is not None:
            columns, scaling, residual = self._from_moments(*self._moments.over(rows, left_out))
            residual /= unit
        elif isinstance(self._x, np.ndarray):
            columns, scaling = dense_columns(self._x, padded, share, np.sqrt(share), self._options)
            residual = np.sqrt(share) * y
        else:
            columns, scaling = sparse_columns(self._x, padded, share, self._options)
            residual = share * y
            weights = share
        return Start(columns, scaling, residual, weights, centre / unit, unit, total * unit**2)

    def _from_moments(self, means: Floats, products: Floats) -> tuple[Columns, Scaling, Floats]:
        scaling = Scaling.of(means[:-1], products.diagonal()[:-1], self._options)
        if not self._options.intercept:
            products += np.outer(means, means)
        gram = products[:-1, :-1] / scaling.units
        gram /= scaling.units[:, None]
        return NO_COLUMNS._replace(form=GRAM, dense=gram), scaling, products[-1, :-1] / scaling.units


def _null_intercept(y: Floats, share: Floats, offset: Floats) -> float:
    mean = share @ y
    if not offset.any():
        return float(np.log(mean / (1 - mean)))
    intercept = 0.0
    for _ in range(_MOST_INTERCEPT_STEPS):
        probability = expit(intercept + offset)
        curvature = share @ (probability * (1 - probability))
        if curvature == 0:
            break
        step = np.clip((mean - share @ probability) / curvature, -2, 2)  # a full Newton step can run away
        intercept += float(step)
        if abs(step) < _INTERCEPT_TOLERANCE:
            return intercept
    raise RankSelectError("offset is so large that every probability is 0 or 1. Give it on the scale of the log-odds.")


class Binomial:
    def __init__(self, data: StockData, options: StockOptions) -> None:
        self._x = data.x
        self._options = options
        trials = data.y.sum(axis=1)
        self._weights = row_weights(data) * trials
        self._y = np.divide(data.y[:, 1], trials, out=np.zeros(len(trials)), where=trials > 0)
        self._offset = np.zeros(len(trials))
        if data.offset is not None:
            self._offset = data.offset

    def start(self, rows: Ints, left_out: Ints) -> Start:
        options = self._options
        total = self._weights[rows].sum()
        rows, share = padded_rows(rows, self._weights)
        y = self._y[rows]
        offset = self._offset[rows]
        if not options.pmin < share @ y < 1 - options.pmin:
            raise RankSelectError("One class of y has all the weight, so there is nothing to fit.")
        intercept = 0.0
        if options.intercept:
            intercept = _null_intercept(y, share, offset)
        link = intercept + offset
        probability = expit(link)
        null_loss = float(share @ (np.logaddexp(0, link) - y * link))
        saturated_loss = -float(share @ (xlogy(y, y) + xlogy(1 - y, 1 - y)))
        if isinstance(self._x, np.ndarray):
            columns, scaling = dense_columns(self._x, rows, share, np.ones(len(rows)), options)
        else:
            columns, scaling = sparse_columns(self._x, rows, share, options)
        return Start(
            columns,
            scaling,
            residual=share * (y - probability),
            weights=share * probability * (1 - probability),
            intercept=intercept,
            y_unit=1.0,
            nulldev=2 * total * (null_loss - saturated_loss),
            outcomes=Outcomes(y, share, offset, link, options.pmin, null_loss, saturated_loss),
        )


FAMILIES: dict[str, type[Gaussian] | type[Binomial]] = {"gaussian": Gaussian, "binomial": Binomial}
