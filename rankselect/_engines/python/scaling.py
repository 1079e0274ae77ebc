"""Putting a task, and each of its folds, on the scale that the solvers expect."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from rankselect._data.matrix import Matrix
from rankselect._data.penalty import Penalty
from rankselect._engines.protocol import Path, Task
from rankselect._types import Floats, Ints

NO_RIDGE = np.empty((0, 0))
FULL_FIT = -1  # the label of the lane that holds no fold out

_EPS = float(np.finfo(float).eps)
_TINY_RIDGE = 1e-6
_FAINT_DENSE = 1e-3
_FAINT_SPARSE = 1e-6


def training_weights(share: Floats, folds: Ints, labels: Ints) -> tuple[Floats, Floats]:
    """Each lane x n: the weights of the rows that it trains on, which sum to 1, and the shares of the others."""
    held_out = np.where(folds == labels[:, None], share, 0.0)
    weights = share - held_out
    weights /= weights.sum(axis=1, keepdims=True)
    return weights, held_out


class Solution(NamedTuple):
    columns: Ints
    beta: Floats
    offset: float


@dataclass(frozen=True, eq=False)
class Scaled:
    """Problems on (x - origin) / unit, whose columns, like y, have mean square 1. `state.Data` has the shapes."""

    x: Matrix
    origin: Floats
    unit: Floats
    y: Floats
    weights: Floats
    penalty: Floats
    ridge: Floats
    centred: bool

    def gradients(self, weighted: Floats) -> Floats:
        """The products of weighted residuals with every column, in one pass over X."""
        products = self.x.products(weighted)
        products -= weighted.sum(axis=-1, keepdims=True) * self.origin
        products /= self.unit
        return products

    def slack(self) -> Floats:
        """Bounds the rounding in each of the `gradients`."""
        return _EPS * self.x.shape[0] * (1 + np.abs(self.origin) / self.unit)

    def columns(self, columns: Ints) -> Floats:
        return (self.x.columns(columns) - self.origin[columns]) / self.unit[columns]

    def is_stiff(self) -> bool:
        """Whether some ridge prices are so tiny that dividing by them takes digits."""
        return bool(((self.ridge > 0) & (self.ridge < _TINY_RIDGE)).any())

    def of_lane(self, lane: int) -> "Scaled":
        one = slice(lane, lane + 1)
        return replace(self, weights=self.weights[one], penalty=self.penalty[one], ridge=self.ridge[one])


@dataclass(frozen=True, eq=False)
class Units:
    """The change of scale between a task and the solver."""

    task: Task
    origin: Floats
    unit: Floats
    y_origin: float
    y_unit: float
    y: Floats

    @classmethod
    def of(cls, task: Task, y: Floats, scaling: tuple[Floats, Floats] | None = None) -> "Units":
        if task.intercept:
            y_origin = float(task.design.share @ y)
        else:
            y_origin = 0.0
        y_unit = task.spread(y) or 1.0
        return cls(
            task, *(scaling or task.design.origin_and_unit(task.intercept)), y_origin, y_unit, (y - y_origin) / y_unit
        )

    def prices(self, penalty: Floats, sd: Floats, weights: Floats, l1_ratio: float) -> tuple[Floats, Floats]:
        """The l1 and ridge prices of lanes with these column SDs and row weights.

        Standardising is the same as multiplying each price by the column's SD in that lane. As in glmnet, the
        ridge part is divided by the spread of y in that lane.
        """
        sd = np.ascontiguousarray(sd)  # another layout would have the kernels compiled again
        if self.task.settings.standardize:
            scale = sd / self.unit
        else:
            scale = 1.0 / self.unit
        columns = Penalty(penalty, sd > 0)
        if l1_ratio == 1:
            return columns.times(scale), NO_RIDGE
        centred = self.y - (weights @ self.y)[:, None] * self.task.intercept
        spread = np.sqrt(np.einsum("ij,ij,ij->i", weights, centred, centred))[:, None]
        ridge = columns.times((1 - l1_ratio) * scale**2 / np.maximum(spread, 1e-8))
        return columns.times(l1_ratio * scale), np.where(columns.allowed, ridge, 0.0)

    def scaled(self, penalty: Floats, sd: Floats, weights: Floats, l1_ratio: float) -> Scaled:
        prices = self.prices(penalty, sd, weights, l1_ratio)
        return Scaled(self.task.design.x, self.origin, self.unit, self.y[None], weights, *prices, self.task.intercept)

    def has_faint_columns(self, sd: Floats) -> bool:
        """Whether a column varies so little in some fold that coordinate descent would lack the digits."""
        faint = _FAINT_DENSE
        if self.task.design.x.sparse() is not None:
            faint = _FAINT_SPARSE
        return bool(((sd > 0) & (sd < faint * self.unit)).any())

    def whole(self, penalty: Floats, l1_ratio: float) -> Scaled:
        design = self.task.design
        return self.scaled(penalty, design.sd[None], design.share[None], l1_ratio)

    def as_path(self, lambdas: Floats, solutions: Sequence[Solution]) -> Path:
        """`lambdas` are in the task's units already."""
        return self.unscaled(Path.of(lambdas, solutions))

    def as_fit(self, lam: float, solution: Solution) -> Path:
        """A path of one step."""
        return self.unscaled(Path(np.array([lam]), solution.columns, solution.beta[None], np.array([solution.offset])))

    def unscaled(self, path: Path) -> Path:
        coefs = path.coefs * (self.y_unit / self.unit[path.columns])
        intercepts = self.y_origin + self.y_unit * path.intercepts - coefs @ self.origin[path.columns]
        return Path(path.lambdas, path.columns, coefs, intercepts)
