"""What an engine must do. Penalties are literal: column j pays lam * penalty[j] * |b_j|."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Protocol

import numpy as np

from rankselect._data.design import Design
from rankselect._data.penalty import Penalty
from rankselect._options import Settings
from rankselect._types import Floats, Ints

_STEPS_PAST = 10
_WORTH_STOPPING = 1e8  # n p min(n, p): below this, the whole curve takes a few hundredths of a second
_NEARLY_EQUAL = 1.5  # such a price delays a column by fewer than _STEPS_PAST steps of the usual grids
_SAME_BUT_FOR_ROUNDING = 1 + 1e-14
_SMALLEST_RATIO = 1e-6  # glmnet's floor under lambda.min.ratio


@dataclass(frozen=True, eq=False)
class Task:
    """The part of a problem that stays the same across fits.

    With `choice_only`, cross-validation may leave out lambdas that neither of its rules can choose.
    """

    design: Design
    settings: Settings = field(default_factory=Settings)
    choice_only: bool = False

    @property
    def intercept(self) -> bool:
        return bool(self.settings.intercept)

    @cached_property
    def scale(self) -> Floats:
        """Multiplies a coefficient in X's units to give the one that is penalised."""
        if self.settings.standardize:
            return self.design.sd
        return np.ones(self.design.p)

    def may_stop_early(self, penalty: Floats) -> bool:
        """Whether cross-validation may end once it is clearly past its least error."""
        if self.settings.whole_curve is not None:
            return not self.settings.whole_curve
        if self.settings.r_seed is not None:  # whoever asks for R's folds wants R's lambda
            return False
        n, p = self.design.x.shape
        return n * p * min(n, p) >= _WORTH_STOPPING and self._columns_pay_equally(penalty)

    def _columns_pay_equally(self, penalty: Floats) -> bool:
        """If not, cheap noise can enter and raise the error long before a dear signal lowers it."""
        _, unit = self.design.origin_and_unit(self.intercept)
        paying = Penalty(penalty, self.design.varies).paying
        prices = (penalty[paying] * self.scale[paying]) / unit[paying]
        return bool(prices.max(initial=0) <= _NEARLY_EQUAL * prices.min(initial=np.inf))

    def spread(self, y: Floats) -> float:
        """What glmnet divides y by, and so what the ridge part of the penalty is divided by."""
        share = self.design.share
        if self.intercept:
            y = y - share @ y
        return float(np.sqrt(share @ y**2))

    def grid(self, largest: float, usual_ratio: float) -> Floats:
        """The lambdas of a path, given the one at which the first column enters."""
        if self.settings.grid is not None:
            return np.array(self.settings.grid)
        ratio = max(self.settings.lambda_min_ratio or usual_ratio, _SMALLEST_RATIO)
        count = self.settings.lambdas
        return np.asarray(largest * ratio ** (np.arange(count) / (count - 1)))  # type: ignore[operator, arg-type]


@dataclass(frozen=True, eq=False)
class Path:
    """Solutions in X's units: a row of `coefs` per lambda, for the `columns` that ever enter."""

    lambdas: Floats
    columns: Ints
    coefs: Floats
    intercepts: Floats

    @classmethod
    def of(cls, lambdas: Floats, models: Sequence[tuple[Ints, Floats, float]]) -> "Path":
        """From each step's nonzero columns, their coefficients and the intercept."""
        actives, values, intercepts = zip(*models, strict=True)
        entries = np.concatenate(actives)
        entered = np.bincount(entries) > 0
        columns = entered.nonzero()[0]
        places = entered.cumsum() - 1
        steps = np.arange(len(models)).repeat(list(map(len, actives)))
        coefs = np.zeros((len(models), len(columns)))
        coefs[steps, places[entries]] = np.concatenate(values)
        return cls(lambdas[: len(models)], columns, coefs, np.array(intercepts))

    def coef(self, step: int, p: int) -> Floats:
        coef = np.zeros(p)
        coef[self.columns] = self.coefs[step]
        return coef


@dataclass(frozen=True, eq=False)
class CrossValidation:
    """`stopped` is whether it ended before the path would have, being clearly past the least error.

    If it is `approximate`, the deep part of the path is within a tolerance, and a fit must be solved again.
    """

    path: Path
    error: Floats
    error_se: Floats
    stopped: bool = False
    approximate: bool = False

    @property
    def best(self) -> int:
        return int(self.error.argmin())

    @property
    def best_within_one_se(self) -> int:
        return int((self.error <= self.error[self.best] + self.error_se[self.best]).argmax())

    def step_for(self, rule: str) -> int:
        if rule == "cv":
            return self.best
        return self.best_within_one_se


class Curve:
    """cv.glmnet's error and standard error, from each fold's weighted sums of the held-out loss and its square."""

    def __init__(self, folds: Ints, share: Floats) -> None:
        self._rows = len(folds)
        self._fold_share = np.bincount(folds, share)
        self._sums: list[Floats] = []
        self._best = 0
        self._least = np.inf
        self._last = np.inf
        self._last_but_one = np.inf

    def add(self, sums: Floats, at_least: float = np.inf) -> None:
        """`sums` is 2 x fold, for the next lambda. If they are left infinite, the error is `at_least` this."""
        error = sum(sums[0].tolist())
        self._last_but_one = self._last
        self._last = min(error, at_least)
        if error < self._least:
            self._best = len(self._sums)
            self._least = error
        self._sums.append(sums)

    def safe_rise(self) -> float:
        """How far above the least error the next is likely to be at least, even if the curve is falling."""
        if self._last <= self._least:
            return 0.0
        fall = max(self._last_but_one - self._last, 0.0)
        return max(self._last - self._least - 3 * fall, 0.0)

    def _error_and_se(self, sums: Floats) -> tuple[Floats, Floats]:
        losses = sums[:, 0]
        squares = sums[:, 1]
        count = losses.shape[1]
        error = losses.sum(axis=1)
        with np.errstate(invalid="ignore"):  # a lambda that was ruled out has no standard error
            if self._rows / count < 3:  # with so few rows a fold, glmnet takes the spread over rows
                variance = np.maximum(squares.sum(axis=1) - error**2, 0) / (self._rows - 1)
            else:
                variance = (losses / self._fold_share - error[:, None]) ** 2 @ self._fold_share / (count - 1)
        return error, np.sqrt(variance)

    def steps_worth_taking(self) -> int:
        """How many lambdas to solve at once: those needed before it can stop, and more the longer it has not."""
        overdue = len(self._sums) - 1 - self._best - _STEPS_PAST
        if overdue < 0:
            return -overdue
        return 1 + overdue // 4

    def is_clearly_past_least(self) -> bool:
        if len(self._sums) - 1 - self._best < _STEPS_PAST:
            return False
        best = self._sums[self._best]
        last = self._sums[-1]
        (least, now), (se, _) = self._error_and_se(np.array([best, last]))
        # Folds differ in their level of error far more than in its rise, so agreement among them counts too.
        rise = now - least
        fold_rises = (last[0] - best[0]) / self._fold_share
        rise_se = np.sqrt((fold_rises - rise) ** 2 @ self._fold_share / (len(fold_rises) - 1))
        return bool(rise > 2 * se or rise > max(se, 3 * rise_se))

    def summary(self, path: Path, unit: float = 1.0, stopped: bool = False) -> CrossValidation:
        error, se = self._error_and_se(np.array(self._sums[: len(path.lambdas)]))
        error[error <= error.min() * _SAME_BUT_FOR_ROUNDING] = error.min()  # a flat curve gives its first lambda
        return CrossValidation(path, error * unit, se * unit, stopped)


def loss_of(residual: Floats, measure: str) -> Floats:
    if measure == "mse":
        return residual * residual
    return np.abs(residual)


def loss_sums(residual: Floats, share: Floats, measure: str) -> Floats:
    """Along the last axis, the weighted sums of the loss and of its square."""
    loss = loss_of(residual, measure)
    return np.einsum("k...i,...i->k...", np.array([loss, loss * loss]), share)  # type: ignore[no-any-return]


@dataclass(frozen=True, eq=False)
class LadProblem:
    """Minimise sum(share * |y - a - Z b|) + sum(cost * |b|) + intercept_cost * |a|.

    Z is (X - origin) / unit. Both Z and y are of order one, so solvers' absolute tolerances are
    relative ones. An infinite cost leaves the term out.
    """

    y: Floats
    origin: Floats
    unit: Floats
    cost: Floats
    intercept_cost: float

    def costs_at(self, factors: Floats) -> Floats:
        """A row for each factor: the costs times it, with the intercept's last. Infinite ones stay so, even at 0."""
        costs = np.append(self.cost, self.intercept_cost)
        finite = np.isfinite(costs)
        return np.where(finite, np.outer(factors, np.where(finite, costs, 0.0)), np.inf)


@dataclass(frozen=True, eq=False)
class LadSolution:
    """`dual` is the slope of |residual| in each row, from -1 to 1."""

    coef: Floats
    intercept: float
    dual: Floats
    solver: str


class Engine(Protocol):
    """Solvers bound to one Task. Each lasso call has at least one column that varies and may enter."""

    name: str
    lasso_solver: str

    def versions(self) -> dict[str, str]: ...

    def lasso(self, y: Floats, penalty: Floats, lam: float) -> Path:
        """The solution at exactly `lam`, as a path of one step."""

    def lassos(self, ys: Sequence[Floats], penalties: Sequence[Floats], lams: Sequence[float]) -> list[Path]:
        """The same for several responses, which may share their passes over X."""

    def path(self, y: Floats, penalty: Floats) -> Path:
        """Solutions on glmnet's grid, stopping where it stops."""

    def cross_validate(self, y: Floats, penalty: Floats, folds: Ints) -> CrossValidation:
        """`folds` labels the rows 0 to K - 1."""

    def lad(self, problem: LadProblem, solver: str) -> LadSolution:
        """A call with the last call's `y` starts from where that ended."""

    def lad_path(self, problem: LadProblem, factors: Floats, solver: str) -> Floats:
        """The same for each of `problem.costs_at(factors)`: a row of coefficients, with the intercept last."""


def lad_step_by_step(solve: Callable[[LadProblem], LadSolution], problem: LadProblem, factors: Floats) -> Floats:
    """`lad_path` for a solver that takes one problem at a time."""
    rows = []
    for costs in problem.costs_at(factors):
        solution = solve(replace(problem, cost=costs[:-1], intercept_cost=costs[-1]))
        rows.append(np.append(solution.coef, solution.intercept))
    return np.array(rows)
