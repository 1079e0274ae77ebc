"""A sheet becomes a frame: its ids the index, and what is neither dropped nor an id the columns."""

from bisect import bisect
from collections.abc import Hashable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from rankselect._data.names import find_column, folded, made_distinct
from rankselect._errors import RankSelectError, counted, listing
from rankselect._notes import Note, note_kind, notify
from rankselect._reading import identifiers, plink_tables
from rankselect._reading.cells import Notation
from rankselect._reading.column_types import text_columns
from rankselect._reading.frames import frame_sheet
from rankselect._reading.layout import Roles
from rankselect._reading.sheet import Sheet


@dataclass(frozen=True)
class KeyedTable:
    """`keys` are the columns, as text, by which another file can be joined.

    `unread` has the id of each row that is no sample, by its position among all the rows. `groups` are the
    columns of ids that repeat.
    """

    frame: pd.DataFrame
    keys: dict[str, list[str]]
    unread: dict[int, str] = field(default_factory=dict)
    groups: list[str] = field(default_factory=list)


@note_kind()
def names_numbered(names: list[str]) -> str:
    return f"Repeated names were numbered to make them distinct: {listing(names, 4)}."


@note_kind()
def empty_rows_skipped(count: int, line: int) -> str:
    return f"Skipped {counted(count, 'row')} with no value at all, first on line {line}."


@note_kind()
def descriptions_unused(names: list[str]) -> str:
    return f"The file also describes its samples by {listing(names, 8)}. These are used only if named (--covariates)."


def recorded(notes: list[Note]) -> list[dict[str, Any]]:
    """For a frame's attrs. pandas copies those at every step, so long lists among the facts are cut short."""
    records = [note.stored() for note in notes]
    for facts in (record["facts"] for record in records):
        facts.update({name: value[:10] for name, value in facts.items() if isinstance(value, list)})
    return records


def distinct_names(names: list[str]) -> list[str]:
    if len(set(names)) == len(names):
        return names
    distinct = made_distinct(names)
    if numbered := [new for old, new in zip(names, distinct, strict=True) if old != new]:
        notify(names_numbered(numbered))
    return distinct


def with_extras(frame: pd.DataFrame, extras: Mapping[str, Any], roles: Roles, notation: Notation) -> pd.DataFrame:
    """What a file says of its samples beside the matrix joins the table only when it is named."""
    if spare := [name for name in extras if not roles.needs(name)]:
        notify(descriptions_unused(spare))
    names = list(filter(roles.needs, extras))
    if not names:
        return frame
    columns = list(range(len(names)))
    sheet = frame_sheet(pd.DataFrame({name: extras[name] for name in names}), names, columns, notation)
    sheet.place_word = "sample"
    categorical = {column for column in columns if names[column] in roles.categorical}
    added = _frame_of(sheet, columns, categorical, roles, frame.index)
    return pd.concat([frame.drop(columns=names, errors="ignore"), added], axis=1)


def _blank_columns(sheet: Sheet) -> set[int]:
    unnamed = [column for column in sheet.text if not sheet.names[column]]
    blank = {column for column in unnamed if not any(sheet.text[column])}
    first = next((column for column in range(len(sheet.names)) if column not in blank), 0)
    for column in sorted(set(unnamed) - blank - {first}):
        raise RankSelectError(f"Column number {column + 1} has values but no name. Give it one in the header.")
    return blank


def _positions(wanted: list[Hashable], sheet: Sheet, role: str, optional: bool) -> set[int]:
    if not wanted:
        return set()
    names = pd.Index(sheet.names)
    if optional:
        present = set(map(folded, names)) | {str(name).rpartition("#")[0] for name in names}
        wanted = [name for name in wanted if folded(name) in present]
    named = names[names != ""]
    return {int(np.flatnonzero(names == find_column(name, named, role))[0]) for name in wanted}


def _frame_of(sheet: Sheet, kept: list[int], categorical: set[int], roles: Roles, index: pd.Index) -> pd.DataFrame:
    others = text_columns(sheet, kept, categorical, roles)
    numeric = kept
    if others:
        numeric = [column for column in kept if sheet.names[column] not in others]
    are_most = len(numeric) - 1 > len(sheet.names) / 2
    if are_most and numeric[-1] - numeric[0] == len(numeric) - 1:
        numbers = sheet.numbers[:, numeric[0] : numeric[-1] + 1]  # a large table is not copied
    else:
        numbers = sheet.numbers[:, numeric]
    frame = pd.DataFrame(numbers, index, [sheet.names[column] for column in numeric], copy=False)
    if not others:
        return frame
    return pd.concat([frame, pd.DataFrame(others).set_axis(index)], axis=1)[[sheet.names[column] for column in kept]]


def has_row_numbers(index: pd.Index) -> bool:
    return index.name == "row" and index.dtype.kind == "i"


def _unread_ids(sheet: Sheet, column: int) -> dict[int, str]:
    places = sorted(sheet.unread)
    positions = [bisect(sheet.places, place) + above for above, place in enumerate(places)]
    return dict(zip(positions, (sheet.unread[place].get(column, "").strip() for place in places), strict=True))


def to_table(sheet: Sheet, roles: Roles) -> KeyedTable:
    names = sheet.names
    guess = not sheet.notation.literal
    dropped = _positions(roles.drop, sheet, "column to drop", roles.optional) | _blank_columns(sheet)
    roles.dropped.update(folded(names[column]) for column in dropped)
    in_matrix = [name for name in roles.categorical if name not in sheet.extras]
    categorical = _positions(in_matrix, sheet, "categorical column", roles.optional)
    empty_lines = [line for line, cells in sheet.unread.items() if not cells]
    if empty_lines:
        notify(empty_rows_skipped(len(empty_lines), min(empty_lines)))
    keys = plink_tables.people(sheet) if guess else {}
    if keys:
        dropped |= plink_tables.apply_rules(sheet, roles)
    if keys and (roles.id is None or (roles.to_predict and roles.id == "IID")):
        index = plink_tables.person_ids(keys)
        ids = [list(keys).index("IID")]
    else:
        ids = identifiers.identifiers(sheet, roles, dropped | categorical, guess=guess)
        keys = identifiers.join_keys(sheet, roles, ids)
        dropped |= set(ids)
        index = pd.RangeIndex(1, len(sheet.places) + 1, name="row")
        if ids:
            index = pd.Index(identifiers.labels(sheet, ids[0]), name=sheet.names[ids[0]] or "id")
    kept = [column for column in range(len(names)) if column not in dropped]
    if roles.only_needed:
        kept = sorted(_positions(roles.needed, sheet, "column", roles.optional) - dropped)
    frame = _frame_of(sheet, kept, categorical, roles, index)
    frame = with_extras(frame, sheet.extras, roles, Notation(literal=not guess))
    groups = [names[column] for column in sorted(sheet.groups)]
    return KeyedTable(frame, keys, _unread_ids(sheet, ids[0] if ids else 0), groups)
