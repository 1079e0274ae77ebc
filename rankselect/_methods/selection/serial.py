"""Errors that are alike in rows close in time.

They are the sum of a part whose correlation decays exponentially with the time between two rows, a level for each
series, and a part of each row's own. Taking from each row what carries over from the one before leaves a tridiagonal
covariance, so all of this takes time in proportion to the rows, at any spacing and with equal times.
"""

import math
from dataclasses import dataclass
from functools import partial
from itertools import product

import numpy as np
from scipy.linalg import cholesky_banded
from scipy.linalg.lapack import dtbtrs
from scipy.optimize import minimize

from rankselect._methods.selection.correlation import MOST_SHARED, restricted_deviance
from rankselect._types import Floats, Ints

_OWN_SHARE = (math.log(1 - MOST_SHARED), 0.0)  # the bounds of each parameter, as logs
_LEVEL_VARIANCE = (-8.0, 5.0)


@dataclass(frozen=True, eq=False)
class _Layout:
    order: Ints  # by series, then by time
    starts: Ints  # where each series begins in that order
    steps: Floats  # from the row before, in usual steps; infinite at a start

    @classmethod
    def of(cls, time: Floats, series: Ints) -> "_Layout":
        order = np.lexsort((time, series))
        starts = np.flatnonzero(np.diff(series[order], prepend=-1))
        steps = np.diff(time[order], prepend=0.0)
        steps[starts] = np.inf
        positive = steps[(steps > 0) & np.isfinite(steps)]
        if len(positive):
            steps /= np.median(positive)
        return cls(order, starts, steps)

    def totals(self, values: Floats) -> Floats:
        """For each row, the sum over its series."""
        sums = np.add.reduceat(values, self.starts, axis=-1)
        return np.repeat(sums, np.diff(self.starts, append=len(self.order)), axis=-1)


class Serial:
    def __init__(self, layout: _Layout, logs: Floats) -> None:
        """`logs` are of the steps in which the correlation falls by e, a row's own share, and the levels' variance."""
        reach, own, level_variance = np.exp(logs)
        if len(layout.starts) == 1:  # the intercept is its level
            level_variance = 0.0
        self._layout = layout
        self._carry = np.exp(-layout.steps / reach)
        diagonal = (1 - own) * (1 - self._carry**2) + own * (1 + self._carry**2)
        self._factor = cholesky_banded([diagonal, np.append(-own * self._carry[1:], 0)], lower=True)
        self._level = self._innovations(np.ones(len(diagonal)))
        information = layout.totals(self._level**2)
        self._shrink = (1 - (1 + level_variance * information) ** -0.5) / information
        self._unit = math.sqrt(1 + level_variance)
        self.shared = float(1 - own / self._unit**2)
        of_innovations = 2 * np.log(self._factor[0] / self._unit).sum()
        of_levels = np.log1p(level_variance * information[layout.starts]).sum()
        self._log_determinant = of_innovations + of_levels

    def _solved(self, values: Floats, transpose: str) -> Floats:
        if not values.size:  # scipy's wrapper writes out of bounds for an empty stack
            return values
        solution, _ = dtbtrs(self._factor, np.atleast_2d(values).T, uplo="L", trans=transpose)
        return np.asarray(solution.T.reshape(values.shape))

    def _innovations(self, ordered: Floats) -> Floats:
        return self._solved(ordered - self._carry * np.roll(ordered, 1, axis=-1), "N")

    def _without_levels(self, values: Floats) -> Floats:
        levels = self._shrink * self._level * self._layout.totals(self._level * values)
        return np.asarray(self._unit * (values - levels))

    def _in_given_order(self, ordered: Floats) -> Floats:
        values = np.empty_like(ordered)
        values[..., self._layout.order] = ordered
        return values

    def whiten(self, values: Floats) -> Floats:
        return self._in_given_order(self._without_levels(self._innovations(values[..., self._layout.order])))

    def transposed(self, values: Floats) -> Floats:
        solved = self._solved(self._without_levels(values[..., self._layout.order]), "T")
        return self._in_given_order(solved - np.roll(self._carry * solved, -1, axis=-1))

    def deviance(self, stack: Floats) -> float:
        return restricted_deviance(self.whiten(stack), self._log_determinant)


def _deviance(layout: _Layout, stack: Floats, logs: Floats) -> float:
    return Serial(layout, logs).deviance(stack)


def _likeliest(layout: _Layout, stack: Floats) -> Serial:
    span = max(float(layout.steps[np.isfinite(layout.steps)].sum()) / len(layout.starts), 1.0)
    reach_bounds = (math.log(0.2), math.log(3 * span))
    deviance = partial(_deviance, layout, stack)
    reaches = np.linspace(0, math.log(span), 5)
    own_shares = np.log([0.1, 0.7])
    grid = [np.array([reach, own, -1.0]) for reach, own in product(reaches, own_shares)]
    best = minimize(deviance, min(grid, key=deviance), bounds=[reach_bounds, _OWN_SHARE, _LEVEL_VARIANCE], tol=1e-6)
    return Serial(layout, best.x)


def likeliest_serial(time: Floats, groups: Ints | None, stack: Floats) -> Serial:
    """For the last row of `stack`, given the others. With groups, the data say whether each has a series of its own."""
    layouts = [_Layout.of(time, np.zeros(len(time), np.intp))]
    if groups is not None:
        layouts.append(_Layout.of(time, groups))
    return min((_likeliest(layout, stack) for layout in layouts), key=lambda serial: serial.deviance(stack))
