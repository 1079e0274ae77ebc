"""Finding columns by name, and telling identifiers from predictors."""

import re
import unicodedata
from collections import Counter
from collections.abc import Hashable, Iterable
from functools import lru_cache

import pandas as pd

from rankselect._errors import RankSelectError, listing, quoted, suggestion
from rankselect._types import Ints

_ID_NAME = re.compile(
    r"(?i:(.*[\s._-])?id|(sample|subject|patient|row|case|record)id|row[\s._-]?names?"
    r"|unnamed: \d+(\.\d+)*|\.\.\.\d+|__index_level_\d+__)|.*[a-z]I[Dd]|#?[FI]ID"
)
_REPEAT = re.compile(r"#\d+$")


def is_id_name(name: object) -> bool:
    return isinstance(name, str) and _ID_NAME.fullmatch(name) is not None


def folded(name: object) -> str:
    return "".join(unicodedata.normalize("NFKC", str(name)).casefold().split())


def find_column(wanted: Hashable, columns: pd.Index, role: str, rows: pd.Index | None = None) -> Hashable:
    """The column called `wanted`, or the only one that differs from it just in case or spaces."""
    if wanted in columns:
        return wanted
    names: list[Hashable] = columns.tolist()
    target = folded(wanted)
    matches = [name for name in names if folded(name) == target]
    if len(matches) == 1:
        return matches[0]
    matches = matches or [name for name in names if _REPEAT.sub("", str(name)) == wanted]
    if matches:
        raise RankSelectError(f"The {role} {quoted(wanted)} could be {listing(matches)}. Give the exact name.")
    if rows is not None and wanted in rows:
        raise RankSelectError(
            f"The {role} {quoted(wanted)} is a row of the table, not a column. If the variables are in rows, "
            "transpose it (--transpose)."
        )
    hint = suggestion(wanted, names) or f" The columns are {listing(names, 8)}."
    raise RankSelectError(f"The {role} {quoted(wanted)} is not a column of the table.{hint}")


def as_names(names: object) -> list[Hashable]:
    """One name or several, as a list."""
    if names is None:
        return []
    if isinstance(names, Iterable) and not isinstance(names, str):
        return list(names)
    return [names]


def names_at(names: pd.Index, positions: Ints) -> list[Hashable]:
    """For text that Arrow holds, pandas' own `take` costs a tenth of a whole fit."""
    if isinstance(names.array, pd.arrays.ArrowStringArray):
        text = names.array.__arrow_array__()
        if not text.null_count:
            return [text[position].as_py() for position in positions.tolist()]
    return names.take(positions).tolist()


def check_unique(columns: pd.Index) -> None:
    if not columns.is_unique:
        repeated = columns[columns.duplicated()].unique()
        raise RankSelectError(f"Column names must differ, but these repeat: {listing(repeated)}.")


def made_distinct(names: list[str]) -> list[str]:
    """Every bearer of a repeated name gets a number, so that the bare name picks none of them."""
    counts = Counter(names)
    seen: Counter[str] = Counter()
    taken = set(names)
    distinct = list(names)
    for place, name in enumerate(names):
        while name and counts[name] > 1 and distinct[place] in taken:
            seen[name] += 1
            distinct[place] = f"{name}#{seen[name]}"
    return distinct


def is_numbered(name: Hashable) -> bool:
    """Whether the name was one of several equal ones, and so got its number from the order of the file."""
    return _REPEAT.search(str(name)) is not None


@lru_cache(maxsize=4)
def default_names(count: int) -> pd.Index:
    return pd.Index([f"x{number}" for number in range(1, count + 1)])
