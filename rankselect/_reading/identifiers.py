"""Which of a sheet's columns identify its rows. A name or a place must say so, and the values must agree."""

import re

import numpy as np
import pandas as pd

from rankselect._data.names import find_column, folded, is_id_name
from rankselect._errors import listing, quoted
from rankselect._notes import note_kind, notify
from rankselect._reading.cells import is_word
from rankselect._reading.layout import ROW_NAME, Roles
from rankselect._reading.sheet import Sheet

# What R and pandas call row numbers that were saved, read as a column, and saved again.
SAVED_INDEX = re.compile(
    r"|X(\.\d)?|index|level_\d|(?i:row[\s._-]?names?|unnamed: [\d.]+)|\.\.\.\d+|__index_level_\d+__"
)
_ROW_NUMBER_NAME = re.compile(r"X|NO|(?i:index)")  # also a coordinate, nitric oxide and a price index
_ID_OF = re.compile(r"(?i)(.*?)[\s._-]?id")
_ROWS_A_LEVEL = 5
_ROWS_FOR_A_COUNTER = 10
_MOST_KEYS = 20


@note_kind()
def ids_not_fitted(names: list[str]) -> str:
    described = [quoted(name) if name else "the row names" for name in names[:5]]
    more = " and more" if len(names) > 5 else ""
    return f"Taken as row ids and not fitted: {', '.join(described)}{more}."


@note_kind()
def counters_kept(names: list[str]) -> str:
    return f"Read as data, though the values count the rows: {listing(names)}. If it is an id, say so (--id or --drop)."


@note_kind()
def ids_read_as_categories(names: list[str]) -> str:
    return f"Read as categories and not as row ids, since a few values repeat: {listing(names)}. --drop leaves one out."


def _is_of_subjects(name: str, values: int) -> bool:
    """As id and patient_id are, unless they have just two values."""
    match = _ID_OF.fullmatch(name)
    if match is None:
        return True
    return values > 2 and (len(match[1]) < 2 or bool(ROW_NAME.fullmatch(match[1])))


def with_factors(frame: pd.DataFrame, groups: list[str], roles: Roles) -> pd.DataFrame:
    """Ids such as site_id become categories where the final table has enough rows for each value."""
    sizes = {name: frame[name].nunique() for name in groups if name in frame}
    few = [name for name, size in sizes.items() if 1 < size <= len(frame) / _ROWS_A_LEVEL]
    factors = [name for name in few if not _is_of_subjects(name, sizes[name])]
    unasked = [name for name in factors if not roles.needs(name)]
    if unasked:
        notify(ids_read_as_categories(unasked))
    return frame.astype(dict.fromkeys(factors, "category")) if factors else frame


def is_counter(ids: list[str]) -> bool:
    return ids[0] in ("0", "1") and all(cell == str(int(ids[0]) + row) for row, cell in enumerate(ids))


def _counts_rows(values: np.ndarray) -> bool:
    return len(values) > 2 and values[0] in (0, 1) and bool((np.diff(values) == 1).all())


def _is_id(sheet: Sheet, column: int, is_first: bool) -> bool:
    name = sheet.names[column]
    cells = sheet.text[column]
    if not name:
        return is_first
    if not (is_first or is_id_name(name) or ROW_NAME.fullmatch(name)):
        return False
    parsed = sheet.parsed(column)
    numbers = np.array([value[0] for value in map(parsed.get, cells) if value])
    is_whole = bool((numbers == numbers.round()).all())
    if is_id_name(name):
        is_indicator = len(cells) > 2 and {0, 1} <= set(numbers.tolist()) <= {-1, 0, 1}
        return is_whole and not is_indicator
    if len(set(cells)) < len(cells):
        return False
    if not is_first:  # beside the row names
        return column == 1 and len(numbers) == len(cells) and _counts_rows(numbers)
    if _ROW_NUMBER_NAME.fullmatch(name) and len(numbers) == len(cells):
        is_in_order = (np.diff(numbers) > 0).all() or _counts_rows(np.sort(numbers))
        return is_whole and bool(is_in_order) and not (name == "X" and "Y" in sheet.names)
    return len(numbers) < len(cells) / 2 or (is_whole and ROW_NAME.fullmatch(name) is not None)


def _is_key_with_words(sheet: Sheet, column: int, roles: Roles) -> bool:
    """In a second file, 101 beside A7 is no faulty measurement if the first file's ids have that word or that name."""
    cells = list(filter(None, sheet.text[column])) if roles.first_keys else []
    if len(set(cells)) < len(cells):
        return False
    words = set(filter(is_word, cells))
    is_namesake = folded(sheet.names[column]) in map(folded, roles.first_keys)
    return bool(words) and (is_namesake or not all(map(words.isdisjoint, roles.first_keys.values())))


def _is_saved_again(sheet: Sheet, column: int) -> bool:
    """Row numbers from an earlier saving, which stand next to the present ones."""
    if not SAVED_INDEX.fullmatch(sheet.names[column]) or "Y" in sheet.names[: column + 3]:
        return False
    return _counts_rows(sheet.values(column)) or (sheet.names[column] != "X" and _is_distinct_whole(sheet, column))


def _is_distinct_whole(sheet: Sheet, column: int) -> bool:
    values = sheet.values(column)
    return bool((values == values.round()).all()) and len(set(values)) == len(values)


def _guessed(sheet: Sheet, roles: Roles, settled: set[int]) -> list[int]:
    # A table need not start in a sheet's first column.
    first = next((i for i, name in enumerate(sheet.names) if name or any(sheet.text[i])), 0)
    found = [column for column in sorted(sheet.text.keys() - settled) if _is_id(sheet, column, column == first)]
    if found:
        found += [column for column in range(1, min(3, len(sheet.names))) if _is_saved_again(sheet, column)]
    found += [column for column in sorted(sheet.text) if _is_key_with_words(sheet, column, roles)]
    found = [column for column in dict.fromkeys(found) if column not in settled]
    # The best index is distinct, and is called an id.
    return sorted(found, key=lambda column: (_repeats(sheet, column), not is_id_name(sheet.names[column])))


def _groups(sheet: Sheet, roles: Roles, found: list[int]) -> set[int]:
    """Ids that repeat, and so stay as columns. The best one is still the index if it names subjects or most rows."""
    groups = set()
    has_index = roles.id is not None
    for column in found:
        name = sheet.names[column]
        values = len(set(labels(sheet, column)))
        names_rows = 2 * values > len(sheet.places) or _is_of_subjects(name, values)
        has_role = folded(name) == folded(roles.id) or roles.is_response(name)
        if names_rows and not has_index and not roles.needs(name):
            has_index = True
        elif _ID_OF.fullmatch(name) and values < len(sheet.places) and not has_role:
            groups.add(column)
    return groups


def _repeats(sheet: Sheet, column: int) -> bool:
    return column not in sheet.text or len(set(sheet.text[column])) < len(sheet.places)


def _note_counters(sheet: Sheet, roles: Roles, unfitted: set[int]) -> None:
    suspects = {0, *np.flatnonzero(np.isin(sheet.numbers[0], (0, 1))).tolist()} - unfitted
    last = sheet.numbers[-1]
    suspects = {column for column in suspects if column == 0 or last[column] >= len(sheet.places) - 1}
    names = [sheet.names[column] for column in sorted(suspects) if _counts_rows(sheet.values(column))]
    names = [name for name in names if not roles.needs(name)]
    if names and len(sheet.places) >= _ROWS_FOR_A_COUNTER and not roles.only_needed:
        notify(counters_kept(names))


def identifiers(sheet: Sheet, roles: Roles, settled: set[int], *, guess: bool) -> list[int]:
    """The columns that identify rows, with the one to use as the index first. Those that are `settled` do not."""
    found = []
    if guess and roles.id is not False:
        found = _guessed(sheet, roles, settled)
        if not roles.to_predict:  # a model knows its columns' types
            sheet.groups = _groups(sheet, roles, found)
        found = [column for column in found if column not in sheet.groups and not roles.needs(sheet.names[column])]
    elif not sheet.names[0] and 0 not in settled:
        found = [0]
    if isinstance(roles.id, str) and (not roles.to_predict or folded(roles.id) in map(folded, sheet.names)):
        chosen = sheet.names.index(str(find_column(roles.id, pd.Index(sheet.names), "id column")))
        found = [chosen, *(column for column in found if column != chosen)]
    if found:
        notify(ids_not_fitted([sheet.names[column] for column in found]))
    if guess and roles.id is None:
        _note_counters(sheet, roles, settled | sheet.groups | set(found))
    return found


def labels(sheet: Sheet, column: int) -> list[str]:
    return sheet.text.get(column) or [f"{value:.0f}" for value in sheet.numbers[:, column]]


def join_keys(sheet: Sheet, roles: Roles, ids: list[int]) -> dict[str, list[str]]:
    """The columns by which another file could be joined, the likeliest first. Measurements are not among them."""
    if isinstance(roles.id, str) and ids:
        return {sheet.names[ids[0]]: labels(sheet, ids[0])}
    shared = set(map(folded, roles.first_keys))
    keys = {sheet.names[column]: labels(sheet, column) for column in ids}
    for column, cells in sorted(sheet.text.items()):
        name = sheet.names[column]
        if len(keys) < _MOST_KEYS and name:
            is_named = folded(name) in shared or is_id_name(name) or ROW_NAME.fullmatch(name)
            has_labels = is_word(cells[0]) or (name == "x1" and bool(roles.first_keys))
            if is_named or (has_labels and not _repeats(sheet, column)):
                keys.setdefault(name, cells)
    # Beside saved row numbers, the first column may hold the real ids under any name.
    has_row_numbers = ids == [0] and SAVED_INDEX.fullmatch(sheet.names[0]) and not roles.first_keys
    if has_row_numbers and len(sheet.names) > 1 and _is_distinct_whole(sheet, 1):
        keys.setdefault(sheet.names[1], labels(sheet, 1))
    return keys
