"""Reading what a user's function returns, when that is not a fitted model."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from rankselect._errors import RankSelectError, listing, quoted
from rankselect._notes import note_kind, notify
from rankselect._types import Floats, Ints


def _positions_of(names: Iterable[Any], columns: pd.Index) -> Ints:
    names = list(names)
    unknown = [name for name in names if name not in columns]
    if unknown:
        raise RankSelectError(f"A method answered {listing(unknown)}; expected names, positions or a mask.")
    return columns.get_indexer(pd.Index(names, dtype=object, tupleize_cols=False))


def _are_names(values: Iterable[Any], columns: pd.Index) -> bool:
    return all(value in columns for value in values)


def _is_by_name(answer: Any) -> bool:
    """Whether it is a Series with an index other than the one that pandas gives by default."""
    if not isinstance(answer, pd.Series):
        return False
    return not (isinstance(answer.index, pd.RangeIndex) and answer.index.equals(pd.RangeIndex(len(answer))))


def _from_mask(mask: np.ndarray, columns: pd.Index) -> Ints:
    if mask.size != len(columns):
        raise RankSelectError(f"A method answered a mask of {mask.size:,} values for {len(columns):,} predictors.")
    if mask.dtype.kind != "b" and sorted(mask) == [0, 1]:
        raise RankSelectError(
            "A method answered 0 and 1 for two columns, which is ambiguous. Use names or a boolean mask."
        )
    return np.flatnonzero(mask)


@note_kind()
def numbers_taken_as_positions() -> str:
    return (
        "A method answered whole numbers that are also the names of other columns. They were taken as positions. "
        "If they are names, return a part of X.columns or a boolean mask."
    )


def _from_whole_numbers(numbers: list[int], columns: pd.Index) -> Ints:
    """They are positions wherever they can be. Columns too can be named by numbers, as genes are."""
    count = len(columns)
    if min(numbers) < -count or max(numbers) >= count:
        return _positions_of(numbers, columns)
    positions: Ints = np.array(numbers) % count
    if _are_names(numbers, columns) and set(columns[positions]) != set(numbers):
        notify(numbers_taken_as_positions())
    return positions


def _positions(answer: Iterable[Any], columns: pd.Index) -> Ints:
    if isinstance(answer, pd.Index) and _are_names(answer, columns):
        return _positions_of(answer, columns)
    if isinstance(answer, pd.Series) and _is_by_name(answer) and answer.isin([0, 1]).all():
        return _positions_of(answer.index[answer.astype(bool)], columns)
    values = list(answer)
    array = np.ravel(values)
    has_one_flag_each = array.dtype.kind in "iuf" and len(values) == len(columns) and np.isin(array, (0, 1)).all()
    if array.dtype.kind == "b" or has_one_flag_each:
        return _from_mask(array, columns)
    if not array.size:
        return np.empty(0, np.intp)
    if array.dtype.kind in "iu":
        return _from_whole_numbers(array.tolist(), columns)
    return _positions_of(values, columns)


def selected_positions(answer: Any, columns: pd.Index) -> Ints:
    """From names, positions or a mask."""
    if isinstance(answer, str):
        answer = [answer]
    if not isinstance(answer, Iterable):
        raise RankSelectError(
            f"A method answered {quoted(answer)}; expected a fitted model, coefficients, or the selected columns."
        )
    return np.unique(_positions(answer, columns))


def _are_whole_coefficients(answer: Any, columns: pd.Index) -> bool:
    """Whether they are integers that cannot be a mask, positions or names, as the points of a risk score are."""
    values = np.ravel(answer)
    if values.dtype.kind not in "iu" or np.isin(values, (0, 1)).all():
        return False
    if _is_by_name(answer):
        return _are_names(answer.index, columns)
    every_column = (set(range(len(columns))), set(columns))
    return len(values) == len(columns) and set(values) not in every_column


def coefficients(answer: Any, columns: pd.Index) -> Floats | None:
    """From floats by position or numbers by name. None if the answer is something else."""
    if isinstance(answer, Mapping):
        names = pd.Index(list(answer), dtype=object, tupleize_cols=False)
        answer = pd.Series(list(answer.values()), names, dtype=float)
    elif not isinstance(answer, pd.Series | np.ndarray | list | tuple):
        return None
    values = np.asarray(answer)
    if values.size == 0:
        return None
    if values.dtype.kind != "f" and not _are_whole_coefficients(answer, columns):
        return None
    coef = np.zeros(len(columns))
    if _is_by_name(answer):
        coef[_positions_of(answer.index, columns)] = values
    elif values.size == len(columns):
        coef[:] = values.ravel()
    else:
        raise RankSelectError(f"A method answered {values.size:,} coefficients for {len(columns):,} predictors.")
    if not np.isfinite(coef).all():
        raise RankSelectError("A method answered coefficients that are not all finite.")
    return coef
