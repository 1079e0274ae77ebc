"""What an engine must do. Penalties are literal: column j pays lam * penalty[j] * |b_j|."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from rankselect._data.design import Design
from rankselect._types import Floats, Ints


@dataclass(frozen=True, eq=False)
class Task:
    """The part of a problem that stays the same across fits.

    Without `whole_curve`, cross-validation may leave out lambdas that neither of its rules can choose.
    """

    design: Design
    standardize: bool = True
    intercept: bool = True
    thresh: float | None = None
    whole_curve: bool = True

    @property
    def scale(self) -> Floats:
        """Multiplies a coefficient in X's units to give the one that is penalised."""
        return self.design.sd if self.standardize else np.ones(self.design.p)


@dataclass(frozen=True, eq=False)
class Path:
    """Lasso solutions in X's units: a row of `coefs` per lambda, for the `columns` that ever enter."""

    lambdas: Floats
    columns: Ints
    coefs: Floats
    intercepts: Floats

    def coef(self, step: int, p: int) -> Floats:
        coef = np.zeros(p)
        coef[self.columns] = self.coefs[step]
        return coef


@dataclass(frozen=True, eq=False)
class CrossValidation:
    path: Path
    error: Floats
    error_se: Floats

    @property
    def best(self) -> int:
        return int(self.error.argmin())

    @property
    def best_within_one_se(self) -> int:
        return int((self.error <= self.error[self.best] + self.error_se[self.best]).argmax())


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


@dataclass(frozen=True, eq=False)
class LadSolution:
    """`dual` is the slope of |residual| in each row, from -1 to 1, if the solver gives it."""

    coef: Floats
    intercept: float
    dual: Floats | None
    solver: str


class Engine(Protocol):
    """Solvers bound to one Task. Each lasso call has at least one column that varies and may enter."""

    name: str
    lasso_solver: str

    def versions(self) -> dict[str, str]: ...

    def lasso(self, y: Floats, penalty: Floats, lam: float) -> Path:
        """The solution at exactly `lam`, as a path of one step."""

    def path(self, y: Floats, penalty: Floats) -> Path:
        """Solutions on glmnet's grid, stopping where it stops."""

    def cross_validate(self, y: Floats, penalty: Floats, folds: Ints) -> CrossValidation:
        """`folds` labels the rows 0 to K - 1."""

    def lad(self, problem: LadProblem, solver: str) -> LadSolution: ...


def summarise_folds(path: Path, squares: Floats, fourths: Floats, folds: Ints, share: Floats) -> CrossValidation:
    """cv.glmnet's error and standard error, from each fold's weighted sums of held-out r^2 and r^4."""
    count = len(squares)
    error = squares.sum(axis=0)
    if len(folds) / count < 3:  # with so few rows a fold, glmnet takes the spread over rows
        variance = np.maximum(fourths.sum(axis=0) - error**2, 0) / (len(folds) - 1)
    else:
        fold_share = np.bincount(folds, share)
        variance = fold_share @ (squares / fold_share[:, None] - error) ** 2 / (count - 1)
    return CrossValidation(path, error, np.sqrt(variance))
