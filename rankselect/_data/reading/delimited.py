"""Splitting delimited text into rows."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from itertools import chain, islice

from rankselect._data.limits import check_size
from rankselect._data.reading.cells import looks_like_number
from rankselect._data.reading.grid import Grid, Row
from rankselect._errors import RankSelectError, quoted

_SEPARATORS = ("\t", ";", ",", "|", " ")
_NAMED_SEPARATORS = {"tab": "\t", "\\t": "\t", "space": " "}
_EXCEL_HINT = re.compile(rb'"?sep=(.)"?[,;\t]*(?=[\r\n])')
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


def _plausibility(sample: bytes, separator: str) -> float:
    """High when the lines split into equally many cells, and those cells are numbers."""
    rows: list[list[str]] = []
    with suppress(RankSelectError):  # the sample may end inside a quoted cell
        rows.extend(cells for _, cells in islice(_rows(sample, separator), 60) if "".join(cells).strip())
    if not rows:
        return 0.0
    width, count = Counter(len(cells) for cells in rows[len(rows) // 2 :]).most_common(1)[0]
    if width < 2:
        return 0.0
    cells = [cell.strip() for row in rows[-10:] for cell in row[:200]]
    header_fits = any(len(row) >= width and not any(map(looks_like_number, row[-1:])) for row in rows)
    numbers = sum(map(looks_like_number, cells)) / len(cells)
    return count / (len(rows) - len(rows) // 2) + numbers + header_fits / 4


def delimited_grid(data: bytes, separator: str | None) -> Grid:
    if hint := _EXCEL_HINT.match(data):
        separator, data = separator or hint[1].decode(errors="replace"), data[hint.end() :]
    lines = max(data.count(b"\n"), data.count(b"\r")) + 1
    if separator is None:
        sample = data[: max(2**18, 8 * len(data) // lines)]
        sample = sample[: max(sample.rfind(b"\n"), sample.rfind(b"\r"))] if len(sample) < len(data) else sample
        separator = max(_SEPARATORS, key=lambda candidate: _plausibility(sample, candidate))
    separator = _NAMED_SEPARATORS.get(separator, separator)
    if len(separator) != 1 or separator in '"\r\n':
        raise RankSelectError(f"sep is {quoted(separator)}; expected one character, tab or space.")
    if separator in "\t " and data.startswith(b'"'):
        data = data.replace(b'\\"', b'""')  # write.table's way to quote a quote
    if separator != " ":
        check_size(lines, data.count(separator.encode()) // lines + 1, copies=2)
    return Grid(lambda: _rows(data, separator), separator)
