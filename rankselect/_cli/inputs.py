"""From flags to a table and to the library's keyword arguments."""

import inspect
from argparse import Namespace
from collections.abc import Callable, Hashable, Iterable
from dataclasses import fields, replace
from typing import Any

import pandas as pd

from rankselect._data.columns import categories_of, level_text
from rankselect._data.genotypes import Genotypes
from rankselect._data.names import as_names, find_column, folded
from rankselect._errors import RankSelectError, listing, quoted
from rankselect._notes import NoteLog, notify
from rankselect._options import DECLARED
from rankselect._reading.files import read_files, with_second_file
from rankselect._reading.layout import Format, Roles
from rankselect._reading.plink import open_genotypes
from rankselect._results.fit import Fit

Loaded = pd.DataFrame | Genotypes


def given(arguments: Namespace, names: Iterable[str]) -> dict[str, Any]:
    return {name: getattr(arguments, name) for name in names if hasattr(arguments, name)}


def keywords_for(function: Callable[..., Any], arguments: Namespace) -> dict[str, Any]:
    """The flags that this function takes. They have the names of its arguments."""
    keywords = given(arguments, inspect.signature(function).parameters)
    if len(keywords.get("lambdas", ())) == 1:  # one number is the count
        count = keywords["lambdas"][0]
        keywords["lambdas"] = int(count) if count.is_integer() else count
    return keywords


def _in_order(column: pd.Series, levels: list[str]) -> pd.Categorical:
    values = categories_of(column).remove_unused_categories()
    levels = [level_text(level) for level in levels]
    if len(set(levels)) < len(levels):
        raise RankSelectError("--levels repeats a level.")
    if unknown := sorted(set(values.categories) - set(levels)):
        raise RankSelectError(f"The response {quoted(column.name)} has values that --levels lacks: {listing(unknown)}.")
    return values.set_categories(levels, ordered=True)


def _format(arguments: Namespace, **defaults: Any) -> Format:
    return Format(**defaults | given(arguments, (field.name for field in fields(Format))))


def _genotypes(arguments: Namespace, roles: Roles) -> Genotypes:
    if len(arguments.files) > 1:
        raise RankSelectError("Give one .bed file. plink --merge-list joins several.")
    for name in given(
        arguments, ("id", "transpose", "sep", "skip", "sheet", "header_rows", "keep_all_rows", "annotations")
    ):
        raise RankSelectError(f"--{name.replace('_', '-')} does not apply to a .bed file.")
    genotypes = open_genotypes(arguments.files[0])
    if rows := getattr(arguments, "drop_rows", None):
        genotypes = genotypes.take(people=~genotypes.index.isin(genotypes.take(people=rows).index))
    unwanted = genotypes.variants.index.isin(roles.drop)
    roles.dropped.update(map(folded, genotypes.variants.index[unwanted]))
    return genotypes.take(variants=~unwanted) if unwanted.any() else genotypes


def _read(
    arguments: Namespace, form: Format, roles: Roles, from_second: list[Hashable], *, all_of_second: bool = False
) -> Loaded:
    """The second file gives what the first lacks, and `from_second` in any case."""
    flags, drop = vars(arguments), roles.drop
    others = [name for name in ("response_file", "covariate_file") if name in flags]
    if "by_position" in flags and not others:
        raise RankSelectError("--by-position joins a second file. Give it with --response-file.")
    roles = replace(roles, optional=roles.optional or bool(others))
    table: Any = (
        _genotypes(arguments, roles)
        if arguments.files[0].endswith(".bed")
        else read_files(arguments.files, form, roles)
    )
    for flag in others:
        present = {folded(name) for name in (table.table if isinstance(table, Genotypes) else table).columns}
        needed = [*from_second, *(name for name in roles.needed if folded(name) not in present)]
        only_needed = roles.only_needed or (flag == "response_file" and not all_of_second)
        second = replace(roles, id=flags.get("response_id"), needed=needed, only_needed=only_needed)
        table = with_second_file(table, flags[flag], form, second, by_position="by_position" in flags)
    if lacking := [name for name in drop if folded(name) not in roles.dropped]:
        raise RankSelectError(f"--drop names {listing(lacking)}, which no file has.")
    return table  # type: ignore[no-any-return]


def named_columns(arguments: Namespace) -> list[Hashable]:
    """Those that flags give a role other than the response's."""
    roles = [getattr(arguments, name, None) for name, declared in DECLARED.items() if declared.per_row]
    return [
        *(name for name in roles if isinstance(name, str)),
        *getattr(arguments, "keep", []),
        *getattr(arguments, "covariates", []),
    ]


def load_table(arguments: Namespace) -> Loaded:
    flags, responses = vars(arguments), as_names(getattr(arguments, "response", None))
    ordinal = responses if "levels" in flags else []
    categorical = [*flags.get("categorical", []), *ordinal, *as_names(flags.get("groups"))]
    roles = Roles(flags.get("id"), flags.get("drop", []), categorical, [*responses, *named_columns(arguments)])
    table = _read(arguments, _format(arguments), roles, responses, all_of_second=not responses)
    frame = table.table if isinstance(table, Genotypes) else table
    for name in [*flags.get("categorical", []), *flags.get("covariates", [])]:
        find_column(name, frame.columns, "column")
    for name in ordinal:
        column = find_column(name, frame.columns, "response", frame.index)
        frame[column] = _in_order(frame[column], arguments.levels)
    return table


def load_new_rows(arguments: Namespace, model: Fit) -> Loaded:
    """Read as the training file was: with its layout, its id column, and its columns' types and units."""
    reading, needed = model._origin.reading, model.selected_columns
    levels = {name: model._encoding.levels[name] for name in needed if name in model._encoding.levels}
    id_column = getattr(arguments, "id", reading.get("id"))
    roles = Roles(
        id_column, [], list(levels), needed, True, True, levels, reading.get("units", {}), reading.get("decimal")
    )
    form = _format(arguments, na=reading.get("na"))
    if reading.get("transpose") and not form.transpose:
        try:
            with NoteLog(quiet=True).collecting() as notes:
                table = _read(arguments, replace(form, transpose=True), roles, [])
            if table.columns.isin(needed).any() or not needed:
                for note in notes:
                    notify(note)
                return table
        except RankSelectError:
            pass  # the new file has samples in rows
    return _read(arguments, form, roles, [])
