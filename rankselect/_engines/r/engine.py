"""The R engine."""

from functools import cached_property
from typing import Any

import numpy as np

from rankselect._data.limits import check_memory
from rankselect._engines.protocol import CrossValidation, LadProblem, LadSolution, Path, Task, summarise_folds
from rankselect._engines.r import bridge
from rankselect._errors import EngineError, notify
from rankselect._types import Floats, Ints

MTE_MOST_COLUMNS = 500  # for solver="auto"
TIGHT_MAXIT = 1e7  # glmnet's own limit is too low for a small thresh

_COPIES_OF_X_IN_R = 5
_MTE_WARN_SECONDS, _MTE_REFUSE_SECONDS = 30, 3600


def check_whole_problem_time(n: int, p: int, *, warn: bool = True) -> None:
    """MTE solves one dense (n + p) x p problem. The estimate is fitted to 74 s at 400 x 1600."""
    seconds = 74 * ((n + p) * p**2 / (2000 * 1600**2)) ** 1.2
    message = (
        f"MTE needs roughly {seconds / 60:,.0f} min for {n:,} x {p:,}. "
        'solver="quantreg" reaches the same optimum much sooner.'
    )
    if seconds > _MTE_REFUSE_SECONDS:
        raise EngineError(message)
    if warn and seconds > _MTE_WARN_SECONDS:
        notify(message)


def _as_path(values: list[Floats]) -> Path:
    lambdas, columns, coefs, intercepts = values[:4]
    return Path(lambdas, columns.astype(np.intp), coefs.reshape(len(lambdas), len(columns)), intercepts)


class REngine:
    name = "r"
    lasso_solver = "glmnet"

    def __init__(self, task: Task) -> None:
        self._task = task
        self._versions = dict(bridge.start())

    def versions(self) -> dict[str, str]:
        return self._versions

    @cached_property
    def _x(self) -> bridge.Matrix:
        check_memory(_COPIES_OF_X_IN_R * self._task.design.x.nbytes, "The R engine")
        return bridge.Matrix(self._task.design.x)

    def _glmnet(self, function: str, y: Floats, penalty: Floats, **extra: Any) -> list[Floats]:
        task = self._task
        return bridge.call(
            function,
            x=self._x,
            y=y,
            weights=task.design.weights,
            penalty=penalty,
            standardize=task.standardize,
            intercept=task.intercept,
            thresh=task.thresh,
            maxit=TIGHT_MAXIT,
            **extra,
        )

    def lasso(self, y: Floats, penalty: Floats, lam: float) -> Path:
        return _as_path(self._glmnet("lasso_fit", y, penalty, lam=lam))

    def path(self, y: Floats, penalty: Floats) -> Path:
        return _as_path(self._glmnet("lasso_path", y, penalty))

    def _has_empty_fold(self, y: Floats, penalty: Floats, folds: Ints) -> bool:
        """Whether some fold trains on a constant response or on constant predictors, where cv.glmnet aborts."""
        design = self._task.design
        columns = np.flatnonzero(np.isfinite(penalty) & (design.sd > 0))
        for fold in range(folds.max() + 1):
            rows = folds != fold
            if np.ptp(y[rows]) == 0 or not any(np.ptp(design.x[rows, column]) for column in columns):
                return True
        return False

    def cross_validate(self, y: Floats, penalty: Floats, folds: Ints) -> CrossValidation:
        if self._task.thresh is None and not self._has_empty_fold(y, penalty, folds):
            values = self._glmnet("stock_cv", y, penalty, folds=folds + 1)
            return CrossValidation(_as_path(values), *values[4:])
        share = self._task.design.share
        values = self._glmnet("grid_cv", y, penalty, folds=folds + 1, share=share)
        squares, fourths = (sums.reshape(folds.max() + 1, -1) for sums in values[4:])
        return summarise_folds(_as_path(values), squares, fourths, folds, share)

    def _lad_solver(self, solver: str) -> str:
        design = self._task.design
        if solver == "highs":
            raise EngineError('solver="highs" belongs to the Python engine. Use engine="python".')
        if solver == "auto":
            solver = "mte" if design.p <= MTE_MOST_COLUMNS and bridge.package_version("MTE") else "quantreg"
        if solver == "mte":
            self._versions["MTE"] = bridge.require("MTE")
            check_whole_problem_time(design.n, design.p)
        self._versions["quantreg"] = bridge.require("quantreg")
        return solver

    def lad(self, problem: LadProblem, solver: str) -> LadSolution:
        design, solver = self._task.design, self._lad_solver(solver)
        coef, dual = bridge.call(
            f"lad_{solver}",
            x=self._x,
            y=problem.y,
            weights=design.share * design.n,
            origin=problem.origin,
            unit=problem.unit,
            cost=np.append(problem.intercept_cost, problem.cost) * design.n,
        )
        return LadSolution(coef[1:], float(coef[0]), dual if len(dual) else None, solver)
