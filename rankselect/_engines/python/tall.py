"""Many rows and few columns: p + 1 made-up rows with the same sums of products have the same lasso."""

from dataclasses import dataclass
from functools import reduce
from operator import iadd
from typing import NamedTuple

import numpy as np

from rankselect._data.design import CANCELLATION, exact_moments
from rankselect._data.matrix import Dense, blocks
from rankselect._engines.python.row_blocks import RowBlocks
from rankselect._engines.python.scaling import FULL_FIT, Scaled, Solution, training_weights
from rankselect._types import Floats, Ints

_REGISTERS = 8  # rows that one turn of a vectorised loop takes
_CELLS_TO_KEEP = 2**24


@dataclass(frozen=True, eq=False)
class Trained:
    """One lane's problem. If it is condensed, `means` of the solver's columns and y give back the intercept."""

    problem: Scaled
    means: Floats | None = None
    share: float = 1.0  # of the data that is not held out

    def with_intercept(self, solution: Solution) -> Solution:
        if self.means is None:
            return solution
        return solution._replace(offset=float(self.means[-1] - solution.beta @ self.means[solution.columns]))


class Moments(NamedTuple):
    """Of some lanes, on the solver's scale. y follows the p columns."""

    means: Floats  # lane x (p + 1)
    covariances: list[Floats]  # each (p + 1) x (p + 1)
    penalty: Floats  # lane x p
    ridge: Floats  # lane x p, or empty
    shares: Floats  # lane: of the data that is not held out


class TallData:
    """Sums of products over all rows, from which a lane's are found by subtracting its held-out fold's."""

    def __init__(self, rows: RowBlocks) -> None:
        self._rows = rows
        self._units = rows.units
        self._of_folds: dict[int, Floats] = {}
        self._total = np.zeros((len(rows.means) + 1,) * 2)
        for fold in range(rows.count):
            products = self._products(fold)
            self._total += products
            if rows.count * products.size <= _CELLS_TO_KEEP:
                self._of_folds[fold] = products

    def _products(self, fold: int) -> Floats:
        """The caller's to change."""
        if fold in self._of_folds:
            return self._of_folds.pop(fold)
        weighted = (block * np.sqrt(share)[:, None] for block, share in self._rows.of(fold))
        return reduce(iadd, (block.T @ block for block in weighted))

    def _afresh(self, weights: Floats) -> tuple[Floats, Floats]:
        """The means and covariances from the training rows alone, about their own means."""
        units = self._units
        design = units.task.design
        centre = np.append(exact_moments(self._rows.x, weights, np.arange(design.p))[0], weights @ units.y)
        unit = np.append(units.unit, 1.0)
        covariance = np.zeros((len(centre), len(centre)))
        training = np.flatnonzero(weights)
        for part in blocks(len(training), len(centre), cells=max(2**18, 256 * len(centre))):
            rows = training[part]
            block = np.column_stack([self._rows.x.take_rows(rows).dense("A tall fit"), units.y[rows]]) - centre
            block *= np.sqrt(weights[rows, None])
            covariance += block.T @ block
        return (centre - np.append(units.origin, 0.0)) / unit, covariance / np.outer(unit, unit)

    def moments(self, penalty: Floats, labels: Ints) -> Moments:
        """Of the lanes that hold out the folds with these labels."""
        units = self._units
        design = units.task.design
        weights, held_out = training_weights(design.share, self._rows.folds, labels)
        means = np.empty((len(labels), design.p + 1))
        variances = np.empty(means.shape)
        covariances = []
        least_variance = CANCELLATION * self._total.diagonal()[:-1]
        for lane, label in enumerate(labels.tolist()):
            products = self._total
            if label != FULL_FIT:
                products = self._products(label)
                np.subtract(self._total, products, out=products)
            shift = products[-1, :-1] / products[-1, -1]
            covariance = products[:-1, :-1] * (1 / products[-1, -1])
            covariance -= shift[:, None] * shift
            means[lane] = self._rows.means + shift
            if (covariance.diagonal() < least_variance).any():  # the held-out rows had nearly all of some variance
                means[lane], covariance = self._afresh(weights[lane])
            variances[lane] = covariance.diagonal()
            covariances.append(covariance)
        sd = np.sqrt(variances[:, :-1]) * units.unit
        sd[labels == FULL_FIT] = design.sd  # to the last digit, as the certificate has it
        prices = units.prices(penalty, sd, weights, units.task.settings.l1_ratio)
        return Moments(means, covariances, *prices, 1 - held_out.sum(axis=1))

    def condense(self, penalty: Floats, label: int) -> Trained:
        """The lane that holds out the fold with this label."""
        moments = self.moments(penalty, np.array([label]))
        means = moments.means[0]
        p = len(penalty)
        # A row for each column and y, which is how the solver's bank holds them.
        made_up = np.zeros((p + 1, -(-(p + 2) // _REGISTERS) * _REGISTERS))
        made_up[:, : p + 1] = _square_root(moments.covariances[0])
        if not self._units.task.intercept:
            made_up[:, p + 1] = means
            means = np.zeros(p + 1)
        weights = np.ones((1, made_up.shape[1]))
        x = Dense(made_up[:p].T)
        problem = Scaled(x, np.zeros(p), np.ones(p), made_up[p:], weights, moments.penalty, moments.ridge, False)
        return Trained(problem, means, float(moments.shares[0]))


def _square_root(covariance: Floats) -> Floats:
    """An L with LL' the covariance, which may be singular."""
    sd = np.sqrt(covariance.diagonal())
    safe_sd = np.where(sd > 0, sd, 1.0)
    correlation = covariance / np.outer(safe_sd, safe_sd)
    try:
        root = np.linalg.cholesky(correlation)
    except np.linalg.LinAlgError:
        from scipy.linalg.lapack import dpstrf

        factor, order, rank, _ = dpstrf(correlation, lower=True)  # with pivoting
        root = np.zeros(correlation.shape)
        root[order - 1, :rank] = np.tril(factor[:, :rank])
    return np.asarray(root * sd[:, None])
