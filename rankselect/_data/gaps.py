"""Missing and infinite values: finding them, and saying what was or can be done about them."""

from collections import Counter
from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from rankselect._data.typed_columns import TypedColumns
from rankselect._errors import RankSelectError, counted, listing, quoted
from rankselect._notes import note_kind, notify
from rankselect._types import Bools

Gaps = Mapping[Any, Bools]  # the rows that lack a value, by a `ColumnKey` or by the description of another vector

IMPUTE = 'missing="impute" (--missing impute)'
DROP = 'missing="drop" (--missing drop)'
FILLED_WITH = {"mean": "means", "minimum": "minimums", "regression": "regressions"}
_COLUMNS_NAMED = 3


@dataclass(frozen=True)
class ColumnKey:
    """Long names are cut short in messages, so a description cannot stand for a column."""

    name: Hashable

    def __str__(self) -> str:
        return f"column {quoted(self.name)}"


def refuse_infinite(values: np.ndarray, what: str, rows: pd.Index) -> None:
    bad = np.flatnonzero(np.isinf(values))
    if len(bad):
        raise RankSelectError(f"{what} has an infinite value in row {quoted(rows[bad[0]])}. Mend or remove it.")


def gaps_by_column(table: TypedColumns, rows: pd.Index) -> dict[Hashable, Bools]:
    """An infinite value is an error whatever `missing` says."""
    gaps: dict[Hashable, Bools] = {}
    suspects = np.flatnonzero(table.numbers.suspects())
    for part, block in table.numbers.in_blocks(suspects):
        for name, values in zip(table.number_names[suspects[part]], block.T, strict=True):
            refuse_infinite(values, f"Column {quoted(name)}", rows)
            gaps[name] = np.isnan(values)
    in_categories = {name: column.codes < 0 for name, column in table.categories.items() if column.gap_count}
    return only_incomplete(gaps) | in_categories


def described(gaps: Mapping[Hashable, Bools]) -> dict[ColumnKey, Bools]:
    return {ColumnKey(name): gap for name, gap in gaps.items()}


def only_incomplete(gaps: Gaps) -> dict[Any, Bools]:
    return {name: gap for name, gap in gaps.items() if gap.any()}


def incomplete_rows(gaps: Gaps, n: int) -> Bools:
    incomplete = np.zeros(n, bool)
    for gap in gaps.values():
        incomplete |= gap
    return incomplete


def worst_columns(gaps: Gaps) -> str:
    counts = Counter({name: int(gap.sum()) for name, gap in gaps.items()})
    worst = ", ".join(f"{name} ({count:,})" for name, count in counts.most_common(_COLUMNS_NAMED))
    if len(counts) > _COLUMNS_NAMED:
        return f"{worst} and {counted(len(counts) - _COLUMNS_NAMED, 'more column')}"
    return worst


def refuse_gaps(gaps: Gaps, rows: pd.Index, advice: str) -> None:
    if not gaps:
        return
    incomplete = incomplete_rows(gaps, len(rows))
    first = int(incomplete.argmax())
    where = next(name for name, gap in gaps.items() if gap[first])
    if len(gaps) > 1:
        advice = f"Missing values by column: {worst_columns(gaps)}. {advice}"
    raise RankSelectError(
        f"Values are missing (NaN) in {incomplete.sum():,} of {len(rows):,} rows, first in {where}, "
        f"row {quoted(rows[first])}. {advice}"
    )


def choices(in_x: Gaps, elsewhere: Gaps, in_kept: Gaps, n: int) -> str:
    """What each value of `missing` would do. Imputing fills no gap in a kept column, and drops its row."""
    if not in_x:
        return f"{DROP} leaves those rows out."
    complete = n - int(incomplete_rows({**in_x, **elsewhere}, n).sum())
    fitted = ~(incomplete_rows(elsewhere, n) | incomplete_rows(in_kept, n))
    cells = sum(int(gap[fitted].sum()) for gap in in_x.values())
    if not cells:
        return f"{DROP} would leave {counted(complete, 'row')}. --drop leaves columns out."
    return (
        f"{DROP} would leave {counted(complete, 'row')}. {IMPUTE} would fill {counted(cells, 'gap')} with their "
        f"columns' means and fit {counted(int(fitted.sum()), 'row')}. --drop leaves columns out."
    )


@note_kind()
def gaps_filled(cells: int, share_of_x: float, worst: str, fill: str = "mean") -> str:
    how = f"with the column's {fill}"
    if fill == "regression":
        how = "by regression on the columns most like each"
    return f"Filled {counted(cells, 'gap')}, {share_of_x:.1%} of X, {how}: {worst}."


@note_kind()
def mostly_gaps(columns: list[str]) -> str:
    return f"These columns are mostly gaps, so they say little: {listing(columns)}. --drop leaves them out."


def note_filling(gaps: Mapping[Hashable, Bools], used: Bools, columns: int, fill: str) -> None:
    """`gaps` is by the columns' own names."""
    gaps = {name: gap[used] for name, gap in gaps.items() if gap[used].any()}
    if not gaps:
        return
    cells = sum(int(gap.sum()) for gap in gaps.values())
    notify(gaps_filled(cells, cells / (int(used.sum()) * columns), worst_columns(described(gaps)), fill))
    nearly_empty = [str(name) for name, gap in gaps.items() if gap.mean() > 0.5]
    if nearly_empty:
        notify(mostly_gaps(nearly_empty))
