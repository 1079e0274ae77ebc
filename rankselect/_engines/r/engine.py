"""The R engine."""

from collections.abc import Sequence
from contextlib import suppress
from functools import cached_property
from typing import Any

import numpy as np

from rankselect._data.limits import check_size
from rankselect._engines.glmnet_input import TIGHT_MAXIT, sparse_predictors
from rankselect._engines.lad_solvers import check_solver_belongs
from rankselect._engines.protocol import CrossValidation, Curve, LadProblem, LadSolution, Path, Task, lad_step_by_step
from rankselect._engines.r import bridge
from rankselect._errors import EngineError
from rankselect._notes import note_kind, notify
from rankselect._types import Floats, Ints

MTE_MOST_COLUMNS = 500  # for solver="auto"

_COPIES_OF_X_IN_R = 5
_MTE_WARN_SECONDS = 30
_MTE_REFUSE_SECONDS = 3600


@note_kind()
def mte_is_slow(seconds: float, n: int, p: int) -> str:
    return (
        f"MTE needs roughly {seconds / 60:,.0f} min for {n:,} x {p:,}. "
        'solver="quantreg" reaches the same optimum much sooner.'
    )


def check_whole_problem_time(n: int, p: int, *, warn: bool = True) -> None:
    """MTE solves one dense (n + p) x p problem. The estimate is fitted to 74 s at 400 x 1600."""
    seconds = 74 * ((n + p) * p**2 / (2000 * 1600**2)) ** 1.2
    note = mte_is_slow(seconds, n, p)
    if seconds > _MTE_REFUSE_SECONDS:
        raise EngineError(str(note))
    if warn and seconds > _MTE_WARN_SECONDS:
        notify(note)


def _as_path(values: list[Floats]) -> Path:
    lambdas, columns, coefs, intercepts = values[:4]
    return Path(lambdas, columns.astype(np.intp), coefs.reshape(len(lambdas), len(columns)), intercepts)


class REngine:
    name = "r"
    lasso_solver = "glmnet"

    def __init__(self, task: Task) -> None:
        self._task = task
        self._versions = dict(bridge.start())
        self._last_lad: tuple[Floats | None, Ints] = (None, np.empty(0, np.intp))

    def versions(self) -> dict[str, str]:
        return self._versions

    @cached_property
    def _x(self) -> bridge.RMatrix:
        sparse = sparse_predictors(self._task.design)
        if sparse is not None:
            return bridge.RMatrix(sparse)
        x = self._task.design.x
        check_size(*x.shape, _COPIES_OF_X_IN_R, "The R engine needs X as floats, and that")
        return bridge.RMatrix(x.dense("The R engine"))

    def _glmnet(self, function: str, y: Floats, penalty: Floats, **extra: Any) -> list[Floats]:
        settings = self._task.settings
        return bridge.call(
            function,
            x=self._x,
            y=y,
            weights=self._task.design.rows.weights,
            penalty=penalty,
            standardize=settings.standardize,
            intercept=settings.intercept,
            thresh=settings.thresh,
            maxit=TIGHT_MAXIT,
            alpha=settings.l1_ratio,
            count=len(settings.grid) if settings.grid else settings.lambdas,
            ratio=settings.lambda_min_ratio,
            grid=settings.grid,
            **extra,
        )

    def lasso(self, y: Floats, penalty: Floats, lam: float) -> Path:
        return _as_path(self._glmnet("lasso_fit", y, penalty, lam=lam))

    def lassos(self, ys: Sequence[Floats], penalties: Sequence[Floats], lams: Sequence[float]) -> list[Path]:
        return list(map(self.lasso, ys, penalties, lams))

    def path(self, y: Floats, penalty: Floats) -> Path:
        return _as_path(self._glmnet("lasso_path", y, penalty))

    def cross_validate(self, y: Floats, penalty: Floats, folds: Ints) -> CrossValidation:
        settings = self._task.settings
        share = self._task.design.share
        if settings.thresh is None:
            # cv.glmnet stops at a fold with nothing to fit. A true fault comes again below.
            with suppress(EngineError):
                values = self._glmnet("stock_cv", y, penalty, folds=folds + 1, loss=settings.measure)
                return CrossValidation(_as_path(values), values[4], values[5])
        values = self._glmnet("grid_cv", y, penalty, folds=folds + 1, share=share, loss=settings.measure)
        curve = Curve(folds, share)
        for sums in np.reshape(values[4:], (2, folds.max() + 1, -1)).transpose(2, 0, 1):
            curve.add(sums)
        return curve.summary(_as_path(values))

    def _lad_solver(self, solver: str) -> str:
        design = self._task.design
        check_solver_belongs("r", solver)
        if solver == "auto":
            solver = "quantreg"
            if design.p <= MTE_MOST_COLUMNS and bridge.package_version("MTE"):
                solver = "mte"
        if solver == "mte":
            self._versions["MTE"] = bridge.require("MTE")
            check_whole_problem_time(design.n, design.p)
        self._versions["quantreg"] = bridge.require("quantreg")
        return solver

    def lad(self, problem: LadProblem, solver: str) -> LadSolution:
        design = self._task.design
        solver = self._lad_solver(solver)
        last_y, last_nonzero = self._last_lad
        start = None
        if last_y is problem.y:
            start = last_nonzero + 1
        coef, dual = bridge.call(
            f"lad_{solver}",
            x=self._x,
            y=problem.y,
            weights=design.share * design.n,
            origin=problem.origin,
            unit=problem.unit,
            cost=np.append(problem.intercept_cost, problem.cost) * design.n,
            start=start,
        )
        self._last_lad = problem.y, np.flatnonzero(coef)
        return LadSolution(coef[1:], float(coef[0]), dual, solver)

    def lad_path(self, problem: LadProblem, factors: Floats, solver: str) -> Floats:
        return lad_step_by_step(lambda step: self.lad(step, solver), problem, factors)
