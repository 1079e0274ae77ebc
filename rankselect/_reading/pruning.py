"""Leaving out the rows of a sheet that are not samples."""

import numpy as np

from rankselect._data.names import as_names
from rankselect._errors import RankSelectError, listing, quoted
from rankselect._notes import note_kind, notify
from rankselect._reading import summaries
from rankselect._reading.cells import is_word, looks_like_number
from rankselect._reading.layout import Format, Roles
from rankselect._reading.sheet import Sheet
from rankselect._reading.summaries import MOST_COLUMNS, Label

_OVERRIDE = "--keep-all-rows reads every row."


@note_kind()
def summary_rows_skipped(kinds: dict[str, str]) -> str:
    places = "; ".join(f"{place} ({kind})" for place, kind in kinds.items())
    return f"Not read as samples, since their labels and values say that they describe the rest: {places}. {_OVERRIDE}"


@note_kind()
def summary_variables_skipped(names: list[str]) -> str:
    return f"Not fitted, since their names and values say that they summarise the rest: {listing(names)}. {_OVERRIDE}"


@note_kind()
def doubtful_summary_kept(place: str, number: int, statistic: str | None) -> str:
    doubt = "its values are no summary of the other rows"
    if statistic:
        doubt = f"no label marks it, though it equals the {statistic} of the other rows"
    return f"The last row ({place}) is read as a sample, since {doubt}. --drop-rows line:{number} leaves it out."


def _place(sheet: Sheet, row: int) -> str:
    labels = [quoted(cells[row]) for _, cells in sorted(sheet.text.items()) if is_word(cells[row])]
    return ", ".join([f"{sheet.place_word} {sheet.places[row]}", *labels[:1]])


def _summaries(sheet: Sheet, form: Format) -> list[int]:
    width = len(sheet.names)
    columns = [sheet.values(column) for column in range(0, width, -(-width // MOST_COLUMNS))]
    numbers = np.column_stack(columns)[:, [not np.isnan(values).all() for values in columns]]
    texts = [sheet.text[column] for column in sorted(sheet.text)[:MOST_COLUMNS]]
    labels = summaries.labels_at_edges(texts, len(numbers))
    labels.update({row: Label.SUMMARY for row in labels if sheet.places[row] in sheet.formula_lines})
    has_numbered_columns = form.header_rows is None and all(map(looks_like_number, sheet.names[1:50]))
    found = summaries.summary_rows(numbers, labels)
    if has_numbered_columns and labels[0] is not Label.ORDINARY and summaries.is_second_header(numbers):
        found = {0: "second header"} | found
    if found:
        notify(summary_rows_skipped({_place(sheet, row): kind for row, kind in found.items()}))
    last = len(numbers) - 1
    if last not in found:
        statistic = summaries.unlabelled_summary(numbers)
        if statistic or labels[last] is Label.SUMMARY:
            notify(doubtful_summary_kept(_place(sheet, last), sheet.places[last], statistic))
    return list(found)


def summary_variables(sheet: Sheet, roles: Roles) -> list[str]:
    """In a transposed file, the rows at its foot or head that summarise the others."""
    names = sheet.names[1:]
    numbers = sheet.numbers[:: -(-len(sheet.numbers) // MOST_COLUMNS), 1:].T
    rows = summaries.summary_rows(numbers, summaries.labels_at_edges([names], len(names)))
    found = [names[row] for row in rows if not roles.needs(names[row])]
    if found:
        notify(summary_variables_skipped(found))
    return found


def _named_rows(sheet: Sheet, label: str) -> list[int]:
    """By a label, or else by a line number. "line:22" is a line even where a row has the label 22."""
    rows = [row for cells in sheet.text.values() for row, cell in enumerate(cells) if cell == label]
    if not rows:
        number = label.removeprefix("line:")
        rows = [row for row, place in enumerate(sheet.places) if str(place) == number]
    if not rows:
        raise RankSelectError(
            f"No row has the label or {sheet.place_word} number {quoted(label)}, so it cannot be dropped."
        )
    return rows


def prune(sheet: Sheet, form: Format) -> None:
    sheet.drop_rows([row for label in as_names(form.drop_rows) for row in _named_rows(sheet, str(label))])
    if not form.keep_all_rows:
        rows = _summaries(sheet, form)
        for row in rows:
            sheet.unread[sheet.places[row]] = {column: cells[row] for column, cells in sheet.text.items()}
        sheet.drop_rows(rows)
