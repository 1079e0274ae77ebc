"""Reading what a user's function returns, when that is not a fitted model."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from rankselect._errors import RankSelectError, listing, quoted
from rankselect._types import Floats, Ints


def _positions_of(names: Iterable[Any], columns: pd.Index) -> Ints:
    names = list(names)
    unknown = [name for name in names if name not in columns]
    if unknown:
        raise RankSelectError(f"A method answered {listing(unknown)}; expected names, positions or a mask.")
    return columns.get_indexer(pd.Index(names, dtype=object, tupleize_cols=False))


def _is_by_name(answer: Any) -> bool:
    return isinstance(answer, pd.Series) and not isinstance(answer.index, pd.RangeIndex)


def selected_positions(answer: Any, columns: pd.Index) -> Ints:
    """From names, positions or a mask."""
    if isinstance(answer, str):
        answer = [answer]
    if not isinstance(answer, Iterable):
        raise RankSelectError(
            f"A method answered {quoted(answer)}; expected a fitted model, coefficients, or the selected columns."
        )
    if isinstance(answer, pd.Series) and _is_by_name(answer) and answer.isin([0, 1]).all():
        return np.unique(_positions_of(answer.index[answer.astype(bool)], columns))
    values = list(answer)
    array = np.asarray(values)
    if array.dtype.kind in "iuf" and len(array) == len(columns) and np.isin(array, (0, 1)).all():
        if len(array) == 2 and array.sum() == 1:
            raise RankSelectError(
                "A method answered 0 and 1 for two columns, which is ambiguous. Use names or a boolean mask."
            )
        array = array.astype(bool)
    if array.dtype.kind in "biu":
        return np.unique(np.arange(len(columns))[array])
    return np.unique(_positions_of(values, columns))


def _are_whole_coefficients(answer: Any, columns: pd.Index) -> bool:
    """Whether they are integers that can be neither a mask nor positions, as the points of a risk score are."""
    values = np.asarray(answer)
    if values.dtype.kind not in "iu" or np.isin(values, (0, 1)).all():
        return False
    if _is_by_name(answer):
        return bool(answer.index.isin(columns).all())
    return values.size == len(columns) and set(values.ravel()) != set(range(len(columns)))


def coefficients(answer: Any, columns: pd.Index) -> Floats | None:
    """From floats by position or numbers by name. None if the answer is something else."""
    if isinstance(answer, Mapping):
        answer = pd.Series(dict(answer), dtype=float)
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
