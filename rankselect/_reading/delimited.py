"""Splitting delimited text into rows."""

import csv
import io
import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial
from itertools import chain, groupby, islice
from statistics import median, multimode
from typing import Any, BinaryIO

import numpy as np

from rankselect._data.limits import check_size
from rankselect._errors import RankSelectError, quoted
from rankselect._notes import Note, note_kind, notify
from rankselect._reading.bulk import VariableLayout, count_of, run_in
from rankselect._reading.cells import is_word, looks_like_number
from rankselect._reading.grid import Grid
from rankselect._reading.margins import Row, filled
from rankselect._reading.sources import reopened

Opener = Callable[[], BinaryIO]

_SEPARATORS = ("\t", ";", ",", "|", " ")  # the less likely one is to stand inside a cell, the earlier
_NAMED_SEPARATORS = {"tab": "\t", "\\t": "\t", "space": " "}
_EXCEL_HINT = re.compile(rb'"?sep=(.)"?[,;\t]*(?=[\r\n])')
_QUOTED_CELL = re.compile(rb'(?<![^\t;,| \r\n])(?:"[^"]*")+')
_LINE_BREAK = re.compile(r"\r\n?|\n")
_LAST_LINES = 40
_BLOCK_BYTES = 2**22
_FEW_BYTES = 2**16  # up to here, a call of pandas costs more than it saves
_EDGE_LINES = 8
_END = "\ue000end"  # a last line of our own, which an unclosed quote would swallow


@note_kind()
def rows_inside_a_cell(first: int, last: int) -> str:
    return (
        f"Line {first} has a quote that is not closed until line {last}, which makes one cell of what look like whole "
        "rows. If they are rows, remove the quote, or save the file with its cells quoted."
    )


def _rows_inside(cells: list[str], separator: str, line: int) -> Note | None:
    """A stray quote runs on to the next one in its column, so the cell holds a row's separators for each line."""
    if len(cells) < 3:
        return None
    for cell in cells:
        breaks = len(_LINE_BREAK.findall(cell))
        if breaks and cell.count(separator) == breaks * (len(cells) - 1):
            return rows_inside_a_cell(line, line + breaks)
    return None


def _split(lines: Iterator[str], separator: str, first_line: int) -> Iterator[Row]:
    if separator == " ":
        lines = (line.strip().replace("\t", " ") + "\n" for line in lines)
    reader = csv.reader(chain(lines, [_END]), delimiter=separator, skipinitialspace=True)
    line = first_line
    doubt = None
    try:
        for cells in reader:
            if cells == [_END]:
                return
            if cells and cells[-1].endswith(_END):
                raise csv.Error
            next_line = first_line + reader.line_num
            if next_line > line + 1 and doubt is None:
                doubt = _rows_inside(cells, separator, line)
                if doubt and separator == "\t":  # prose has the other separators too
                    raise RankSelectError(str(doubt))
                notify(doubt)
            yield line, cells
            line = next_line
    except csv.Error as error:
        raise RankSelectError(f"Line {line} has a quote that is never closed, or a cell that is too long.") from error


def _rows(opener: Opener, separator: str, first_line: int = 1) -> Iterator[Row]:
    with io.TextIOWrapper(opener(), "utf-8", "replace", newline="") as lines:
        yield from _split(lines, separator, first_line)


def _blocks(stream: BinaryIO) -> Iterator[bytes]:
    """Whole lines. The first and last few come apart, since that is where words and footnotes usually are."""
    block = b"".join(islice(stream, _EDGE_LINES))
    while block:
        if count_of('"', block) % 2:  # it may end inside a quoted cell
            block += stream.read()
        following = stream.read(_BLOCK_BYTES) + stream.readline()
        if following:
            yield block
        else:
            cut = len(block.rsplit(b"\n", _EDGE_LINES)[0]) + 1
            if count_of('"', block[cut:]) % 2:
                cut = len(block)
            yield from filter(None, (block[:cut], block[cut:]))
        block = following


def _rows_and_runs(opener: Opener, separator: str, line: int, layout: VariableLayout) -> Iterator[Row]:
    """From `line` on. Only a block with something irregular in it is split into cells."""
    # Once glibc has freed this much in one piece, it reuses each block's memory and does not fetch it anew.
    np.empty(7 * _BLOCK_BYTES, np.uint8)
    with io.TextIOWrapper(opener(), "latin-1", newline="") as lines:  # which has a letter for each byte
        lines.buffer.seek(sum(map(len, islice(lines, line - 1))))
        for block in _blocks(lines.buffer):
            run = run_in(block, separator, layout) if len(block) > _FEW_BYTES else None
            if run is None:
                yield from _rows(partial(io.BytesIO, block), separator, line)
                line += len(block.splitlines())
            else:
                yield line, run
                line += len(run.names)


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


def _separator_count(line: bytes, separator: bytes) -> int:
    if separator == b" ":  # a run of spaces is one separator
        return len(line.split()) - 1
    return line.count(separator)


def _table_start(lines: list[bytes], separator: bytes) -> int | None:
    """Where the longest run of lines begins that split as the last ones do, or None if those do not split alike."""
    counts = [_separator_count(line, separator) for line in lines]
    later = counts[len(counts) // 2 :][-_LAST_LINES:]
    usual = max(multimode(filter(None, later)), default=0)
    if not usual or later.count(usual) < len(later) / 3:
        return None
    by_count = groupby(range(len(counts)), counts.__getitem__)
    runs = [list(run) for count, run in by_count if count == usual]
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
        of_names = [start for start in starts.values() if all(map(is_word, _pieces(lines[start])))]
        header = max(of_names, default=0)
        starts = {each: max(start, header) for each, start in starts.items()}
    for each in starts:
        if all(each.encode() in lines[start] for start in starts.values()):
            return each
    return min(starts, key=lambda each: starts[each], default="\t")


def delimited_grid(data: bytes, separator: str | None, source: Any) -> Grid:
    hint = _EXCEL_HINT.match(data)
    if hint:
        separator = separator or hint[1].decode(errors="replace")
        data = data[hint.end() :]
    line_count = max(count_of("\n", data), count_of("\r", data)) + 1
    lines = _outline(data, line_count)
    if separator is None:
        separator = _separator(lines)
    separator = _NAMED_SEPARATORS.get(separator, separator)
    if len(separator) != 1 or separator in '"\r\n':
        raise RankSelectError(f"sep is {quoted(separator)}; expected one character, tab or space.")
    if separator in "\t " and data.startswith(b'"') and b'\\"' in data:
        source = None
        data = data.replace(b'\\"', b'""')  # write.table's way to quote a quote
    if separator != " ":
        check_size(line_count, count_of(separator, data) // line_count + 1, copies=2)
    widths: list[int] = []
    last_lines = partial(io.BytesIO, b"\n".join(lines[-20:]))
    with suppress(RankSelectError):  # the outline may be cut inside a quoted cell
        widths.extend(filled(cells) for _, cells in _rows(last_lines, separator))
    opener = reopened(source, data)
    in_bulk = partial(_rows_and_runs, opener, separator)
    return Grid(partial(_rows, opener, separator), line_count, separator, median(widths or [0]), in_bulk)
