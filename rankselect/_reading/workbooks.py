"""Excel workbooks, as rows of text."""

import io
import re
import warnings
import zipfile
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import islice
from statistics import median
from typing import Any

from rankselect._data.limits import check_size
from rankselect._errors import RankSelectError, import_extra, listing, quoted
from rankselect._notes import note_kind, notify
from rankselect._reading.cells import UNSAVED_FORMULA, detect_decimal
from rankselect._reading.frames import cell_text
from rankselect._reading.grid import Grid
from rankselect._reading.layout import Format
from rankselect._reading.margins import Row

OLD_EXCEL = b"\xd0\xcf\x11\xe0"
_FORMULA_WITHOUT_VALUE = re.compile(rb"(</f>|<f [^<>]*/>)(<v ?/>|<v></v>)?</c>")
_SUMS_UP_ROWS = re.compile(rb'<c r="([A-Z]+)(\d+)"[^<>]*><f[^<>]*>[\w.]+\((?:\d+,)?\$?\1\$?\d+:\$?\1\$?\d+\)</f>')

Values = tuple[int, Sequence[Any]]  # a row's number and its cells, up to the last that has a value
Sheets = dict[str, tuple[bool, Callable[[], Iterable[Sequence[Any]]]]]  # by name: whether it is visible, and its rows


@note_kind()
def part_chosen(kind: str, tables: list[str]) -> str:
    return f"Read {kind} {quoted(tables[0])}; --sheet picks another of {listing(tables, 10)}."


def _with_values(rows: Iterable[Sequence[Any]]) -> Iterator[Values]:
    """Formatting can pad a sheet with millions of empty cells. Each row is cut back before anything else reads it."""
    width = 0
    for number, row in enumerate(rows, start=1):
        count = len(row) - row.count(None)
        if count:
            if len(row[:width]) - row[:width].count(None) < count:
                width = max(place for place, value in enumerate(row) if value is not None) + 1
            yield number, row[:width]


def _worksheets(data: bytes) -> Iterator[bytes]:
    """The XML of an xlsx file's sheets."""
    if not data.startswith(OLD_EXCEL):
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            yield from (archive.read(name) for name in archive.namelist() if name.startswith("xl/worksheets/"))


def _xlsx_sheets(data: bytes) -> Sheets:
    import openpyxl

    def book(values: bool) -> Any:
        opened = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=values)
        for sheet in opened.worksheets:
            sheet.reset_dimensions()  # some programs record them wrongly
        return opened

    has_unsaved = any(map(_FORMULA_WITHOUT_VALUE.search, _worksheets(data)))
    formulas = book(values=False) if has_unsaved else None

    def rows(sheet: Any) -> Callable[[], Iterable[Sequence[Any]]]:
        if formulas is None:
            return lambda: sheet.values
        # A formula that gives "" has no value either, but is saved with the type of text.
        return lambda: (
            [
                UNSAVED_FORMULA if cell.value is None and text is not None and cell.data_type == "n" else cell.value
                for cell, text in zip(*pair, strict=True)
            ]
            for pair in zip(sheet.rows, formulas[sheet.title].values, strict=True)
        )

    return {sheet.title: (sheet.sheet_state == "visible", rows(sheet)) for sheet in book(values=True).worksheets}


def _xls_sheets(data: bytes) -> Sheets:
    xlrd = import_extra("xlrd", "Reading .xls", "xlrd")
    book = xlrd.open_workbook(file_contents=data, logfile=io.StringIO(), ragged_rows=True)

    def value(cell: Any) -> Any:
        if cell.ctype == xlrd.XL_CELL_DATE:
            return xlrd.xldate_as_datetime(cell.value, book.datemode)
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return xlrd.error_text_from_code[cell.value]
        if cell.ctype == xlrd.XL_CELL_BOOLEAN:
            return bool(cell.value)
        return None if cell.value == "" else cell.value

    def rows(sheet: Any) -> Callable[[], Iterable[Sequence[Any]]]:
        return lambda: ([value(cell) for cell in row] for row in sheet.get_rows())

    return {sheet.name: (sheet.visibility == 0, rows(sheet)) for sheet in book.sheets()}


def chosen_part(names: list[str], tables: list[str], wanted: str | None, kind: str) -> str:
    """Which sheet or object to read: the one asked for, or else the first of those that hold a table."""
    if wanted is not None and wanted not in names:
        raise RankSelectError(f"It has no {kind} {quoted(wanted)}; its {kind}s are {listing(names, 10)}.")
    if wanted is None and len(tables) > 1:
        notify(part_chosen(kind, tables))
    return wanted or (tables or names)[0]


def _sheet_values(data: bytes, wanted: str | None) -> list[Values]:
    sheets = _xls_sheets(data) if data.startswith(OLD_EXCEL) else _xlsx_sheets(data)

    def holds_table(name: str) -> bool:
        is_visible, read_rows = sheets[name]
        first_rows = islice(_with_values(read_rows()), 200)
        wide_rows = (row for _, row in first_rows if len(row) - row.count(None) > 1)
        return is_visible and len(list(islice(wide_rows, 4))) == 4

    tables = [] if wanted else list(filter(holds_table, sheets))
    rows = []
    unchecked_cells = 0
    _, read_chosen = sheets[chosen_part(list(sheets), tables, wanted, "sheet")]
    for row in _with_values(read_chosen()):
        rows.append(row)
        unchecked_cells += len(row[1])
        if unchecked_cells > 2**20:
            check_size(len(rows), len(row[1]), copies=4)
            unchecked_cells = 0
    return rows


def workbook_grid(data: bytes, form: Format) -> Grid:
    """The cells as text, and their decimal mark. Only numbers that were typed as text can call for a comma."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which do not affect values
            rows = _sheet_values(data, form.sheet)
        formula_lines = frozenset(int(line) for sheet in _worksheets(data) for _, line in _SUMS_UP_ROWS.findall(sheet))
    except RankSelectError:
        raise
    except Exception as error:  # the readers pass on whatever their XML and zip parsers raise
        advice = " If it has a password, remove that. Save it as xlsx or CSV." if data.startswith(OLD_EXCEL) else ""
        raise RankSelectError(f"It is not a readable workbook ({error}).{advice}") from error
    mark = form.decimal or detect_decimal((value for _, row in rows for value in row if isinstance(value, str)), "")
    width = max((len(row) for _, row in rows), default=0)
    check_size(len(rows), width, copies=4)

    def text_rows() -> Iterator[Row]:
        last = 0
        for line, row in rows:
            yield from ((empty, ["", ""]) for empty in range(last + 1, line))
            yield line, [cell_text(value, mark) for value in row] + [""] * (width - len(row))
            last = line

    typical = median([len(row) - row.count(None) for _, row in rows[-20:]] or [0])
    return Grid(text_rows, len(rows), typical=typical, formula_lines=formula_lines, decimal=mark)
