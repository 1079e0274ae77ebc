"""Tables with variables in rows become a sheet with samples in rows."""

import re
from collections.abc import Iterable
from functools import partial
from itertools import islice

import numpy as np

from rankselect._data.limits import check_memory, check_size
from rankselect._data.names import folded, is_id_name
from rankselect._errors import RankSelectError, quoted
from rankselect._notes import note_kind, notify
from rankselect._reading.bulk import RunOfVariables, VariableLayout
from rankselect._reading.cells import Notation, is_word, shape, tidy
from rankselect._reading.grid import BYTES_PER_TEXT_CELL, Body, sample_size
from rankselect._reading.identifiers import SAVED_INDEX, is_counter
from rankselect._reading.layout import Format, Roles
from rankselect._reading.sample_columns import ANNOTATION_NAME, sample_columns, sample_name
from rankselect._reading.sheet import Sheet, notation_of, row_values
from rankselect._reading.tables import distinct_names

_VARIABLE_NAME = re.compile(r"(?i)#?(gene|probe|feature|otu|entrez|snp|rs|marker|variant)[\s._-]?(id|name|symbol)?")
_ROWS_FOR_DECIMAL = 10


@note_kind()
def names_taken_from(column: str) -> str:
    return f"The variables' names are taken from column {quoted(column)}. --no-annotations takes the first."


def _descriptions(body: Body) -> dict[str, list[str]]:
    """A cell for each column: GCT's rows under the header, and a GEO series matrix's lines of "age: 20" above it."""
    found = {tidy(cells[0]): list(map(tidy, cells)) for cells in body.descriptions}
    for cells in body.above:
        if cells[0].startswith("!Sample_characteristics") and len(cells) == len(body.names):
            for place, cell in enumerate(cells[1:], start=1):
                name, colon, value = cell.partition(":")
                if colon:
                    found.setdefault(tidy(name), [""] * len(cells))[place] = tidy(value)
    return found


def _has_numbered_names(names: list[str], rows: list[list[str]]) -> bool:
    """Whether saved row numbers stand before a column of labels, as R and pandas write a frame."""
    if len(names) < 3 or not SAVED_INDEX.fullmatch(names[0]):
        return False
    labels = [cells[1] for cells in rows]
    are_labels = all(map(is_word, labels)) and 2 * len(set(labels)) > len(labels)
    return are_labels and is_counter([cells[0] for cells in rows]) and shape(names[1]) != shape(names[2])


def _name_column(names: list[str], rows: list[list[str]]) -> int:
    """The first, unless that is a row number, a sample or a chromosome, and another has the names."""

    def is_called_so(column: int) -> bool:
        return is_id_name(names[column]) or _VARIABLE_NAME.fullmatch(names[column]) is not None

    if _has_numbered_names(names, rows):
        notify(names_taken_from(names[1]))
        return 1
    if not names[0] or is_called_so(0):
        return 0
    if ANNOTATION_NAME.fullmatch(names[0]) and len({cells[0] for cells in rows}) < len(rows):
        places = list(range(1, min(4, len(names))))
    elif not any(is_word(cells[0]) for cells in rows):
        places = [len(names) - 1]
    else:
        return 0
    for column in places:
        if is_called_so(column) and any(is_word(cells[column]) for cells in rows):
            notify(names_taken_from(names[column]))
            return column
    if len(names) > 1 and is_word(names[0]) and shape(names[0]) == shape(names[1]):
        raise RankSelectError(
            f"It has no column of the variables' names: the first, {quoted(names[0])}, holds numbers and is named "
            "like a sample. Add one, or take the first for it with --no-annotations."
        )
    return 0


def _needs_text(roles: Roles, names: list[str]) -> bool:
    if not roles.categorical and roles.id is None:  # a look at every name is slow, and an id's ends in d
        names = [name for name in names if not name or name[-1] in "dD"]
    return len(roles.text_columns(["", *names])) > 1


def _turned(body: Body, layout: VariableLayout) -> Sheet:
    """Each row becomes a column. Its text is kept only if it is not plain numbers."""
    columns = layout.columns
    names = [""]
    text = {0: [body.names[column] for column in columns]}
    doubtful: dict[str, set[int]] = {}
    check_size(len(columns), body.most_rows, copies=1)
    numbers = np.empty((body.most_rows + 1, len(columns)))
    numbers[0] = np.nan
    for line, row in body.rows(layout):
        if isinstance(row, RunOfVariables):
            numbers[len(names) :][: len(row.names)] = row.numbers
            names += row.names
            continue
        name = tidy(row[layout.name_column])
        cells = [row[column] for column in columns]
        if not name and any(map(tidy, cells)):
            raise RankSelectError(
                f"The variable on line {line} has values but no name. Give it one. If it is a row of units under the "
                "header, use --header-rows 2."
            )
        with_words = set[int]()
        own_doubts: dict[str, set[int]] = {}
        values = row_values(cells, layout.notation, with_words, own_doubts)
        if with_words or layout.needs_text([name]) or (own_doubts and np.isnan(values).all()):
            if len(text).bit_count() == 1:  # each time that it has doubled
                check_memory(BYTES_PER_TEXT_CELL * len(columns) * len(text), "Its text")
            text[len(names)] = list(map(tidy, cells))
            values = [np.nan] * len(columns)
        else:
            for spelling in own_doubts:
                doubtful.setdefault(spelling, set()).add(len(names))
        numbers[len(names)] = values
        names.append(name)
    numbers = numbers[: len(names)].T
    return Sheet(names, numbers, text, layout.notation, [column + 1 for column in columns], doubtful_gaps=doubtful)


def _sheet(
    body: Body, rows: list[list[str]], name_column: int, columns: list[int], form: Format, roles: Roles
) -> Sheet:
    """The first rows usually show the decimal mark. If they mislead, later numbers come out as text, and show it."""

    def of_samples(some: Iterable[list[str]]) -> Iterable[list[str]]:
        return ([cells[column] for column in columns] for cells in some)

    def turned(notation: Notation) -> Sheet:
        return _turned(
            body, VariableLayout(len(body.names), name_column, columns, notation, partial(_needs_text, roles))
        )

    first_rows = list(of_samples(rows[:_ROWS_FOR_DECIMAL]))
    try:
        notation = notation_of(first_rows, body.separator, form, roles)
    except RankSelectError:
        return turned(notation_of(of_samples(cells for _, cells in body.rows(None)), body.separator, form, roles))
    sheet = turned(notation)
    texts = [cells for column, cells in sheet.text.items() if column]
    if texts:
        notation = notation_of([*texts, *first_rows], body.separator, form, roles)
    return sheet if notation == sheet.notation else turned(notation)


def _drop_blank_samples(sheet: Sheet) -> None:
    """Such as a separator at the end of each line makes."""
    if all(sheet.text[0]):
        return
    has_text = np.array([any(cells) for cells in zip(*sheet.text.values(), strict=True)])
    blank = [row for row in np.flatnonzero(~has_text).tolist() if np.isnan(sheet.numbers[row]).all()]
    sheet.drop_rows(blank)


def transposed(body: Body, form: Format, roles: Roles) -> Sheet:
    """A name in `roles.drop` that is a column of the file and no variable leaves out that sample."""
    rows = [cells for _, cells in islice(body.rows(None), sample_size(len(body.names)))]
    if not rows:
        raise RankSelectError("It has a header but no rows.")
    name_column = 0 if form.annotations is False else _name_column(body.names, rows)
    dropped = set(map(str, roles.drop)).intersection(body.names[1:])
    if dropped:
        dropped -= {tidy(cells[name_column]) for _, cells in body.rows(None)}
    roles.dropped.update(map(folded, dropped))
    columns = [i for i, name in enumerate(body.names) if i != name_column and name not in dropped]
    if name_column and SAVED_INDEX.fullmatch(body.names[0]) and 0 in columns:
        columns.remove(0)
    columns = sample_columns(body.names, rows, columns, form, body.annotations)
    if not columns:
        raise RankSelectError("It has no column of samples.")
    sheet = _sheet(body, rows, name_column, columns, form, roles)
    _drop_blank_samples(sheet)
    sheet.names = distinct_names(sheet.names)
    sheet.place_word = "the file's column"
    sheet.extras = {name: [cells[i - 1] for i in sheet.places] for name, cells in _descriptions(body).items()}
    short_names = list(map(sample_name, sheet.text[0]))
    if form.samples is not None and len(set(short_names)) == len(short_names):
        sheet.text[0] = short_names
    return sheet
