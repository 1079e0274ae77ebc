"""From flags to a table and to the library's keyword arguments."""

import inspect
from argparse import Namespace
from collections.abc import Callable, Iterable
from dataclasses import fields
from typing import Any

import pandas as pd

from rankselect._data.columns import categories_of, level_text
from rankselect._data.names import as_names, find_column
from rankselect._data.reading import Format, join_by_id, read_files
from rankselect._data.reading.roles import Roles
from rankselect._errors import RankSelectError, listing, quoted
from rankselect._methods.options import Settings


def given(arguments: Namespace, names: Iterable[str]) -> dict[str, Any]:
    return {name: getattr(arguments, name) for name in names if hasattr(arguments, name)}


def keywords_for(function: Callable[..., Any], arguments: Namespace) -> dict[str, Any]:
    """The flags that this function takes. They have the names of its arguments."""
    names = list(inspect.signature(function).parameters)
    return given(arguments, names + ([field.name for field in fields(Settings)] if "options" in names else []))


def _in_order(column: pd.Series, levels: list[str]) -> pd.Categorical:
    values = categories_of(column).remove_unused_categories()
    levels = [level_text(level) for level in levels]
    if len(set(levels)) < len(levels):
        raise RankSelectError("--levels repeats a level.")
    if unknown := sorted(set(values.categories) - set(levels)):
        raise RankSelectError(f"The response {quoted(column.name)} has values that --levels lacks: {listing(unknown)}.")
    return values.set_categories(levels, ordered=True)


def load_table(arguments: Namespace) -> pd.DataFrame:
    flags, responses = vars(arguments), as_names(arguments.response)
    ordinal = responses if "levels" in flags else []
    special = [name for name in (flags.get("folds"), flags.get("sample_weight")) if isinstance(name, str)]
    elsewhere = "response_file" in flags
    roles = Roles(
        flags.get("id"),
        flags.get("drop", []),
        [*flags.get("categorical", []), *([] if elsewhere else ordinal)],
        [*responses, *special, *flags.get("keep", [])],
    )
    table = read_files(arguments.files, Format(**given(arguments, (field.name for field in fields(Format)))), roles)
    if elsewhere:
        roles = Roles(flags.get("response_id"), categorical=ordinal, needed=responses, only_needed=True)
        other = read_files(arguments.response_file, Format(**given(arguments, ("decimal", "encoding", "na"))), roles)
        table = join_by_id(table, other, responses)
    for name in ordinal:
        column = find_column(name, table.columns, "response")
        table[column] = _in_order(table[column], arguments.levels)
    return table
