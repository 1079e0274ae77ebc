"""A table's columns, sorted into numbers and categories."""

from collections.abc import Collection, Hashable
from dataclasses import dataclass, field
from functools import cached_property
from itertools import compress
from typing import Any

import numpy as np
import pandas as pd

from rankselect._data.columns import Coded, is_number_type, numbers_of, plain_words
from rankselect._data.limits import check_size
from rankselect._data.matrix import Dense, Matrix, Sparse, joined
from rankselect._data.names import check_unique, folded, is_id_name, names_at
from rankselect._types import Bools, Floats, Ints


def _not_plainly_numbers(dtypes: list[Any]) -> list[int]:
    """The positions of the columns that need a closer look. Whole numbers do, as they may be ids."""
    if dtypes and dtypes[0].kind in "bf" and dtypes.count(dtypes[0]) == len(dtypes):  # quick on very wide frames
        return []
    return [place for place, dtype in enumerate(dtypes) if dtype.kind not in "bf"]


def doubles(frame: pd.DataFrame) -> Floats:
    try:
        return frame.to_numpy(dtype=np.float64)
    except (TypeError, ValueError):  # nullable columns with gaps
        return frame.to_numpy(dtype=np.float64, na_value=np.nan)


def _may_be_sparse(dtypes: list[Any]) -> bool:
    """By the first, middle and last column, since a look at each is slow on a wide frame."""
    if not dtypes:
        return False
    return pd.SparseDtype in (type(dtypes[0]), type(dtypes[len(dtypes) // 2]), type(dtypes[-1]))


def _as_matrix(frame: pd.DataFrame, dtypes: list[Any]) -> Matrix:
    """pandas' sparse columns stay sparse, if they are most of the table."""
    if _may_be_sparse(dtypes):
        is_sparse = np.array([isinstance(dtype, pd.SparseDtype) and dtype.fill_value == 0 for dtype in dtypes])
        if is_sparse.mean() > 0.5:
            sparse = Sparse(frame.loc[:, is_sparse].sparse.to_coo())  # type: ignore[attr-defined]
            return joined(Dense(doubles(frame.loc[:, ~is_sparse])), sparse, ~is_sparse)
    check_size(len(frame), frame.shape[1], copies=0.6)
    return Dense(doubles(frame))


@dataclass(frozen=True, eq=False)
class TypedColumns:
    """A table split by kind. `numbers` has a column for each name that is not in `categories`."""

    names: pd.Index
    numbers: Matrix
    categories: dict[Hashable, Coded] = field(default_factory=dict)

    @cached_property
    def number_names(self) -> pd.Index:
        if not self.categories:
            return self.names
        return self.names.drop(list(self.categories))

    def take(self, rows: Ints) -> "TypedColumns":
        categories = {name: column.take(rows) for name, column in self.categories.items()}
        return TypedColumns(self.names, self.numbers.take_rows(rows), categories)

    def without(self, names: Collection[Hashable]) -> "TypedColumns":
        """Of a table of numbers alone."""
        if not any(name in self.names for name in names):
            return self
        left = np.flatnonzero(~self.names.isin(list(names)))
        return TypedColumns(self.names[left], self.numbers.take_columns(left))

    def followed_by(self, other: "TypedColumns") -> "TypedColumns":
        """`other` holds numbers alone."""
        if not len(self.names):
            return other
        names = self.names.append(other.names)
        check_unique(names)
        is_plain = np.arange(self.numbers.shape[1] + len(other.names)) < self.numbers.shape[1]
        numbers = joined(Dense(self.numbers.dense("A covariate")), other.numbers, is_plain)
        return TypedColumns(names, numbers, self.categories)


def _contents(column: pd.Series, name: Hashable, asked_for: set[str]) -> Floats | Coded | None:
    """A column's numbers or its categories, or None if it only labels the rows."""
    if isinstance(column.dtype, pd.CategoricalDtype):
        return Coded.of(column)
    if is_id_name(name):
        return Coded.of(column) if folded(name) in asked_for else None
    coded = plain_words(column)
    if coded is None:
        numbers = numbers_of(column, name)
        if numbers is not None:
            return numbers
        coded = Coded.of(column)
    if coded.names_rows() and folded(name) not in asked_for:
        return None
    return coded


def classify(
    frame: pd.DataFrame, left_out: Collection[Hashable], wanted: Collection[Hashable]
) -> tuple[TypedColumns, list[Hashable]]:
    """Sort a table's columns into numbers and categories. Those that identify rows are returned apart.

    A column that is `wanted` by name is fitted, as categories, even if it looks like labels.
    """
    dtypes = frame.dtypes.tolist()
    asked_for = {folded(name) for name in wanted}
    is_fitted = np.ones(len(dtypes), bool)
    for name in left_out:
        if name in frame.columns:
            is_fitted[frame.columns.get_loc(name)] = False
    is_number = is_fitted.copy()
    parsed: dict[int, Floats] = {}
    categories: dict[Hashable, Coded] = {}
    identifiers: list[Hashable] = []
    places = [place for place in _not_plainly_numbers(dtypes) if is_fitted[place]]
    for place, name in zip(places, names_at(frame.columns, np.array(places, np.intp)), strict=True):
        if is_number_type(dtypes[place]) and not is_id_name(name):
            continue
        contents = _contents(frame[name], name, asked_for)
        if isinstance(contents, Coded):
            is_number[place] = False
            categories[name] = contents
        elif contents is None:
            is_number[place] = False
            is_fitted[place] = False
            identifiers.append(name)
        else:
            parsed[place] = contents
    names = frame.columns
    if not is_fitted.all():
        names = names[is_fitted]
    return TypedColumns(names, _numbers(frame, dtypes, is_number, parsed), categories), identifiers


def _numbers(frame: pd.DataFrame, dtypes: list[Any], is_number: Bools, parsed: dict[int, Floats]) -> Matrix:
    """The frame is cut once, whatever the reasons for leaving its columns out."""
    if parsed:
        frame = frame.copy(deep=False)
        for place, values in parsed.items():
            frame.isetitem(place, values)
        dtypes = frame.dtypes.tolist()
    if not is_number.all():
        frame = frame.take(np.flatnonzero(is_number), axis=1)
        dtypes = list(compress(dtypes, is_number))
    return _as_matrix(frame, dtypes)
