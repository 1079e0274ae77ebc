"""R's own glmnet and cv.glmnet, for every family, from plain arrays."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import Any, get_args

import numpy as np

from rankselect._engines.r import bridge
from rankselect._engines.stock import (
    CvOptions,
    RelaxedCurves,
    StockCurve,
    StockCv,
    StockData,
    StockOptions,
    StockPath,
    TypeMeasure,
    chosen_positions,
)
from rankselect._errors import EngineError
from rankselect._types import Floats

_AS_NAMED = (
    "family alpha nlambda lambda_min_ratio standardize penalty_factor lower_limits upper_limits type_gaussian "
    "type_logistic type_multinomial standardize_response cox_ties thresh maxit dfmax pmax fdev devmax mnlam eps pmin"
)


def _arguments(data: StockData, options: StockOptions) -> dict[str, Any]:
    bridge.start()
    arguments = {name.replace("_", "."): getattr(options, name) for name in _AS_NAMED.split()}
    arguments["lambda"] = options.lambdas
    if options.family != "cox":
        arguments["intercept"] = options.intercept
    if options.relax:
        arguments.update(relax=True, maxp=options.maxp, path=options.path)
    arguments.update(x=bridge.RMatrix(data.x), y=data.y, weights=data.weights, offset=data.offset, strata=data.strata)
    return arguments


def _read_path(values: Iterator[Floats], relax: bool) -> StockPath:
    lambdas, columns, coefs, intercepts, dev_ratio, nulldev, counts = (next(values) for _ in range(7))
    outputs, npasses, jerr = counts.astype(int).tolist()
    if not np.isfinite(lambdas).all():
        raise EngineError(f"glmnet solved no lambda (its error code is {jerr}). Raise maxit, pmax or lambda.")
    if not len(intercepts):
        intercepts = np.zeros(len(lambdas))
    path = StockPath(
        lambdas=lambdas,
        columns=columns.astype(np.intp),
        coefs=coefs.reshape(outputs, len(lambdas), len(columns)).transpose(0, 2, 1),
        intercepts=intercepts.reshape(len(lambdas), outputs).T,
        dev_ratio=dev_ratio,
        nulldev=float(nulldev[0]),
        npasses=npasses,
        jerr=jerr,
    )
    if relax:
        return replace(path, relaxed=_read_path(values, relax=False))
    return path


def _read_curve(values: Iterator[Floats], measure: TypeMeasure, outputs: int, n: int) -> StockCurve:
    lambdas, cvm, cvsd, nzero, flat = (next(values) for _ in range(5))
    held_out = None
    if len(flat):
        held_out = flat.reshape(-1, outputs, n).transpose(1, 2, 0)
    return StockCurve(lambdas, cvm, cvsd, nzero.astype(np.intp), *chosen_positions(cvm, cvsd, measure), held_out)


def fit_path(data: StockData, options: StockOptions) -> StockPath:
    return _read_path(iter(bridge.call("scripted_glmnet", **_arguments(data, options))), options.relax)


def cross_validate(data: StockData, options: StockOptions, plan: CvOptions) -> StockCv:
    arguments = _arguments(data, options)
    arguments.update(foldid=plan.folds + 1, grouped=plan.grouped, keep=plan.keep, gamma=plan.gamma)
    arguments["type.measure"] = plan.measure
    if plan.by_fraction:
        arguments["alignment"] = "fraction"
    values = iter(bridge.call("scripted_cv_glmnet", **arguments))
    path = _read_path(values, options.relax)
    measure = get_args(TypeMeasure)[int(next(values)[0]) - 1]
    shape = (len(path.intercepts), len(data.y))
    cv = StockCv(path, measure, _read_curve(values, measure, *shape))
    if not options.relax:
        return cv
    gamma = next(values)
    best_lambda, lambda_1se, best_gamma, gamma_1se = (next(values).astype(int) - 1).tolist()
    curves = tuple(_read_curve(values, measure, *shape) for _ in gamma)
    return replace(cv, relaxed=RelaxedCurves(gamma, curves, (best_lambda, best_gamma), (lambda_1se, gamma_1se)))
