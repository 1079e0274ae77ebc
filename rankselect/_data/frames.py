"""Arrays and polars objects become pandas, without changing the caller's data."""

from typing import Any

import numpy as np
import pandas as pd

from rankselect._data.limits import check_size
from rankselect._data.names import check_unique, default_names
from rankselect._errors import RankSelectError, listing

_FOR_DIMENSIONS = {0: " To read a file, use rankselect.read_table.", 1: " For one predictor, use X.reshape(-1, 1)."}


def _is_polars(value: object) -> bool:
    return type(value).__module__.partition(".")[0] == "polars"


def _from_polars(series: Any) -> pd.Series:
    """Column by column, since polars' own conversion needs pyarrow."""
    kind = series.dtype.base_type().__name__
    if kind == "Enum":
        levels = list(series.dtype.categories)
        return pd.Series(pd.Categorical(series.to_list(), levels, ordered=True), name=series.name)
    if kind == "Categorical":
        return pd.Series(series.to_list(), dtype="category", name=series.name)
    return pd.Series(series.to_numpy(), name=series.name)


def _polars_frame(table: Any) -> pd.DataFrame:
    if hasattr(table, "collect"):
        table = table.collect()
    if hasattr(table, "to_frame"):
        table = table.to_frame()
    return pd.DataFrame({column.name: _from_polars(column) for column in table.get_columns()})


def _to_array(value: Any, name: str) -> np.ndarray[Any, Any]:
    if np.ma.isMaskedArray(value):
        return np.where(np.ma.getmaskarray(value), np.nan, np.ma.getdata(value))
    if is_sparse(value):
        value = value.toarray()
    try:
        array = np.asarray(value)
    except ValueError as error:
        raise RankSelectError(f"The rows of {name} differ in length.") from error
    if array.dtype.kind in "US":
        return array.astype(str).astype(object)
    return array.astype(array.dtype.newbyteorder("="), copy=False)


def is_sparse(value: object) -> bool:
    return type(value).__module__.startswith("scipy.sparse")


def has_names(table: Any) -> bool:
    if isinstance(table, np.ndarray):
        return table.dtype.names is not None
    return isinstance(table, pd.DataFrame | pd.Series | dict) or _is_polars(table)


def checked_array(table: Any) -> np.ndarray[Any, Any]:
    array = _to_array(table, "X")
    if array.ndim != 2:
        hint = _FOR_DIMENSIONS.get(array.ndim, "")
        raise RankSelectError(f"X has shape {array.shape}; expected a table of rows and columns.{hint}")
    check_size(array.shape[0], array.shape[1], copies=0.6 if array.dtype == np.float64 else 1.6)
    if array.dtype.kind in "biuf":
        array = array.astype(np.float64, copy=False)
    return array


def as_frame(table: Any) -> pd.DataFrame:
    """Any supported table as a DataFrame. Unnamed columns are called x1, x2, ..."""
    if isinstance(table, pd.Series):
        table = table.to_frame("x1" if table.name is None else table.name)
    elif _is_polars(table):
        table = _polars_frame(table)
    elif not isinstance(table, pd.DataFrame) and has_names(table):
        try:
            table = pd.DataFrame(table)
        except ValueError as error:
            raise RankSelectError(f"X cannot be made into a table: {error}") from error
    if isinstance(table, pd.DataFrame):
        if isinstance(table.columns, pd.MultiIndex):
            raise RankSelectError("X has several levels of column names. Join them into one name a column.")
        check_unique(table.columns)
        return table

    if is_sparse(table):
        check_size(table.shape[0], table.shape[-1], copies=2)
        table = table.toarray()
    array = checked_array(table)
    return pd.DataFrame(array, columns=default_names(array.shape[1]), copy=False)


def as_series(values: Any, name: str) -> pd.Series:
    if _is_polars(values):
        values = as_frame(values)
    if isinstance(values, pd.DataFrame) and values.shape[1] == 1:
        values = values.iloc[:, 0]
    if isinstance(values, pd.Series):
        return values
    if isinstance(values, pd.Index | pd.api.extensions.ExtensionArray):
        return pd.Series(values)
    array = _to_array(values, name)
    if array.dtype.names is not None:
        raise RankSelectError(
            f"{name} is a structured array with the fields {listing(array.dtype.names)}; expected one value a row. "
            f"Give one field, such as {name}[{array.dtype.names[-1]!r}]."
        )
    if array.ndim == 2 and array.shape[1] == 1:
        array = array[:, 0]
    if array.ndim != 1:
        raise RankSelectError(f"{name} has shape {array.shape}; expected one value a row.")
    return pd.Series(array, copy=False)


def per_row(values: Any, name: str, rows: pd.Index, *, by_label: bool, partial: bool = False) -> pd.Series:
    """`values` in the order of `rows`: by index when both sides have one, else by position.

    With `partial`, a row without a value gets a missing one and spare values are ignored.
    """
    series = as_series(values, name)
    if not (by_label and isinstance(values, pd.Series | pd.DataFrame)) or series.index.equals(rows):
        if len(series) != len(rows):
            raise RankSelectError(f"X has {len(rows):,} rows but {name} has {len(series):,} values.")
        if series.index.identical(rows):
            return series
        return series.set_axis(rows)
    sizes = f"X has {len(rows):,} rows and {name} has {len(series):,} values, matched by index"
    advice = f"To match by position, pass {name}.to_numpy()."
    for index, owner in ((rows, "X"), (series.index, name)):
        if not index.is_unique:
            raise RankSelectError(f"{sizes}, but {owner} repeats {listing(index[index.duplicated()])}. {advice}")
    lacking = rows[~rows.isin(series.index)]
    spare = series.index[~series.index.isin(rows)]
    if len(lacking) == len(rows) or (not partial and len(lacking)):
        raise RankSelectError(f"{sizes}, but {name} has no row {listing(lacking)}. {advice}")
    if len(spare) and not partial:
        raise RankSelectError(f"{sizes}, but X has no row {listing(spare)}. {advice}")
    return series.reindex(rows)
