"""x, and the arguments that hold a number for each of its rows."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd

from rankselect._data import frames
from rankselect._data.columns import is_number_type, numbers_of
from rankselect._engines.stock import StockMatrix
from rankselect._errors import RankSelectError, listing, quoted
from rankselect._types import Floats, Table, Vector


@dataclass(frozen=True)
class NamedMatrix:
    values: StockMatrix
    rows: pd.Index
    names: pd.Index | None  # None if the columns came without names

    def column_names(self) -> pd.Index:
        if self.names is None:
            return pd.Index([f"V{number}" for number in range(1, self.values.shape[1] + 1)])
        return self.names


def _frame_values(frame: pd.DataFrame, name: str) -> Floats:
    dtypes = set(frame.dtypes)
    if all(isinstance(dtype, np.dtype) and is_number_type(dtype) for dtype in dtypes):
        return frame.to_numpy(dtype=np.float64)
    values = np.empty(frame.shape, order="F")
    for place, (label, column) in enumerate(frame.items()):
        numbers = numbers_of(column, label)
        if numbers is None:
            advice = ""
            if name in ("x", "newx"):
                advice = " model_matrix turns them into columns as R does."
            raise RankSelectError(f"Column {quoted(label)} of {name} holds text or categories, not numbers.{advice}")
        values[:, place] = numbers
    return values


def _sparse_values(table: StockMatrix) -> StockMatrix:
    from scipy import sparse

    values = sparse.csc_array(table, dtype=np.float64)
    if not values.has_canonical_format:
        values = values.copy()
        values.sum_duplicates()
    return values


def _refuse_gaps(matrix: NamedMatrix, name: str) -> None:
    values = matrix.values
    is_dense = isinstance(values, np.ndarray)
    cells = values.ravel("K") if is_dense else values.data
    with np.errstate(over="ignore", invalid="ignore"):
        if np.isfinite(cells @ cells):
            return
    if is_dense:
        row, column = np.unravel_index(np.abs(values).argmax(), values.shape)  # NaN counts as the largest
    else:
        place = np.abs(cells).argmax()
        row = values.indices[place]
        column = np.searchsorted(values.indptr, place, side="right") - 1
    value = values[row, column]
    where = f"row {quoted(matrix.rows[row])}"
    if values.shape[1] > 1:
        where += f", column {quoted(matrix.column_names()[column])}"
    if np.isnan(value):
        count = np.isnan(cells).sum()
        raise RankSelectError(
            f"{name} has a missing value (NaN) in {where}, and {count:,} in all. glmnet takes no gaps: "
            "drop those rows or fill them first."
        )
    raise RankSelectError(f"{name} is {value:g} in {where}, which is too large to fit. Mend or remove it.")


def _unchecked(table: Table, name: str) -> NamedMatrix:
    if frames.is_sparse(table):
        values = _sparse_values(table)
        return NamedMatrix(values, pd.RangeIndex(values.shape[0]), None)
    if not frames.has_names(table):
        if isinstance(table, np.ma.MaskedArray):
            table = np.ma.filled(table.astype(float), np.nan)
        try:
            values = np.asarray(table)
        except ValueError:
            raise RankSelectError(f"The rows of {name} differ in length.") from None
        if values.ndim != 2:
            raise RankSelectError(f"{name} has shape {values.shape}; expected a table of rows and columns.")
        if not is_number_type(values.dtype):
            values = _frame_values(pd.DataFrame(values), name)
        return NamedMatrix(values.astype(np.float64, copy=False), pd.RangeIndex(len(values)), None)
    frame = table if isinstance(table, pd.DataFrame) else frames.as_frame(table)
    if frame.shape[1] and all(isinstance(dtype, pd.SparseDtype) and dtype.fill_value == 0 for dtype in frame.dtypes):
        stored = frame.sparse.to_coo()  # type: ignore[attr-defined]
        return NamedMatrix(_sparse_values(stored), frame.index, frame.columns)
    return NamedMatrix(_frame_values(frame, name), frame.index, frame.columns)


def as_matrix(table: Table, name: str) -> NamedMatrix:
    matrix = _unchecked(table, name)
    _refuse_gaps(matrix, name)
    return matrix


def _is_numbered(index: pd.Index) -> bool:
    return index.equals(pd.RangeIndex(len(index)))


def by_row(values: Vector, name: str, x: NamedMatrix) -> pd.DataFrame:
    """One column or several, on x's rows. Rows go by position, as in R, so labels that say otherwise are refused."""
    if isinstance(values, pd.DataFrame):
        frame = values
    elif frames.has_names(values):
        frame = frames.as_frame(values)
    elif np.ndim(values) == 2:  # type: ignore[arg-type]
        frame = pd.DataFrame(frames.checked_array(values))
    else:
        frame = frames.as_series(values, name).to_frame()
    if len(frame) != len(x.rows):
        raise RankSelectError(f"x has {len(x.rows):,} rows but {name} has {len(frame):,}.")
    is_labelled = isinstance(values, pd.Series | pd.DataFrame) and x.names is not None
    if is_labelled and not frame.index.equals(x.rows):
        is_shuffled = frame.index.isin(x.rows).all()
        if is_shuffled or not (_is_numbered(frame.index) or _is_numbered(x.rows)):
            raise RankSelectError(
                f"x and {name} label their rows differently: x starts with {listing(x.rows[:3])} and {name} with "
                f"{listing(frame.index[:3])}. Pass {name}.loc[x.index] to match them by label, or {name}.to_numpy() "
                "to match them by position."
            )
    return frame.set_axis(x.rows)


def numbers_by_row(values: Vector, name: str, x: NamedMatrix, width: int = 1) -> Floats:
    """A vector if `width` is 1, and otherwise a table of that many columns."""
    numbers: Floats = as_matrix(by_row(values, name, x), name).values
    if numbers.shape[1] != width:
        raise RankSelectError(f"{name} has {numbers.shape[1]} values for each row; expected {width}.")
    if width == 1:
        return np.array(numbers[:, 0])
    return numbers


def refuse_negative(values: Floats, name: str, x: NamedMatrix) -> None:
    negative = np.argwhere(values < 0)
    if len(negative):
        first = tuple(negative[0])
        raise RankSelectError(f"{name} is {values[first]:g} in row {quoted(x.rows[first[0]])}; expected 0 or more.")


def as_weights(values: Vector, x: NamedMatrix) -> Floats:
    weights = numbers_by_row(values, "weights", x)
    refuse_negative(weights, "weights", x)
    if not weights.any():
        raise RankSelectError("weights are all 0, so there is nothing to fit.")
    return weights
