"""The quick way through a regular table: pandas' parser. At the least irregularity it gives up, and says None."""

import io
import re
import warnings
from itertools import islice
from typing import Any

import numpy as np
import pandas as pd

from rankselect._data.matrix import blocks
from rankselect._reading.cells import Notation, tidy
from rankselect._types import Floats

_LINE_END = re.compile(rb"\r\n?|\n")
_USUAL_GAPS = ("", "NA", "NaN", "nan", "N/A", "n/a", "#N/A", ".", "?", "NULL", "null")
_CHUNKS = 4  # so that the numbers are not all held twice
_FEWEST_ROWS_A_CHUNK = 2500  # each chunk has a cost for every column
# From 3.1, pandas always rounds as float() does.
_EXACT: dict[str, Any] = {}
if tuple(map(int, pd.__version__.split(".")[:2])) < (3, 1):
    _EXACT["float_precision"] = "round_trip"


def count_of(character: str, data: bytes, start: int = 0) -> int:
    """Several times as quick as bytes.count."""
    if character.encode() not in data:
        return 0
    if not character.isascii():
        return data.count(character.encode(), start)
    codes = np.frombuffer(data, np.uint8)[start:]
    return sum(int(np.count_nonzero(codes[part] == ord(character))) for part in blocks(len(codes), 1))


def numbers_in_bulk(
    data: bytes,
    separator: str,
    line_count: int,
    first_line: int,
    width: int,
    name_column: int,
    columns: list[int],
    notation: Notation,
) -> tuple[list[str], Floats] | None:
    """From `first_line` on, each row's name and its numbers in these columns. Each row must have `width` cells.

    The numbers start with a spare row of NaN, which is where a sheet has the samples' names.
    """
    if b"\x00" in data:
        return None
    stream = io.BytesIO(data)
    for line_end in islice(_LINE_END.finditer(data), first_line - 1):
        stream.seek(line_end.end())
    separators = count_of(separator, data, stream.tell())
    others = sorted(set(range(width)) - set(columns))
    gaps = [*filter(notation.is_gap_among_numbers, _USUAL_GAPS), *(notation.missing or ())]
    # Skipping spaces slows the parser, and matters only before a quote.
    has_padding = separator == " " or (b'"' in data and b' "' in data)
    names: list[str] = []
    numbers = np.empty((line_count + 1, len(columns)), order="F")
    numbers[0] = np.nan
    try:
        with warnings.catch_warnings(action="error"):
            chunks = pd.read_csv(
                stream,
                sep=separator,
                header=None,
                decimal=notation.decimal,
                skipinitialspace=has_padding,
                dtype=dict.fromkeys(others, object),
                na_values=dict.fromkeys(columns, gaps),  # type: ignore[arg-type]
                keep_default_na=False,
                chunksize=max(line_count // _CHUNKS + 1, _FEWEST_ROWS_A_CHUNK),
                **_EXACT,
            )
            for chunk in chunks:
                block = chunk.drop(columns=others).to_numpy()
                if chunk.shape[1] != width or block.dtype.kind not in "iuf":
                    return None
                numbers[1 + len(names) :][: len(chunk)] = block
                names += map(tidy, chunk[name_column].tolist())
                separators -= sum("".join(chunk[column].tolist()).count(separator) for column in others)
                del chunk, block
    except (ValueError, KeyError, TypeError, OverflowError, Warning):
        return None
    if names and names[-1] == "!series_matrix_table_end":
        names.pop()
    # pandas fills a short line with gaps, so only the count of separators shows one.
    if separators != len(names) * (width - 1) or not all(names):
        return None
    return names, numbers[: 1 + len(names)]
