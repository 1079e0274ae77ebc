"""The values of a formula's variables on a table, and the rows on which all of them are known."""

import inspect
from collections.abc import Callable
from typing import TypeVar

import numpy as np
import pandas as pd

from rankselect._data.r_levels import as_factor, is_numeric
from rankselect._errors import RankSelectError, listing, quoted, suggestion
from rankselect._types import Bools
from rankselect.glmnet._formula.expressions import Call, Constant, Expression, Name
from rankselect.glmnet._formula.functions import FUNCTIONS, LEARNERS, OPERATORS, Transform, Value

Result = TypeVar("Result")

_BUILT_IN: dict[str, float | bool] = {"T": True, "F": False, "pi": np.pi}


def _value_of(column: pd.Series, name: str) -> Value:
    if isinstance(column.dtype, pd.CategoricalDtype):
        return as_factor(column)
    if is_numeric(column) and not pd.api.types.is_complex_dtype(column):
        if column.hasnans:
            return column.to_numpy(float, na_value=np.nan)
        return column.to_numpy()
    kind = pd.api.types.infer_dtype(column)
    if kind == "boolean":
        return pd.arrays.BooleanArray(column.isin([True]).to_numpy(), column.isna().to_numpy())
    if kind in ("integer", "floating", "mixed-integer-float", "decimal", "empty"):
        return column.astype("Float64").to_numpy(float, na_value=np.nan)
    if kind != "string":
        raise RankSelectError(f"Column {quoted(name)} holds {kind} values; expected numbers, text or a categorical.")
    text = column.to_numpy(object, copy=True)
    text[column.isna().to_numpy()] = None
    return text


class Evaluator:
    """What it learns from the first table (levels, polynomials, means and SDs) it applies to any later one."""

    def __init__(self) -> None:
        self._transforms: dict[Expression, Transform] = {}
        self._factors: dict[Expression, pd.Categorical] = {}

    def column(self, expression: Expression, table: pd.DataFrame) -> Value:
        with np.errstate(all="ignore"):  # as in R, a result that is not a number is a missing value
            value = self._evaluate(expression, table)
        if len(value) != len(table):
            raise RankSelectError(f"{expression} in the formula does not have a value for each row.")
        return value

    def _evaluate(self, expression: Expression, table: pd.DataFrame) -> Value:
        if isinstance(expression, Constant):
            return _value_of(pd.Series([expression.value]), expression.label)
        if isinstance(expression, Name):
            value = self._look_up(expression.text, table)
        else:
            value = self._call(expression, table)
        if isinstance(value, pd.Categorical) or expression in self._factors:
            return self._on_first_levels(expression, value)
        return value

    def _look_up(self, name: str, table: pd.DataFrame) -> Value:
        if name in table.columns:
            return _value_of(table[name], name)
        if name in _BUILT_IN:
            return _value_of(pd.Series([_BUILT_IN[name]]), name)
        raise RankSelectError(f"The formula needs {quoted(name)}, which is no column.{suggestion(name, table.columns)}")

    def _on_first_levels(self, expression: Expression, value: Value) -> pd.Categorical:
        """So that `relevel` and `as.numeric` mean the same on new data. A new level goes last."""
        factor = as_factor(pd.Series(value))
        first = self._factors.setdefault(expression, factor)
        return factor.set_categories(first.categories.append(factor.categories).unique(), ordered=first.ordered)

    def _call(self, call: Call, table: pd.DataFrame) -> Value:
        if call.function == "offset":
            raise RankSelectError("A formula cannot hold offset(). Give the values to glmnet as offset=.")
        if call.function not in OPERATORS | FUNCTIONS | LEARNERS:
            raise RankSelectError(
                f"A formula cannot call {quoted(call.function)}. Add that column to the table first, or use one of "
                f"{listing([*FUNCTIONS, *LEARNERS], 30)}."
            )
        values = [self._evaluate(argument, table) for argument in call.arguments]
        if call.function not in LEARNERS:
            return _apply((OPERATORS | FUNCTIONS)[call.function], call, values)
        if call not in self._transforms:
            self._transforms[call] = _apply(LEARNERS[call.function], call, values)
        if "x" in call.keywords:
            return self._transforms[call](values[call.keywords.index("x")])
        return self._transforms[call](values[call.keywords.index("")])


def _apply(function: Callable[..., Result], call: Call, values: list[Value]) -> Result:
    pairs = list(zip(call.keywords, values, strict=True))
    by_position = [value for keyword, value in pairs if not keyword]
    by_name = {keyword: value for keyword, value in pairs if keyword}
    try:
        inspect.signature(function).bind(*by_position, **by_name)
        return function(*by_position, **by_name)
    except (TypeError, ValueError) as error:
        raise RankSelectError(f"{call} in the formula cannot be computed: {error}.") from None


def gaps_in(value: Value) -> Bools:
    gaps = np.asarray(pd.isna(value)).reshape(len(value), -1)
    return np.asarray(gaps.any(axis=1))
