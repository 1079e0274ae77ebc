"""Leaving out the rows of a sheet that are not samples."""

import re

import numpy as np

from rankselect._data.names import as_names
from rankselect._errors import RankSelectError, listing, quoted
from rankselect._notes import note_kind, notify
from rankselect._reading.cells import looks_like_number
from rankselect._reading.layout import Format, Roles
from rankselect._reading.sheet import Sheet
from rankselect._reading.summaries import MOST_COLUMNS, summary_rows

_SUMMARY_WORD = re.compile(r"(grand )?totals?\b.*|sum|mean|average", re.IGNORECASE)
_OVERRIDE = "--keep-all-rows reads every row."


@note_kind()
def summary_rows_skipped(kinds: dict[str, str]) -> str:
    places = "; ".join(f"{place} ({kind})" for place, kind in kinds.items())
    return f"Not read as samples, since by their values they describe the other rows: {places}. {_OVERRIDE}"


@note_kind()
def total_kept(place: str, label: str) -> str:
    return (
        f"The values on {place} are no summary of the other rows, so it is read as a sample. "
        f"--drop-rows {quoted(label)} leaves it out."
    )


@note_kind()
def summary_variables_skipped(names: list[str]) -> str:
    return f"Not fitted, since by their values they summarise the file's other rows: {listing(names)}. {_OVERRIDE}"


def _label(sheet: Sheet, row: int) -> str:
    return next(
        (cells[row] for _, cells in sorted(sheet.text.items()) if cells[row] and not looks_like_number(cells[row])), ""
    )


def _place(sheet: Sheet, row: int) -> str:
    return f"{sheet.place_word} {sheet.places[row]}" + (f", {quoted(label)}" if (label := _label(sheet, row)) else "")


def _summaries(sheet: Sheet, form: Format) -> list[int]:
    columns = [sheet.values(column) for column in range(0, len(sheet.names), -(-len(sheet.names) // MOST_COLUMNS))]
    numbers = np.column_stack(columns)[:, [not np.isnan(values).all() for values in columns]]
    found = summary_rows(
        numbers, numbered_columns=form.header_rows is None and all(map(looks_like_number, sheet.names[1:50]))
    )
    if found:
        notify(summary_rows_skipped({_place(sheet, row): kind for row, kind in found.items()}))
    last = len(sheet.places) - 1
    if (
        last not in found
        and _SUMMARY_WORD.fullmatch(label := _label(sheet, last))
        and all(cells.count(label) < 2 for cells in sheet.text.values())
    ):
        notify(total_kept(_place(sheet, last), label))
    return list(found)


def summary_variables(sheet: Sheet, roles: Roles) -> list[str]:
    """In a transposed file, the rows at its foot or head that summarise the others."""
    step = -(-len(sheet.numbers) // MOST_COLUMNS)
    found = [sheet.names[1 + column] for column in summary_rows(sheet.numbers[::step, 1:].T)]
    if found := [name for name in found if name and not roles.needs(name)]:
        notify(summary_variables_skipped(found))
    return found


def prune(sheet: Sheet, form: Format) -> None:
    unwanted = set[int]()
    for label in map(str, as_names(form.drop_rows)):
        rows = {row for cells in sheet.text.values() for row, cell in enumerate(cells) if cell == label}
        if not (rows := rows or {row for row, place in enumerate(sheet.places) if str(place) == label}):
            raise RankSelectError(
                f"No row has the label or {sheet.place_word} number {quoted(label)}, so it cannot be dropped."
            )
        unwanted |= rows
    for search in (False, not form.keep_all_rows):
        if rows := set(_summaries(sheet, form)) if search else unwanted:
            sheet.keep_rows(np.array([row for row in range(len(sheet.places)) if row not in rows], np.intp))
            unwanted = set()
        if not sheet.places:
            raise RankSelectError("No row is left.")
