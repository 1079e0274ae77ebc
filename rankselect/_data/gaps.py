"""Missing and infinite values: finding them, naming them and dropping their rows."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from rankselect._data.encoding import Columns
from rankselect._errors import RankSelectError, counted, quoted
from rankselect._types import Bools

DROP_ADVICE = 'Fill them in, or drop those rows with missing="drop" (--missing drop).'


def refuse_infinite(values: np.ndarray, what: str, rows: pd.Index) -> None:
    if len(bad := np.flatnonzero(np.isinf(values))):
        raise RankSelectError(f"{what} has an infinite value in row {quoted(rows[bad[0]])}. Mend or remove it.")


def gaps_by_column(table: Columns, rows: pd.Index) -> dict[str, Bools]:
    """Which rows each incomplete column lacks. An infinite value is an error whatever `missing` says."""
    gaps: dict[str, Bools] = {}
    with np.errstate(all="ignore"):
        suspects = np.flatnonzero(~np.isfinite(table.numbers.sum(axis=0)))
    for position, name in zip(suspects, table.number_names[suspects], strict=True):
        refuse_infinite(table.numbers[:, position], f"Column {quoted(name)}", rows)
        gaps[f"column {quoted(name)}"] = np.isnan(table.numbers[:, position])
    gaps.update({f"column {quoted(name)}": column.codes < 0 for name, column in table.categories.items()})
    return {name: gap for name, gap in gaps.items() if gap.any()}


def incomplete_rows(gaps: Mapping[str, Bools]) -> Bools:
    incomplete: Bools = np.logical_or.reduce(list(gaps.values()))
    return incomplete


def worst_columns(gaps: Mapping[str, Bools]) -> str:
    counts = sorted(((int(gap.sum()), name) for name, gap in gaps.items()), key=lambda pair: -pair[0])
    rest = f" and {counted(len(counts) - 3, 'more column')}" if len(counts) > 3 else ""
    return ", ".join(f"{name} ({count:,})" for count, name in counts[:3]) + rest


def refuse_gaps(gaps: Mapping[str, Bools], rows: pd.Index, advice: str) -> None:
    if not gaps:
        return
    incomplete = incomplete_rows(gaps)
    first = int(incomplete.argmax())
    where = next(name for name, gap in gaps.items() if gap[first])
    others = f" Missing values by column: {worst_columns(gaps)}." if len(gaps) > 1 else ""
    raise RankSelectError(
        f"Values are missing (NaN) in {incomplete.sum():,} of {len(rows):,} rows, first in {where}, "
        f"row {quoted(rows[first])}.{others} {advice}"
    )
