"""What the columns that are not plain numbers become: numbers after all, words, categories or dates."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from rankselect._data.columns import is_label
from rankselect._errors import RankSelectError, listing, quoted
from rankselect._notes import note_kind, notify
from rankselect._reading.cells import UNSAVED_FORMULA, Notation
from rankselect._reading.layout import Roles
from rankselect._reading.sheet import Sheet
from rankselect._reading.words import as_dates


@note_kind()
def read_as_dates(column: str, cell: str, date: str) -> str:
    return f"Column {quoted(column)} is read as dates, {quoted(cell)} as {date}. --categorical reads it as text."


@note_kind()
def words_read_as_missing(columns: list[str], spellings: list[str]) -> str:
    return (
        f"In {listing(columns, 3)}, {listing(spellings)} is read as missing. If it is a value, list the real "
        "spellings of missing (--na)."
    )


@note_kind()
def descriptions_unused(names: list[str]) -> str:
    return f"The file also describes its samples by {listing(names, 8)}. These are used only if named (--covariates)."


def _words(cells: list[str], notation: Notation, known: list[str], spelt: set[str]) -> list[str | None]:
    """`spelt` gains the spellings that were taken for missing. A minus is a level wherever a plus is one."""
    spellings = set(cells)
    signs = (
        {"-", "--", "\N{EN DASH}"}
        if notation.missing is None and any(cell and not cell.strip("+") for cell in spellings)
        else set()
    )
    missing = {cell for cell in spellings - signs - set(known) if notation.is_missing(cell)}
    spelt |= missing - {""}
    return [None if cell in missing else cell for cell in cells]


def text_columns(sheet: Sheet, columns: list[int], categorical: set[int], roles: Roles) -> dict[str, pd.Series]:
    """Those of these columns that are not numbers after all."""
    found, spelt, with_gaps = dict[str, pd.Series](), set[str](), list[str]()
    for column in columns:
        name, cells, here = sheet.names[column], sheet.text[column], set[str]()
        if UNSAVED_FORMULA in cells:
            raise RankSelectError(
                f"The formulas in column {quoted(name)} have no saved values, "
                f"first on line {sheet.places[cells.index(UNSAVED_FORMULA)]}. "
                "Open the workbook in Excel or LibreOffice and save it, or leave the column out (--drop)."
            )
        if column in sheet.typed:
            found[name] = pd.Series(sheet.typed[column])
        elif column in categorical or not sheet.settle(column):
            found[name] = words = pd.Series(_words(cells, sheet.notation, roles.levels.get(name, []), here))
            spelt, with_gaps = spelt | here, with_gaps + [name] * bool(here)
            if column in categorical:
                found[name] = words.astype("category")
            elif not is_label(words) and (dates := as_dates(words)) is not None:
                found[name], row = dates, int(words.notna().argmax())
                notify(read_as_dates(name, words[row], f"{dates[row]:%d %B %Y}"))
        elif (unit := sheet.units.get(name)) and unit != roles.units.get(name, unit):
            raise RankSelectError(
                f"Column {quoted(name)} is in {unit} here, and was in {roles.units[name]} when the model was fitted."
            )
    if spelt:
        notify(words_read_as_missing(with_gaps, sorted(spelt)))
    return found


def with_extras(frame: pd.DataFrame, extras: Mapping[str, Any], roles: Roles) -> pd.DataFrame:
    """What a file says of its samples beside the matrix joins the table only when it is named."""
    if spare := [name for name in extras if not roles.needs(name)]:
        notify(descriptions_unused(spare))
    named = {name: pd.Series(values) for name, values in extras.items() if roles.needs(name)}
    if not named:
        return frame
    text: dict[int, list[str]] = {
        i: ["" if pd.isna(cell) else str(cell) for cell in column] for i, column in enumerate(named.values())
    }
    typed: dict[int, Any] = {
        i: pd.Categorical(column)
        for i, column in enumerate(named.values())
        if isinstance(column.dtype, pd.CategoricalDtype)
    }
    sheet = Sheet(
        list(named),
        np.empty((len(frame), len(named))),
        text,
        Notation(),
        list(range(1, len(frame) + 1)),
        "sample",
        typed,
    )
    others = text_columns(sheet, list(text), {i for i, name in enumerate(named) if name in roles.categorical}, roles)
    columns = {name: others.get(name, pd.Series(sheet.numbers[:, i])) for i, name in enumerate(named)}
    return pd.concat(
        [frame.drop(columns=list(named), errors="ignore"), pd.DataFrame(columns).set_axis(frame.index)], axis=1
    )
