"""From a table's columns to numeric terms, the same way when fitting and when predicting."""

from collections.abc import Hashable
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pandas as pd

from rankselect._data.columns import categories_of, is_label, is_number_type, numbers_of
from rankselect._data.limits import check_size
from rankselect._data.names import check_unique, is_id_name
from rankselect._errors import RankSelectError, listing, quoted
from rankselect._types import Bools, Floats, Ints


def _positions(frame: pd.DataFrame, kinds: str) -> Ints:
    """Where the columns are whose dtype is not of these kinds. Quick on very wide frames."""
    dtypes = frame.dtypes.to_numpy()
    if len(dtypes) and dtypes.tolist().count(dtypes[0]) == len(dtypes):
        plain = is_number_type(dtypes[0]) and dtypes[0].kind in kinds
        return np.arange(0 if plain else len(dtypes))
    return np.flatnonzero([not (is_number_type(dtype) and dtype.kind in kinds) for dtype in dtypes])


def doubles(frame: pd.DataFrame) -> Floats:
    try:
        values = frame.to_numpy(dtype=np.float64)
    except (TypeError, ValueError):  # nullable columns with gaps
        values = frame.to_numpy(dtype=np.float64, na_value=np.nan)
    return values if values.flags.forc and values.flags.aligned else np.array(values)


@dataclass(frozen=True, eq=False)
class Columns:
    """A table split by kind. `numbers` has a column for each name that is not in `categories`."""

    names: pd.Index
    numbers: Floats
    categories: dict[Hashable, pd.Categorical] = field(default_factory=dict)

    @property
    def number_names(self) -> pd.Index:
        return self.names.drop(list(self.categories)) if self.categories else self.names

    def take(self, rows: Bools) -> "Columns":
        categories = {name: column[rows] for name, column in self.categories.items()}
        return Columns(self.names, self.numbers[rows], categories)


def _split(frame: pd.DataFrame, parsed: dict[Hashable, Floats], categorical: list[Hashable]) -> Columns:
    check_size(len(frame), frame.shape[1], copies=0.6)
    numeric = frame.drop(columns=categorical) if categorical else frame
    if parsed:
        as_numbers = pd.DataFrame(parsed, index=frame.index)
        numeric = pd.concat([numeric.drop(columns=list(parsed)), as_numbers], axis=1)[numeric.columns]
    return Columns(frame.columns, doubles(numeric), {name: categories_of(frame[name]) for name in categorical})


def classify(frame: pd.DataFrame) -> tuple[Columns, list[Hashable]]:
    """Sort a table's columns into numbers and categories; the rest identify rows and are returned apart."""
    parsed: dict[Hashable, Floats] = {}
    categorical: list[Hashable] = []
    identifiers: list[Hashable] = []
    others = _positions(frame, "bf")
    for name, dtype in zip(frame.columns[others], frame.dtypes.iloc[others], strict=True) if len(others) else ():
        if isinstance(dtype, pd.CategoricalDtype):
            categorical.append(name)
        elif is_id_name(name):
            identifiers.append(name)
        elif not is_number_type(dtype):
            values = numbers_of(frame[name], name)
            if values is not None:
                parsed[name] = values
            else:
                (identifiers if is_label(frame[name]) else categorical).append(name)
    return _split(frame.drop(columns=identifiers) if identifiers else frame, parsed, categorical), identifiers


@dataclass(frozen=True, eq=False)
class Encoding:
    """A category gets a 0/1 term for each level, as in glmnet's makeX, or one term if it has two levels."""

    columns: pd.Index
    levels: dict[Hashable, list[str]]
    named: bool

    @classmethod
    def learn(cls, table: Columns, named: bool) -> "Encoding":
        levels = {name: list(c.remove_unused_categories().categories) for name, c in table.categories.items()}
        encoding = cls(table.names, levels, named)
        if levels:
            check_unique(encoding.terms)
        return encoding

    def _fitted_levels(self, name: Hashable) -> list[str]:
        levels = self.levels[name]
        return levels[1:] if len(levels) == 2 else levels

    @cached_property
    def sources(self) -> pd.Index:
        """The column that each term comes from."""
        if not self.levels:
            return self.columns
        widths = [len(self._fitted_levels(name)) if name in self.levels else 1 for name in self.columns]
        return self.columns.repeat(widths)

    @cached_property
    def terms(self) -> pd.Index:
        if not self.levels:
            return self.columns
        terms: list[Hashable] = []
        for name in self.columns:
            terms += [f"{name}={level}" for level in self._fitted_levels(name)] if name in self.levels else [name]
        return pd.Index(terms)

    def matrix(self, table: Columns) -> Floats:
        if not self.levels:
            return table.numbers
        check_size(len(table.numbers), len(self.terms), copies=1.6)
        x = np.empty((len(table.numbers), len(self.terms)), order="F")
        x[:, ~self.sources.isin(list(self.levels))] = table.numbers
        first_terms = np.flatnonzero(~self.sources.duplicated())
        for name, column in table.categories.items():
            codes = column.categories.get_indexer(pd.Index(self._fitted_levels(name)))
            start = first_terms[self.columns.get_loc(name)]
            x[:, start : start + len(codes)] = (column.codes[:, None] == codes) & (codes >= 0)
        return x

    def match(self, frame: pd.DataFrame, named: bool) -> Columns:
        """New rows in the fitted layout: by name, or by position when either side has no names."""
        if not named or not (self.named or self.columns.isin(frame.columns).any()):
            if frame.shape[1] != len(self.columns):
                raise RankSelectError(f"X has {frame.shape[1]:,} columns; the fit has {len(self.columns):,}.")
            frame = frame.set_axis(self.columns, axis=1)
        elif len(lacking := self.columns[~self.columns.isin(frame.columns)]):
            raise RankSelectError(f"X lacks columns that the fit was made with: {listing(lacking)}.")
        elif not frame.columns.equals(self.columns):
            frame = frame[self.columns]
        text = [name for name in frame.columns[_positions(frame, "biuf")] if name not in self.levels]
        parsed = {name: numbers_of(frame[name], name, required=True) for name in text}
        table = _split(frame, {name: v for name, v in parsed.items() if v is not None}, list(self.levels))
        for name, column in table.categories.items():
            unseen = np.flatnonzero(~column.isin(self.levels[name]) & (column.codes >= 0))
            if len(unseen):
                raise RankSelectError(
                    f"Column {quoted(name)} has the level {quoted(column[unseen[0]])} in row "
                    f"{quoted(frame.index[unseen[0]])}; the fit has only seen {listing(self.levels[name])}."
                )
        return table
