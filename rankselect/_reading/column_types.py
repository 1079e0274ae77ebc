"""What the columns that are not plain numbers become: numbers after all, words, categories or dates."""

import re
from collections.abc import Hashable, Mapping
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from rankselect._data.columns import is_label, is_mostly_numbers
from rankselect._data.names import folded
from rankselect._errors import RankSelectError, listing, quoted
from rankselect._notes import note_kind, notify
from rankselect._reading.cells import DASHES, DOUBTFUL_GAPS, UNSAVED_FORMULA, is_written_as_loss
from rankselect._reading.layout import Roles
from rankselect._reading.sheet import Sheet
from rankselect._reading.words import as_dates

Fact = TypeVar("Fact")

_TWO_CAPITALS = re.compile(r"[A-Z]{2}")


@note_kind()
def read_as(column: str, kind: str, cell: str, value: str) -> str:
    return f"Column {quoted(column)} is read as {kind}, {quoted(cell)} as {value}. --categorical reads it as text."


@note_kind()
def words_read_as_missing(columns: list[str], spellings: list[str]) -> str:
    return (
        f"In {listing(columns, 3)}, {listing(spellings)} is read as missing. If it is a value, list the real "
        "spellings of missing (--na), or read a column of numbers as categories (--categorical)."
    )


@note_kind()
def words_read_as_levels(columns: list[str], spellings: list[str]) -> str:
    return f"In {listing(columns, 3)}, {listing(spellings)} is read as a level. If it means missing, say so (--na)."


def _of_column(facts: Mapping[Any, Fact], name: Hashable) -> Fact | None:
    """What a model knows of this column, whose name may be in another letter case here."""
    if name in facts:
        return facts[name]
    return next((fact for each, fact in facts.items() if folded(each) == folded(name)), None)


def _settle(sheet: Sheet, column: int, roles: Roles) -> bool:
    """Turn a text column into numbers if that is what it holds, and say whether it did."""
    cells = sheet.text[column]
    name = sheet.names[column]
    parsed = sheet.parsed(column)
    values = {cell: value for cell, value in parsed.items() if value}
    numbers = [cell for cell in cells if cell in values]
    words = [cell for cell in cells if cell in parsed and cell not in values]
    if words and is_mostly_numbers(numbers, words):
        raise RankSelectError(
            f"Column {quoted(name)} holds numbers, but {sheet.place_word} {sheet.places[cells.index(words[0])]} has "
            f"{quoted(words[0])}. Mend the cell, say that it means missing (--na {quoted(words[0])} --missing drop) "
            "or which mark is decimal (--decimal), or read the column as categories (--categorical) or ids (--id)."
        )
    gaps = set(cells) - parsed.keys()
    if words or (not numbers and "none" in map(str.casefold, gaps)):
        return False
    examples = {unit: cell for cell, (value, unit) in sorted(values.items()) if value != 0}
    if len(examples.keys() - {""}) > 1 or {"", "%"} <= examples.keys():
        first, second = list(examples.values())[-2:]
        raise RankSelectError(
            f"Column {quoted(name)} mixes units, as in {quoted(first)} and {quoted(second)}. Mend the cells, or read "
            "the column as categories (--categorical)."
        )
    other_mark = "," if sheet.notation.decimal == "." else "."
    marked = [cell for cell in values if other_mark in cell.rstrip(".") or is_written_as_loss(cell)]
    dressed = {"numbers": marked[0]} if marked else {}
    for unit in examples.keys() - {""}:
        fitted_unit = _of_column(roles.units, name) or unit
        if unit != fitted_unit:
            raise RankSelectError(
                f"Column {quoted(name)} is in {unit} here, and was in {fitted_unit} when the model was fitted."
            )
        sheet.units[name] = unit
        dressed[f"numbers in {unit}"] = examples[unit]
    for kind, cell in dressed.items():
        notify(read_as(name, kind, cell, f"{values[cell][0]:.15g}"))
    for cell in gaps:
        if cell.casefold() in DOUBTFUL_GAPS:
            sheet.doubtful_gaps.setdefault(cell, set()).add(column)
    if values and all(cell.casefold() in ("true", "false") for cell in values):
        sheet.logical.add(name)
    sheet.numbers[:, column] = [values[cell][0] if cell in values else np.nan for cell in cells]
    return True


def _gaps_and_doubts(sheet: Sheet, column: int, roles: Roles) -> tuple[set[str], set[str]]:
    """The spellings that are gaps among these words, and those that might be but stay as levels.

    A word such as "null" is a gap only if this file also has it among numbers, and "None" never. A dash is one
    unless the column has a plus too.
    """
    spellings = set(sheet.text[column]) - set(_of_column(roles.levels, sheet.names[column]) or ())
    gaps = set(filter(sheet.notation.is_gap_among_words, spellings))
    if sheet.notation.missing is not None:
        return gaps, set()
    if not any(cell and not cell.strip("+") for cell in sheet.text[column]):
        gaps |= spellings & DASHES
    doubtful = {cell for cell in spellings - DASHES if cell.casefold() in DOUBTFUL_GAPS - {"none"}}
    proven = doubtful & sheet.doubtful_gaps.keys()
    return gaps | proven, doubtful - proven


def _guessed(gaps: set[str], sheet: Sheet, column: int) -> set[str]:
    """The gaps that are worth a note. NA is one only among other codes of two capitals, as North America's."""
    if sheet.notation.missing is not None:
        return set()
    is_code = "NA" in gaps and all(map(_TWO_CAPITALS.fullmatch, set(sheet.text[column]) - gaps))
    return gaps - ({""} if is_code else {"", "NA"})


def _dates_or_words(words: pd.Series, name: str) -> pd.Series:
    dates = None if is_label(words) else as_dates(words)
    if dates is None:
        return words
    row = int(words.notna().argmax())
    notify(read_as(name, "dates", words[row], f"{dates[row]:%d %B %Y}"))
    return dates


def text_columns(sheet: Sheet, columns: list[int], categorical: set[int], roles: Roles) -> dict[str, pd.Series]:
    """Those of these columns that are not numbers after all."""
    texts = [column for column in columns if column in sheet.text]
    for column in texts:
        if UNSAVED_FORMULA in sheet.text[column]:
            raise RankSelectError(
                f"The formulas in column {quoted(sheet.names[column])} have no saved values, "
                f"first on line {sheet.places[sheet.text[column].index(UNSAVED_FORMULA)]}. "
                "Open the workbook in Excel or LibreOffice and save it, or leave the column out (--drop)."
            )
    typed = sheet.typed.keys() - sheet.groups
    found = {sheet.names[column]: pd.Series(sheet.typed[column]) for column in texts if column in typed}
    as_written = categorical | sheet.groups
    texts = [column for column in texts if column not in typed]
    texts = [column for column in texts if column in as_written or not _settle(sheet, column, roles)]
    as_gaps: dict[int, set[str]] = {}
    as_levels: dict[int, set[str]] = {}
    for column in texts:
        name = sheet.names[column]
        gaps, as_levels[column] = _gaps_and_doubts(sheet, column, roles)
        as_gaps[column] = _guessed(gaps, sheet, column)
        words = pd.Series([None if cell in gaps else cell for cell in sheet.text[column]])
        if column in categorical:
            found[name] = words.astype("category")
        elif sheet.notation.literal or column in as_written:
            found[name] = words
        else:
            found[name] = _dates_or_words(words, name)
    for cell, where in sheet.doubtful_gaps.items():
        for column in where.intersection(columns):
            as_gaps.setdefault(column, set()).add(cell)
    for kind, spelt in ((words_read_as_missing, as_gaps), (words_read_as_levels, as_levels)):
        names = [sheet.names[column] for column in sorted(spelt) if spelt[column]]
        spellings = set[str]().union(*spelt.values())
        if names:
            notify(kind(names, sorted(spellings)))
    return found
