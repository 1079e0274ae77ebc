"""The fixed list of functions that a formula may call, with R's arguments.

A value is an array of numbers or text, a categorical, pandas' nullable booleans, or a frame of several columns whose
names are suffixes. A constant is an array of length 1.
"""

import operator
from collections.abc import Callable
from functools import partial
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from rankselect._data.r_levels import as_character, as_factor
from rankselect._errors import RankSelectError, listing, quoted
from rankselect._types import Floats
from rankselect.glmnet._formula.polynomials import Polynomials

Value: TypeAlias = np.ndarray[Any, Any] | pd.Categorical | pd.arrays.BooleanArray | pd.DataFrame
Transform: TypeAlias = Callable[[Value], Value]


def is_text(value: Value) -> bool:
    return isinstance(value, pd.Categorical) or (isinstance(value, np.ndarray) and value.dtype == object)


def numbers(value: Value) -> Floats:
    if isinstance(value, pd.arrays.BooleanArray):
        return value.to_numpy(float, na_value=np.nan)
    if isinstance(value, pd.DataFrame) and value.shape[1] == 1:
        return value.to_numpy(float)[:, 0]
    if is_text(value) or isinstance(value, pd.DataFrame):
        raise RankSelectError("it needs one column of numbers")
    return np.asarray(value, float)


def _single(name: str, value: Value) -> Any:
    if len(value) != 1:
        raise RankSelectError(f"{name} must be one constant")
    return np.asarray(value).item()


def _labels(value: Value) -> np.ndarray[Any, Any]:
    return np.array([None if pd.isna(each) else as_character(each) for each in pd.Series(value)], object)


def _logical(value: Value) -> pd.arrays.BooleanArray:
    return pd.arrays.BooleanArray(numbers(value) != 0, np.isnan(numbers(value)))


def _elementwise(function: np.ufunc) -> Callable[..., Value]:
    return lambda x: function(numbers(x))


def _arithmetic(function: np.ufunc) -> Callable[..., Value]:
    return lambda left, right=None: function(*_operands(left, right))


def _operands(left: Value, right: Value | None) -> tuple[Floats, Floats]:
    """A sign before a value acts as if on 0."""
    if right is None:
        return np.zeros(1), numbers(left)
    return numbers(left), numbers(right)


def _compare(function: Callable[[Any, Any], Any], left: Value, right: Value) -> Value:
    if function in (operator.eq, operator.ne) and (is_text(left) or is_text(right)):
        one = _labels(left)
        other = _labels(right)
    else:
        one = numbers(left)
        other = numbers(right)
    return pd.arrays.BooleanArray(function(one, other), pd.isna(one) | pd.isna(other))


def _combine(function: Callable[[Any, Any], Value], left: Value, right: Value) -> Value:
    one, other = np.broadcast_arrays(numbers(left), numbers(right))
    return function(_logical(one), _logical(other))


def _is_in(x: Value, table: Value) -> Value:
    return _logical(pd.Series(_labels(x)).isin(_labels(table)).to_numpy(float))


def _from_to(first: Value, last: Value) -> Value:
    start = _single("each end of a range", numbers(first))
    span = _single("each end of a range", numbers(last)) - start
    if not abs(span) < 10**6:
        raise RankSelectError("the range is too long")
    return np.asarray(start + np.sign(span) * np.arange(int(abs(span)) + 1))


def _concatenate(*values: Value) -> Value:
    if any(map(is_text, values)):
        return np.concatenate([_labels(value) for value in values])
    return np.concatenate([numbers(value) for value in values])


def _log(x: Value, base: Value | None = None) -> Value:
    if base is None:
        return np.log(numbers(x))
    return np.asarray(np.log(numbers(x)) / np.log(numbers(base)))


def _ifelse(test: Value, yes: Value, no: Value) -> Value:
    condition = numbers(test)
    if isinstance(yes, pd.Categorical) or isinstance(no, pd.Categorical):
        raise RankSelectError("yes and no cannot be factors")
    if is_text(yes) or is_text(no):
        chosen = np.where(condition != 0, _labels(yes), _labels(no))
        chosen[np.isnan(condition)] = None
        return chosen
    chosen = np.where(condition != 0, numbers(yes), numbers(no))
    chosen[np.isnan(condition)] = np.nan
    if isinstance(yes, pd.arrays.BooleanArray) and isinstance(no, pd.arrays.BooleanArray):
        return _logical(chosen)
    return chosen


def _as_factor(x: Value) -> pd.Categorical:
    return as_factor(pd.Series(x))


def _factor(x: Value, levels: Value | None = None, *, ordered: Value | None = None) -> pd.Categorical:
    factor = _as_factor(x).remove_unused_categories()
    if levels is not None:
        factor = factor.set_categories(pd.Index(_labels(levels), dtype=object).unique())
    if ordered is None:
        return factor
    return pd.Categorical(factor, ordered=bool(_single("ordered", ordered)))


def _relevel(x: Value, ref: Value) -> Value:
    if not isinstance(x, pd.Categorical) or x.ordered:
        raise RankSelectError("it needs an unordered factor")
    levels = list(x.categories)
    first = _single("ref", ref)
    if not is_text(ref) and first in range(1, len(levels) + 1):
        first = levels[int(first) - 1]
    if first not in levels:
        raise RankSelectError(f"ref is {quoted(first)}, and the levels are {listing(levels)}")
    levels.remove(first)
    return x.reorder_categories([first, *levels])


def _as_numeric(x: Value) -> Value:
    if isinstance(x, pd.Categorical):
        return np.where(x.codes < 0, np.nan, x.codes + 1.0)
    if is_text(x):
        return pd.to_numeric(pd.Series(x), errors="coerce").to_numpy(float)
    return numbers(x)


def _learn_poly(x: Value, degree: Value | None = None, *, raw: Value | None = None) -> Transform:
    highest = 1
    if degree is not None:
        highest = _single("degree", numbers(degree))
    if highest not in range(1, 101):
        raise RankSelectError("degree must be a whole number from 1 to 100")
    powers = np.arange(1, int(highest) + 1)
    if raw is not None and _single("raw", raw):
        return lambda new: pd.DataFrame(numbers(new)[:, None] ** powers, columns=powers)
    if not np.isfinite(numbers(x)).all():
        raise RankSelectError("it allows no missing or infinite value, in R either. Drop those rows first")
    if highest >= len(np.unique(numbers(x))):
        raise RankSelectError("degree must be less than the number of different values")
    polynomials = Polynomials(numbers(x), len(powers))
    return lambda new: pd.DataFrame(polynomials.at(numbers(new)), columns=powers)


def _learn_scale(x: Value, center: Value | None = None, scale: Value | None = None) -> Transform:
    if not all(flag is None or isinstance(flag, pd.arrays.BooleanArray) for flag in (center, scale)):
        raise RankSelectError("center and scale must be TRUE or FALSE")
    seen = numbers(x)[~np.isnan(numbers(x))]
    shift = 0.0
    unit = 1.0
    if center is None or _single("center", center):
        shift = seen.sum() / np.float64(len(seen))
    if scale is None or _single("scale", scale):
        unit = np.sqrt(((seen - shift) ** 2).sum() / max(len(seen) - 1, 1))
    return lambda new: (numbers(new) - shift) / unit


OPERATORS: dict[str, Callable[..., Value]] = {
    "(": lambda x: x,
    "+": _arithmetic(np.add),
    "-": _arithmetic(np.subtract),
    "*": _arithmetic(np.multiply),
    "/": _arithmetic(np.divide),
    "^": _arithmetic(np.power),
    "%%": _arithmetic(np.mod),
    "%/%": _arithmetic(np.floor_divide),
    "<": partial(_compare, operator.lt),
    "<=": partial(_compare, operator.le),
    ">": partial(_compare, operator.gt),
    ">=": partial(_compare, operator.ge),
    "==": partial(_compare, operator.eq),
    "!=": partial(_compare, operator.ne),
    "&": partial(_combine, operator.and_),
    "|": partial(_combine, operator.or_),
    "!": lambda x: ~_logical(x),
    "%in%": _is_in,
    ":": _from_to,
}

FUNCTIONS: dict[str, Callable[..., Value]] = {
    "I": lambda x: x,
    "c": _concatenate,
    "log": _log,
    "log2": _elementwise(np.log2),
    "log10": _elementwise(np.log10),
    "log1p": _elementwise(np.log1p),
    "exp": _elementwise(np.exp),
    "sqrt": _elementwise(np.sqrt),
    "abs": _elementwise(np.abs),
    "sin": _elementwise(np.sin),
    "cos": _elementwise(np.cos),
    "ifelse": _ifelse,
    "factor": _factor,
    "as.factor": _as_factor,
    "ordered": lambda x, levels=None: _factor(x, levels).as_ordered(),
    "relevel": _relevel,
    "as.numeric": _as_numeric,
}

# These take something from the data that they first see, and apply it unchanged to new data.
LEARNERS: dict[str, Callable[..., Transform]] = {"poly": _learn_poly, "scale": _learn_scale}
