"""A table's columns, sorted into numbers and categories."""

from collections.abc import Collection, Hashable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from rankselect._data.columns import categories_of, is_label, is_number_type, numbers_of
from rankselect._data.limits import check_size
from rankselect._data.matrix import Dense, Matrix, Sparse, joined
from rankselect._data.names import check_unique, folded, is_id_name
from rankselect._types import Floats, Ints


def _positions(dtypes: list[Any], kinds: str) -> Ints:
    """Where the dtypes are that are not of these kinds. Quick on very wide frames."""
    if dtypes and dtypes.count(dtypes[0]) == len(dtypes):
        plain = is_number_type(dtypes[0]) and dtypes[0].kind in kinds
        return np.arange(0 if plain else len(dtypes))
    return np.flatnonzero([not (is_number_type(dtype) and dtype.kind in kinds) for dtype in dtypes])


def doubles(frame: pd.DataFrame) -> Floats:
    try:
        return frame.to_numpy(dtype=np.float64)
    except (TypeError, ValueError):  # nullable columns with gaps
        return frame.to_numpy(dtype=np.float64, na_value=np.nan)


def _as_matrix(frame: pd.DataFrame, dtypes: list[Any]) -> Matrix:
    """pandas' sparse columns stay sparse, if they are most of the table."""
    if dtypes and any(isinstance(dtypes[place], pd.SparseDtype) for place in (0, len(dtypes) // 2, -1)):
        is_plain = np.array([not (isinstance(d, pd.SparseDtype) and d.fill_value == 0) for d in dtypes])
        if is_plain.mean() < 0.5:
            rest = Sparse(frame.loc[:, ~is_plain].sparse.to_coo())  # type: ignore[attr-defined]
            return joined(Dense(doubles(frame.loc[:, is_plain])), rest, is_plain)
    check_size(len(frame), frame.shape[1], copies=0.6)
    return Dense(doubles(frame))


@dataclass(frozen=True, eq=False)
class TypedColumns:
    """A table split by kind. `numbers` has a column for each name that is not in `categories`."""

    names: pd.Index
    numbers: Matrix
    categories: dict[Hashable, pd.Categorical] = field(default_factory=dict)

    @property
    def number_names(self) -> pd.Index:
        return self.names.drop(list(self.categories)) if self.categories else self.names

    def take(self, rows: Ints) -> "TypedColumns":
        categories = {name: column[rows] for name, column in self.categories.items()}
        return TypedColumns(self.names, self.numbers.take_rows(rows), categories)

    def followed_by(self, other: "TypedColumns") -> "TypedColumns":
        """`other` holds numbers alone."""
        if not len(self.names):
            return other
        names = self.names.append(other.names)
        check_unique(names)
        is_plain = np.arange(self.numbers.shape[1] + len(other.names)) < self.numbers.shape[1]
        numbers = joined(Dense(self.numbers.dense("A covariate")), other.numbers, is_plain)
        return TypedColumns(names, numbers, self.categories)


def classify(frame: pd.DataFrame, wanted: Collection[Hashable] = ()) -> tuple[TypedColumns, list[Hashable]]:
    """Sort a table's columns into numbers and categories. Those that identify rows are returned apart.

    A column that is `wanted` by name is fitted, as categories, even if it looks like labels.
    """
    parsed: dict[Hashable, Floats] = {}
    categorical: list[Hashable] = []
    identifiers: list[Hashable] = []
    dtypes, asked_for = frame.dtypes.tolist(), {folded(name) for name in wanted}
    others = _positions(dtypes, "bf")
    for name, place in zip(frame.columns[others].tolist(), others.tolist(), strict=True) if len(others) else ():
        if isinstance(dtype := dtypes[place], pd.CategoricalDtype):
            categorical.append(name)
        elif not is_id_name(name) and is_number_type(dtype):
            continue
        elif not is_id_name(name) and (values := numbers_of(frame[name], name)) is not None:
            parsed[name] = values
        elif (is_id_name(name) or is_label(frame[name])) and folded(name) not in asked_for:
            identifiers.append(name)
        else:
            categorical.append(name)
    frame = frame.drop(columns=identifiers) if identifiers else frame
    numeric = frame.drop(columns=categorical) if categorical else frame
    if parsed:
        as_numbers = pd.DataFrame(parsed, index=frame.index)
        numeric = pd.concat([numeric.drop(columns=list(parsed)), as_numbers], axis=1)[numeric.columns]
    categories = {name: categories_of(frame[name]) for name in categorical}
    dtypes = numeric.dtypes.tolist() if identifiers or categorical or parsed else dtypes
    return TypedColumns(frame.columns, _as_matrix(numeric, dtypes), categories), identifiers
