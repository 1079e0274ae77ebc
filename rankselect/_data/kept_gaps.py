"""Gaps in kept columns.

A covariate that is filled with its mean adjusts for nothing in those rows. Whatever goes with it then stands in for
it, and is found with a probability of 1.
"""

from collections.abc import Hashable, Mapping

import numpy as np

from rankselect._data.encoding import Encoding
from rankselect._data.gaps import described, incomplete_rows, only_incomplete, worst_columns
from rankselect._data.penalty import penalty_weights
from rankselect._data.rows import MIN_ROWS
from rankselect._data.typed_columns import TypedColumns
from rankselect._errors import RankSelectError, counted
from rankselect._notes import note_kind, notify
from rankselect._options import Settings
from rankselect._types import Bools


@note_kind()
def kept_gaps_dropped(dropped: int, rows: int, where: str, can_regress: bool) -> str:
    remedy = ' fill="regression" (--fill regression) keeps those rows.' if can_regress else ""
    return (
        f"Dropped {dropped:,} of {rows:,} rows for gaps in the kept {where}. Filled with one value, a kept column "
        f"would not adjust in those rows, and the columns that go with it would be found in its place.{remedy}"
    )


@note_kind("caveat")
def kept_columns_filled(rows: int, where: str) -> str:
    return (
        f"Kept columns were filled by regression in {counted(rows, 'row')}: {where}. They adjust only partly there, so "
        "a finding that goes with them may be false. Check it against a fit without those rows."
    )


def in_kept_columns(
    gaps: Mapping[Hashable, Bools], table: TypedColumns, named: bool, settings: Settings
) -> dict[Hashable, Bools]:
    """Those of the `gaps` that would be filled, and the missing calls of kept variants, which always would be."""
    if settings.missing != "impute":
        gaps = {}
    may_keep = settings.keep is not None or settings.penalty_weights is not None
    if not may_keep or not (gaps or table.numbers.on_disk):
        return {}
    encoding = Encoding.learn(table, named)
    kept = encoding.sources[penalty_weights(settings, encoding) == 0]
    found = {name: gaps[name] for name in kept if name in gaps}
    if table.numbers.on_disk:
        names = table.number_names
        places = np.flatnonzero(names.isin(kept) & ~table.numbers.suspects())
        for part, calls in table.numbers.in_blocks(places):
            found.update(zip(names[places[part]], np.isnan(calls).T, strict=True))
    return only_incomplete(found)


def usable_rows(gaps: Mapping[Hashable, Bools], used: Bools, fill: str, packed: bool) -> Bools:
    """Those of the `used` rows that can be adjusted, given the gaps in kept columns."""
    among_used = only_incomplete(described({name: gap & used for name, gap in gaps.items()}))
    if not among_used:
        return used
    lacking = incomplete_rows(among_used, len(used))
    where = worst_columns(among_used)
    if fill == "regression":
        notify(kept_columns_filled(int(lacking.sum()), where))
        return used
    note = kept_gaps_dropped(int(lacking.sum()), len(used), where, not packed)
    used = used & ~lacking
    if used.sum() < MIN_ROWS:
        raise RankSelectError(f"Too few rows are left. {note}")
    notify(note)
    return used
