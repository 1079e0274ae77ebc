"""From a file's bytes to a table, by way of a grid, a body and a sheet."""

from dataclasses import replace
from typing import Any, TypeVar

import pandas as pd

from rankselect._data.genotypes import Genotypes
from rankselect._data.names import as_names, find_column, folded
from rankselect._data.predictors import JOINED, LOGICAL, NOTES, READING
from rankselect._errors import RankSelectError, listing, quoted
from rankselect._notes import Note, NoteLog, notify
from rankselect._provenance import FILES, FileEntry
from rankselect._reading import frames, pruning, sources
from rankselect._reading.cells import Notation
from rankselect._reading.decoding import to_utf8
from rankselect._reading.delimited import delimited_grid
from rankselect._reading.grid import Grid, find_body
from rankselect._reading.h5ad import EXTRAS
from rankselect._reading.identifiers import with_factors
from rankselect._reading.joining import Keys, join
from rankselect._reading.layout import Format, Roles
from rankselect._reading.sheet import Sheet, read_sheet
from rankselect._reading.tables import KeyedTable, distinct_names, has_row_numbers, recorded, to_table, with_extras
from rankselect._reading.transposing import transposed
from rankselect._reading.typed import typed_frame
from rankselect._reading.workbooks import OLD_EXCEL, workbook_grid

Samples = TypeVar("Samples", pd.DataFrame, Genotypes)


def _content(source: Any, form: Format) -> tuple[Grid | pd.DataFrame, FileEntry]:
    """The file's bytes end here, so that a large file is not held beside its numbers."""
    data, entry = sources.load(source)
    typed = typed_frame(data, form)
    if typed is not None:
        return typed, entry
    if sources.is_zip(data) or data.startswith(OLD_EXCEL):
        return workbook_grid(data, form), entry
    return delimited_grid(to_utf8(data, form.encoding, guess=form.guess), form.sep, source), entry


def _sheet_of_text(grid: Grid, form: Format, roles: Roles) -> Sheet:
    form = replace(form, decimal=grid.decimal or form.decimal)
    body = find_body(grid, form, roles.first_keys)
    if form.transpose:
        return transposed(body, form, roles)
    sheet = read_sheet(replace(body, names=distinct_names(body.names)), form, roles)
    sheet.formula_lines = grid.formula_lines
    return sheet


def _sheet_of_frame(frame: pd.DataFrame, form: Format, roles: Roles) -> Sheet:
    extras = frame.attrs.pop(EXTRAS, {})
    frame = frames.with_index_as_column(frame)
    if form.transpose:
        return transposed(frames.frame_body(frame), replace(form, decimal="."), roles)
    names = distinct_names(list(frame.columns))
    notation = Notation(".", form.gap_spellings, literal=not form.guess)
    sheet = frames.frame_sheet(frame, names, roles.text_columns(names), notation)
    sheet.extras = extras
    return sheet


def _sparse_table(frame: pd.DataFrame, roles: Roles) -> KeyedTable:
    extras = frame.attrs.pop(EXTRAS, {})
    frame = frame.set_axis(distinct_names(list(frame.columns)), axis=1)
    frame = frame.drop(columns=[find_column(name, frame.columns, "column to drop") for name in roles.drop])
    roles.dropped.update(map(folded, roles.drop))
    return KeyedTable(with_extras(frame, extras, roles, Notation()), {"": list(map(str, frame.index))})


def _table(content: Grid | pd.DataFrame, given: Format, roles: Roles) -> KeyedTable:
    form = given.settled()
    if isinstance(content, Grid):
        sheet = _sheet_of_text(content, form, roles)
    elif content.shape[1] and isinstance(content.dtypes.iloc[0], pd.SparseDtype) and not form.transpose:
        return _sparse_table(content, roles)
    else:
        sheet = _sheet_of_frame(content, form, roles)
    pruning.prune(sheet, form)
    if form.transpose:
        drop = [name for name in roles.drop if folded(name) not in roles.dropped or name in sheet.names]
        if not form.keep_all_rows:
            drop += pruning.summary_variables(sheet, roles)
        roles = replace(roles, drop=drop)
    table = to_table(sheet, roles)
    if sheet.logical:
        table.frame.attrs[LOGICAL] = sorted(sheet.logical)
    reading = table.frame.attrs[READING] = {
        "transpose": bool(form.transpose),
        "na": None if given.gap_spellings is None else sorted(given.gap_spellings),
        "id": table.frame.index.name,
        "decimal": sheet.notation.decimal,
        "units": sheet.units,
    }
    if form.samples is not None:
        reading["samples"] = list(map(str, as_names(form.samples)))
    if not form.guess:
        reading["guess"] = False
    return table


def _check_same_columns(first: KeyedTable, other: KeyedTable) -> None:
    odd = first.frame.columns.symmetric_difference(other.frame.columns, sort=False)
    odd = odd.difference([*first.groups, *other.groups], sort=False)  # an id may repeat in one file alone
    if len(odd):
        raise RankSelectError(f"Its columns differ from the first file's in {listing(odd)}.")


def _check_same_units(tables: list[KeyedTable]) -> None:
    units: dict[str, str] = {}
    for table in tables:
        for name, unit in table.frame.attrs.get(READING, {}).get("units", {}).items():
            if units.setdefault(name, unit) != unit:
                raise RankSelectError(
                    f"Column {quoted(name)} is in {unit} here, and in {units[name]} in an earlier file."
                )


def _stacked(tables: list[KeyedTable]) -> KeyedTable:
    frame = pd.concat([table.frame for table in tables], join="inner")
    categorical = {name for table in tables for name in table.frame.select_dtypes("category")}
    if categorical:
        frame = frame.astype(dict.fromkeys(categorical, "category"))
    is_numbered = has_row_numbers(frame.index)
    if is_numbered:
        frame.index = pd.RangeIndex(1, len(frame) + 1, name="row")
    unread: dict[int, str] = {}
    above = 0
    for table in tables:
        unread |= {above + position: label for position, label in table.unread.items()}
        above += len(table.frame) + len(table.unread)
    shared = [name for name in tables[0].keys if all(name in table.keys for table in tables)]
    keys = {name: [cell for table in tables for cell in table.keys[name]] for name in shared}
    if not keys and not is_numbered:  # the files call their ids by different names
        keys = {"": list(map(str, frame.index))}
    frame.attrs = dict(tables[0].frame.attrs)
    return KeyedTable(frame, keys, unread, tables[0].groups)


def read_files(files: Any, form: Format, roles: Roles, *, is_second: bool = False) -> KeyedTable:
    tables: list[KeyedTable] = []
    entries = []
    with NoteLog(quiet=True).collecting() as notes:  # a file that is refused gets its error alone
        for source in sources.as_sources(files):
            try:
                content, entry = _content(source, form.settled())
                entries.append(entry)
                tables.append(_table(content, form, roles))
                if len(tables) > 1:
                    _check_same_columns(tables[0], tables[-1])
                    _check_same_units(tables)
            except RankSelectError as error:
                hint = sources.hint_from_name(source)
                raise RankSelectError(f"Cannot read {sources.source_name(source)}: {error}{hint}") from error
        if not tables:
            raise RankSelectError("No file was given.")
        table = tables[0] if len(tables) == 1 else _stacked(tables)
        if not is_second:
            table = replace(table, frame=with_factors(table.frame, table.groups, roles))
    table.frame.attrs[NOTES] = recorded(notes)
    table.frame.attrs[FILES] = entries
    for note in notes:
        notify(note)
    return table


def _joined_frame(
    own: pd.DataFrame, keys: Keys, source: Any, form: Format, roles: Roles, by_position: bool
) -> pd.DataFrame:
    with NoteLog(map(Note.from_stored, own.attrs.get(NOTES, ()))).collecting() as notes:
        try:
            other = read_files(source, form, replace(roles, first_keys=keys), is_second=True)
        except RankSelectError as error:
            raise RankSelectError(f"{error} Flags for this file's layout start with --metadata-.") from error
        added = with_factors(join(own, keys, other, roles, by_position=by_position), other.groups, roles)
    joined = pd.concat([own.drop(columns=added.columns, errors="ignore"), added], axis=1)
    reading = own.attrs.get(READING, {})
    units = reading.get("units", {}) | other.frame.attrs.get(READING, {}).get("units", {})
    joined.attrs = {
        NOTES: recorded(notes),
        FILES: [*own.attrs.get(FILES, ()), *other.frame.attrs[FILES]],
        JOINED: list(added.columns),
        READING: reading | {"units": units},
    }
    logical = [name for name in own.attrs.get(LOGICAL, ()) if name not in added]
    logical += [name for name in other.frame.attrs.get(LOGICAL, ()) if name in added]
    if logical:
        joined.attrs[LOGICAL] = logical
    return joined


def with_second_file(
    first: Samples, keys: Keys, source: Any, form: Format, roles: Roles, *, by_position: bool = False
) -> Samples:
    """The first, whose `keys` these are, with the columns of another file that `roles` asks for."""
    if isinstance(first, Genotypes):
        return replace(first, table=_joined_frame(first.table, keys, source, form, roles, by_position))
    return _joined_frame(first, keys, source, form, roles, by_position)
