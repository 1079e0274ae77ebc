"""Columns from a second table, matched to the first by id or by position."""

from dataclasses import replace
from typing import TypeVar

import pandas as pd

from rankselect._data.genotypes import Genotypes
from rankselect._data.predictors import JOINED, NOTES, READING
from rankselect._errors import RankSelectError, counted, listing, quoted
from rankselect._notes import notify

SampleTable = TypeVar("SampleTable", pd.DataFrame, Genotypes)

_BY_POSITION = "If the rows are in the same order, join them with by_position=True (--by-position)."


def _matched(rows: pd.Index, other: pd.DataFrame, notes: list[str]) -> pd.DataFrame:
    for index, which in ((rows, "table"), (other.index, "second file")):
        if isinstance(index, pd.RangeIndex):
            raise RankSelectError(
                f"The {which} has no id column to join by. Name it (--id, --response-id). {_BY_POSITION}"
            )
        if not index.is_unique and which != "table":
            raise RankSelectError(f"The {which} repeats the id {listing(index[index.duplicated()])}.")
    if not (found := rows.isin(other.index)).any():
        raise RankSelectError(
            f"The table's ids ({listing(rows, 3)}) and the second file's "
            f"({listing(other.index, 3)}) have none in common. {_BY_POSITION}"
        )
    note = f"Matched {found.sum():,} of {counted(len(rows), 'row')} to the second file by id."
    note += "" if found.all() else f" It lacks {listing(rows[~found])}."
    note += (
        "" if rows.is_unique else " Rows that share an id get the same values; if they are one subject's, give groups."
    )
    if len(spare := other.index.difference(rows)):
        note += f" It has {counted(len(spare), 'id')} that the table lacks: {listing(spare)}."
    notes.append(note)
    return other.reindex(rows)


def join(table: SampleTable, other: pd.DataFrame, *, by_position: bool = False) -> SampleTable:
    """The table with the columns of `other`. Rows that `other` lacks get missing values."""
    own: pd.DataFrame = table.table if isinstance(table, Genotypes) else table
    notes: list[str] = []
    if not by_position:
        added = _matched(own.index, other, notes)
    elif len(other) == len(own):
        added = other.set_axis(own.index)
        notes.append(f"Joined {counted(len(own), 'row')} of the second file by position.")
    else:
        raise RankSelectError(
            f"The table has {len(own):,} rows and the second file {len(other):,}, so they cannot be joined by position."
        )
    notes += [f"Column {quoted(name)} of the table gives way to the second file's." for name in other if name in own]
    for note in notes:
        notify(note)
    joined = pd.concat([own.drop(columns=other.columns, errors="ignore"), added], axis=1)
    units = {
        name: unit for frame in (own, other) for name, unit in frame.attrs.get(READING, {}).get("units", {}).items()
    }
    joined.attrs = {
        NOTES: list(dict.fromkeys([*own.attrs.get(NOTES, ()), *other.attrs.get(NOTES, ()), *notes])),
        JOINED: list(other.columns),
        READING: own.attrs.get(READING, {}) | {"units": units},
    }
    return replace(table, table=joined) if isinstance(table, Genotypes) else joined
