"""Many rows and few columns: p + 1 made-up rows with the same sums of products have the same lasso."""

from dataclasses import dataclass

import numpy as np

from rankselect._data.design import CANCELLATION, exact_moments
from rankselect._data.matrix import Dense, blocks
from rankselect._engines.protocol import Task
from rankselect._engines.python.scaling import Scaled, Solution, Units
from rankselect._types import Floats, Ints

NEAR_RIDGE = 0.02  # below this l1_ratio, models outgrow the rows several times over


def is_tall(task: Task, most_columns: int) -> bool:
    n, p = task.design.x.shape
    if task.settings.l1_ratio < NEAR_RIDGE:  # that solver's cost is in the number of rows
        return n > p + 2
    return isinstance(task.design.x, Dense) and n >= 4 * p and p <= most_columns and n * p >= 200_000


@dataclass(frozen=True, eq=False)
class Condensed:
    problem: Scaled
    means: Floats  # of the solver's columns and y, which give back the intercept
    share: float  # of the data that is not held out

    def with_intercept(self, solution: Solution) -> Solution:
        return solution._replace(offset=float(self.means[-1] - solution.beta @ self.means[solution.columns]))


class TallData:
    """Sums of products over all rows, from which a fold's are found by subtracting its own."""

    def __init__(self, units: Units) -> None:
        self._units = units
        self._design = design = units.task.design
        self._centre = np.append(design.mean, design.share @ units.y)
        self._total = self._products(np.arange(design.n), self._centre)

    def _products(self, rows: Ints, centre: Floats) -> Floats:
        """Weighted sums of products of the columns of X, y and a constant, about `centre`."""
        design = self._design
        width = self._design.p + 2
        total = np.zeros((width, width))
        for part in blocks(len(rows), width, cells=max(2**18, 256 * width)):
            chosen = rows[part]
            block = np.ones((len(chosen), width))
            np.subtract(design.x.take_rows(chosen).dense("A tall fit"), centre[:-1], out=block[:, :-2])
            block[:, -2] = self._units.y[chosen] - centre[-1]
            block *= np.sqrt(design.share[chosen, None])
            total += block.T @ block
        return total

    def _moments(self, held_out: Ints) -> tuple[Floats, Floats]:
        design = self._design
        centre = self._centre
        products = self._total - self._products(held_out, centre)
        spread = np.diag(products) - products[-1] ** 2 / products[-1, -1]
        if (spread < CANCELLATION * np.diag(self._total))[:-1].any():
            # The held-out rows carry nearly all of some column's variance: start again without them.
            share = design.share.copy()
            share[held_out] = 0
            share /= share.sum()
            centre = np.append(exact_moments(design.x, share, np.arange(design.p))[0], share @ self._units.y)
            products = self._products(np.flatnonzero(share), centre)
        products /= products[-1, -1]
        shift = products[-1, :-1]
        return centre + shift, products[:-1, :-1] - np.outer(shift, shift)

    def condense(self, penalty: Floats, held_out: Ints) -> Condensed:
        units = self._units
        p = self._design.p
        mean, covariance = self._moments(held_out)
        sd = np.sqrt(np.maximum(np.diag(covariance), 0))
        unit = np.append(units.unit, 1.0)
        means = (mean - np.append(units.origin, 0.0)) / unit
        safe_sd = np.where(sd > 0, sd, 1.0)
        rows = _square_root(covariance / np.outer(safe_sd, safe_sd)) * (sd / unit)
        if not units.task.intercept:
            rows = np.vstack([rows, means])
            means = np.zeros(p + 1)
        weights = self._design.share.copy()
        weights[held_out] = 0
        l1, ridge = units.prices(penalty, sd[None, :p], weights[None] / weights.sum(), units.task.settings.l1_ratio)
        problem = Scaled(
            x=Dense(rows[:, :p]),
            origin=np.zeros(p),
            unit=np.ones(p),
            y=rows[None, :, p].copy(),
            weights=np.ones((1, len(rows))),
            penalty=l1,
            ridge=ridge,
            centred=False,
        )
        return Condensed(problem, means, weights.sum())


def _square_root(matrix: Floats) -> Floats:
    """R with R'R = matrix, which may be singular."""
    try:
        return np.asarray(np.linalg.cholesky(matrix).T, np.float64)
    except np.linalg.LinAlgError:
        values, vectors = np.linalg.eigh(matrix)
        return np.asarray(np.sqrt(np.maximum(values, 0))[:, None] * vectors.T)
