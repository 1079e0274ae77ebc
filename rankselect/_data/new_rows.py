"""Rows to predict for, encoded as the fitted ones were. Only the terms that the model uses are looked at."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from rankselect._data import gaps
from rankselect._data.columns import categories_of, is_number_type, number_or_none, numbers_of
from rankselect._data.encoding import Encoding
from rankselect._data.limits import check_size
from rankselect._data.new_columns import find_columns
from rankselect._data.predictors import Predictors
from rankselect._data.preparation import Preparation
from rankselect._data.typed_columns import doubles
from rankselect._data.variants import Variant, moved
from rankselect._errors import RankSelectError, counted, listing, quoted
from rankselect._notes import note_kind, notify
from rankselect._types import Bools, Floats, Ints

_COPIES = 4  # of the columns that are read
_NEARLY_ALL = 0.9  # a few missing calls are usual, and need no note


@note_kind()
def unseen_levels(column: str, rows: int, levels: list[str], has_means: bool) -> str:
    return (
        f"Column {quoted(column)} has levels that the fit has not seen, in {counted(rows, 'row')}: "
        f"{listing(levels)}. They are scored as {'the average' if has_means else 'no'} level."
    )


@note_kind()
def rows_left_unscored(rows: int, where: str) -> str:
    return f"No prediction for {counted(rows, 'row')} with gaps in {where}. {gaps.IMPUTE} scores them."


@note_kind()
def new_gaps_filled(rows: int, where: str, source: str) -> str:
    return f"Filled gaps in {counted(rows, 'row')} with the training {source}: {where}."


@note_kind()
def part_of_the_model(share: float, columns: int, absent: list[str], empty: list[str], hint: str) -> str:
    text = f"This data has {share:.0%} of the model, weighing each of its {counted(columns, 'column')} by its effect."
    if absent:
        text += f" Absent: {listing(absent)}."
    if empty:
        text += f" With no calls or values: {listing(empty)}."
    return f"{text} The rest was filled from the training rows.{hint}"


def _as_known_levels(column: pd.Categorical, known: list[str]) -> pd.Categorical:
    """A spreadsheet turns the code 007 into 7. That is the same level, unless two known ones have that value."""
    spellings: dict[float | None, list[str]] = {}
    for level in known:
        spellings.setdefault(number_or_none(level), []).append(level)
    spellings.pop(None, None)
    same = {value: levels[0] for value, levels in spellings.items() if len(levels) == 1}
    levels = [same.get(number_or_none(text), text) for text in column.categories]
    return pd.Categorical(np.array([*levels, None], dtype=object)[column.codes])


def _numbers(frame: pd.DataFrame) -> Floats:
    """Columns that already hold numbers are read together, since a mean of models can have thousands."""
    is_plain = np.array([is_number_type(dtype) for dtype in frame.dtypes], bool)
    values = np.empty(frame.shape)
    values[:, is_plain] = doubles(frame.loc[:, is_plain])
    for place in np.flatnonzero(~is_plain).tolist():
        values[:, place] = numbers_of(frame.iloc[:, place], frame.columns[place], required=True)
    for place in np.flatnonzero(np.isinf(values).any(axis=0)).tolist():
        gaps.refuse_infinite(values[:, place], f"Column {quoted(frame.columns[place])}", frame.index)
    return values


@dataclass(frozen=True, eq=False)
class TermReader:
    """What a fit knows of its terms. `means` and `sd` have a value for each; release 0.1 kept no means."""

    encoding: Encoding
    means: Floats | None
    sd: Floats
    preparation: Preparation
    variants: Mapping[Hashable, Variant]
    filled_with: str

    @property
    def _means_or_zeros(self) -> Floats:
        if self.means is None:
            return np.zeros(len(self.sd))
        return self.means

    def columns_of(self, terms: Ints) -> list[Hashable]:
        return list(dict.fromkeys(self.encoding.sources[terms]))

    def _level_terms(self, name: Hashable, column: pd.Series, terms: Ints) -> Floats:
        known = self.encoding.levels[name]
        levels = _as_known_levels(categories_of(column), known)
        first_term = self.encoding.terms_of(name, "column")[0]
        values = self.encoding.indicators(name, levels)[:, terms - first_term]
        unseen = ~levels.isin(known) & (levels.codes >= 0)
        if unseen.any():
            new_levels = list(levels[unseen].unique())
            notify(unseen_levels(str(name), int(unseen.sum()), new_levels, self.means is not None))
            values[unseen] = self._means_or_zeros[terms]
        return values

    def _as_given(self, given: Predictors, terms: Ints) -> tuple[Floats, Bools]:
        """The terms, with NaN at each gap, and whether each one's column was found."""
        check_size(len(given.frame), len(terms), copies=_COPIES, what="The part of X that the model uses")
        frame, swapped = find_columns(given, self.encoding, self.variants, self.columns_of(terms))
        sources = self.encoding.sources[terms]
        places = frame.columns.get_indexer(sources)
        is_number = (places >= 0) & ~self.encoding.is_level[terms]
        values = np.full((len(given.frame), len(terms)), np.nan)
        values[:, is_number] = _numbers(frame.iloc[:, places[is_number]])
        turned = sources.isin(swapped)
        values[:, turned] = 2 - values[:, turned]
        for name in dict.fromkeys(sources[(places >= 0) & ~is_number]):
            own = sources.isin([name])
            values[:, own] = self._level_terms(name, frame[name], terms[own])
        return values, places >= 0

    def _moved(self, given: Predictors, absent: list[Hashable]) -> str:
        if given.genotypes is None:
            return ""
        return moved({name: self.variants[name] for name in absent if name in self.variants}, given.genotypes.variants)

    def _check_absent(self, given: Predictors, terms: Ints, found: Bools, missing: str) -> None:
        """Arrays differ in the variants that they type, so some may be absent. Other columns may not."""
        absent = self.columns_of(terms[~found])
        only_variants = all(name in self.variants for name in absent)
        some_left = any(name in self.variants for name in self.columns_of(terms[found]))
        can_fill = only_variants and some_left
        if not absent or (can_fill and missing == "impute"):
            return
        message = f"X lacks columns that the model uses: {listing(absent)}.{self._moved(given, absent)}"
        if can_fill:
            message += f" {gaps.IMPUTE} scores the rest of the model."
        raise RankSelectError(message)

    def _unscored_rows(self, is_gap: Bools, terms: Ints, rows: pd.Index, missing: str) -> Bools:
        """Deal with the gaps as `missing` says. A variant's missing call is none: it always takes the mean."""
        sources = self.encoding.sources[terms]
        incomplete = np.flatnonzero(is_gap.any(axis=0) & ~sources.isin(list(self.variants)))
        by_column = gaps.described({sources[place]: is_gap[:, place] for place in incomplete.tolist()})
        lacking = gaps.incomplete_rows(by_column, len(rows))
        if not by_column:
            return lacking
        if missing == "drop":
            notify(rows_left_unscored(int(lacking.sum()), gaps.worst_columns(by_column)))
            return lacking
        if self.means is None:
            gaps.refuse_gaps(by_column, rows, f"Fill them in or leave them unscored with {gaps.DROP}.")
        if missing == "error":
            choices = (
                f"take the training {self.filled_with} with {gaps.IMPUTE}, or leave them unscored with {gaps.DROP}"
            )
            gaps.refuse_gaps(by_column, rows, f"Fill them in, {choices}.")
        notify(new_gaps_filled(int(lacking.sum()), gaps.worst_columns(by_column), self.filled_with))
        return np.zeros(len(rows), bool)

    def _say_how_much(self, given: Predictors, is_gap: Bools, found: Bools, coef: Floats) -> None:
        terms = np.flatnonzero(coef)
        if not is_gap.any():
            return
        share = float(np.average(1 - is_gap.mean(axis=0), weights=np.abs(coef[terms]) * self.sd[terms]))
        absent = self.columns_of(terms[~found])
        empty = self.columns_of(terms[found & is_gap.all(axis=0)])
        of_variants = self.encoding.sources[terms[is_gap.any(axis=0)]].isin(list(self.variants)).any()
        if of_variants and (absent or empty or share < _NEARLY_ALL):
            columns = len(self.columns_of(terms))
            hint = self._moved(given, absent)
            notify(part_of_the_model(share, columns, list(map(str, absent)), list(map(str, empty)), hint))

    def scores(self, given: Predictors, coef: Floats, missing: str) -> Floats:
        """X coef. A row that is left unscored is NaN."""
        terms = np.flatnonzero(coef)
        read = terms
        if missing == "impute":
            read = self.preparation.with_neighbours(terms)
        values, found = self._as_given(given, read)
        is_gap = np.isnan(values[:, : len(terms)])
        found = found[: len(terms)]
        self._check_absent(given, terms, found, missing)
        unscored = self._unscored_rows(is_gap, terms, given.frame.index, missing)
        self._say_how_much(given, is_gap[~unscored], found, coef)
        values = self.preparation.scored(values, read)
        values = self.preparation.filled(values, read, self._means_or_zeros)
        return np.where(unscored, np.nan, values[:, : len(terms)] @ coef[terms])
