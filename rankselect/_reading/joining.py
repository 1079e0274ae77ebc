"""Columns from a second table, matched to the first by the ids that they share, or by position."""

import re
from collections.abc import Mapping
from itertools import product
from typing import NamedTuple

import pandas as pd

from rankselect._data.names import folded, is_id_name
from rankselect._data.predictors import READING
from rankselect._errors import RankSelectError, counted, listing, quoted
from rankselect._notes import Note, note_kind, notify
from rankselect._reading.identifiers import SAVED_INDEX, is_counter
from rankselect._reading.layout import ROW_NAME, Roles
from rankselect._reading.sample_columns import sample_name
from rankselect._reading.tables import KeyedTable

Keys = Mapping[str, list[str]]

_WHOLE_NUMBER = re.compile(r"\A0*(0|[1-9]\d*)(?:\.0+)?\Z")
_NUMBERED_COLUMN = re.compile(r"x\d+")
_BY_POSITION = "If the rows are in the same order, join them with by_position=True (--by-position)."


class KeyPair(NamedTuple):
    """The name of the second file's key, and the ids of each file's rows."""

    name: str
    first: pd.Index
    second: pd.Index


class Merit(NamedTuple):
    """What speaks for a pair of keys, the weightiest first. Row numbers match in any two files, so they come last."""

    is_real: bool
    shares_ids: bool
    is_same_column: bool
    matches: int
    is_namesake: bool


class Candidate(NamedTuple):
    """A key of each file, by its name and its ids."""

    merit: Merit
    own_name: str
    name: str
    own: list[str]
    ids: list[str]


@note_kind()
def joined_by_id(key: str, rows: int, lacking: list[str], spare: list[str], repeated: bool) -> str:
    text = f"Matched {rows - len(lacking):,} of {counted(rows, 'row')} to the second file by id"
    text += f" ({key})." if key else "."
    if lacking:
        text += f" It lacks {listing(lacking)}."
    if repeated:
        text += " Rows that share an id get the same values; if they are one subject's, give groups."
    if spare:
        text += f" It has {counted(len(spare), 'id')} that the table lacks: {listing(spare)}."
    return text


@note_kind()
def ids_matched_as_numbers(first: str, second: str) -> str:
    return (
        f"Ids are matched as numbers, such as {quoted(first)} with the second file's {quoted(second)}. "
        "--no-guess matches them as text."
    )


@note_kind()
def joined_by_row_number() -> str:
    return (
        "The two files share no id but their row numbers, so the join is right only if their rows are in the same "
        "order. --id and --metadata-id name a better one."
    )


@note_kind()
def joined_by_position(rows: int) -> str:
    return f"Joined {counted(rows, 'row')} of the second file by position."


@note_kind()
def position_against_ids(first: str, second: str) -> str:
    return (
        f"The files hold the same ids in another order, so joining by position pairs {quoted(first)} with "
        f"{quoted(second)}. Leave out --by-position to join by id."
    )


@note_kind()
def column_replaced(name: str) -> str:
    return f"Column {quoted(name)} of the table gives way to the second file's."


def _people(keys: Keys, between: str = " ") -> list[str]:
    return list(map(between.join, zip(keys["FID"], keys["IID"], strict=True)))


def _spellings(keys: Keys) -> list[tuple[str, list[str]]]:
    """Each key, and how another file may write it: FID_IID as in a .traw, or S1 for "S1 Intensity"."""
    if keys.keys() == {"FID", "IID"}:
        return [("IID", keys["IID"]), ("IID", _people(keys, "_")), ("IID", _people(keys, ":"))]
    found = list(keys.items())
    if "" in keys:
        found.append(("", list(map(sample_name, keys[""]))))
    return found


def _as_numbers(ids: list[str]) -> list[str]:
    """A spreadsheet saves 007 as 7, and pandas may as 7.0."""
    return [_WHOLE_NUMBER.sub(r"\1", cell) for cell in ids]


def _spelt_alike(own: list[str], ids: list[str]) -> list[str]:
    """The second file's `ids` as the first spells them, unless either file has two spellings of one number."""
    spellings = dict(zip(_as_numbers(own), own, strict=True))
    numbers = _as_numbers(ids)
    if len(spellings) < len(set(own)) or len(set(numbers)) < len(set(ids)):
        return ids
    return list(map(spellings.get, numbers, ids))


def _is_row_numbers(name: str, ids: list[str]) -> bool:
    return SAVED_INDEX.fullmatch(name) is not None and all(map(str.isdecimal, ids))


def _merit(own_name: str, own: list[str], name: str, ids: list[str]) -> Merit:
    distinct = set(ids)
    matches = len(distinct.intersection(own) - {""})
    is_namesake = folded(own_name) == folded(name) and len(distinct) == len(ids)
    has_row_numbers = _is_row_numbers(own_name, own) or _is_row_numbers(name, ids)
    counters = is_counter(own) + is_counter(ids)
    # Small whole numbers match a counter by chance, unless the names agree too.
    is_weak = has_row_numbers or counters == 2 or (counters == 1 and not is_namesake)
    return Merit(
        is_real=not is_weak and (matches > 0 or (is_namesake and bool(name))),
        shares_ids=matches > 0 and not has_row_numbers,
        is_same_column=is_namesake and 2 * matches >= min(len(set(own)), len(ids)),
        matches=matches,
        is_namesake=is_namesake,
    )


def _could_be_amounts(name: str, ids: list[str]) -> bool:
    is_called_id = is_id_name(name) or ROW_NAME.fullmatch(name) or SAVED_INDEX.fullmatch(name)
    return not is_called_id and all(map(str.isdecimal, ids))


def _check_row_numbers(own: list[str], name: str, ids: list[str]) -> None:
    if not is_counter(own):
        return
    if is_counter(ids) and own[0] != ids[0]:
        raise RankSelectError(
            "The two files share no id but their row numbers, and one counts from 0 and the other from 1. "
            f"--id and --metadata-id name a better one. {_BY_POSITION}"
        )
    if _is_row_numbers(name, ids):
        notify(joined_by_row_number())


def _partners(pair: Candidate) -> list[int | None]:
    """The second file's row for each row of the first."""
    rows = {cell: row for row, cell in enumerate(_as_numbers(pair.ids)) if cell}
    return list(map(rows.get, _as_numbers(pair.own)))


def _check_unrivalled(best: Candidate, ranked: list[Candidate]) -> None:
    """Stop if other columns match as well, and would pair the rows otherwise."""
    for rival in ranked:
        is_as_good = rival is not best and rival.merit == best.merit and len(set(rival.ids)) == len(rival.ids)
        if is_as_good and _partners(rival) != _partners(best):
            raise RankSelectError(
                f"The files match as well by {quoted(best.own_name)} and {quoted(best.name)} as by "
                f"{quoted(rival.own_name)} and {quoted(rival.name)}, but these pair the rows differently. "
                "Name the columns to join by (--id, --metadata-id)."
            )


def _best_keys(first: Keys, second: Keys, *, guess: bool) -> KeyPair:
    if first.keys() == second.keys() == {"FID", "IID"}:
        return KeyPair("FID and IID", pd.Index(_people(first)), pd.Index(_people(second)))
    plain = _as_numbers if guess and "FID" not in first else list
    candidates = [(name, ids, plain(ids)) for name, ids in _spellings(second)]
    ranked = []
    for own_name, own in _spellings(first):
        plain_own = plain(own)
        needs_namesake = own_name != next(iter(first)) and _could_be_amounts(own_name, own)
        for name, ids, plain_ids in candidates:
            if not needs_namesake or folded(own_name) == folded(name):
                merit = _merit(own_name, plain_own, name, plain_ids)
                ranked.append(Candidate(merit, own_name, name, own, ids))
    best = max(ranked, key=lambda each: each.merit)
    _check_unrivalled(best, ranked)
    merit, _, name, own, ids = best
    if merit.matches and not merit.shares_ids:
        _check_row_numbers(plain(own), name, plain(ids))
    respelt = _spelt_alike(own, ids) if plain is _as_numbers else ids
    changed = [(new, old) for new, old in zip(respelt, ids, strict=True) if new != old]
    if changed:
        notify(ids_matched_as_numbers(*changed[0]))
    return KeyPair(name, pd.Index(own), pd.Index(respelt))


def _matched(keys: Keys, other: KeyedTable, roles: Roles) -> pd.DataFrame:
    for each, which in ((keys, "table"), (other.keys, "second file")):
        if not each:
            raise RankSelectError(
                f"The {which} has no id column to join by. Name it (--id, --metadata-id). {_BY_POSITION}"
            )
    name, rows, ids = _best_keys(keys, other.keys, guess=other.frame.attrs[READING].get("guess", True))
    frame = other.frame.set_axis(ids)[ids != ""]
    ids = frame.index
    found = rows.isin(ids)
    if not found.any():
        advice = "--metadata-id IID joins by IID alone." if name == "FID and IID" else _BY_POSITION
        raise RankSelectError(
            f"The table's ids ({listing(rows, 3)}) and the second file's ({listing(ids, 3)}) have none in common. "
            f"--id and --metadata-id name the columns. {advice}"
        )
    if not ids.is_unique:
        raise RankSelectError(f"The second file repeats the id {listing(ids[ids.duplicated()])}.")
    if name == "IID" and "FID" in keys and not rows[found].is_unique:
        raise RankSelectError(
            f"Several families have the IID {listing(rows[found & rows.duplicated()], 3)}. Give the second file an FID "
            "column too."
        )
    notify(joined_by_id(name, len(rows), rows[~found].tolist(), ids.difference(rows).tolist(), not rows.is_unique))
    if not roles.needs(name):
        frame = frame.drop(columns=name, errors="ignore")
    return frame.reindex(rows)


def _ids_in_another_order(first: Keys, second: Keys) -> Note | None:
    for own, ids in product(first.values(), second.values()):
        are_the_same_ids = len(set(own)) == len(own) and set(own) == set(ids)
        if are_the_same_ids and own != ids:
            return next(position_against_ids(*pair) for pair in zip(own, ids, strict=True) if pair[0] != pair[1])
    return None


def join(own: pd.DataFrame, keys: Keys, other: KeyedTable, roles: Roles, *, by_position: bool) -> pd.DataFrame:
    """The columns of `other` for the rows of `own`. Rows that it lacks get missing values."""
    if not by_position:
        added = _matched(keys, other, roles)
    elif len(other.frame) == len(own):
        added = other.frame
        notify(joined_by_position(len(own)))
        notify(_ids_in_another_order(keys, other.keys))
    else:
        raise RankSelectError(
            f"The table has {len(own):,} rows and the second file {len(other.frame):,}, so they cannot be joined by "
            "position."
        )
    added = added.set_axis(own.index)
    for name in added.columns.intersection(own.columns):
        if _NUMBERED_COLUMN.fullmatch(name) and not added[name].equals(own[name]):
            raise RankSelectError(
                f"Two files have different columns called {quoted(name)}, as files with no header do. "
                "Give one of them a header with other names."
            )
        notify(column_replaced(name))
    return added
