"""What one column holds: numbers, categories, or labels that are not predictors."""

import unicodedata
from collections.abc import Collection, Hashable, Mapping
from dataclasses import dataclass
from functools import cached_property
from itertools import compress, repeat
from typing import Any, cast

import numpy as np
import pandas as pd

from rankselect._data.names import folded
from rankselect._errors import RankSelectError, listing, quoted
from rankselect._notes import Note, note_kind
from rankselect._types import Floats, Ints

_FEW_LEVELS = 10
_FEW_ROWS = 1000  # up to here, Python's strings are quicker to compare than Arrow is to call
_NO_TEXT = np.array([None])


def is_number_type(dtype: Any) -> bool:
    return dtype.kind in "biuf"


def is_mostly_numbers(numbers: Collection[object], words: Collection[object]) -> bool:
    """Whether the words in a column are strays among numbers, and not its categories."""
    return len(numbers) >= len(words) or len(set(numbers)) > len(set(words))


def number_or_none(value: Any) -> float | None:
    if isinstance(value, str) and "_" in value:  # float() would read 2020_01 as 202001
        return None
    try:
        return float(value)
    except (TypeError, ValueError, OverflowError):
        return None


def numbers_of(column: pd.Series, name: Hashable, *, required: bool = False) -> Floats | None:
    """The column as doubles with NaN for missing, or None when it holds categories."""
    if is_number_type(column.dtype):
        return column.to_numpy(dtype=np.float64, na_value=np.nan)
    if isinstance(column.dtype, pd.CategoricalDtype) and not required:
        return None
    kind = pd.api.types.infer_dtype(column, skipna=True)
    if kind.startswith(("date", "time", "period", "interval", "complex")):
        raise RankSelectError(
            f"Column {quoted(name)} holds {'dates' if kind.startswith('date') else kind + ' values'}. "
            "Convert it to real numbers, make it a category "
            "(--categorical), or leave it out (--drop)."
        )
    cells = column.to_numpy(dtype=object)
    present = np.flatnonzero(column.notna().to_numpy())
    parsed = [number_or_none(cell) for cell in cells[present]]
    words = [row for row, number in zip(present, parsed, strict=True) if number is None]
    if not words:
        values = np.full(len(cells), np.nan)
        values[present] = parsed
        return values
    containers = [row for row in words if not pd.api.types.is_scalar(cells[row])]
    numbers = [number for number in parsed if number is not None]
    if required or containers or is_mostly_numbers(numbers, cells[words]):
        row = int((containers or words)[0])
        advice = "" if required or containers else " Mend the cell, or give the column the category dtype."
        raise RankSelectError(
            f"Column {quoted(name)} should hold numbers, but row {quoted(column.index[row])} has "
            f"{quoted(cells[row])}.{advice}"
        )
    return None


def level_text(value: object) -> str:
    # 3 and 3.0 are one level: a missing value turns a column of integers into floats.
    if isinstance(value, float) and value.is_integer():
        return str(int(value))
    return unicodedata.normalize("NFC", str(value))  # an accent is saved as part of its letter, or after it


def _factorized(column: pd.Series) -> tuple[np.ndarray, Any]:
    if isinstance(column.dtype, pd.StringDtype) and len(column) <= _FEW_ROWS:
        cells = column.tolist()
        words = [cell for cell in dict.fromkeys(cells) if isinstance(cell, str)]
        place = {word: code for code, word in enumerate(words)}
        return np.fromiter(map(place.get, cells, repeat(-1)), np.intp, len(cells)), words
    if column.dtype != object:
        return pd.factorize(column)
    # pandas 2 compares the cells of a column of text alone only up to a NUL. One cell that is no text prevents that.
    codes, values = pd.factorize(np.concatenate([np.asarray(column.array), _NO_TEXT]))
    return codes[:-1], values


@dataclass(frozen=True, eq=False)
class Coded:
    """A column of text levels. pandas' Categorical takes as long to make as a small fit does to solve."""

    codes: Ints  # a missing value's is -1
    categories: list[str]

    @classmethod
    def of(cls, column: pd.Series) -> "Coded":
        """In the column's own order if it has one, and sorted otherwise."""
        if isinstance(column.dtype, pd.CategoricalDtype):
            levels = [level_text(level) for level in column.dtype.categories.tolist()]
            return cls._in_order(cast(pd.Categorical, column.array).codes, levels, list(dict.fromkeys(levels)))
        codes, values = _factorized(column)
        levels = [level_text(value) for value in values]
        return cls._in_order(codes, levels, sorted(set(levels)))

    @classmethod
    def _in_order(cls, codes: np.ndarray, levels: list[str], order: list[str]) -> "Coded":
        place = {level: position for position, level in enumerate(order)}
        return cls(np.array([*map(place.get, levels), -1]).take(codes), order)

    def take(self, rows: Ints) -> "Coded":
        return Coded(self.codes[rows], self.categories)

    @cached_property
    def _counts(self) -> list[int]:
        """Of the missing values, and then of each level."""
        return list(np.bincount(self.codes + 1, minlength=len(self.categories) + 1).tolist())

    @property
    def gap_count(self) -> int:
        return self._counts[0]

    def used(self) -> list[str]:
        return list(compress(self.categories, self._counts[1:]))

    def names_rows(self) -> bool:
        return _has_few_repeats(len(self.categories), len(self.codes) - self.gap_count)

    def as_pandas(self) -> pd.Categorical:
        dtype = pd.CategoricalDtype(self.categories)
        return pd.Categorical.from_codes(self.codes, dtype=dtype, validate=False)


def categories_of(column: pd.Series) -> pd.Categorical:
    return Coded.of(column).as_pandas()


def plain_words(column: pd.Series) -> Coded | None:
    """A column of text in which no cell is a number, and else None. Each different word is looked at once."""
    if not isinstance(column.dtype, pd.StringDtype) and pd.api.types.infer_dtype(column, skipna=True) != "string":
        return None
    coded = Coded.of(column)
    if not coded.categories or any(number_or_none(level) is not None for level in coded.categories):
        return None
    return coded


def _lookalikes(levels: list[str]) -> list[str]:
    """The first two levels that differ only in case, spaces, invisible characters or a closing mark."""
    seen: dict[str, str] = {}
    for level in levels:
        core = "".join(filter(str.isprintable, folded(level))).rstrip(".,;")
        if seen.setdefault(core, level) != level:
            return [seen[core], level]
    return []


@note_kind()
def lookalike_levels(first: str, second: str, columns: str) -> str:
    return (
        f"Levels that look alike, such as {quoted(first)} and {quoted(second)}, are fitted as different categories in "
        f"{columns}. If they mean the same, spell them the same."
    )


def lookalike_note(levels: Mapping[Hashable, list[str]]) -> Note | None:
    """Such levels are not merged, since the genotypes Aa and aa do differ."""
    pairs = {name: pair for name, texts in levels.items() if (pair := _lookalikes(texts))}
    if not pairs:
        return None
    first, second = next(iter(pairs.values()))
    return lookalike_levels(first, second, listing(pairs))


def _has_few_repeats(distinct: int, present: int) -> bool:
    return bool(distinct == present > 2 or distinct > max(_FEW_LEVELS, present / 2))


def is_label(column: pd.Series) -> bool:
    """Whether a text column names rows, having too few repeats to estimate anything from."""
    return _has_few_repeats(column.nunique(), int(column.notna().sum()))
