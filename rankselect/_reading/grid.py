"""Finding the table in rows of text: its header, its width, and the lines that are not part of it."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from itertools import islice

from rankselect._data.names import default_names
from rankselect._errors import RankSelectError, counted, listing
from rankselect._notes import note_kind, notify
from rankselect._reading import margins
from rankselect._reading.bulk import VariableLayout
from rankselect._reading.cells import Notation, tidy
from rankselect._reading.layout import Format
from rankselect._reading.margins import Row, Unread, filled

BYTES_PER_TEXT_CELL = 80
_MOST_UNIT_ROWS = 3
_SAMPLE_ROWS = 100
_SAMPLE_CELLS = 10_000


@dataclass(frozen=True)
class Grid:
    """`rows` can be called more than once. A spreadsheet has no separator, and leaves off empty cells.

    `typical` is how many cells are filled in rows near the end. `formula_lines` sum up the cells above them.
    `in_bulk` gives the rows from a line on, with runs in the place of those that are plain numbers.
    """

    rows: Callable[[], Iterator[Row]]
    most_rows: int
    separator: str = ""
    typical: float = 0
    in_bulk: Callable[[int, VariableLayout], Iterator[Row]] | None = None
    formula_lines: frozenset[int] = frozenset()
    decimal: str | None = None


@dataclass(frozen=True)
class Body:
    """An empty name is a column without one. `rows` gives one cell for each name, and adds to `unread`.

    `above` holds the lines over the header. `annotations` is how many columns describe the rows, and `descriptions`
    are the rows that describe the columns, if the file says so. Given a layout, `rows` may give runs.
    """

    names: list[str]
    rows: Callable[[VariableLayout | None], Iterator[Row]]
    most_rows: int
    separator: str = ""
    above: list[list[str]] = field(default_factory=list)
    annotations: int | None = None
    descriptions: list[list[str]] = field(default_factory=list)
    unread: Unread = field(default_factory=dict)


@note_kind()
def preamble_skipped(line: int) -> str:
    return f"The table starts on line {line}; what stands above it is not read (--skip changes that)."


@note_kind()
def units_row_skipped(line: int, cells: list[str]) -> str:
    return (
        f"Line {line} ({listing(cells, 3)}) is not read: it looks like units or types. "
        "--header-rows 1 reads it as data."
    )


@note_kind()
def header_lacking(names: list[str]) -> str:
    return (
        f"The second file starts with a sample and not a header, so its columns are called {listing(names, 4)}. "
        "--metadata-header-rows 1 takes its first line for the names."
    )


def _content(grid: Grid, after: int) -> Iterator[Row]:
    for line, cells in grid.rows():
        if line > after and any(map(str.strip, cells)):
            yield line, cells


def _first_rows(rows: Iterator[Row], typical: float) -> tuple[list[Row], list[Row]]:
    """The lines that cannot belong to the table, and a sample from there on."""
    above: list[Row] = []
    for row in rows:
        cells = row[1]
        is_geo_line = cells[0].startswith(("!Series_", "!Sample_", "!series_"))
        if margins.is_wide_enough(cells, typical) and not is_geo_line:
            sample = list(islice(rows, sample_size(len(cells))))
            if sample:
                return above, [row, *sample]
        above.append(row)
    return [], above[:_SAMPLE_ROWS]


def sample_size(width: int) -> int:
    return min(_SAMPLE_ROWS, max(8, _SAMPLE_CELLS // max(width, 1)))


def _gct_counts(start: list[Row]) -> tuple[int, int] | None:
    """The columns and rows of descriptions. GCT has its version on the first line, and its counts on the second."""
    lines = [[cell.strip() for cell in cells if cell.strip()] for _, cells in start]
    if len(lines) < 2 or lines[0] not in (["#1.2"], ["#1.3"]):
        return None
    counts = lines[1]
    if not all(cell.isdecimal() and len(cell) < 10 for cell in counts):
        return None
    if len(counts) == 4:
        return int(counts[2]), int(counts[3])
    return 1, 0


def _from_header_on(grid: Grid, skip: int | None) -> tuple[list[Row], list[Row]]:
    """The preamble, and a sample that starts with the header."""
    if skip is not None:
        return [], _first_rows(_content(grid, skip), 0)[1]
    above, sample = _first_rows(_content(grid, 0), grid.typical)
    if not sample:
        return above, sample
    position = margins.header_position([cells for _, cells in sample])
    return above + sample[:position], sample[position:]


def _names_in(header: list[str], below: list[list[str]], separator: str, *, guess: bool) -> list[str]:
    names = [tidy(name) for name in header]
    if guess:
        names[0] = names[0].removeprefix("# ")  # as numpy.savetxt starts its header
    if names[0] == "#" and separator == " " and len(names) > 1:
        del names[0]
    longer = [cells for cells in below if len(cells) == len(names) + 1]
    has_row_names = len({cells[0] for cells in longer}) == len(longer) > len(below) / 2
    if separator and has_row_names and any(cells[-1].strip() for cells in longer):
        names.insert(0, "")  # write.table gives them no heading
    return names


def _names_by_number(sample: list[list[str]], first_keys: Mapping[str, list[str]]) -> list[str]:
    """x1, x2 and so on. Beside PLINK's files, the first two columns are FID and IID if they hold its people."""
    names: list[str] = default_names(len(sample[0])).tolist()
    people = set(zip(first_keys.get("FID", ()), first_keys.get("IID", ()), strict=False))
    if len(names) > 2 and any(tuple(cells[:2]) in people for cells in sample):
        names[:2] = ["FID", "IID"]
    return names


def _units_rows(sample: list[Row], notation: Notation) -> int:
    below = [cells for _, cells in sample[min(_MOST_UNIT_ROWS, len(sample) // 2) : 30]]
    count = 0
    for line, cells in sample[: min(_MOST_UNIT_ROWS, len(sample) - 1)]:
        if not margins.describes_columns(cells, below, notation):
            break
        notify(units_row_skipped(line, list(filter(None, cells))))
        count += 1
    return count


def _of_full_width(rows: Iterator[Row], names: list[str], header_line: int, separator: str) -> Iterator[Row]:
    width = len(names)
    needed = max((i + 1 for i, name in enumerate(names) if name and separator), default=0)
    for line, cells in rows:
        if len(cells) == width:
            yield line, cells
        elif len(cells) >= needed and not filled(cells[width:]):
            yield line, cells[:width] + [""] * (width - len(cells))
        else:
            raise RankSelectError(
                f"Line {line} has {counted(len(cells), 'cell')}, but the header on line {header_line} has "
                f"{width:,}. Mend the line, or check the separator (--sep) and the header's place (--skip)."
            )


def find_body(grid: Grid, form: Format, first_keys: Mapping[str, list[str]]) -> Body:
    start = list(islice(_content(grid, 0), 2))
    gct = _gct_counts(start) if not form.skip else None
    above, sample = _from_header_on(grid, start[-1][0] if gct else form.skip)
    if len(sample) < (1 if form.header_rows == 0 else 2):
        raise RankSelectError("It has a header but no rows." if sample else "It is empty.")
    header_line = sample[0][0]
    if above or gct:
        notify(preamble_skipped(header_line))
    first_rows = [cells for _, cells in sample]
    names = _names_in(first_rows[0], first_rows[1:], grid.separator, guess=form.guess)
    header_rows = 1 if form.header_rows is None else form.header_rows
    is_guessed = form.header_rows is None
    if form.header_rows == 0:
        names = _names_by_number(first_rows, first_keys)
    elif is_guessed and not form.transpose and margins.starts_with_a_sample(first_rows, first_keys):
        header_rows = 0
        names = _names_by_number(first_rows, first_keys)
        notify(header_lacking(names))
    elif is_guessed:
        if form.skip is None and not gct:
            margins.refuse_headless(names, first_rows[1:], header_line)
        if not form.keep_all_rows and not form.transpose:
            header_rows += _units_rows(sample[1:], Notation(missing=form.gap_spellings))
    described = gct[1] if gct and form.transpose else 0
    head = list(islice(_content(grid, header_line - 1), header_rows + described))
    end_of_head = head[-1][0] if head else header_line - 1
    descriptions = list(_of_full_width(iter(head[header_rows:]), names, header_line, grid.separator))
    unread = {line: dict(enumerate(cells)) for line, cells in head[1:header_rows] if is_guessed}
    keeps_empty_rows = len(names) == 1 or not form.guess  # in a single column, "" is how a gap is written

    def data_lines(layout: VariableLayout | None) -> Iterator[Row]:
        source = grid.in_bulk(end_of_head + 1, layout) if grid.in_bulk and layout else grid.rows()
        for line, cells in source:
            if line <= end_of_head:
                continue
            if any(map(str.strip, cells)) or (keeps_empty_rows and len(cells) == len(names)):
                yield line, cells
            elif len(cells) > 1 or len(names) == 1:
                unread[line] = {}

    def rows(layout: VariableLayout | None) -> Iterator[Row]:
        lines = data_lines(layout)
        if not form.keep_all_rows:
            lines = margins.without_footer(lines, len(names), first_rows[header_rows:], unread)
        return _of_full_width(lines, names, header_line, grid.separator)

    return Body(
        names,
        rows,
        grid.most_rows,
        grid.separator,
        above=[cells for _, cells in above],
        annotations=gct[0] if gct else None,
        descriptions=[cells for _, cells in descriptions],
        unread=unread,
    )
