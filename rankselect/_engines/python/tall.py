"""Many rows and few columns: p + 1 made-up rows with the same sums of products have the same lasso."""

from dataclasses import dataclass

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


class TallData:
    """Sums of products over all rows, from which a lane's are found by subtracting its held-out fold's."""

    def __init__(self, rows: RowBlocks) -> None:
        self._rows = rows
        self._units = rows.units
        self._of_folds: list[Floats] = []
        if rows.count * len(rows.means) ** 2 <= _CELLS_TO_KEEP:
            self._of_folds = [self._products(fold) for fold in range(rows.count)]
        self._total = sum(map(self._products, range(1, rows.count)), self._products(0))

    def _products(self, fold: int) -> Floats:
        if self._of_folds:
            return self._of_folds[fold]
        width = len(self._rows.means) + 1
        total = np.zeros((width, width))
        for block, share in self._rows.of(fold):
            weighted = block * np.sqrt(share)[:, None]
            total += weighted.T @ weighted
        return total

    def _afresh(self, weights: Floats) -> tuple[Floats, Floats]:
        """The means and covariances from the training rows alone, about their own means."""
        units = self._units
        design = units.task.design
        centre = np.append(exact_moments(design.x, weights, np.arange(design.p))[0], weights @ units.y)
        unit = np.append(units.unit, 1.0)
        covariance = np.zeros((len(centre), len(centre)))
        training = np.flatnonzero(weights)
        for part in blocks(len(training), len(centre), cells=max(2**18, 256 * len(centre))):
            rows = training[part]
            block = np.column_stack([design.x.take_rows(rows).dense("A tall fit"), units.y[rows]]) - centre
            block *= np.sqrt(weights[rows, None])
            covariance += block.T @ block
        return (centre - np.append(units.origin, 0.0)) / unit, covariance / np.outer(unit, unit)

    def _moments(self, labels: Ints, weights: Floats) -> tuple[Floats, Floats]:
        """Each lane's means and covariances of the solver's columns and y."""
        products = np.repeat(self._total[None], len(labels), axis=0)
        for lane_products, label in zip(products, labels.tolist(), strict=True):
            if label != FULL_FIT:
                lane_products -= self._products(label)
        products /= products[:, -1:, -1:].copy()
        shift = products[:, -1, :-1]
        covariance = products[:, :-1, :-1] - shift[:, :, None] * shift[:, None, :]
        means = self._rows.means + shift
        # The held-out rows may carry nearly all of some column's variance.
        lost = covariance.diagonal(axis1=1, axis2=2) < CANCELLATION * self._total.diagonal()[:-1]
        for lane in np.flatnonzero(lost.any(axis=1)):
            means[lane], covariance[lane] = self._afresh(weights[lane])
        return means, covariance

    def condense(self, penalty: Floats, labels: Ints) -> list[Trained]:
        """The lanes that hold out the folds with these labels."""
        units = self._units
        design = units.task.design
        p = design.p
        weights, held_out = training_weights(design.share, self._rows.folds, labels)
        means, covariance = self._moments(labels, weights)
        sd = np.sqrt(np.maximum(covariance.diagonal(axis1=1, axis2=2), 0))
        # A row for each column and y, which is how the solver's bank holds them.
        made_up = np.zeros((len(labels), p + 1, -(-(p + 2) // _REGISTERS) * _REGISTERS))
        made_up[:, :, : p + 1] = _square_roots(covariance, sd)
        if not units.task.intercept:
            made_up[:, :, p + 1] = means
            means = np.zeros(means.shape)
        own_sd = sd[:, :p] * units.unit
        own_sd[labels == FULL_FIT] = design.sd  # to the last digit, as the certificate has it
        l1, ridge = units.prices(penalty, own_sd, weights, units.task.settings.l1_ratio)
        origin = np.zeros(p)
        unit = np.ones(p)
        row_weights = np.ones((1, made_up.shape[2]))
        trained = []
        for lane, share in enumerate((1 - held_out.sum(axis=1)).tolist()):
            one = slice(lane, lane + 1)
            x = Dense(made_up[lane, :p].T)
            problem = Scaled(x, origin, unit, made_up[lane, p:], row_weights, l1[one], ridge[one], centred=False)
            trained.append(Trained(problem, means[lane], share))
        return trained


def _square_roots(covariances: Floats, sd: Floats) -> Floats:
    """Each L with LL' the covariance, which may be singular."""
    safe_sd = np.where(sd > 0, sd, 1.0)
    correlations = covariances / (safe_sd[:, :, None] * safe_sd[:, None, :])
    try:
        roots = np.linalg.cholesky(correlations)
    except np.linalg.LinAlgError:
        from scipy.linalg.lapack import dpstrf

        roots = np.zeros(correlations.shape)
        for root, correlation in zip(roots, correlations, strict=True):
            factor, order, rank, _ = dpstrf(correlation, lower=True)  # with pivoting
            root[order - 1, :rank] = np.tril(factor[:, :rank])
    return np.asarray(roots * sd[:, :, None])
