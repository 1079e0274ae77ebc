"""Which of a sheet's columns identify rows, which are left out, and the frame that remains."""

import re
from collections.abc import Hashable
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from rankselect._data.names import check_unique, find_column, folded, is_id_name
from rankselect._data.reading.sheet import Sheet
from rankselect._errors import RankSelectError, listing, quoted

_FIRST_COLUMN_ID = re.compile(r"X|(?i:index|sample|subject|patient|case|record|row|obs|no\.?|nr\.?|#)")
_ROWS_FOR_ANY_COUNTER = 10


@dataclass(frozen=True)
class Roles:
    """`id` is a name, None to look for one, or False for none. `needed` columns are never taken for ids."""

    id: str | bool | None = None
    drop: list[Hashable] = field(default_factory=list)
    categorical: list[Hashable] = field(default_factory=list)
    needed: list[Hashable] = field(default_factory=list)
    only_needed: bool = False

    def text_columns(self, names: list[str]) -> list[int]:
        """Columns whose spelling matters even if they look like numbers, as 007 does in an id."""
        wanted = {folded(name) for name in [*self.categorical, *([self.id] if isinstance(self.id, str) else [])]}
        return [i for i, name in enumerate(names) if i == 0 or not name or is_id_name(name) or folded(name) in wanted]


def _counts_rows(sheet: Sheet) -> list[int]:
    first = sheet.numbers[0]
    suspects = np.flatnonzero((first == 0) | (first == 1))
    steps = np.arange(len(sheet.numbers))
    return [int(column) for column in suspects if np.array_equal(sheet.numbers[:, column] - first[column], steps)]


def _is_id(sheet: Sheet, column: int) -> bool:
    name, cells = sheet.names[column], sheet.text[column]
    numbers = [sheet.notation.number(cell) for cell in cells if not sheet.notation.is_missing(cell)]
    whole = all(value is None or value[0].is_integer() for value in numbers)
    if is_id_name(name):
        return whole
    if column > 0:
        return False
    if not name:
        return True
    if len(set(cells)) < len(cells):
        return False
    values = [value[0] for value in numbers if value is not None]
    counter = whole and len(values) == len(cells) > 2 and values[0] in (0, 1) and (np.diff(values) == 1).all()
    return bool(counter or len(values) < len(cells) / 2 or (whole and _FIRST_COLUMN_ID.fullmatch(name)))


def _identifiers(sheet: Sheet, roles: Roles, settled: set[int]) -> list[int]:
    """The columns that identify rows, with the one to use as the index first."""
    if roles.id is False:
        return [0] if not sheet.names[0] and 0 not in settled else []
    needed = {folded(name) for name in roles.needed}
    found = [column for column in roles.text_columns(sheet.names) if column not in settled and _is_id(sheet, column)]
    found += _counts_rows(sheet) if len(sheet.numbers) >= _ROWS_FOR_ANY_COUNTER else []
    found = [column for column in found if column not in settled and folded(sheet.names[column]) not in needed]
    found.sort(key=lambda c: (c not in sheet.text or len(set(sheet.text[c])) < len(sheet.numbers), not sheet.names[c]))
    if isinstance(roles.id, str):
        chosen = sheet.names.index(str(find_column(roles.id, pd.Index(sheet.names), "id column")))
        found = [chosen, *(column for column in found if column != chosen)]
    return found


def _blank_columns(sheet: Sheet) -> set[int]:
    unnamed = [column for column, name in enumerate(sheet.names) if not name]
    blank = {column for column in unnamed if not any(sheet.text[column])}
    first = min(set(range(len(sheet.names))) - blank, default=0)
    for column in sorted(set(unnamed) - blank - {first}):
        raise RankSelectError(f"Column number {column + 1} has values but no name. Give it one in the header.")
    return blank


def _words(sheet: Sheet, column: int, notes: list[str]) -> list[str | None]:
    cells = sheet.text[column]
    if spelt := sorted({cell for cell in cells if cell and sheet.notation.is_missing(cell)}):
        notes.append(
            f"In column {quoted(sheet.names[column])}, {listing(spelt)} is read as missing. If it is a value, "
            "list the real spellings of missing (--na)."
        )
    return [None if sheet.notation.is_missing(cell) else cell for cell in cells]


def to_frame(sheet: Sheet, roles: Roles, notes: list[str]) -> pd.DataFrame:
    names = pd.Index(sheet.names)
    check_unique(names[names != ""])
    dropped = {sheet.names.index(str(find_column(name, names, "column to drop"))) for name in roles.drop}
    categorical = {sheet.names.index(str(find_column(name, names, "categorical column"))) for name in roles.categorical}
    dropped |= _blank_columns(sheet)
    identifiers = _identifiers(sheet, roles, dropped | categorical)
    index = pd.Index(range(1, len(sheet.numbers) + 1), name="row")
    if identifiers:
        first = identifiers[0]
        labels = sheet.text.get(first) or [f"{value:.0f}" for value in sheet.numbers[:, first]]
        index = pd.Index(labels, name=sheet.names[first] or "id")
        described = ", ".join(quoted(sheet.names[c]) if sheet.names[c] else "the row names" for c in identifiers[:5])
        notes.append(f"Taken as row ids and not fitted: {described}{' and more' if len(identifiers) > 5 else ''}.")

    kept = sorted(set(range(len(names))) - dropped - set(identifiers))
    if roles.only_needed:
        kept = sorted({sheet.names.index(str(find_column(name, names[kept], "response"))) for name in roles.needed})
    others: dict[str, pd.Series] = {}
    for column in sorted(sheet.text.keys() & set(kept)):
        if column in sheet.typed:
            others[sheet.names[column]] = pd.Series(sheet.typed[column], index)
        elif column in categorical or not sheet.settle(column, notes):
            words = pd.Series(_words(sheet, column, notes), index)
            others[sheet.names[column]] = words.astype("category") if column in categorical else words
    numeric = [column for column in kept if sheet.names[column] not in others]
    frame = pd.DataFrame(sheet.numbers[:, numeric], index=index, columns=names[numeric], copy=False)
    return pd.concat([frame, pd.DataFrame(others)], axis=1)[names[kept]] if others else frame
