"""From a table's columns to numeric terms."""

from collections.abc import Hashable
from dataclasses import dataclass
from functools import cached_property
from typing import cast

import numpy as np
import pandas as pd

from rankselect._data.columns import Coded
from rankselect._data.limits import check_size
from rankselect._data.matrix import Dense, Matrix, joined
from rankselect._data.names import check_unique, find_column
from rankselect._data.typed_columns import TypedColumns
from rankselect._types import Floats, Ints


@dataclass(frozen=True, eq=False)
class Encoding:
    """A category gets a 0/1 term for each level, as in glmnet's makeX, or one term if it has two levels."""

    columns: pd.Index
    levels: dict[Hashable, list[str]]
    named: bool

    @classmethod
    def learn(cls, table: TypedColumns, named: bool) -> "Encoding":
        levels = {name: column.used() for name, column in table.categories.items()}
        return cls(table.names, levels, named)

    def fitted_levels(self, name: Hashable) -> list[str]:
        levels = self.levels[name]
        if len(levels) == 2:
            return levels[1:]
        return levels

    @cached_property
    def sources(self) -> pd.Index:
        """The column that each term comes from."""
        if not self.levels:
            return self.columns
        return self.columns.repeat(self._widths)

    @cached_property
    def _places(self) -> list[int]:
        """Of the categories among the columns."""
        return [cast(int, self.columns.get_loc(name)) for name in self.levels]

    @cached_property
    def _widths(self) -> Ints:
        widths = np.ones(len(self.columns), np.intp)
        widths[self._places] = [len(self.fitted_levels(name)) for name in self.levels]
        return widths

    @cached_property
    def terms(self) -> pd.Index:
        if not self.levels:
            return self.columns
        terms: list[Hashable] = []
        for name in self.columns.tolist():
            if name in self.levels:
                terms += [f"{name}={level}" for level in self.fitted_levels(name)]
            else:
                terms.append(name)
        if len(set(terms)) < len(terms):  # quicker than asking pandas
            check_unique(pd.Index(terms))
        return pd.Index(terms)

    @cached_property
    def is_level(self) -> np.ndarray:
        is_category = np.zeros(len(self.columns), bool)
        is_category[self._places] = True
        return is_category.repeat(self._widths)

    def terms_of(self, name: Hashable, role: str) -> Ints:
        """The position of the term with this name, or of all the terms of the column with it."""
        found = name
        if name not in self.terms:
            found = find_column(name, self.columns, role)
        if found in self.terms:
            return np.array([self.terms.get_loc(found)], np.intp)
        return np.flatnonzero(self.sources == found)

    def indicators(self, name: Hashable, column: Coded | pd.Categorical) -> Floats:
        """A category's terms, which are NaN in a row with no level or with one that was not learnt."""
        fitted = {level: term for term, level in enumerate(self.fitted_levels(name))}
        learnt = set(self.levels[name])
        by_code = np.zeros((len(column.categories) + 1, len(fitted)))
        by_code[-1] = np.nan
        for code, level in enumerate(column.categories):
            if level in fitted:
                by_code[code, fitted[level]] = 1
            elif level not in learnt:
                by_code[code] = np.nan
        return by_code.take(column.codes, axis=0)

    def matrix(self, table: TypedColumns) -> Matrix:
        if not self.levels:
            return table.numbers
        width = int(self.is_level.sum())
        if isinstance(table.numbers, Dense):
            width = len(self.terms)
        check_size(table.numbers.shape[0], width, copies=1.6)
        indicators = np.hstack([self.indicators(name, column) for name, column in table.categories.items()])
        return joined(Dense(indicators), table.numbers, self.is_level)
