"""The solutions at the lambdas that `s` asks for: interpolated, refitted, or blended with the relaxed fit."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from rankselect._engines.stock import StockPath
from rankselect._errors import RankSelectError, check_share, quoted
from rankselect._notes import NoteLog, notify
from rankselect._types import Floats
from rankselect.glmnet import _checks
from rankselect.glmnet._model import ModelFacts
from rankselect.glmnet._shapes import step_names
from rankselect.glmnet._solving import CheckedCall

_LEAST_GAMMA = 1e-5  # R never drops the penalised fit altogether


def wanted_lambdas(s: object, path: StockPath, named: Mapping[str, float]) -> tuple[Floats, pd.Index]:
    """The lambdas, and a label for each. `named` holds those that cross-validation chose."""
    if s is None:
        return path.lambdas, step_names(len(path.lambdas))
    given = list(s) if isinstance(s, list | tuple) else [s]
    if not any(isinstance(each, str) for each in given):
        values = _checks.lambdas("s", s)
        return values, pd.Index([f"s={value:.7g}" for value in values])
    if not named:
        raise RankSelectError(f"s is {quoted(s)}, but only cv_glmnet chooses a lambda. Give a number: cv.lambda_min.")
    names = [_checks.choice("s", str(each).replace("_", "."), list(named)) for each in given]
    return np.array([named[name] for name in names]), pd.Index(names)


def blended(path: StockPath, gamma: object) -> StockPath:
    """gamma times the penalised fit, plus the rest times the unpenalised one."""
    share = max(check_share("gamma", gamma, include_low=True), _LEAST_GAMMA)
    if share == 1:
        return path
    if path.relaxed is None:
        raise RankSelectError(f"gamma is {quoted(gamma)}, but the fit is not relaxed. Fit it with relax=True.")
    relaxed = path.relaxed.at(path.lambdas)
    columns = np.union1d(path.columns, relaxed.columns)
    coefs = np.zeros((len(path.coefs), len(columns), len(path.lambdas)))
    coefs[:, np.searchsorted(columns, path.columns)] = share * path.coefs
    coefs[:, np.searchsorted(columns, relaxed.columns)] += (1 - share) * relaxed.coefs
    return replace(
        path,
        columns=columns,
        coefs=coefs,
        intercepts=share * path.intercepts + (1 - share) * relaxed.intercepts,
        dev_ratio=share * path.dev_ratio + (1 - share) * relaxed.dev_ratio,
    )


def _refitted(path: StockPath, model: ModelFacts, wanted: Floats, again: Mapping[str, Any]) -> StockPath:
    if model.arguments is None:
        raise RankSelectError("exact=True needs the fit's own arguments, which a file does not hold. Call glmnet anew.")
    needed = {"x": True, "y": True, "weights": model.weighted, "offset": model.offset}
    lacking = [f"{name}=" for name, is_needed in needed.items() if is_needed and name not in again]
    if lacking:
        raise RankSelectError(f"exact=True fits the model again, so it needs the same data: give {', '.join(lacking)}.")
    given = {**model.arguments, **again, "lambda_": np.union1d(wanted, path.lambdas)}
    for name in ("nlambda", "lambda_min_ratio"):
        given.pop(name, None)
    with NoteLog(model.notes).collecting():  # what the first fit said is not said again
        task = CheckedCall.of(given)
        shape = (model.nobs, len(model.names))
        if task.x.values.shape != shape:
            raise RankSelectError(f"x has shape {task.x.values.shape}, but the fit was made on {shape}.")
        if model.named and task.x.names is not None and not task.x.names.equals(model.names):
            raise RankSelectError("x does not have the columns that the fit was made on, in their order.")
        return task.fit_path()


def read_off(
    path: StockPath, model: ModelFacts, wanted: Floats, exact: object, gamma: object, again: Mapping[str, Any]
) -> StockPath:
    """`again` holds the data that `exact` refits."""
    again = {name: value for name, value in again.items() if value is not None}
    if not _checks.flag("exact", exact):
        for name in again:
            notify(_checks.argument_unused(name, "without exact=True"))
    elif not np.isin(wanted, path.lambdas).all():
        path = _refitted(path, model, wanted, again)
    return blended(path, gamma).at(wanted)
