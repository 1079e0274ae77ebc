"""One pass over a file serves the lambdas that follow it, for every column that it proves cannot enter."""

import math

import numpy as np

from rankselect._engines.python.passes import StoredPass
from rankselect._engines.python.scaling import Scaled
from rankselect._types import Floats, Ints, Singles

_MOST_IN_DOUBT = 0.5  # of the columns; with more, a whole pass pays, since later lambdas can use it
_DISTINCT = 1e-8  # of two residuals' products; closer than this, their difference is mostly the passes' rounding


class SharedPass:
    """A residual is a combination of its lane's at the last two whole passes, and a remainder.

    The gradients are then the same combination of those passes', to within the remainder's length (Cauchy-Schwarz).
    Only the columns that this leaves in doubt are read.
    """

    def __init__(self, problem: Scaled, over_x: StoredPass, least_share: float) -> None:
        lanes, n = problem.weights.shape
        self._problem = problem
        self._column_length = 1 / math.sqrt(least_share)  # at most, under any lane's weights
        self._over_x = over_x
        self._rounding = over_x.rounding(least_share)
        self._roots = np.sqrt(np.where(problem.weights > 0, problem.weights, 1.0))
        self._residuals = np.zeros((lanes, 2, n))  # times the roots of the weights
        self._gradients = np.zeros((lanes, 2, problem.x.shape[1]), np.float32)

    def estimate(self, lane: int, weighted: Floats) -> tuple[Singles, float]:
        """The gradients of one lane's weighted residuals, and how far off any can be."""
        known = self._residuals[lane]
        residual = weighted / self._roots[lane]
        products = np.einsum("ki,li->kl", known, known)  # unlike BLAS, the same on any number of threads
        factors = np.linalg.pinv(products, _DISTINCT) @ np.einsum("ki,i->k", known, residual)
        remainder = residual - factors[0] * known[0] - factors[1] * known[1]
        error = self._column_length * math.sqrt((remainder**2).sum())
        error += self._rounding * np.abs(factors) @ np.sqrt(products.diagonal())
        older, newer = self._gradients[lane]
        return float(factors[0]) * older + float(factors[1]) * newer, float(error)

    def _whole_pass(self, weighted: Floats, lanes: Ints, out: Singles) -> None:
        self._over_x.gradients(self._problem, weighted, lanes, out)
        for lane in lanes:
            self._gradients[lane] = self._gradients[lane, 1], out[lane]
            self._residuals[lane] = self._residuals[lane, 1], weighted[lane] / self._roots[lane]

    def gradients(self, weighted: Floats, lanes: Ints, lam: float, out: Singles) -> None:
        """As a whole pass gives them, but that one which is surely within its bound at `lam` may be an estimate."""
        problem = self._problem
        p = problem.x.shape[1]
        in_doubt = np.zeros(p, bool)
        for lane in lanes:
            out[lane, :p], error = self.estimate(lane, weighted[lane])
            with np.errstate(over="ignore", invalid="ignore"):  # a column with an infinite price is never in doubt
                in_doubt |= np.abs(out[lane, :p]) + error >= lam * problem.penalty[lane]
        columns = np.flatnonzero(in_doubt)
        if len(columns) > _MOST_IN_DOUBT * p:
            self._whole_pass(weighted, lanes, out[:, :p])
        elif len(columns):
            some = problem.x.take_columns(columns)
            origin = problem.origin[columns]
            out[lanes[:, None], columns] = some.rough_products(weighted[lanes], origin, problem.unit[columns])
