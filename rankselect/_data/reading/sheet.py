"""A body's cells as a block of numbers, with the text kept for the columns that need a closer look."""

from array import array
from collections.abc import Iterable
from dataclasses import dataclass, field
from itertools import islice

import numpy as np
import pandas as pd

from rankselect._data.columns import is_mostly_numbers
from rankselect._data.limits import check_memory, check_size
from rankselect._data.reading.cells import Notation, detect_decimal, tidy
from rankselect._data.reading.grid import BYTES_PER_TEXT_CELL, Body
from rankselect._errors import RankSelectError, quoted
from rankselect._types import Floats

_JOINT = "\x1f"
_CELLS_FOR_DECIMAL = 300_000


@dataclass(eq=False)
class Sheet:
    """`places` says where each row is in the file. Columns in `text` or `typed` are NaN in `numbers`."""

    names: list[str]
    numbers: Floats
    text: dict[int, list[str]]
    notation: Notation
    places: list[int]
    place_word: str = "line"
    typed: dict[int, pd.Categorical] = field(default_factory=dict)

    def settle(self, column: int, notes: list[str]) -> bool:
        """Turn a text column into numbers if that is what it holds, and say whether it did."""
        cells, name = self.text[column], quoted(self.names[column])
        parsed = {cell: self.notation.number(cell) for cell in set(cells) if not self.notation.is_missing_number(cell)}
        words = [cell for cell in cells if parsed.get(cell, ()) is None]
        numbers = [cell for cell in cells if parsed.get(cell)]
        if words and is_mostly_numbers(numbers, words):
            raise RankSelectError(
                f"Column {name} holds numbers, but {self.place_word} {self.places[cells.index(words[0])]} has "
                f"{quoted(words[0])}. Mend the cell, say that it means missing (--na) or which mark is decimal "
                "(--decimal), or read the column as categories (--categorical)."
            )
        if words or (not numbers and not all(map(self.notation.is_missing, cells))):
            return False
        units = {value[1]: cell for cell, value in sorted(parsed.items()) if value and value[0] != 0}
        if len(units.keys() - {""}) > 1 or {"", "%"} <= units.keys():
            first, second = list(units.values())[-2:]
            raise RankSelectError(f"Column {name} mixes units, as in {quoted(first)} and {quoted(second)}.")
        other_mark = "," if self.notation.decimal == "." else "."
        if grouped := next((cell for cell in numbers if other_mark in cell), None):
            notes.append(
                f"In column {name}, the {quoted(other_mark)} of {quoted(grouped)} is read as marking thousands."
            )
        self.numbers[:, column] = [value[0] if (value := parsed.get(cell)) else np.nan for cell in cells]
        return True


def _plain_numbers(cells: list[str], decimal: str) -> list[float]:
    joined = _JOINT.join(cells)
    if "_" in joined or (decimal == "," and "." in joined):
        raise ValueError
    return list(map(float, cells if decimal == "." else joined.replace(",", ".").split(_JOINT)))


def _row_numbers(cells: list[str], notation: Notation, textual: set[int]) -> list[float]:
    """A row's plain numbers. A column with anything else in it joins `textual`."""
    for column in textual:
        cells[column] = "nan"
    if not notation.missing:
        try:
            return _plain_numbers(cells, notation.decimal)
        except ValueError:
            pass
    values = [np.nan] * len(cells)
    for column, cell in enumerate(cells):
        if not notation.is_missing(cell.strip()):
            try:
                values[column] = _plain_numbers([cell], notation.decimal)[0]
            except ValueError:
                textual.add(column)
    return values


def read_sheet(body: Body, as_text: Iterable[int], decimal: str | None, missing: frozenset[str] | None) -> Sheet:
    textual, width = set(as_text), len(body.names)
    check_size(0, width, copies=0)
    if decimal is None:
        cells = (cell for _, row in body.rows() for cell in row)
        decimal = detect_decimal(islice(cells, _CELLS_FOR_DECIMAL), body.separator)
    notation, places, buffer = Notation(decimal, missing), [], array("d")
    for line, row in body.rows():
        places.append(line)
        buffer.extend(_row_numbers(row, notation, textual))
    if not places:
        raise RankSelectError("It has a header but no rows.")
    numbers = np.frombuffer(buffer).reshape(len(places), width)
    check_memory(BYTES_PER_TEXT_CELL * len(places) * len(textual), "Its text")
    text: dict[int, list[str]] = {column: [] for column in sorted(textual)}
    for _, row in body.rows() if text else ():
        for column, values in text.items():
            values.append(tidy(row[column]))
    numbers[:, list(text)] = np.nan
    return Sheet(body.names, numbers, text, notation, places, "the file's column" if body.transposed else "line")
