"""glmnet's own problem and answers as plain arrays, for either engine. Every name means what it does in R."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any, Literal, TypeAlias

import numpy as np

from rankselect._types import Floats, Ints

Family: TypeAlias = Literal["gaussian", "binomial", "poisson", "multinomial", "cox", "mgaussian"]
TypeMeasure: TypeAlias = Literal["mse", "deviance", "class", "auc", "mae", "C"]
StockMatrix: TypeAlias = Any  # a float64 array, or a scipy CSC array. scipy has no types.

PMAX_CODE = 10_000  # glmnet's `jerr` is -step if the passes ran out, and -step - PMAX_CODE if pmax was passed


@dataclass(frozen=True)
class StockData:
    """Checked and finite."""

    x: StockMatrix
    y: Floats  # n. For binomial, multinomial, mgaussian and cox it is n x k: a count for each class, and so on.
    weights: Floats | None = None
    offset: Floats | None = None
    strata: Ints | None = None  # for cox, whose y is time and status, or start, stop and status


@dataclass(frozen=True)
class StockOptions:
    """None is glmnet's default. An infinite penalty factor excludes its column."""

    family: Family = "gaussian"
    alpha: float = 1.0
    nlambda: int = 100
    lambda_min_ratio: float | None = None
    lambdas: Floats | None = None  # decreasing
    standardize: bool = True
    intercept: bool = True
    penalty_factor: Floats | None = None  # p. It is rescaled to sum to p, each infinite one counting as 1.
    lower_limits: Floats | None = None  # p
    upper_limits: Floats | None = None  # p
    type_gaussian: str | None = None
    type_logistic: str = "Newton"
    type_multinomial: str = "ungrouped"
    standardize_response: bool = False
    cox_ties: str | None = None
    relax: bool = False
    maxp: int | None = None
    path: bool = False
    thresh: float = 1e-7
    maxit: int = 100_000
    dfmax: int | None = None
    pmax: int | None = None
    fdev: float = 1e-5
    devmax: float = 0.999
    mnlam: int = 5
    eps: float = 1e-6
    pmin: float = 1e-9


@dataclass(frozen=True)
class StockPath:
    """Coefficients are in X's units. There is one output, except for multinomial and mgaussian."""

    lambdas: Floats
    columns: Ints  # increasing: the columns that have a row in `coefs`. All others are zero.
    coefs: Floats  # outputs x columns x lambdas
    intercepts: Floats  # outputs x lambdas; zeros for cox
    dev_ratio: Floats
    nulldev: float
    npasses: int = 0
    jerr: int = 0
    relaxed: StockPath | None = None  # the unpenalised refits

    def at(self, wanted: Floats) -> StockPath:
        """Linear interpolation between neighbouring lambdas. Beyond either end, it is the solution at that end."""
        if np.array_equal(wanted, self.lambdas):
            return replace(self, relaxed=None)
        last = len(self.lambdas) - 1
        # glmnet places a lambda by its share of the way down the path. On a grid from 1e10, that rounding shows.
        span = (self.lambdas[0] - self.lambdas[last]) or 1.0
        steps = (self.lambdas[0] - self.lambdas) / span
        places = np.clip((self.lambdas[0] - wanted) / span, 0, steps[last])
        below = np.minimum(np.searchsorted(steps, places), last)
        above = np.maximum(below - 1, 0)
        gap = steps[below] - steps[above]
        share = np.divide(steps[below] - places, gap, out=np.zeros(len(gap)), where=gap > 0)

        def between(values: Floats) -> Floats:
            mixed: Floats = values[..., below] + share * (values[..., above] - values[..., below])
            return mixed

        return replace(
            self,
            lambdas=wanted,
            coefs=between(self.coefs),
            intercepts=between(self.intercepts),
            dev_ratio=between(self.dev_ratio),
            relaxed=None,
        )


@dataclass(frozen=True)
class CvOptions:
    folds: Ints  # each row's fold, from 0, with none empty
    measure: TypeMeasure = "mse"
    grouped: bool = True
    by_fraction: bool = False  # R's alignment = "fraction"
    keep: bool = False
    parallel: bool = False
    gamma: Floats | None = None  # with relax


@dataclass(frozen=True)
class StockCurve:
    lambdas: Floats
    cvm: Floats
    cvsd: Floats
    nzero: Ints
    best: int  # the positions of lambda.min and lambda.1se
    within_1se: int
    held_out: Floats | None = None  # with keep: outputs x n x lambdas, on the scale of the link


@dataclass(frozen=True)
class RelaxedCurves:
    gamma: Floats
    curves: tuple[StockCurve, ...]  # one for each gamma
    best: tuple[int, int]  # the position of the lambda in its curve, and of the gamma
    within_1se: tuple[int, int]


@dataclass(frozen=True)
class StockCv:
    path: StockPath
    measure: TypeMeasure
    curve: StockCurve
    relaxed: RelaxedCurves | None = None


def chosen_positions(cvm: Floats, cvsd: Floats, measure: TypeMeasure) -> tuple[int, int]:
    """The first lambda with the best score, and the first within one standard error of it."""
    loss = cvm
    if measure in ("auc", "C"):
        loss = -cvm
    best = int(np.argmin(loss))
    return best, int(np.argmax(loss <= loss[best] + cvsd[best]))
