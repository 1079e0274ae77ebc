"""Splitting delimited text into rows."""

import csv
import io
import re
from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from itertools import chain, groupby
from statistics import median, multimode

from rankselect._data.limits import check_size
from rankselect._errors import RankSelectError, quoted
from rankselect._reading.bulk import count_of, numbers_in_bulk
from rankselect._reading.cells import is_word, looks_like_number
from rankselect._reading.grid import Grid
from rankselect._reading.margins import Row, filled

_SEPARATORS = ("\t", ";", ",", "|", " ")  # the less likely one is to stand inside a cell, the earlier
_NAMED_SEPARATORS = {"tab": "\t", "\\t": "\t", "space": " "}
_EXCEL_HINT = re.compile(rb'"?sep=(.)"?[,;\t]*(?=[\r\n])')
_QUOTED_CELL = re.compile(rb'(?<![^\t;,| \r\n])(?:"[^"]*")+')
_LAST_LINES = 40
_END = "\ue000end"  # a last line of our own, which an unclosed quote would swallow


def _rows(data: bytes, separator: str) -> Iterator[Row]:
    lines: Iterator[str] = io.TextIOWrapper(io.BytesIO(data), "utf-8", "replace", newline="")
    if separator == " ":
        lines = (line.strip().replace("\t", " ") + "\n" for line in lines)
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


def _outline(data: bytes, line_count: int) -> list[bytes]:
    """The first lines and the last, which no preamble reaches, with a letter in the place of each quoted cell."""

    def lines(part: bytes) -> list[bytes]:
        if b'"' in part:
            part = _QUOTED_CELL.sub(lambda cell: b"q" if cell[0] != b'""' else b"", part.replace(b'\\"', b'\\" '))
        return [line for line in part.splitlines() if line.strip(b"\t;,| ")]

    size = max(2**16, 6 * len(data) // line_count)
    if len(data) <= 2 * size:
        return lines(data)
    return lines(data[:size])[:-1] + lines(data[-size:])[1:]


def _table_start(lines: list[bytes], separator: bytes) -> int | None:
    """Where the longest run of lines begins that split as the last ones do, or None if those do not split alike."""
    counts = [len(line.split()) - 1 if separator == b" " else line.count(separator) for line in lines]
    later = counts[len(counts) // 2 :][-_LAST_LINES:]
    usual = max(multimode(filter(None, later)), default=0)
    if not usual or later.count(usual) < len(later) / 3:
        return None
    runs = [list(run) for is_usual, run in groupby(range(len(counts)), lambda i: counts[i] == usual) if is_usual]
    start = max(runs, key=len)[0]
    if start and counts[start - 1] == usual - 1 > 0:  # write.table gives the row names no heading
        return start - 1
    return start


def _pieces(line: bytes) -> list[str]:
    return re.findall(r"[^\t;,| ]+", line[:1000].decode(errors="replace"))


def _separator(lines: list[bytes]) -> str:
    """Of those that split the rows alike, the first that is in the header, whichever line the others take for it."""
    found = {each: _table_start(lines, each.encode()) for each in _SEPARATORS}
    starts = {each: start for each, start in found.items() if start is not None}
    has_numbers = bool(lines) and any(map(looks_like_number, _pieces(lines[-1])))
    if " " in starts and not has_numbers and len(lines[0].split()) == 1 and lines[0] != b"q":
        del starts[" "]  # one column of phrases
    if has_numbers:  # what stands above a line of names is a title
        header = max((start for start in starts.values() if all(map(is_word, _pieces(lines[start])))), default=0)
        starts = {each: max(start, header) for each, start in starts.items()}
    for each in starts:
        if all(each.encode() in lines[start] for start in starts.values()):
            return each
    return min(starts, key=lambda each: starts[each], default="\t")


def delimited_grid(data: bytes, separator: str | None) -> Grid:
    if hint := _EXCEL_HINT.match(data):
        separator = separator or hint[1].decode(errors="replace")
        data = data[hint.end() :]
    line_count = max(count_of("\n", data), count_of("\r", data)) + 1
    lines = _outline(data, line_count)
    if separator is None:
        separator = _separator(lines)
    separator = _NAMED_SEPARATORS.get(separator, separator)
    if len(separator) != 1 or separator in '"\r\n':
        raise RankSelectError(f"sep is {quoted(separator)}; expected one character, tab or space.")
    if separator in "\t " and data.startswith(b'"'):
        data = data.replace(b'\\"', b'""')  # write.table's way to quote a quote
    if separator != " ":
        check_size(line_count, count_of(separator, data) // line_count + 1, copies=2)
    widths: list[int] = []
    with suppress(RankSelectError):  # the outline may be cut inside a quoted cell
        widths.extend(filled(cells) for _, cells in _rows(b"\n".join(lines[-20:]), separator))
    in_bulk = partial(numbers_in_bulk, data, separator, line_count)
    return Grid(partial(_rows, data, separator), separator, median(widths or [0]), in_bulk)
