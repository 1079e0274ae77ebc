"""A body's cells as a block of numbers, with the text kept for the columns that need a closer look."""

from array import array
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import islice
from typing import Any

import numpy as np
import pandas as pd

from rankselect._data.limits import check_memory, check_size
from rankselect._errors import RankSelectError
from rankselect._reading.cells import DOUBTFUL_GAPS, Notation, detect_decimal, is_written_as_loss, tidy
from rankselect._reading.grid import BYTES_PER_TEXT_CELL, Body
from rankselect._reading.layout import Format, Roles
from rankselect._reading.margins import Unread
from rankselect._reading.words import without_unit
from rankselect._types import Floats

Parsed = dict[str, tuple[float, str] | None]  # each spelling but a gap's: its value and unit, or None for a word

_JOINT = "\x1f"
_CELLS_FOR_DECIMAL = 300_000
_MOST_BANDS = 10


@dataclass(eq=False)
class Sheet:
    """`places` says where each row is in the file. Columns in `text` or `typed` are NaN in `numbers`.

    `extras` describe each sample, and are fitted only when named. `doubtful_gaps` holds, for each spelling such as
    "null", the columns where it was read as a gap among numbers. `logical` names the columns of TRUE and FALSE.
    `groups` are the columns of ids that repeat, which stay text.
    """

    names: list[str]
    numbers: Floats
    text: dict[int, list[str]]
    notation: Notation
    places: list[int]
    place_word: str = "line"
    typed: dict[int, pd.Categorical] = field(default_factory=dict)
    extras: dict[str, Any] = field(default_factory=dict)
    units: dict[str, str] = field(default_factory=dict)
    logical: set[str] = field(default_factory=set)
    groups: set[int] = field(default_factory=set)
    doubtful_gaps: dict[str, set[int]] = field(default_factory=dict)
    unread: Unread = field(default_factory=dict)
    formula_lines: frozenset[int] = frozenset()

    def __post_init__(self) -> None:
        for code in self.notation.codes:
            self.numbers[self.numbers == code] = np.nan

    def parsed(self, column: int, most: int | None = None) -> Parsed:
        spellings = dict.fromkeys(self.text[column][:most])
        notation = self.notation
        found = {cell: notation.number(cell) for cell in spellings if not notation.is_gap_among_numbers(cell)}
        if notation.literal:
            return found
        if measured := without_unit(cell for cell, value in found.items() if value is None):
            numbers, unit = measured
            for cell, number in numbers.items():
                value = notation.number(number)
                found[cell] = None if value is None else (value[0], unit)
        return found | dict.fromkeys(_bands(found))

    def values(self, column: int) -> Floats:
        """Whatever numbers the column holds, with NaN for the rest."""
        if column not in self.text:
            return self.numbers[:, column]
        if not any(self.parsed(column, most=20).values()):
            return np.full(len(self.text[column]), np.nan)
        parsed = self.parsed(column)
        numbers = {cell: value[0] for cell, value in parsed.items() if value}
        return np.array([numbers.get(cell, np.nan) for cell in self.text[column]])

    def drop_rows(self, unwanted: list[int]) -> None:
        if not unwanted:
            return
        rows = np.setdiff1d(np.arange(len(self.places)), unwanted)
        if not len(rows):
            raise RankSelectError("No row is left.")
        self.numbers = self.numbers[rows]
        self.places = [self.places[row] for row in rows]
        self.text = {column: [cells[row] for row in rows] for column, cells in self.text.items()}
        self.typed = {column: values[rows] for column, values in self.typed.items()}
        self.extras = {name: pd.Series(values).iloc[rows].array for name, values in self.extras.items()}


def _bands(parsed: Parsed) -> list[str]:
    """Cells such as 50- and (2), where they are bands or codes. They are losses only among measured amounts."""
    numbers = {cell: value[0] for cell, value in parsed.items() if value}
    losses = list(filter(is_written_as_loss, numbers))
    if len(losses) == len(numbers):
        return losses
    if len(numbers) - len(losses) > _MOST_BANDS or not all(value.is_integer() for value in numbers.values()):
        return []
    return [cell for cell in losses if cell.endswith("-")]


def _plain_numbers(cells: list[str], decimal: str) -> list[float]:
    joined = _JOINT.join(cells)
    if "_" in joined or (decimal == "," and "." in joined):
        raise ValueError
    if decimal != ".":
        cells = joined.replace(",", ".").split(_JOINT)
    return list(map(float, cells))


def row_values(cells: list[str], notation: Notation, textual: set[int], doubtful: dict[str, set[int]]) -> list[float]:
    """A row's plain numbers. A column with anything else in it joins `textual`."""
    for column in textual:
        cells[column] = "nan"
    with suppress(ValueError):
        return _plain_numbers(cells, notation.decimal)
    values = [np.nan] * len(cells)
    for column, cell in enumerate(map(str.strip, cells)):
        if notation.is_gap_among_words(cell):
            continue
        try:
            values[column] = _plain_numbers([cell], notation.decimal)[0]
        except ValueError:
            if cell.casefold() in DOUBTFUL_GAPS and not notation.literal:
                doubtful.setdefault(cell, set()).add(column)
            else:
                textual.add(column)
    return values


def notation_of(rows: Iterable[list[str]], separator: str, form: Format, roles: Roles) -> Notation:
    cells = islice((cell for row in rows for cell in row), _CELLS_FOR_DECIMAL)
    decimal = form.decimal or detect_decimal(cells, separator, roles.decimal)
    return Notation(decimal, form.gap_spellings, literal=not form.guess)


def read_sheet(body: Body, form: Format, roles: Roles) -> Sheet:
    width = len(body.names)
    check_size(0, width, copies=0)
    notation = notation_of((cells for _, cells in body.rows(None)), body.separator, form, roles)
    textual = set(roles.text_columns(body.names))
    text: dict[int, list[str]] = {column: [] for column in sorted(textual)}
    doubtful: dict[str, set[int]] = {}
    places = []
    buffer = array("d")
    for line, row in body.rows(None):
        places.append(line)
        for column, values in text.items():
            values.append(tidy(row[column]))
        buffer.extend(row_values(row, notation, textual, doubtful))
    if not places:
        raise RankSelectError("It has a header but no rows.")
    numbers = np.frombuffer(buffer).reshape(len(places), width)
    with_doubts = set[int]().union(*doubtful.values())
    textual |= {column for column in with_doubts if np.isnan(numbers[:, column]).all()}
    check_memory(BYTES_PER_TEXT_CELL * len(places) * len(textual), "Its text")
    late: dict[int, list[str]] = {column: [] for column in textual - text.keys()}  # found to hold text on the way
    if late:
        for _, row in body.rows(None):
            for column, values in late.items():
                values.append(tidy(row[column]))
    numbers[:, list(textual)] = np.nan
    doubtful = {cell: columns - textual for cell, columns in doubtful.items() if columns - textual}
    return Sheet(body.names, numbers, text | late, notation, places, doubtful_gaps=doubtful, unread=body.unread)
