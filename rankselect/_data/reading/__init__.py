"""Files as analysts have them become a DataFrame. Whatever is guessed or left out is reported."""

from collections.abc import Hashable, Iterable
from dataclasses import dataclass
from typing import Any

import pandas as pd

from rankselect._data.names import as_names, find_column
from rankselect._data.problem import NOTES
from rankselect._data.reading import binary, sources
from rankselect._data.reading.cells import Notation
from rankselect._data.reading.decoding import to_utf8
from rankselect._data.reading.delimited import delimited_grid
from rankselect._data.reading.grid import find_body, transposed
from rankselect._data.reading.roles import Roles, to_frame
from rankselect._data.reading.sheet import Sheet, read_sheet
from rankselect._errors import RankSelectError, check_choice, check_whole, counted, listing, notify, quoted


@dataclass(frozen=True)
class Format:
    transpose: bool = False
    sep: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    na: Iterable[str] | None = None
    skip: int | None = None
    sheet: str | None = None

    def __post_init__(self) -> None:
        if self.decimal is not None:
            check_choice("decimal", self.decimal, (".", ","))
        if self.skip is not None:
            check_whole("skip", self.skip, 0)


def _sheet(data: bytes, form: Format, roles: Roles, notes: list[str]) -> Sheet:
    missing = None if form.na is None else frozenset(str(spelling) for spelling in as_names(form.na))
    decimal = form.decimal
    if binary.is_parquet(data):
        frame = binary.parquet_frame(data)
        if not form.transpose:
            return binary.frame_sheet(frame, roles.text_columns(list(frame.columns)), Notation(".", missing))
        body, decimal = binary.frame_body(frame), "."
    elif sources.is_zip(data):
        grid, decimal = binary.workbook_grid(data, form.sheet, decimal, notes)
        body = find_body(grid, form.skip, notes)
    else:
        body = find_body(delimited_grid(to_utf8(data, form.encoding, notes), form.sep), form.skip, notes)
    body = transposed(body) if form.transpose else body
    return read_sheet(body, roles.text_columns(body.names), decimal, missing)


def read_files(files: Any, form: Format, roles: Roles) -> pd.DataFrame:
    frames: list[pd.DataFrame] = []
    notes: list[str] = []
    files = list(files) if isinstance(files, list | tuple) else [files]
    for source in files:
        try:
            frames.append(to_frame(_sheet(sources.load(source), form, roles, notes), roles, notes))
            if len(odd := frames[0].columns.symmetric_difference(frames[-1].columns)):
                raise RankSelectError(f"Its columns differ from the first file's in {listing(odd)}.")
        except RankSelectError as error:
            raise RankSelectError(f"Cannot read {sources.source_name(source)}: {error}") from error
    if not frames:
        raise RankSelectError("No file was given.")
    table = frames[0]
    if len(frames) > 1:
        table = pd.concat(frames)
        categorical = {name for frame in frames for name in frame.select_dtypes("category")}
        table = table.astype(dict.fromkeys(categorical, "category")) if categorical else table
        if table.index.name == "row":
            table.index = pd.Index(range(1, len(table) + 1), name="row")
    table.attrs[NOTES] = list(dict.fromkeys(notes))
    for note in table.attrs[NOTES]:
        notify(note)
    return table


def join_by_id(table: pd.DataFrame, other: pd.DataFrame, names: list[Hashable]) -> pd.DataFrame:
    """The table with the named columns of `other`. Rows that `other` lacks get missing values."""
    for frame, which in ((table, "table"), (other, "response file")):
        if isinstance(frame.index, pd.RangeIndex):
            raise RankSelectError(f"The {which} has no id column to join by. Name it (--id, --response-id).")
        if not frame.index.is_unique:
            raise RankSelectError(f"The {which} repeats the id {listing(frame.index[frame.index.duplicated()])}.")
    if not table.index.isin(other.index).any():
        raise RankSelectError(
            f"The table's ids ({listing(table.index, 3)}) and the response file's ({listing(other.index, 3)}) "
            "have none in common."
        )
    columns = list(dict.fromkeys(find_column(name, other.columns, "response") for name in names))
    notes = [
        f"Column {quoted(name)} of the table gives way to the response file's." for name in columns if name in table
    ]
    if len(spare := other.index.difference(table.index)):
        notes.append(f"The response file has {counted(len(spare), 'id')} that the table lacks: {listing(spare)}.")
    for note in notes:
        notify(note)
    joined = pd.concat([table.drop(columns=columns, errors="ignore"), other[columns].reindex(table.index)], axis=1)
    joined.attrs[NOTES] = list(dict.fromkeys([*table.attrs[NOTES], *other.attrs[NOTES], *notes]))
    return joined


def read_table(
    source: Any,
    *,
    id: str | bool | None = None,
    drop: Iterable[str] | str | None = None,
    categorical: Iterable[str] | str | None = None,
    transpose: bool = False,
    sep: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    na: Iterable[str] | str | None = None,
    skip: int | None = None,
    sheet: str | None = None,
) -> pd.DataFrame:
    """Read CSV, TSV, xlsx or Parquet, compressed or not, with the row ids as the index.

    source : a path, "-" for standard input, an open file, or a list of them, whose rows are stacked.
    id : the id column. None looks for one, and False takes none.
    drop, categorical : columns to leave out, and columns to read as categories whatever they hold.
    transpose : the file has variables in rows and samples in columns.
    sep, decimal, encoding, skip, sheet : found from the content unless given. `skip` counts lines above the header.
    na : the spellings of a missing value, in place of the usual ones. An empty cell is always missing.
    """
    form = Format(transpose, sep, decimal, encoding, na, skip, sheet)
    return read_files(source, form, Roles(id, as_names(drop), as_names(categorical)))
