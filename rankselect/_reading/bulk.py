"""The quick way through a transposed table: pandas' parser, for each block of lines that holds plain numbers."""

import csv
import io
import re
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from rankselect._reading.cells import Notation, tidy
from rankselect._types import Floats

_MOST_NARROW = 200  # columns
_END_OF_ROW = -918_273_645_546  # put after each row, so that a short or long line shows
_USUAL_GAPS = ("", "NA", "NaN", "nan", "N/A", "n/a", "#N/A", ".", "?", "NULL", "null")
# From 3.1, pandas always rounds as float() does.
_EXACT: dict[str, Any] = {}
if tuple(map(int, pd.__version__.split(".")[:2])) < (3, 1):
    _EXACT["float_precision"] = "round_trip"


class RunOfVariables(list[str]):
    """Variables that were read at once. To whatever looks for footnotes and short lines, it is one row of numbers."""

    def __init__(self, width: int, names: list[str], numbers: Floats) -> None:
        super().__init__(["0"] * width)
        self.names = names
        self.numbers = numbers


@dataclass(frozen=True)
class VariableLayout:
    """Where a row has its name and its samples. `needs_text` says whether any of some variables must keep its text."""

    width: int
    name_column: int
    columns: list[int]
    notation: Notation
    needs_text: Callable[[list[str]], bool]

    def run(self, names: list[str], numbers: Floats) -> RunOfVariables | None:
        # A row with no name may be an empty one, and a last one with no number a footnote.
        if not all(names) or np.isnan(numbers[-1]).all() or self.needs_text(names):
            return None
        return RunOfVariables(self.width, names, numbers)


def count_of(character: str, data: bytes) -> int:
    """Several times as quick as bytes.count."""
    if not character.isascii():
        return data.count(character.encode())
    code = ord(character)
    if code not in data:
        return 0
    codes = np.frombuffer(data, np.uint8)
    parts = np.array_split(codes, len(codes) // 2**18 + 1)
    return int(sum(np.count_nonzero(part == code) for part in parts))


def _parsed(text: bytes, notation: Notation, **options: Any) -> pd.DataFrame:
    gaps = [*filter(notation.is_gap_among_numbers, _USUAL_GAPS), *(notation.missing or ())]
    frame: pd.DataFrame = pd.read_csv(
        io.BytesIO(text),
        header=None,
        decimal=notation.decimal,
        na_values=gaps,
        keep_default_na=False,
        skip_blank_lines=False,
        low_memory=False,
        **_EXACT,
        **options,
    )
    return frame


def _of_narrow_lines(block: bytes, separator: str, layout: VariableLayout) -> tuple[list[str], np.ndarray]:
    others = set(range(layout.width)) - set(layout.columns)
    frame = _parsed(block, layout.notation, sep=separator, converters=dict.fromkeys(others, str))
    texts = {column: frame[column].fillna("").tolist() for column in others}
    # pandas fills a short line with gaps, so only the count of separators shows one.
    inside_cells = sum("".join(cells).count(separator) for cells in texts.values())
    separators = count_of(separator, block) - inside_cells
    if separators != len(frame) * (layout.width - 1) or count_of("\n", block) != len(frame):
        raise ValueError
    return texts[layout.name_column], frame.drop(columns=list(others)).to_numpy()


def _of_wide_lines(block: bytes, separator: str, layout: VariableLayout) -> tuple[list[str], np.ndarray]:
    """pandas has a cost for each column, so it is given the cells from the first sample to the last as one column."""
    first = layout.columns[0]
    last = layout.columns[-1]
    mark = separator.encode()
    cell = rb'(?:(?:"[^"]*")+|[^"%b]*)%b' % (re.escape(mark), re.escape(mark))
    lead = re.compile(b"(?:%b){%d}" % (cell, first))
    leads = []
    spans: list[bytes] = []
    for line in io.BytesIO(block):
        match = lead.match(line)
        if match is None or layout.name_column > first:
            raise ValueError
        span = line[match.end() : -1]
        if count_of('"', span) % 2:
            raise ValueError
        leads.append(match[0].decode())
        spans += (span.rsplit(mark, layout.width - 1 - last)[0], b"%d" % _END_OF_ROW)
    names = [cells[layout.name_column] for cells in csv.reader(leads, delimiter=separator)]
    cells = _parsed(mark.join([*spans, b""]), layout.notation, sep="\x1f", lineterminator=separator)
    numbers = cells.to_numpy().reshape(len(names), last - first + 2)
    if not (numbers[:, -1] == _END_OF_ROW).all():
        raise ValueError
    if last - first + 1 == len(layout.columns):
        return names, numbers[:, :-1]
    return names, numbers[:, np.subtract(layout.columns, first)]


def run_in(block: bytes, separator: str, layout: VariableLayout) -> RunOfVariables | None:
    """These whole lines as a run, or None at the least irregularity."""
    if b"\r" in block:
        block = block.replace(b"\r\n", b"\n")
    is_padded = separator == " " and any(spaces in block for spaces in (b"  ", b" \n", b"\n ", b"\t"))
    is_padded = is_padded or (b'"' in block and separator != " " and separator.encode() + b' "' in block)
    if is_padded or b"\r" in block or b"\x00" in block or b"\x1f" in block or not block.endswith(b"\n"):
        return None
    read = _of_wide_lines if layout.width > _MOST_NARROW else _of_narrow_lines
    try:
        with warnings.catch_warnings(action="error"):
            names, numbers = read(block, separator, layout)
    except (ValueError, LookupError, TypeError, OverflowError, csv.Error, Warning):
        return None
    if numbers.dtype.kind not in "iuf" or numbers.shape[1] != len(layout.columns):
        return None
    tidied = str.strip if block.isascii() else tidy
    return layout.run(list(map(tidied, names)), numbers)
