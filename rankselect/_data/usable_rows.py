"""Which of the given rows a response can be fitted on."""

from collections.abc import Callable, Hashable, Mapping

import numpy as np
import pandas as pd

from rankselect._data import gaps
from rankselect._data.rows import MIN_ROWS
from rankselect._errors import RankSelectError
from rankselect._notes import note_kind, notify
from rankselect._options import Missing
from rankselect._types import Bools, Floats


@note_kind()
def rows_dropped(dropped: int, rows: int, where: str, imputing_keeps_more: bool = False) -> str:
    text = f"Dropped {dropped:,} of {rows:,} rows for missing values in {where}."
    if imputing_keeps_more:
        text += f" {gaps.IMPUTE} would keep more."
    return text


def complete_rows(
    index: pd.Index,
    gaps_in_x: Mapping[Hashable, Bools],
    elsewhere: gaps.Gaps,
    missing: Missing,
    excused: gaps.Gaps,
    find_kept_gaps: Callable[[], gaps.Gaps],
) -> Bools:
    """The rows with no gap that cannot be filled. Those among `excused` are dropped whatever `missing` says."""
    n = len(index)
    in_x = gaps.described(gaps_in_x)
    unfillable = dict(elsewhere)
    if missing != "impute":
        unfillable |= in_x
    if not unfillable:
        return np.ones(n, bool)
    if missing == "error" and unfillable.keys() - excused.keys():
        gaps.refuse_gaps(unfillable, index, gaps.choices(in_x, elsewhere, find_kept_gaps(), n))
    complete = ~gaps.incomplete_rows(unfillable, n)
    left = int(complete.sum())
    where = gaps.worst_columns(unfillable)
    could_impute = missing == "drop" and bool(in_x)
    if left < MIN_ROWS:
        message = f"{rows_dropped(n - left, n, where)} That leaves too few."
        if could_impute:
            message += f" {gaps.choices(in_x, elsewhere, find_kept_gaps(), n)}"
        raise RankSelectError(message)
    notify(rows_dropped(n - left, n, where, could_impute and 2 * left < n))
    return complete


def with_some_weight(rows: Bools, weights: Floats | None) -> Bools:
    if weights is None:
        return rows
    weighted = rows & (weights > 0)
    if weighted.sum() < MIN_ROWS:
        raise RankSelectError(f"sample_weight is above zero in fewer than {MIN_ROWS} rows.")
    return weighted
