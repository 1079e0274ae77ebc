"""A body's cells as a block of numbers, with the text kept for the columns that need a closer look."""

from array import array
from collections.abc import Iterable
from dataclasses import dataclass, field
from itertools import islice
from typing import Any

import numpy as np
import pandas as pd

from rankselect._data.columns import is_mostly_numbers
from rankselect._data.limits import check_memory, check_size
from rankselect._errors import RankSelectError, quoted
from rankselect._notes import note_kind, notify
from rankselect._reading.cells import Notation, detect_decimal, tidy
from rankselect._reading.grid import BYTES_PER_TEXT_CELL, Body
from rankselect._reading.words import without_unit
from rankselect._types import Floats, Ints

_JOINT = "\x1f"
_CELLS_FOR_DECIMAL = 300_000

Parsed = dict[
    str, tuple[float, str] | None
]  # each spelling that is not missing: its value and unit, or None for a word


@note_kind()
def unit_removed(column: str, unit: str) -> str:
    return f"Column {quoted(column)} is read as numbers, in {unit}. --categorical reads it as text."


@note_kind()
def thousands_mark(column: str, mark: str, cell: str) -> str:
    return f"In column {quoted(column)}, the {quoted(mark)} of {quoted(cell)} is read as marking thousands."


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
    extras: dict[str, Any] = field(default_factory=dict)
    units: dict[str, str] = field(default_factory=dict)

    def parsed(self, column: int, most: int | None = None) -> Parsed:
        spellings = dict.fromkeys(self.text[column][:most])
        found = {cell: self.notation.number(cell) for cell in spellings if not self.notation.is_missing_number(cell)}
        if measured := without_unit(cell for cell, value in found.items() if value is None):
            numbers = {cell: self.notation.number(number) for cell, number in measured[0].items()}
            found |= {cell: (value[0], measured[1]) for cell, value in numbers.items() if value}
        return found

    def values(self, column: int) -> Floats:
        """Whatever numbers the column holds, with NaN for the rest."""
        if column not in self.text:
            return self.numbers[:, column]
        parsed = self.parsed(column) if any(self.parsed(column, most=20).values()) else {}
        return np.array([value[0] if (value := parsed.get(cell)) else np.nan for cell in self.text[column]])

    def keep_rows(self, rows: Ints) -> None:
        self.numbers, self.places = self.numbers[rows], [self.places[row] for row in rows]
        self.text = {column: [cells[row] for row in rows] for column, cells in self.text.items()}
        self.typed = {column: values[rows] for column, values in self.typed.items()}
        self.extras = {name: pd.Series(values).iloc[rows].array for name, values in self.extras.items()}

    def settle(self, column: int) -> bool:
        """Turn a text column into numbers if that is what it holds, and say whether it did."""
        cells, name, parsed = self.text[column], quoted(self.names[column]), self.parsed(column)
        words = [cell for cell in cells if parsed.get(cell, ()) is None]
        numbers = [cell for cell in cells if parsed.get(cell)]
        if words and is_mostly_numbers(numbers, words):
            raise RankSelectError(
                f"Column {name} holds numbers, but {self.place_word} {self.places[cells.index(words[0])]} has "
                f"{quoted(words[0])}. Mend the cell, say that it means "
                f"missing (--na {quoted(words[0])} --missing drop) or which mark is "
                "decimal (--decimal), or read the column as categories (--categorical)."
            )
        if words or (not numbers and not all(map(self.notation.is_missing, cells))):
            return False
        units = {value[1]: cell for cell, value in sorted(parsed.items()) if value and value[0] != 0}
        if len(units.keys() - {""}) > 1 or {"", "%"} <= units.keys():
            first, second = list(units.values())[-2:]
            raise RankSelectError(f"Column {name} mixes units, as in {quoted(first)} and {quoted(second)}.")
        for unit in units.keys() - {""}:
            self.units[self.names[column]] = unit
            if unit.strip("%$€£¥"):
                notify(unit_removed(self.names[column], unit))
        other_mark = "," if self.notation.decimal == "." else "."
        if grouped := next((cell for cell in numbers if other_mark in cell.rstrip(".")), None):
            notify(thousands_mark(self.names[column], other_mark, grouped))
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


def read_sheet(
    body: Body, as_text: Iterable[int], decimal: str | None, missing: frozenset[str] | None, usual: str | None
) -> Sheet:
    """`usual` is the decimal mark to take if the cells prove neither."""
    textual, width = set(as_text), len(body.names)
    check_size(0, width, copies=0)
    if decimal is None:
        cells = (cell for _, row in body.rows() for cell in row)
        decimal = detect_decimal(islice(cells, _CELLS_FOR_DECIMAL), body.separator, usual)
    notation, places, buffer = Notation(decimal, missing), [], array("d")
    text: dict[int, list[str]] = {column: [] for column in sorted(textual)}
    for line, row in body.rows():
        places.append(line)
        for column, values in text.items():
            values.append(tidy(row[column]))
        buffer.extend(_row_numbers(row, notation, textual))
    if not places:
        raise RankSelectError("It has a header but no rows.")
    numbers = np.frombuffer(buffer).reshape(len(places), width)
    check_memory(BYTES_PER_TEXT_CELL * len(places) * len(textual), "Its text")
    late: dict[int, list[str]] = {column: [] for column in textual - text.keys()}  # found to hold text on the way
    for _, row in body.rows() if late else ():
        for column, values in late.items():
            values.append(tidy(row[column]))
    numbers[:, list(textual)] = np.nan
    place_word = "the file's column" if body.transposed else "line"
    return Sheet(body.names, numbers, text | late, notation, places, place_word, extras=dict(body.extras))
