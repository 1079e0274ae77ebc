"""Splitting delimited text into rows."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from itertools import chain
from statistics import median

from rankselect._data.limits import check_size
from rankselect._errors import RankSelectError, quoted
from rankselect._reading.cells import looks_like_number
from rankselect._reading.grid import Grid, Row, filled

_SEPARATORS = ("\t", ";", ",", "|", " ")
_NAMED_SEPARATORS = {"tab": "\t", "\\t": "\t", "space": " "}
_EXCEL_HINT = re.compile(rb'"?sep=(.)"?[,;\t]*(?=[\r\n])')
_LINES_LOOKED_AT = 40
_END = "\ue000end"  # a last line of our own, which an unclosed quote would swallow


def _rows(data: bytes, separator: str) -> Iterator[Row]:
    lines: Iterator[str] = io.TextIOWrapper(io.BytesIO(data), "utf-8", "replace", newline="")
    if separator == " ":
        lines = (line.strip() + "\n" for line in lines)
    reader = csv.reader(chain(lines, [_END]), delimiter=separator, skipinitialspace=True)
    line = 1
    try:
        for cells in reader:
            if cells == [_END]:
                return
            if cells and cells[-1].endswith(_END):
                raise csv.Error
            yield line, cells
            line = reader.line_num + 1
    except csv.Error as error:
        raise RankSelectError(f"Line {line} has a quote that is never closed, or a cell that is too long.") from error


def _sample_rows(sample: bytes, separator: str) -> list[list[str]]:
    rows: list[list[str]] = []
    with suppress(RankSelectError):  # the sample may end inside a quoted cell
        rows.extend(cells for _, cells in _rows(sample, separator) if any(map(str.strip, cells)))
    return rows


def _plausibility(rows: list[list[str]]) -> float:
    """High when the lines split into equally many cells, and those cells are numbers."""
    later = rows[len(rows) // 2 :]
    width, count = max(
        Counter(len(cells) for cells in later if len(cells) > 1).items(), key=lambda pair: pair[1], default=(0, 0)
    )
    if count < len(later) / 3 or not count:
        return 0.0
    cells = [cell for row in [row for row in rows if len(row) == width][-10:] for cell in row[:200]]
    header_fits = any(len(row) >= width and not any(map(looks_like_number, row[-1:])) for row in rows)
    numbers = sum(looks_like_number(cell.strip()) for cell in cells) / len(cells)
    return count / len(later) + numbers + header_fits / 4 - any("\t" in cell for cell in cells) / 2


def _last_lines(data: bytes, lines: int) -> bytes:
    """The end of a file shows its table, however long the preamble."""
    tail = data[-max(2**16, 4 * len(data) // lines) :].splitlines(keepends=True)
    sample = b"".join((tail if len(b"".join(tail)) == len(data) else tail[1:])[-_LINES_LOOKED_AT:])
    return (
        sample
        if len(tail) <= _LINES_LOOKED_AT or not sample.count(b'"') % 2
        else b"".join(data[: 2**18].splitlines(keepends=True)[:60])
    )


def delimited_grid(data: bytes, separator: str | None) -> Grid:
    if hint := _EXCEL_HINT.match(data):
        separator, data = separator or hint[1].decode(errors="replace"), data[hint.end() :]
    lines = max(data.count(b"\n"), data.count(b"\r")) + 1
    tail = _last_lines(data, lines)
    if separator is None:
        found = {
            each: _plausibility(_sample_rows(tail, each)) if each.encode() in tail else 0.0 for each in _SEPARATORS
        }
        separator = max(found, key=lambda each: found[each])
    separator = _NAMED_SEPARATORS.get(separator, separator)
    if len(separator) != 1 or separator in '"\r\n':
        raise RankSelectError(f"sep is {quoted(separator)}; expected one character, tab or space.")
    if separator in "\t " and data.startswith(b'"'):
        data = data.replace(b'\\"', b'""')  # write.table's way to quote a quote
    if separator != " ":
        check_size(lines, data.count(separator.encode()) // lines + 1, copies=2)
    typical = median([filled(cells) for cells in _sample_rows(tail, separator)[-20:]] or [0])
    return Grid(lambda: _rows(data, separator), separator, typical)
