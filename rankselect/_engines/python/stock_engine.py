"""The Python engine under `exact=False`: the calls that the R engine makes of glmnet, made of our stock solver."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from rankselect._engines.glmnet_input import TIGHT_MAXIT, sparse_predictors
from rankselect._engines.protocol import CrossValidation, Curve, Path, loss_sums
from rankselect._engines.python import stock
from rankselect._engines.python.engine import PythonEngine
from rankselect._engines.python.stock.start import row_weights
from rankselect._engines.stock import CvOptions, StockData, StockMatrix, StockOptions, StockPath
from rankselect._errors import EngineError, RankSelectError
from rankselect._types import Floats, Ints

_NEARLY_RIDGE = 1e-3


@dataclass(frozen=True)
class _StockCall:
    """On the allowed `columns`. glmnet divides the penalties by `rescaling`, so its lambdas are ours times that."""

    data: StockData
    options: StockOptions
    columns: Ints
    rescaling: float

    def solve_at(self, lambdas: Floats, data: StockData | None = None) -> StockPath:
        return _converged(stock.fit_path(data or self.data, replace(self.options, lambdas=lambdas)))

    def literal(self, path: StockPath) -> Path:
        entered = path.coefs[0].any(axis=1)
        columns = self.columns[path.columns[entered]]
        return Path(path.lambdas / self.rescaling, columns, path.coefs[0, entered].T, path.intercepts[0])


def _converged(path: StockPath) -> StockPath:
    if path.jerr:
        raise EngineError(
            "The solver ran out of iterations, as glmnet does. Use a larger thresh or lam, or exact=True."
        )
    return path


def _any_column_varies(x: StockMatrix) -> bool:
    return bool((x.max(axis=0) != x.min(axis=0)).sum())


def _held_out_predictions(call: _StockCall, held_out: Ints, lambdas: Floats) -> Floats:
    """A row for each lambda."""
    data = call.data
    rows = np.delete(np.arange(len(data.y)), held_out)
    training = StockData(data.x[rows], data.y[rows], row_weights(data)[rows])
    nothing_to_explain = not training.y.any()
    level = 0.0
    if call.options.intercept:
        nothing_to_explain = np.ptp(training.y) == 0
        level = float(np.average(training.y, weights=training.weights))
    if nothing_to_explain or not _any_column_varies(training.x):
        return np.full((len(lambdas), len(held_out)), level)
    path = call.solve_at(lambdas, training)
    return np.asarray(data.x[held_out][:, path.columns] @ path.coefs[0] + path.intercepts).T


class StockEngine(PythonEngine):
    lasso_solver = "coordinate-descent"

    @cached_property
    def _x(self) -> StockMatrix:
        x = sparse_predictors(self._task.design)
        if x is None:
            return self._task.design.x.dense("exact=False")
        return x

    def _call(self, y: Floats, penalty: Floats) -> _StockCall:
        settings = self._task.settings
        columns = np.flatnonzero(np.isfinite(penalty))
        x = self._x
        if len(columns) < len(penalty):
            x = x[:, columns]
        factors = penalty[columns]
        rescaling = float(factors.mean())
        options = StockOptions(
            alpha=settings.l1_ratio,
            lambda_min_ratio=settings.lambda_min_ratio,
            standardize=settings.standardize,
            intercept=settings.intercept,
            penalty_factor=factors if rescaling else None,
        )
        if settings.grid is None:
            options = replace(options, nlambda=settings.lambdas)  # type: ignore[arg-type]
        else:
            options = replace(options, lambdas=np.array(settings.grid) * rescaling)
        if settings.thresh is not None:
            options = replace(options, thresh=settings.thresh, maxit=TIGHT_MAXIT)
        return _StockCall(StockData(x, y, self._task.design.rows.weights), options, columns, rescaling)

    def lasso(self, y: Floats, penalty: Floats, lam: float) -> Path:
        call = self._call(y, penalty)
        path = call.solve_at(np.array([lam * call.rescaling]))
        return replace(call, rescaling=1.0).literal(replace(path, lambdas=np.array([lam])))

    def lassos(self, ys: Sequence[Floats], penalties: Sequence[Floats], lams: Sequence[float]) -> list[Path]:
        return list(map(self.lasso, ys, penalties, lams))

    def _full_path(self, call: _StockCall) -> StockPath:
        path = stock.fit_path(call.data, call.options)
        if self._task.settings.thresh is None and len(path.lambdas) > 2:
            return path
        if self._task.settings.thresh is not None and call.options.alpha < _NEARLY_RIDGE:
            return call.solve_at(path.lambdas)  # the first solution was for an infinite lambda
        return _converged(path)

    def path(self, y: Floats, penalty: Floats) -> Path:
        call = self._call(y, penalty)
        return call.literal(self._full_path(call))

    def cross_validate(self, y: Floats, penalty: Floats, folds: Ints) -> CrossValidation:
        call = self._call(y, penalty)
        settings = self._task.settings
        if settings.thresh is None:
            # cv.glmnet stops at a fold with nothing to fit. A true fault comes again below.
            with suppress(RankSelectError):
                result = stock.cross_validate(call.data, call.options, CvOptions(folds, settings.measure))
                if len(result.path.lambdas) <= 2:
                    _converged(result.path)
                return CrossValidation(call.literal(result.path), result.curve.cvm, result.curve.cvsd)
        return self._on_one_grid(call, folds)

    def _on_one_grid(self, call: _StockCall, folds: Ints) -> CrossValidation:
        path = self._full_path(call)
        share = self._task.design.share
        sums = []
        for fold in range(folds.max() + 1):
            held_out = np.flatnonzero(folds == fold)
            residuals = call.data.y[held_out] - _held_out_predictions(call, held_out, path.lambdas)
            sums.append(loss_sums(residuals, share[held_out], self._task.settings.measure))
        curve = Curve(folds, share)
        for at_one_lambda in np.transpose(sums):
            curve.add(at_one_lambda)
        return curve.summary(call.literal(path))
