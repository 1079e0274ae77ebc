"""Columns from a second table, matched to the first by id or by position."""

from dataclasses import replace
from typing import TypeVar

import pandas as pd

from rankselect._data.genotypes import Genotypes
from rankselect._data.predictors import JOINED, NOTES, READING
from rankselect._errors import RankSelectError, counted, listing, quoted
from rankselect._notes import NoteLog, in_prose, note_kind, notify

SampleTable = TypeVar("SampleTable", pd.DataFrame, Genotypes)

_BY_POSITION = "If the rows are in the same order, join them with by_position=True (--by-position)."


@note_kind()
def joined_by_id(rows: int, lacking: list[str], spare: list[str], repeated: bool) -> str:
    text = f"Matched {rows - len(lacking):,} of {counted(rows, 'row')} to the second file by id."
    if lacking:
        text += f" It lacks {listing(lacking)}."
    if repeated:
        text += " Rows that share an id get the same values; if they are one subject's, give groups."
    if spare:
        text += f" It has {counted(len(spare), 'id')} that the table lacks: {listing(spare)}."
    return text


@note_kind()
def joined_by_position(rows: int) -> str:
    return f"Joined {counted(rows, 'row')} of the second file by position."


@note_kind()
def column_replaced(name: str) -> str:
    return f"Column {quoted(name)} of the table gives way to the second file's."


def _matched(rows: pd.Index, other: pd.DataFrame) -> pd.DataFrame:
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
    spare = other.index.difference(rows).tolist()
    notify(joined_by_id(len(rows), rows[~found].tolist(), spare, not rows.is_unique))
    return other.reindex(rows)


def join(table: SampleTable, other: pd.DataFrame, *, by_position: bool = False) -> SampleTable:
    """The table with the columns of `other`. Rows that `other` lacks get missing values."""
    own: pd.DataFrame = table.table if isinstance(table, Genotypes) else table
    log: NoteLog = NoteLog()
    with log.collecting():
        if not by_position:
            added = _matched(own.index, other)
        elif len(other) == len(own):
            added = other.set_axis(own.index)
            notify(joined_by_position(len(own)))
        else:
            raise RankSelectError(
                f"The table has {len(own):,} rows and the second file {len(other):,}, "
                "so they cannot be joined by position."
            )
        for name in other.columns.intersection(own.columns):
            notify(column_replaced(name))
    joined = pd.concat([own.drop(columns=other.columns, errors="ignore"), added], axis=1)
    units = {
        name: unit for frame in (own, other) for name, unit in frame.attrs.get(READING, {}).get("units", {}).items()
    }
    joined.attrs = {
        NOTES: list(dict.fromkeys([*own.attrs.get(NOTES, ()), *other.attrs.get(NOTES, ()), *in_prose(log.notes)])),
        JOINED: list(other.columns),
        READING: own.attrs.get(READING, {}) | {"units": units},
    }
    return replace(table, table=joined) if isinstance(table, Genotypes) else joined
