"""From a file's bytes to a frame, by way of a grid, a body and a sheet."""

from dataclasses import replace
from typing import Any

import pandas as pd

from rankselect._data.names import as_names, find_column, folded, made_distinct
from rankselect._data.predictors import NOTES, READING
from rankselect._errors import RankSelectError, listing
from rankselect._notes import NoteLog, in_prose, note_kind, notify
from rankselect._reading import frames, pruning, sources
from rankselect._reading.cells import Notation
from rankselect._reading.column_types import with_extras
from rankselect._reading.decoding import to_utf8
from rankselect._reading.delimited import delimited_grid
from rankselect._reading.grid import find_body
from rankselect._reading.h5ad import EXTRAS
from rankselect._reading.joining import SampleTable, join
from rankselect._reading.layout import Format, Roles
from rankselect._reading.roles import to_frame
from rankselect._reading.sheet import Sheet, read_sheet
from rankselect._reading.transposing import transposed
from rankselect._reading.typed import typed_frame
from rankselect._reading.workbooks import OLD_EXCEL, workbook_grid


@note_kind()
def names_numbered(names: list[str]) -> str:
    return f"Repeated names were numbered to make them distinct: {listing(names, 4)}."


def _distinct(names: list[str]) -> list[str]:
    if len(set(names)) == len(names):
        return names
    distinct = made_distinct(names)
    if numbered := [new for old, new in zip(names, distinct, strict=True) if old != new]:
        notify(names_numbered(numbered))
    return distinct


def _frame(data: bytes, form: Format, roles: Roles) -> pd.DataFrame:
    missing = None if form.na is None else frozenset(map(str, as_names(form.na)))
    decimal, typed = form.decimal, typed_frame(data, form.sheet)
    sheet: Sheet | None = None
    if typed is not None:
        extras = typed.attrs.pop(EXTRAS, {})
        if typed.shape[1] and isinstance(typed.dtypes.iloc[0], pd.SparseDtype) and not form.transpose:
            typed = typed.set_axis(_distinct(list(typed.columns)), axis=1)
            roles.dropped.update(map(folded, roles.drop))
            return with_extras(
                typed.drop(columns=[find_column(name, typed.columns, "column to drop") for name in roles.drop]),
                extras,
                roles,
            )
        typed = frames.with_index_as_column(typed)
        if form.transpose:
            body, decimal = frames.frame_body(typed), "."
        else:
            names = _distinct(list(typed.columns))
            sheet = frames.frame_sheet(typed, names, roles.text_columns(names), Notation(".", missing))
            sheet.extras = extras
    elif sources.is_zip(data) or data.startswith(OLD_EXCEL):
        grid, decimal = workbook_grid(data, form)
        body = find_body(grid, form)
    else:
        body = find_body(delimited_grid(to_utf8(data, form.encoding), form.sep), form)
    if sheet is None:
        if form.transpose:
            body, dropped = transposed(body, form, roles)
            roles.dropped.update(map(folded, dropped))
            roles = replace(roles, drop=[name for name in roles.drop if name not in dropped])
        body = replace(body, names=_distinct(body.names))
        sheet = read_sheet(body, roles.text_columns(body.names), decimal, missing, roles.decimal)
    pruning.prune(sheet, form)
    if form.transpose and not form.keep_all_rows:
        roles = replace(roles, drop=[*roles.drop, *pruning.summary_variables(sheet, roles)])
    frame = with_extras(to_frame(sheet, roles), sheet.extras, roles)
    given = {"transpose": bool(form.transpose), "na": None if missing is None else sorted(missing)}
    frame.attrs[READING] = given | {"id": frame.index.name, "decimal": sheet.notation.decimal, "units": sheet.units}
    return frame


def read_files(files: Any, form: Format, roles: Roles) -> pd.DataFrame:
    tables: list[pd.DataFrame] = []
    with NoteLog(quiet=True).collecting() as notes:  # a file that is refused gets its error alone
        for source in list(files) if isinstance(files, list | tuple) else [files]:
            try:
                tables.append(_frame(sources.load(source), form, roles))
                if len(tables) > 1 and len(odd := tables[0].columns.symmetric_difference(tables[-1].columns)):
                    raise RankSelectError(f"Its columns differ from the first file's in {listing(odd)}.")
            except RankSelectError as error:
                raise RankSelectError(f"Cannot read {sources.source_name(source)}: {error}") from error
    if not tables:
        raise RankSelectError("No file was given.")
    table = tables[0]
    if len(tables) > 1:
        table = pd.concat(tables)
        categorical = {name for frame in tables for name in frame.select_dtypes("category")}
        table = table.astype(dict.fromkeys(categorical, "category")) if categorical else table
        if table.index.name == "row":
            table.index = pd.RangeIndex(1, len(table) + 1, name="row")
    table.attrs = {READING: tables[0].attrs.get(READING, {}), NOTES: in_prose(notes)}
    for note in notes:
        notify(note)
    return table


def with_second_file(
    table: SampleTable, source: Any, form: Format, roles: Roles, *, by_position: bool = False
) -> SampleTable:
    """The table, with the columns of another file that `roles` asks for."""
    form = Format(decimal=form.decimal, encoding=form.encoding, na=form.na)
    other = read_files(source, form, roles)
    return join(table, other, by_position=by_position)
