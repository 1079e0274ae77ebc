"""Finding the table in rows of text: its header, its width, and the lines that are not part of it."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import islice, pairwise
from statistics import median

from rankselect._data.limits import check_memory
from rankselect._data.reading.cells import MISSING, looks_like_number, tidy
from rankselect._errors import RankSelectError, counted, quoted

Row = tuple[int, list[str]]  # a line number and its cells

BYTES_PER_TEXT_CELL = 80
_TOTAL = re.compile(r"(grand )?totals?:?|sum|mean|average", re.IGNORECASE)


@dataclass(frozen=True)
class Grid:
    """`rows` can be called more than once. A spreadsheet has no separator, and leaves off empty cells."""

    rows: Callable[[], Iterator[Row]]
    separator: str = ""


@dataclass(frozen=True)
class Body:
    """An empty name is a column without one. `rows` gives one cell for each name."""

    names: list[str]
    rows: Callable[[], Iterator[Row]]
    separator: str
    transposed: bool = False


def _filled(cells: list[str]) -> int:
    return sum(1 for cell in cells if cell.strip())


def _has_number(cells: list[str]) -> bool:
    return any(looks_like_number(cell.strip()) for cell in cells[:200])


def _is_all_names(cells: list[str]) -> bool:
    return not _has_number(cells) and not any(c.strip() and c.strip().casefold() in MISSING for c in cells[:200])


def _header_position(sample: list[list[str]]) -> int:
    typical = median(_filled(cells) for cells in sample[len(sample) // 2 :])
    position = next(i for i, cells in enumerate(sample) if _filled(cells) >= min(typical - 1, 0.6 * typical))
    while position + 2 < len(sample) and _has_number(sample[-1]):
        this, following = sample[position], sample[position + 1]
        is_title = this[0].startswith("# ") or _filled(following) > _filled(this)
        if not (is_title and (_is_all_names(following) or following[0].startswith("# "))):
            break
        position += 1
    return position


def _refuse_headless(names: list[str], line: int) -> None:
    if len(names) < 3 or not all(looks_like_number(name) or name.casefold() in MISSING for name in names[1:]):
        return
    plain = [float(name) for name in names[1:] if re.fullmatch(r"-?\d+\.?\d*", name)]
    steps = {after > before for before, after in pairwise(plain)}
    in_order = len(plain) == len(names) - 1 and len(steps) == 1  # years or wavelengths
    if looks_like_number(names[0]):
        is_header = in_order and names[:3] == ["0", "1", "2"]  # an unnamed DataFrame
    else:
        is_header = in_order or all(name.isdecimal() for name in names[1:])
    if not is_header:
        raise RankSelectError(
            f"Line {line} holds numbers where the column names should be. Add a header row, or if it is one, "
            f"say so with --skip {line - 1}."
        )


def _without_footer(rows: Iterator[Row], width: int, notes: list[str]) -> Iterator[Row]:
    """Hold back lines that look like a total or a footnote, and drop them if no data follow."""
    held: list[Row] = []
    levels: set[str] = set()  # a word such as "mean" that also stands among the data is a value
    for line, cells in rows:
        first = cells[0].strip()
        remark = width > 2 and " " in first and not looks_like_number(first) and _filled(cells[:200]) == 1
        if (
            remark
            or (_TOTAL.fullmatch(first) and first not in levels)
            or (first.startswith(("#", "```")) and len(cells) < width)
        ):
            held.append((line, cells))
        else:
            levels.update(row[0].strip() for _, row in held)
            yield from held
            held.clear()
            yield line, cells
    for line, cells in held:
        if (
            note := f"Line {line} ({quoted(cells[0].strip())}) is not read: it looks like a total or a note."
        ) not in notes:
            notes.append(note)


def find_body(grid: Grid, skip: int | None, notes: list[str]) -> Body:
    def content(after: int) -> Iterator[Row]:
        return (row for row in grid.rows() if row[0] > after and any(cell.strip() for cell in row[1]))

    sample, cells_seen = [], 0
    for row in islice(content(skip or 0), 100):
        sample.append(row)
        if (cells_seen := cells_seen + len(row[1])) > 100_000 and len(sample) > 5:
            break
    if len(sample) < 2:
        raise RankSelectError("It has a header but no rows." if sample else "It is empty.")
    position = _header_position([cells for _, cells in sample]) if skip is None else 0
    header_line, header = sample[position]
    names = [tidy(name) for name in header]
    # numpy.savetxt starts its header with "# ".
    names[:1] = [] if names[0] == "#" and grid.separator == " " else [names[0].removeprefix("# ")]
    if skip is None:
        _refuse_headless(names, header_line)
    if position:
        notes.append(f"The header is on line {header_line}; what stands above it is not read (--skip changes that).")
    below = [cells for _, cells in sample[position + 1 :]]
    longer = [cells for cells in below if len(cells) == len(names) + 1]
    if grid.separator and len(longer) > len(below) / 2 and any(cells[-1].strip() for cells in longer):
        names.insert(0, "")  # write.table gives the row names no heading
    needed = max((i + 1 for i, name in enumerate(names) if name), default=0) if grid.separator else 0

    def rows() -> Iterator[Row]:
        width = len(names)
        for line, cells in _without_footer(content(header_line), width, notes):
            if len(cells) < needed or _filled(cells[width:]):
                raise RankSelectError(
                    f"Line {line} has {counted(len(cells), 'cell')}, but the header on line {header_line} has "
                    f"{width:,}. Mend the line, or check the separator (--sep) and the header's place (--skip)."
                )
            yield line, cells[:width] + [""] * (width - len(cells))

    return Body(names, rows, grid.separator)


def transposed(body: Body) -> Body:
    """Variables were in rows, with their names first, and the header held the samples' ids."""
    check_memory(BYTES_PER_TEXT_CELL * len(body.names) * sum(1 for _ in body.rows()), "Transposing it")
    names, *samples = zip(body.names, *(cells for _, cells in body.rows()), strict=True)
    rows = [(number, list(cells)) for number, cells in enumerate(samples, start=2) if _filled(list(cells))]
    return Body(["", *map(tidy, names[1:])], lambda: ((n, list(cells)) for n, cells in rows), body.separator, True)
