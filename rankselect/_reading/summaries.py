"""Rows that summarise the others, told by their values and never by their labels.

A row at the foot or the head is a summary if its cells equal a statistic of the other rows, to the digits shown,
and a real row would hardly do so by chance.
"""

import warnings

import numpy as np

from rankselect._types import Floats, Ints

_MOST_ROWS, _FEWEST_OTHERS = 10, 3
_FIRST_LOOK, MOST_COLUMNS = 6, 60
_BY_CHANCE = 1e-5
_FAR = 100  # spreads; a greater distance adds no more evidence
_COMMON = 0.2  # a value that this share of a column has proves nothing
_A_MISS, _A_MIXTURE = 20.0, 4.0  # how much each weakens the evidence
_ORDER_STATISTICS = ("median", "minimum", "maximum")


def _half_a_digit(values: Floats) -> Floats:
    """Half of the last decimal place that each value needs."""
    half = np.full(values.shape, 0.0)
    for decimals in range(10, -1, -1):
        half[np.abs(values.round(decimals) - values) <= 1e-13 * np.abs(values)] = 0.5 * 10.0**-decimals
    return half


def _statistics(others: Floats, middle: Floats) -> dict[str, Floats]:
    complete = not np.isnan(others).any()
    count = np.full(others.shape[1], float(len(others))) if complete else (~np.isnan(others)).sum(axis=0) * 1.0
    total = others.sum(axis=0) if complete else np.nansum(others, axis=0)
    squares = np.nansum((others - total / count) ** 2, axis=0)
    sd = np.sqrt(squares / (count - 1))
    return {
        "sum": total,
        "mean": total / count,
        "count": count,
        "median": middle,
        "minimum": np.fmin.reduce(others),
        "maximum": np.fmax.reduce(others),
        "SD": sd,
        "population SD": np.sqrt(squares / count),
        "standard error": sd / np.sqrt(count),
        "variance": sd**2,
    }


def _judged(row: Floats, others: Floats) -> tuple[str, float] | None:
    """The statistic that the row equals, and the chance that a real row would."""
    given = np.flatnonzero(~np.isnan(row) & ~np.isnan(others).all(axis=0))
    row, others = row[given], np.asfortranarray(others[:, given])
    own, shown = _half_a_digit(row) * 1.001 + 1e-9 * np.abs(row), _half_a_digit(others[:50])
    hidden = (
        np.where(np.isnan(others[:50]), 1, shown).min(axis=0, initial=1) % 0.5
    )  # digits that the other rows do not show
    balanced = np.maximum((others < row - own).sum(axis=0), (others > row + own).sum(axis=0)) <= len(others) / 2
    middle = np.full(len(row), np.nan)
    middle[balanced] = np.nanmedian(others[:, balanced], axis=0) if balanced.any() else 0
    statistics = _statistics(others, middle)
    slack = {
        name: own + hidden * (np.sqrt(len(others)) if name == "sum" else name in ("mean", "SD", "standard error"))
        for name in statistics
    }
    hits = {name: np.abs(row - value) <= slack[name] for name, value in statistics.items()}
    hits["sum or mean"], slack["sum or mean"] = hits["sum"] | hits["mean"] | hits["count"], slack["sum"]
    name = max(hits, key=lambda each: hits[each].sum())
    misses = int((~hits[name]).sum())
    if not len(row) or misses > len(row) // 5:
        return None
    equal = (np.abs(others - row) <= own).sum(axis=0)
    # Even with tails as heavy as Cauchy's, a real value's density falls with the square of its distance.
    spread, distance = 2.5 * statistics["SD"], np.abs(row - statistics["mean"])
    width = np.fmax(spread, distance * np.minimum(distance / spread, _FAR))
    chance = equal / len(others) + 2 * slack[name] / width
    telling = hits[name] & (chance < 1) & ((equal <= _COMMON * len(others)) | (equal == 1))
    ordinary = (len(row) > 1 and np.ptp(row) == 0 and name != "count") or (
        name in _ORDER_STATISTICS and (others == row).all(axis=1).any()
    )
    chances = chance[telling] * (_A_MIXTURE if name == "sum or mean" else 1)
    return name, 1.0 if ordinary else float(chances.prod() * _A_MISS**misses)


def _at_the_foot(numbers: Floats) -> list[str]:
    few = np.asfortranarray(numbers[:, :: -(-numbers.shape[1] // _FIRST_LOOK)])
    for count in range(min(_MOST_ROWS, len(numbers) - _FEWEST_OTHERS), 0, -1):
        if few.shape[1] >= 5 and not np.isnan(few[-count]).all() and not _judged(few[-count], few[:-count]):
            continue
        found: list[tuple[str, float]] = []
        for place in range(len(numbers) - count, len(numbers)):
            if found and np.isnan(numbers[place]).all():
                found.append(("remark", 1.0))
            # A spreadsheet's range can take in the summaries above it.
            elif verdict := _judged(numbers[place], numbers[:-count]) or (
                found and _judged(numbers[place], numbers[:place])
            ):
                found.append(verdict)
            else:
                break
        # A weak match can be a real row that stands next to the summaries, unless they outnumber it in evidence.
        if (
            len(found) == count
            and min(chance for _, chance in found) < _BY_CHANCE
            and (found[0][1] < 0.01 or found[0][0] == "count")
        ):
            return [name for name, _ in found]
    return []


def _is_second_header(numbers: Floats) -> bool:
    """As wavelengths under wavenumbers: in order across the columns, and far from every column's values."""
    first, others = numbers[0], numbers[1:]
    steps = np.diff(first)
    if len(first) < 4 or len(others) < 5 or not ((steps > 0).all() or (steps < 0).all()):
        return False
    low, high = np.fmin.reduce(others), np.fmax.reduce(others)
    return bool((np.maximum(low - first, first - high) > 3 * (high - low)).all())


def summary_rows(numbers: Floats, *, numbered_columns: bool = False) -> dict[int, str]:
    """What each such row is, by its position. `numbers` is a sample of the columns, with NaN for anything else."""
    if not numbers.shape[1] or len(numbers) <= _FEWEST_OTHERS:
        return {}
    with np.errstate(all="ignore"), warnings.catch_warnings():
        warnings.simplefilter("ignore", RuntimeWarning)
        found = {0: "second header"} if numbered_columns and _is_second_header(numbers) else {}
        rows: Ints = np.arange(len(found), len(numbers))
        for _ in ("foot", "head"):
            names = _at_the_foot(numbers[rows])
            found |= dict(zip(rows[len(rows) - len(names) :].tolist(), names, strict=True))
            rows = rows[: len(rows) - len(names)][::-1]
    return dict(sorted(found.items()))
