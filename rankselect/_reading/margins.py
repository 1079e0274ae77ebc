"""Lines at a table's edges that are no data: a title, a row of units, a footnote. And a header that is none."""

import re
from collections.abc import Iterator, Mapping
from itertools import pairwise, takewhile
from statistics import median

from rankselect._errors import RankSelectError, listing
from rankselect._notes import note_kind, notify
from rankselect._reading.cells import DASHES, Notation, is_word, looks_like_number, shape

Row = tuple[int, list[str]]  # a line number and its cells
Unread = dict[int, dict[int, str]]  # the rows that are no samples, by place, each with its text by column

_LOOKED_AT = 200  # cells of a row
_NOT_MEASURED = re.compile(
    r"(?i)[<>≤≥].*|n[./]?[dq]\.?|b[dq]l|[bl]?lo[dq]|(not |un)detected|below .*|failed|traces?|#[\w/]+[!?]"
)


@note_kind()
def footnote_skipped(line: int, texts: list[str]) -> str:
    return f"From line {line}, {listing(texts, 2)} is not read: it looks like a note (--keep-all-rows reads it)."


def filled(cells: list[str]) -> int:
    return len(list(filter(None, map(str.strip, cells))))


def _has_number(cells: list[str]) -> bool:
    return any(map(looks_like_number, cells[:_LOOKED_AT]))


def _is_all_names(cells: list[str]) -> bool:
    return all(is_word(cell) or not cell.strip() for cell in cells[:_LOOKED_AT])


def _column(rows: list[list[str]], place: int) -> list[str]:
    return [cells[place].strip() for cells in rows if place < len(cells)]


def is_wide_enough(cells: list[str], typical: float) -> bool:
    is_comment = typical > 1 and len(cells) == 1 and cells[0].startswith("#")
    return filled(cells) >= min(typical - 1, 0.6 * typical) and not is_comment


def _is_a_value(word: str, notation: Notation) -> bool:
    """As Inf, TRUE, <LOD and the user's own spelling of a gap are."""
    return notation.number(word) is not None or notation.is_gap_among_words(word) or bool(_NOT_MEASURED.fullmatch(word))


def describes_columns(cells: list[str], below: list[list[str]], notation: Notation) -> bool:
    """Whether a row holds names, units or types: words over the columns of numbers, and no sample's id or level."""
    if cells[0].startswith("#q2:") or DASHES.issuperset(filter(None, map(str.strip, cells))):
        return True
    over_numbers = []
    for place, cell in enumerate(cells[:_LOOKED_AT]):
        column = _column(below, place)
        if any(map(is_word, column)):
            if is_word(cell) and shape(cell) in map(shape, column):
                return False
        elif _has_number(column):
            over_numbers.append(cell.strip())
    words = list(filter(is_word, over_numbers))
    numbers = list(filter(looks_like_number, over_numbers))
    if not words or len(numbers) > len(words) // 4 or any(_is_a_value(word, notation) for word in words):
        return False
    return 2 * len(words) >= len(over_numbers) or not cells[0].strip()


def header_position(sample: list[list[str]]) -> int:
    later = sample[len(sample) // 2 :]
    typical = median(map(filled, later))
    position = next((i for i, cells in enumerate(sample) if is_wide_enough(cells, typical)), 0)
    # Lines that start with # are comments if a whole row of names follows them.
    after = position
    while after < len(sample) and sample[after][0].startswith("#"):
        after += 1
    if position < after < len(sample) - 1:
        names = sample[after]
        below = sample[after + 1 : after + 30]
        if all(map(is_word, names[:_LOOKED_AT])) and describes_columns(names, below, Notation()):
            return after
    while position + 2 < len(sample) and any(map(_has_number, later)):
        names_below = takewhile(_is_all_names, sample[position + 1 : position + 5])
        following = max(names_below, key=filled, default=sample[position + 1])
        is_title = sample[position][0].startswith("# ") or filled(following) > filled(sample[position])
        if not is_title or not (_is_all_names(following) or following[0].startswith("# ")):
            break
        position += 1
    return position


def _starts_with_an_id(first: str, below: list[str], ids: set[str]) -> bool:
    """One id below it is proof beside a word. Numbers match by chance, so half of them must."""
    known = ids.intersection(below) - {""}
    is_proved = bool(known) if is_word(first) else 2 * len(known) > len(below)
    return is_proved and (first in ids or shape(first) in map(shape, known))


def starts_with_a_sample(sample: list[list[str]], first_keys: Mapping[str, list[str]]) -> bool:
    """Whether a second file has no header: it holds the first file's ids, from the first line on."""
    if first_keys.keys() == {"FID", "IID"}:  # neither need be distinct alone
        people = set(map(":".join, zip(first_keys["FID"], first_keys["IID"], strict=True)))
        pairs = [":".join(cells[:2]) for cells in sample]
        if _starts_with_an_id(pairs[0], pairs[1:], people):
            return True
    for ids in map(set, first_keys.values()):
        for place, cell in enumerate(sample[0][:_LOOKED_AT]):
            if _starts_with_an_id(cell, _column(sample[1:], place), ids):
                return True
    return False


def _is_header(names: list[str], below: list[list[str]]) -> bool:
    # Words beside many repeats of a few numbers are a variant's alleles beside its genotypes.
    numbers = list(filter(looks_like_number, names[:_LOOKED_AT]))
    repetitive = len(numbers) > max(10 * len(set(numbers)), 0.9 * len(names[:_LOOKED_AT]))
    if len(names) < 3:
        return True
    if any(map(is_word, names[1:])) and not repetitive:
        # Beside numbers, a word that its own column repeats is a level, as setosa is.
        places = [place for place, name in enumerate(names[:_LOOKED_AT]) if is_word(name)]
        is_level = (names[place] in _column(below, place) for place in places)
        return len(numbers) < 2 or not any(is_level)
    plain = [float(name) for name in names[1:] if re.fullmatch(r"-?\d+\.?\d*", name)]
    steps = {after > before for before, after in pairwise(plain)}
    in_order = len(plain) == len(names) - 1 and len(steps) == 1  # years or wavelengths
    if looks_like_number(names[0]):
        return in_order and names[:3] == ["0", "1", "2"]  # an unnamed DataFrame
    are_codes = all(name.isdecimal() for name in names[1:])
    return in_order or (are_codes and not repetitive)


def refuse_headless(names: list[str], below: list[list[str]], line: int) -> None:
    if not _is_header(names, below):
        raise RankSelectError(
            f"Line {line} holds numbers where the column names should be. Add a header row, or use --no-header to "
            f"call the columns x1, x2 and so on. If it is the header, say so with --skip {line - 1}."
        )


def _is_footnote(cells: list[str], width: int, sample: list[list[str]]) -> bool:
    """A few words on an otherwise empty line, unlike what their column holds in the full rows of `sample`."""
    if len(cells) < width and cells[0].lstrip().startswith(("#", "```", "!")):
        return True
    if len(cells) == width and cells[-1] and cells[width // 2]:  # the usual row, told quickly
        return False
    texts = {place: cell.strip() for place, cell in enumerate(cells[:_LOOKED_AT]) if cell.strip()}
    if not texts or not all(map(is_word, texts.values())):
        return False
    if any(shape(text) in map(shape, _column(sample, place)) for place, text in texts.items()):
        return False
    if len(cells) < width:
        return True
    place, text = next(iter(texts.items()))
    column = _column(sample, place)
    most_spaces = max((cell.count(" ") for cell in column), default=0)
    is_prose = text.count(" ") > 2 * most_spaces + 1 or text.startswith(("*", "#")) or ": " in text
    is_alien = " " in text and not any(map(is_word, column))
    return 2 * len(texts) <= width and (is_prose or is_alien)


def without_footer(rows: Iterator[Row], width: int, sample: list[list[str]], unread: Unread) -> Iterator[Row]:
    """Hold back lines that look like a footnote, and drop them if no data follow."""
    full_rows = [cells for cells in sample if 2 * filled(cells) > width or _has_number(cells)]
    held: list[Row] = []
    for row in rows:
        if _is_footnote(row[1], width, full_rows):
            held.append(row)
        else:
            yield from held
            held.clear()
            yield row
    unread.update({line: dict(enumerate(cells)) for line, cells in held if len(cells) >= width})
    texts = [" ".join(cells).strip() for _, cells in held if not cells[0].endswith("_table_end")]
    if texts:
        notify(footnote_skipped(held[0][0], texts))
