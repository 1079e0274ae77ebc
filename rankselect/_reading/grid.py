"""Finding the table in rows of text: its header, its width, and the lines that are not part of it."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from itertools import islice, pairwise, takewhile
from statistics import median

from rankselect._data.names import default_names
from rankselect._errors import RankSelectError, counted, listing
from rankselect._notes import note_kind, notify
from rankselect._reading.cells import MISSING, looks_like_number, tidy
from rankselect._reading.layout import Format

Row = tuple[int, list[str]]  # a line number and its cells

BYTES_PER_TEXT_CELL = 80
_LOOKED_AT = 200  # cells of a row
_MOST_UNIT_ROWS = 3


@note_kind()
def footnote_skipped(line: int, texts: list[str]) -> str:
    return f"From line {line}, {listing(texts, 2)} is not read: it looks like a note (--keep-all-rows reads it)."


@note_kind()
def preamble_skipped(line: int) -> str:
    return f"The table starts on line {line}; what stands above it is not read (--skip changes that)."


@note_kind()
def units_row_skipped(line: int, cells: list[str]) -> str:
    return (
        f"Line {line} ({listing(cells, 3)}) is not read: it looks like units or types. "
        "--header-rows 1 reads it as data."
    )


@dataclass(frozen=True)
class Grid:
    """`rows` can be called more than once. A spreadsheet has no separator, and leaves off empty cells.

    `typical` is how many cells are filled in rows near the end, which no preamble reaches.
    """

    rows: Callable[[], Iterator[Row]]
    separator: str = ""
    typical: float = 0


@dataclass(frozen=True)
class Body:
    """An empty name is a column without one. `rows` gives one cell for each name.

    `above` holds the lines over the header. `extras` describe each sample, and are fitted only when named.
    `declared` is how many columns describe the rows, and how many rows the columns, if the file says so.
    """

    names: list[str]
    rows: Callable[[], Iterator[Row]]
    separator: str
    transposed: bool = False
    above: list[list[str]] = field(default_factory=list)
    extras: dict[str, list[str]] = field(default_factory=dict)
    declared: tuple[int, int] | None = None


def filled(cells: list[str]) -> int:
    return sum(1 for cell in cells if cell.strip())


def is_word(cell: str) -> bool:
    return cell.strip().casefold() not in MISSING and not looks_like_number(cell.strip())


def _has_number(cells: list[str]) -> bool:
    return any(looks_like_number(cell.strip()) for cell in cells[:_LOOKED_AT])


def _is_all_names(cells: list[str]) -> bool:
    return all(is_word(cell) or not cell.strip() for cell in cells[:_LOOKED_AT])


def _is_wide_enough(cells: list[str], typical: float) -> bool:
    return filled(cells) >= min(typical - 1, 0.6 * typical) and not (
        typical > 1 and filled(cells) == 1 == len(cells) and cells[0].startswith("#")
    )


def _header_position(sample: list[list[str]]) -> int:
    typical = median(filled(cells) for cells in sample[len(sample) // 2 :])
    position = next((i for i, cells in enumerate(sample) if _is_wide_enough(cells, typical)), 0)
    while position + 2 < len(sample) and any(map(_has_number, sample[len(sample) // 2 :])):
        this, names_below = sample[position], takewhile(_is_all_names, sample[position + 1 : position + 5])
        following = max(names_below, key=filled, default=sample[position + 1])
        is_title = this[0].startswith("# ") or filled(following) > filled(this)
        if not (is_title and (_is_all_names(following) or following[0].startswith("# "))):
            break
        position += 1
    return position


def _refuse_headless(names: list[str], line: int) -> None:
    # Words beside many repeats of a few numbers are a variant's alleles beside its genotypes.
    numbers = [name for name in names[:_LOOKED_AT] if looks_like_number(name)]
    repetitive = len(numbers) > max(10 * len(set(numbers)), 0.9 * len(names[:_LOOKED_AT]))
    if len(names) < 3 or (any(map(is_word, names[1:])) and not repetitive):
        return
    plain = [float(name) for name in names[1:] if re.fullmatch(r"-?\d+\.?\d*", name)]
    steps = {after > before for before, after in pairwise(plain)}
    in_order = len(plain) == len(names) - 1 and len(steps) == 1  # years or wavelengths
    if looks_like_number(names[0]):
        is_header = in_order and names[:3] == ["0", "1", "2"]  # an unnamed DataFrame
    else:
        is_header = in_order or (all(name.isdecimal() for name in names[1:]) and not repetitive)
    if not is_header:
        raise RankSelectError(
            f"Line {line} holds numbers where the column names should be. Add a header row, or use --no-header to "
            f"call the columns x1, x2 and so on. If it is the header, say so with --skip {line - 1}."
        )


def _describes_columns(cells: list[str], below: list[list[str]]) -> bool:
    """Whether a row holds units or types: words, found nowhere else, above columns of numbers."""
    if cells[0].startswith("#q2:"):
        return True
    columns = [[row[i].strip() for row in below if i < len(row)] for i in range(min(len(cells), _LOOKED_AT))]
    over_numbers = [
        cells[i].strip() for i, column in enumerate(columns) if _has_number(column) and not any(map(is_word, column))
    ]
    words, numbers = sum(map(is_word, over_numbers)), sum(map(looks_like_number, over_numbers))
    return words > 0 and numbers <= words // 4 and (2 * words >= len(over_numbers) or not cells[0].strip())


def _is_remark(cells: list[str], width: int, among_numbers: bool) -> bool:
    first = cells[0].strip()
    if len(cells) < width and first.startswith(("#", "```", "!")):
        return True
    if len(cells) == width and cells[-1] and cells[width // 2] and first:  # the usual row, told quickly
        return False
    texts = [cell.strip() for cell in cells[:_LOOKED_AT] if cell.strip()]
    if not texts or looks_like_number(texts[0]) or (" " not in texts[0] and len(cells) >= width):
        return False
    return (len(texts) == 1 and width > 2 and " " in texts[0]) or (
        among_numbers
        and len(texts) < width
        and all(map(is_word, texts))
        and (len(cells) < width or 2 * len(texts) < width)
    )


def _without_footer(rows: Iterator[Row], width: int, among_numbers: bool) -> Iterator[Row]:
    """Hold back lines that look like a footnote, and drop them if no data follow."""
    held: list[Row] = []
    for row in rows:
        if _is_remark(row[1], width, among_numbers):
            held.append(row)
        else:
            yield from held
            held.clear()
            yield row
    if texts := [
        next(cell.strip() for cell in cells if cell.strip()) for _, cells in held if not cells[0].endswith("_table_end")
    ]:
        notify(footnote_skipped(held[0][0], texts))


def _first_rows(rows: Iterator[Row], typical: float) -> tuple[list[Row], list[Row]]:
    """The lines that cannot belong to the table, and a sample from there on."""
    above, sample, cells_seen = list[Row](), list[Row](), 0
    for row in rows:
        if sample or (
            _is_wide_enough(row[1], typical) and not row[1][0].startswith(("!Series_", "!Sample_", "!series_"))
        ):
            sample.append(row)
            if len(sample) == 100 or ((cells_seen := cells_seen + len(row[1])) > 100_000 and len(sample) > 5):
                break
        else:
            above.append(row)
    return (above, sample) if len(sample) > 1 else ([], [*above, *sample][:100])


def _names_in(header: list[str], separator: str) -> list[str]:
    names = [tidy(name) for name in header]
    # numpy.savetxt starts its header with "# ".
    names[:1] = [] if names[0] == "#" and separator == " " and len(names) > 1 else [names[0].removeprefix("# ")]
    return names


def _gct_counts(start: list[Row]) -> tuple[int, int] | None:
    """GCT gives its version on the first line, its counts on the second, and the header on the third."""
    lines = [[cell.strip() for cell in cells if cell.strip()] for _, cells in start]
    if len(lines) < 2 or lines[0] not in (["#1.2"], ["#1.3"]):
        return None
    if not all(cell.isdecimal() and len(cell) < 10 for cell in lines[1]):
        return None
    return (int(lines[1][2]), int(lines[1][3])) if len(lines[1]) == 4 else (1, 0)


def find_body(grid: Grid, form: Format) -> Body:
    def content(after: int) -> Iterator[Row]:
        return (row for row in grid.rows() if row[0] > after and any(map(str.strip, row[1])))

    start = list(islice(content(0), 2))
    if declared := _gct_counts(start) if form.skip is None else None:
        above, sample, form = start, _first_rows(content(start[-1][0]), 0)[1], replace(form, skip=start[-1][0])
    elif form.skip is None:
        above, sample = _first_rows(content(0), grid.typical)
    else:
        above, sample = [], _first_rows(content(form.skip), 0)[1]
    if len(sample) < (1 if form.header_rows == 0 else 2):
        raise RankSelectError("It has a header but no rows." if sample else "It is empty.")
    position = _header_position([cells for _, cells in sample]) if form.skip is None else 0
    (header_line, header), above, sample = sample[position], above + sample[:position], sample[position + 1 :]
    if above:
        notify(preamble_skipped(header_line))
    names, last_unread = _names_in(header, grid.separator), header_line
    if form.header_rows == 0:
        names, last_unread = default_names(len(header)).tolist(), header_line - 1
    elif form.skip is None and form.header_rows is None:
        _refuse_headless(names, header_line)
    below, extra = [cells for _, cells in sample], max((form.header_rows or 0) - 1, 0)
    longer = [cells for cells in below if len(cells) == len(names) + 1]
    if grid.separator and len(longer) > len(below) / 2 and any(cells[-1].strip() for cells in longer):
        names.insert(0, "")  # write.table gives the row names no heading
    if form.header_rows is None and not form.keep_all_rows and not form.transpose:
        tail = below[min(_MOST_UNIT_ROWS, len(below) // 2) : 30]
        while extra < min(_MOST_UNIT_ROWS, len(below) - 1) and _describes_columns(below[extra], tail):
            line, cells = sample[extra]
            extra += 1
            notify(units_row_skipped(line, list(filter(None, cells))))
    last_unread = max([last_unread, *(line for line, _ in islice(content(header_line), extra))])
    needed = max((i + 1 for i, name in enumerate(names) if name), default=0) if grid.separator else 0
    among_numbers = sum(map(_has_number, below[:20])) > len(below[:20]) / 2

    def rows() -> Iterator[Row]:
        width, lines = len(names), content(last_unread)
        for line, cells in lines if form.keep_all_rows else _without_footer(lines, width, among_numbers):
            if len(cells) != width:
                if len(cells) < needed or filled(cells[width:]):
                    raise RankSelectError(
                        f"Line {line} has {counted(len(cells), 'cell')}, but the header on line {header_line} has "
                        f"{width:,}. Mend the line, or check the separator (--sep) and the header's place (--skip)."
                    )
                cells = cells[:width] + [""] * (width - len(cells))
            yield line, cells

    return Body(names, rows, grid.separator, above=[cells for _, cells in above], declared=declared)
