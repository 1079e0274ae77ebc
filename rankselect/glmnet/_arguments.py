"""The arguments that `glmnet` and `cv_glmnet` share become one checked `StockOptions`."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any, get_args

import numpy as np
import pandas as pd

from rankselect._data.names import as_names
from rankselect._engines.stock import Family, StockOptions
from rankselect._errors import RankSelectError, check_number, check_share, listing, quoted, suggestion
from rankselect._notes import notify
from rankselect._types import Floats, Ints
from rankselect.glmnet import _checks
from rankselect.glmnet._checks import argument_unused, choice, flag, whole

_DEFAULTS = StockOptions()

_CHECKS: dict[str, Callable[[str, Any], object]] = {
    "family": partial(choice, choices=get_args(Family)),
    "alpha": partial(check_share, include_low=True),
    "nlambda": partial(whole, least=1),
    "lambda_min_ratio": partial(check_number, high=1, include_low=True),
    "standardize": flag,
    "intercept": flag,
    "thresh": check_number,
    "dfmax": whole,
    "pmax": partial(whole, least=1),
    "maxit": partial(whole, least=1),
    "type_gaussian": partial(choice, choices=("covariance", "naive")),
    "type_logistic": partial(choice, choices=("Newton", "modified.Newton")),
    "standardize_response": flag,
    "type_multinomial": partial(choice, choices=("ungrouped", "grouped")),
    "cox_ties": partial(choice, choices=("breslow", "efron")),
    "relax": flag,
    "maxp": whole,
    "path": flag,
    "fdev": partial(check_share, include_low=True),
    "devmax": check_share,
    "mnlam": partial(whole, least=1),
    "eps": check_share,
    "pmin": partial(check_number, high=0.5),
}
_CONTROLS = ("thresh", "maxit", "dfmax", "pmax", "fdev", "devmax", "mnlam", "eps", "pmin")
_FAMILIES_THAT_READ = {
    "type_gaussian": ("gaussian",),
    "type_logistic": ("binomial", "multinomial"),
    "pmin": ("binomial", "multinomial"),
    "standardize_response": ("mgaussian",),
    "type_multinomial": ("multinomial",),
    "cox_ties": ("cox",),
}


def _with_controls(given: Mapping[str, Any]) -> dict[str, Any]:
    control = given.get("control", {})
    if not isinstance(control, Mapping):
        raise RankSelectError(f"control is {quoted(control)}; expected a dict, such as {{'thresh': 1e-10}}.")
    for name in control:
        if name not in _CONTROLS:
            raise RankSelectError(f"control has the key {quoted(name)}; expected any of {listing(_CONTROLS, 12)}.")
        if name in given:
            raise RankSelectError(f"{name} is given both by itself and in control. Give it once.")
    return {**given, **control}


def _why_unused(name: str, settings: Mapping[str, Any]) -> str | None:
    family = settings.get("family", "gaussian")
    if family not in _FAMILIES_THAT_READ.get(name, get_args(Family)):
        return f"on the {family} family"
    if name in ("maxp", "path") and not settings.get("relax"):
        return "without relax=True"
    if name in ("nlambda", "lambda_min_ratio") and "lambdas" in settings:
        return "when lambda_ is given"
    return None


def _per_column(name: str, value: Any, names: pd.Index, low: float, high: float, expected: str) -> Floats:
    """By name if `value` has x's names, and otherwise by position."""
    if isinstance(value, Mapping):
        value = pd.Series(value)
    if isinstance(value, pd.Series) and not value.index.equals(names) and value.index.isin(names).any():
        strays = value.index.symmetric_difference(names, sort=False)
        if len(strays) or not value.index.is_unique:
            raise RankSelectError(f"{name} must name each column of x once, but they differ in {listing(strays)}.")
        value = value.loc[names]
    values = _checks.numbers(name, value, low, high, expected)
    if len(values) == 1 and name != "penalty_factor":
        return np.full(len(names), values[0])
    if len(values) != len(names):
        raise RankSelectError(f"x has {len(names):,} columns but {name} has {len(values):,} values.")
    return values


def _excluded(exclude: Any, names: pd.Index) -> Ints:
    if callable(exclude):
        raise RankSelectError("exclude is a function, which is not supported. Give the columns' names or positions.")
    wanted = as_names(exclude)
    if wanted and all(isinstance(each, bool | np.bool_) for each in wanted):
        if len(wanted) != len(names):
            raise RankSelectError(f"x has {len(names):,} columns but exclude has {len(wanted):,} flags.")
        return np.flatnonzero(np.array(wanted))
    positions: list[int] = []
    for each in wanted:
        if not isinstance(each, str):
            positions.append(whole("A position in exclude", each, 0, len(names) - 1))
        elif each in names:
            positions.extend(np.flatnonzero(names == each))
        else:
            raise RankSelectError(f"exclude names {quoted(each)}, which is no column of x.{suggestion(each, names)}")
    return np.array(positions, np.intp)


def _penalty_factor(given: Mapping[str, Any], names: pd.Index) -> Floats:
    factors = np.ones(len(names))
    if "penalty_factor" in given:
        factors = _per_column("penalty_factor", given["penalty_factor"], names, 0, np.inf, "numbers of 0 or more")
    factors[_excluded(given.get("exclude"), names)] = np.inf
    if np.isinf(factors).all():
        raise RankSelectError("exclude and penalty_factor leave no column of x to fit.")
    if not factors[np.isfinite(factors)].any():
        raise RankSelectError("penalty_factor is 0 for every column that may enter. For no penalty, use lambda_=0.")
    return factors


def stock_options(given: Mapping[str, Any], names: pd.Index) -> StockOptions:
    """`given` holds the arguments that are not at their defaults."""
    given = _with_controls(given)
    settings = {name: check(name, given[name]) for name, check in _CHECKS.items() if name in given}
    if "lambda_" in given:
        settings["lambdas"] = np.sort(_checks.lambdas("lambda_", given["lambda_"]))[::-1].copy()
    if "penalty_factor" in given or "exclude" in given:
        settings["penalty_factor"] = _penalty_factor(given, names)
    if "lower_limits" in given:
        settings["lower_limits"] = _per_column("lower_limits", given["lower_limits"], names, -np.inf, 0, "0 or less")
    if "upper_limits" in given:
        settings["upper_limits"] = _per_column("upper_limits", given["upper_limits"], names, 0, np.inf, "0 or more")
    for name in list(settings):
        when = _why_unused(name, settings)
        if when is not None and settings.pop(name) != getattr(_DEFAULTS, name):
            notify(argument_unused(name, when))
    return StockOptions(**settings)  # type: ignore[arg-type]
