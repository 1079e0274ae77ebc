"""Rows that summarise the others. A row's label must set it apart from them, and its numbers must agree."""

import re
import warnings
from collections import Counter
from collections.abc import Sequence
from enum import Enum
from typing import NamedTuple

import numpy as np

from rankselect._reading.cells import shape
from rankselect._types import Floats

MOST_COLUMNS = 60
_MOST_ROWS = 10
_FEWEST_OTHERS = 3
_FOR_A_LABEL_APART = 1e-3  # the greatest chance that a real row would match as well
_FOR_NO_LABEL = 1e-5
_COMMON = 0.2  # a value that this share of a column has proves nothing
_SUMMARY_WORD = re.compile(
    r"(?i)(grand |column |overall )?(totals?|sum|mean|average|avg|median|min(imum)?|max(imum)?|s\.?d|sem?|var(iance)?"
    r"|st(an)?d(ard)?\.? ?(dev(iation)?|error)?|stdev|count|n|all|overall|totale|totaal|totalt|summe|summa|suma|soma"
    r"|somme|gesamt(summe)?|insgesamt|mittelwert|moyenne|media|média|promedio|gemiddelde|razem|celkem|toplam"
    r"|итого|всего|среднее|σύνολο|合計|合计|总计|總計|平均|합계)\.?:?(\s*\(.*\))?|totals?\b.*"
)


class Label(Enum):
    """What a row's text says of it."""

    ORDINARY = 0
    APART = 1  # the others follow a pattern, or all have a label, and it does not
    SUMMARY = 2  # a word such as "Total", or a spreadsheet's formula


def labels_at_edges(columns: Sequence[list[str]], count: int) -> dict[int, Label]:
    """The first and last of `count` rows, judged by these columns of text."""
    every_row = range(count)
    rows = sorted({*every_row[:_MOST_ROWS], *every_row[-_MOST_ROWS:]})
    looked_at = {*rows, *every_row[:: 1 + count // 200]}
    summary = set[int]()
    alike = set[int]()
    apart = set[int]()
    for cells in columns:
        shapes = {row: shape(cells[row]) for row in looked_at}
        sizes = Counter(shapes.values())
        at_edges = {cells[row] for row in rows}
        repeats = Counter(filter(at_edges.__contains__, cells))
        in_a_series = sum(size for size in sizes.values() if size > 1)
        has_pattern = in_a_series > max(2, 0.6 * len(shapes))
        for row in rows:
            if sizes[shapes[row]] > 1:
                if cells[row] and shapes[row] != "0" and repeats[cells[row]] == 1:  # an id, and no level
                    alike.add(row)
            elif _SUMMARY_WORD.fullmatch(cells[row]) and repeats[cells[row]] == 1:
                summary.add(row)
            elif has_pattern or not cells[row]:
                apart.add(row)
    labels = dict.fromkeys(rows, Label.ORDINARY)
    labels.update(dict.fromkeys(apart - alike, Label.APART))
    labels.update(dict.fromkeys(summary, Label.SUMMARY))
    return labels


def _half_a_digit(values: Floats) -> Floats:
    """Half of the last decimal place that each value needs."""
    half = np.zeros(values.shape)
    for decimals in range(10, -1, -1):
        half[np.abs(values.round(decimals) - values) <= 1e-13 * np.abs(values)] = 0.5 * 10.0**-decimals
    return half


class _Agreement(NamedTuple):
    statistic: str
    chance: float  # that a real row's cells would equal it too
    misses: int  # cells that do not


def _match(row: Floats, others: Floats) -> _Agreement | None:
    """The statistic that most of the row's cells equal."""
    given = ~np.isnan(row) & ~np.isnan(others).all(axis=0)
    if not given.any():
        return None
    row = row[given]
    others = others[:, given]
    count = (~np.isnan(others)).sum(axis=0)
    mean = np.nanmean(others, axis=0)
    sd = np.nanstd(others, axis=0, ddof=1)
    own = _half_a_digit(row) * 1.001 + 1e-9 * np.abs(row)
    # A spreadsheet computes with digits that it does not save. Whole numbers have none.
    hidden = np.where(np.isnan(others[:50]), 0.5, _half_a_digit(others[:50])).min(axis=0) % 0.5
    statistics = {
        "sum": (mean * count, own + hidden * np.sqrt(count)),
        "mean": (mean, own + hidden),
        "count": (count, own),
        "median": (np.nanmedian(others, axis=0), own),
        "minimum": (np.nanmin(others, axis=0), own),
        "maximum": (np.nanmax(others, axis=0), own),
        "SD": (sd, own + hidden),
        "population SD": (np.nanstd(others, axis=0), own),
        "standard error": (sd / np.sqrt(count), own + hidden),
        "variance": (sd**2, own),
    }
    hits = {name: np.abs(row - value) <= slack for name, (value, slack) in statistics.items()}
    hits["sum or mean"] = hits["sum"] | hits["mean"] | hits["count"]
    name = max(hits, key=lambda each: hits[each].sum())
    misses = int((~hits[name]).sum())
    if misses > len(row) // 5:
        return None
    if (others == row).all(axis=1).any():  # a repeat of a real row
        return _Agreement(name, 1.0, misses)
    equal = (np.abs(others - row) <= own).mean(axis=0)
    chances = equal + 2 * (own + hidden) / np.fmax(2.5 * sd, np.abs(row - mean))
    telling = hits[name] & (chances < 1) & (equal <= _COMMON)
    return _Agreement(name, float(chances[telling].prod()), misses)


def _at_the_foot(numbers: Floats, labels: list[Label]) -> list[str]:
    """What the last rows are, if they are summaries. `labels` are those of the last rows, and none is ordinary."""
    for first in range(max(len(numbers) - len(labels), _FEWEST_OTHERS), len(numbers)):
        found: list[str] = []
        for row in range(first, len(numbers)):
            # A spreadsheet's range can take in the summaries above it.
            match = _match(numbers[row], numbers[:first]) or _match(numbers[row], numbers[:row])
            if match and (labels[row - len(numbers)] is Label.SUMMARY or match.chance < _FOR_A_LABEL_APART):
                found.append(match.statistic)
            elif found and np.isnan(numbers[row]).all():
                found.append("remark")
            else:
                break
        else:
            return found
    return []


def summary_rows(numbers: Floats, labels: dict[int, Label]) -> dict[int, str]:
    """What each such row is, by its position. `numbers` is a sample of the columns, with NaN for anything else."""
    found: dict[int, str] = {}
    rows = np.arange(len(numbers))
    with np.errstate(all="ignore"), warnings.catch_warnings(action="ignore"):
        for _ in ("foot", "head"):
            marked: list[Label] = []
            for row in rows[::-1][:_MOST_ROWS]:
                if labels.get(row, Label.ORDINARY) is Label.ORDINARY:
                    break
                marked.insert(0, labels[row])
            kinds = _at_the_foot(numbers[rows], marked) if marked else []
            left = len(rows) - len(kinds)
            found.update(zip(rows[left:].tolist(), kinds, strict=True))
            rows = rows[:left][::-1]
    return dict(sorted(found.items()))


def unlabelled_summary(numbers: Floats) -> str | None:
    """The statistic that every cell of the last row equals, if a real row's hardly would."""
    if len(numbers) <= _FEWEST_OTHERS:
        return None
    with np.errstate(all="ignore"), warnings.catch_warnings(action="ignore"):
        match = _match(numbers[-1], numbers[:-1])
    if match and match.chance < _FOR_NO_LABEL and not match.misses:
        return match.statistic
    return None


def is_second_header(numbers: Floats) -> bool:
    """As wavelengths under wavenumbers: in order across the columns, and far from every column's values."""
    first = numbers[0]
    steps = np.diff(first)
    in_order = (steps > 0).all() or (steps < 0).all()
    if len(first) < 4 or len(numbers) < 6 or not in_order:
        return False
    low = np.fmin.reduce(numbers[1:])
    high = np.fmax.reduce(numbers[1:])
    with np.errstate(all="ignore"):
        return bool((np.maximum(low - first, first - high) > 3 * (high - low)).all())
