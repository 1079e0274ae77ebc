"""Tables with variables in rows, whose other columns describe the variables and are no samples."""

import re
from dataclasses import replace
from itertools import islice, takewhile

import pandas as pd

from rankselect._data.limits import check_memory
from rankselect._data.names import as_names, find_column, is_id_name
from rankselect._errors import listing, quoted
from rankselect._notes import note_kind, notify
from rankselect._reading.cells import looks_like_number, tidy
from rankselect._reading.grid import BYTES_PER_TEXT_CELL, Body, filled, is_word
from rankselect._reading.layout import Format, Roles

# Annotations that hold numbers can be told from samples only by their names.
_ANNOTATION_NAME = re.compile(
    r"(?i)((gene|transcript|feature|exon|effective|eff|tx)[\s._-]?)?(length|width|start|end|stop)|chr(om(osome)?)?|strand"
    r"|pos(ition)?|bp|cm|\(c\)m|description|taxonomy|(entrez|ncbi|gene|tax|probe)[\s._-]?(gene)?[\s._-]?(id)?|m/?z|rt|gc"
)
_VARIABLE_NAME = re.compile(r"(?i)#?(gene|probe|feature|otu|entrez)[\s._-]?(id|name|symbol)?")
_ROWS_LOOKED_AT = 300


@note_kind()
def names_taken_from_last_column(name: str) -> str:
    return f"The variables' names are taken from the last column, {quoted(name)}."


@note_kind()
def annotations_skipped(names: list[str]) -> str:
    return (
        f"Not read as samples, since they describe the rows: {listing(names)}. "
        "--annotations names the right ones, and --no-annotations takes none."
    )


def _likely_annotations(names: list[str], rows: list[list[str]]) -> list[int]:
    """Text among columns of numbers; and at either edge, columns that are empty or named as annotations are."""
    columns = list(zip(*rows[:: max(1, len(rows) // _ROWS_LOOKED_AT)], strict=True))
    edges = sorted({*range(1, min(len(names), 40)), *range(max(1, len(names) - 40), len(names))})
    numbers = {i: sum(looks_like_number(cell.strip()) for cell in columns[i]) for i in edges}
    words = {i: sum(map(is_word, columns[i])) for i in edges}
    text = [i for i in edges if words[i] > numbers[i]]
    text = text if sum(numbers[i] > words[i] for i in edges) > len(text) / 2 else []

    def describes(i: int) -> bool:
        return (
            i in text
            or _ANNOTATION_NAME.fullmatch(names[i]) is not None
            or (i in numbers and not numbers[i] + words[i] and i == 1)
        )

    # Whatever stands before the last text column at the left is an annotation too.
    lead = max([i for i in text if i < min(len(names) / 2, 20)], default=0)
    found = {
        *text,
        *range(1, lead + 1),
        *takewhile(describes, range(lead + 1, len(names))),
        *takewhile(describes, range(len(names) - 1, 0, -1)),
    }
    return sorted(found) if len(found) < len(names) - 1 else []


def _geo_characteristics(body: Body) -> dict[str, list[str]]:
    """A series matrix has lines of "age: 20" above the table, a cell for each sample."""
    found: dict[str, list[str]] = {}
    for cells in body.above:
        if cells[0].startswith("!Sample_characteristics") and len(cells) == len(body.names):
            for place, (name, colon, value) in enumerate(cell.partition(":") for cell in cells):
                if place and colon:
                    found.setdefault(tidy(name), [""] * len(cells))[place] = tidy(value)
    return found


def _with_names_first(body: Body) -> Body:
    """The variables' names can stand in the last column instead, as when they were added to a matrix."""

    def names_variables(column: int) -> bool:
        return is_id_name(body.names[column]) or _VARIABLE_NAME.fullmatch(body.names[column]) is not None

    sample = [cells for _, cells in islice(body.rows(), _ROWS_LOOKED_AT)]
    first_is_sample = body.names[0] and not names_variables(0) and not any(is_word(cells[0]) for cells in sample)
    if not (first_is_sample and names_variables(-1) and all(is_word(cells[-1]) for cells in sample)):
        return body
    notify(names_taken_from_last_column(body.names[-1]))
    names = [body.names[-1], *body.names[:-1]]
    return replace(body, names=names, rows=lambda: ((line, [cells[-1], *cells[:-1]]) for line, cells in body.rows()))


def transposed(body: Body, form: Format, roles: Roles) -> tuple[Body, set[str]]:
    """Variables were in rows, with their names first. Also returns the names in `drop` that were the file's columns."""
    body = _with_names_first(body)
    check_memory(BYTES_PER_TEXT_CELL * len(body.names) * sum(1 for _ in body.rows()), "Transposing it")
    rows, declared, extras = [cells for _, cells in body.rows()], body.declared, _geo_characteristics(body)
    if declared:
        extras |= {tidy(cells[0]): list(map(tidy, cells)) for cells in rows[: declared[1]]}
        rows = rows[declared[1] :]
    if form.annotations is None or form.annotations is True:
        left_out = (
            list(range(1, min(declared[0] + 1, len(body.names))))
            if declared
            else _likely_annotations(body.names, rows)
            if rows
            else []
        )
        if left_out:
            notify(annotations_skipped([body.names[i] for i in left_out]))
    else:
        wanted = as_names(form.annotations or None)
        left_out = [body.names.index(str(find_column(name, pd.Index(body.names), "annotation"))) for name in wanted]
    dropped = {str(name) for name in roles.drop if name in body.names[1:]} - {tidy(cells[0]) for cells in rows}
    columns = list(zip(body.names, *rows, strict=True))
    unwanted = {0, *left_out}
    places = [
        i
        for i, cells in enumerate(columns)
        if i not in unwanted and body.names[i] not in dropped and filled(list(cells))
    ]
    names, extras = (
        ["", *map(tidy, columns[0][1:])],
        {name: [cells[i] for i in places] for name, cells in extras.items()},
    )
    return Body(
        names, lambda: ((i + 1, list(columns[i])) for i in places), body.separator, True, extras=extras
    ), dropped
