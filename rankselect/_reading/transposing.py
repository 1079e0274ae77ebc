"""Tables with variables in rows become a sheet with samples in rows."""

import re
from contextlib import suppress
from itertools import islice

from rankselect._data.limits import check_memory, check_size
from rankselect._data.names import folded, is_id_name
from rankselect._errors import RankSelectError, quoted
from rankselect._notes import note_kind, notify
from rankselect._reading.cells import is_word, shape, tidy
from rankselect._reading.grid import BYTES_PER_TEXT_CELL, Body, sample_size
from rankselect._reading.layout import Format, Roles
from rankselect._reading.sample_columns import ANNOTATION_NAME, sample_columns, sample_name
from rankselect._reading.sheet import Sheet, notation_of, read_sheet
from rankselect._reading.tables import distinct_names

_VARIABLE_NAME = re.compile(r"(?i)#?(gene|probe|feature|otu|entrez|snp|rs|marker|variant)[\s._-]?(id|name|symbol)?")
_ROWS_FOR_DECIMAL = 10  # if they mislead, the bulk parser meets a word and gives up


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


def _name_column(names: list[str], rows: list[list[str]]) -> int:
    """The first, unless that is a sample or a chromosome, and a column at an edge has a heading such as "gene"."""

    def is_called_so(column: int) -> bool:
        return is_id_name(names[column]) or _VARIABLE_NAME.fullmatch(names[column]) is not None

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


def _in_bulk(
    body: Body, rows: list[list[str]], name_column: int, columns: list[int], form: Format, roles: Roles
) -> Sheet | None:
    """The sheet, if every sample has a name and every variable is plain numbers."""
    labels = [body.names[column] for column in columns]
    if body.in_bulk is None or not labels or not all(labels):
        return None
    found = None
    with suppress(RankSelectError):  # the whole file may show the decimal mark, where these rows do not
        notation = notation_of(rows[:_ROWS_FOR_DECIMAL], body.separator, form, roles)
        found = body.in_bulk(name_column, columns, notation)
    if found is None:
        return None
    names = ["", *found[0]]
    suspects = names[1:]
    if not roles.categorical and roles.id is None:  # a look at every name would take as long as the numbers
        suspects = [name for name in suspects if name.endswith(("id", "Id", "ID"))]
    if len(roles.text_columns(["", *suspects])) > 1:
        return None
    check_size(len(labels), len(names), copies=0)
    return Sheet(distinct_names(names), found[1].T, {0: labels}, notation, [column + 1 for column in columns])


def _cell_by_cell(body: Body, name_column: int, columns: list[int], form: Format, roles: Roles) -> Sheet:
    check_memory(BYTES_PER_TEXT_CELL * len(body.names) * sum(1 for _ in body.rows()), "Transposing it")
    cells = list(zip(body.names, *(row for _, row in body.rows()), strict=True))
    names = distinct_names(["", *map(tidy, cells[name_column][1:])])
    columns = [column for column in columns if any(map(str.strip, cells[column]))]
    turned = Body(names, lambda: ((column + 1, list(cells[column])) for column in columns), body.separator)
    return read_sheet(turned, form, roles)


def transposed(body: Body, form: Format, roles: Roles) -> Sheet:
    """A name in `roles.drop` that is a column of the file and no variable leaves out that sample."""
    rows = [cells for _, cells in islice(body.rows(), sample_size(len(body.names)))]
    if not rows:
        raise RankSelectError("It has a header but no rows.")
    name_column = 0 if form.annotations is False else _name_column(body.names, rows)
    dropped = set(map(str, roles.drop)).intersection(body.names[1:])
    if dropped:
        dropped -= {tidy(cells[name_column]) for _, cells in body.rows()}
    roles.dropped.update(map(folded, dropped))
    columns = [i for i, name in enumerate(body.names) if i != name_column and name not in dropped]
    columns = sample_columns(body.names, rows, columns, form, body.annotations)
    sheet = _in_bulk(body, rows, name_column, columns, form, roles)
    sheet = sheet or _cell_by_cell(body, name_column, columns, form, roles)
    sheet.place_word = "the file's column"
    sheet.extras = {name: [cells[i - 1] for i in sheet.places] for name, cells in _descriptions(body).items()}
    short_names = list(map(sample_name, sheet.text[0]))
    if form.samples is not None and len(set(short_names)) == len(short_names):
        sheet.text[0] = short_names
    return sheet
