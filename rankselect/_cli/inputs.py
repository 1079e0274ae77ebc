"""From flags to a table and to the library's keyword arguments."""

import inspect
from argparse import Namespace
from collections.abc import Callable, Hashable, Iterable
from contextlib import suppress
from dataclasses import fields, replace
from typing import Any

import numpy as np
import pandas as pd

from rankselect._cli.kinship_file import read_kinship
from rankselect._data.columns import categories_of, level_text
from rankselect._data.genotypes import Genotypes
from rankselect._data.names import as_names, find_column, folded
from rankselect._data.predictors import JOINED, NOTES
from rankselect._errors import RankSelectError, listing, quoted
from rankselect._notes import NoteLog, note_kind, notify
from rankselect._options import DECLARED
from rankselect._reading.files import read_files, with_second_file
from rankselect._reading.layout import Format, Roles
from rankselect._reading.plink import open_genotypes, people_of
from rankselect._reading.tables import has_row_numbers
from rankselect._results.fit import Fit

Loaded = pd.DataFrame | Genotypes

_FORMAT_FLAGS = [field.name for field in fields(Format)]
_TABLE_FLAGS = ("id", "transpose", "sep", "skip", "sheet", "header_rows", "keep_all_rows", "annotations", "samples")


@note_kind()
def covariates_not_kept(names: list[str]) -> str:
    return (
        f"The covariates {listing(names)} are penalised like any other predictor, so the model may leave them out. "
        "To adjust for them, name them with --keep."
    )


def given(arguments: Namespace, names: Iterable[str]) -> dict[str, Any]:
    return {name: getattr(arguments, name) for name in names if hasattr(arguments, name)}


def keywords_for(function: Callable[..., Any], arguments: Namespace) -> dict[str, Any]:
    """The flags that this function takes. They have the names of its arguments."""
    keywords = given(arguments, inspect.signature(function).parameters)
    if len(keywords.get("lambdas", ())) == 1:  # one number is the count
        count = keywords["lambdas"][0]
        keywords["lambdas"] = int(count) if count.is_integer() else count
    if isinstance(keywords.get("kinship"), str):
        keywords["kinship"] = read_kinship(keywords["kinship"])
    return keywords


def _frame_of(table: Loaded) -> pd.DataFrame:
    return table.table if isinstance(table, Genotypes) else table


def _in_order(column: pd.Series, levels: list[str]) -> pd.Categorical:
    values = categories_of(column).remove_unused_categories()
    levels = [level_text(level) for level in levels]
    if len(set(levels)) < len(levels):
        raise RankSelectError("--levels repeats a level.")
    if unknown := sorted(set(values.categories) - set(levels)):
        raise RankSelectError(f"The response {quoted(column.name)} has values that --levels lacks: {listing(unknown)}.")
    return values.set_categories(levels, ordered=True)


def _genotypes(arguments: Namespace, roles: Roles) -> Genotypes:
    if others := [file for file in arguments.files if not file.endswith(".bed")]:
        raise RankSelectError(f"{listing(others)} cannot follow a .bed file. Join a table with --metadata.")
    for name in given(arguments, _TABLE_FLAGS):
        flag = name.replace("_", "-")
        raise RankSelectError(f"--{flag} does not apply to a .bed file. A second file's flags start with --metadata-.")
    genotypes = open_genotypes(arguments.files)
    if rows := getattr(arguments, "drop_rows", None):
        genotypes = genotypes.take(people=~genotypes.index.isin(genotypes.take(people=rows).index))
    unwanted = genotypes.variants.index.isin(roles.drop)
    roles.dropped.update(map(folded, genotypes.variants.index[unwanted]))
    return genotypes.take(variants=~unwanted) if unwanted.any() else genotypes


def _read(arguments: Namespace, form: Format, roles: Roles) -> tuple[Loaded, dict[int, str]]:
    """The table, and its `unread` rows. The second file gives the responses and what the first lacks."""
    flags = vars(arguments)
    others = [name for name in ("response_file", "covariate_file") if name in flags]
    own_layout = {name: flags[f"metadata_{name}"] for name in _FORMAT_FLAGS if f"metadata_{name}" in flags}
    if not others and (own_layout or "by_position" in flags):
        raise RankSelectError("--by-position and the --metadata- flags need a second file. Give it with --metadata.")
    responses = roles.responses if isinstance(roles.responses, list) else []
    roles = replace(roles, optional=roles.optional or bool(others))
    table: Any
    if arguments.files[0].endswith(".bed"):
        table = _genotypes(arguments, roles)
        keys = people_of(table)
        unread = {}
    else:
        first = read_files(arguments.files, form, roles)
        table = first.frame
        keys = first.keys
        unread = first.unread
    for flag in others:
        present = set(map(folded, _frame_of(table).columns))
        needed = [*responses, *(name for name in roles.needed if folded(name) not in present)]
        second = replace(roles, id=flags.get("response_id"), needed=needed)
        if flag == "response_file" and responses:
            second = replace(second, only_needed=True)
        elif flag == "response_file" and not roles.to_predict:
            second = replace(second, responses=True)  # as in a scan of all its columns
        second_form = form.for_second_file(own_layout)
        table = with_second_file(table, keys, flags[flag], second_form, second, by_position="by_position" in flags)
    if lacking := [name for name in roles.drop if folded(name) not in roles.dropped]:
        raise RankSelectError(f"--drop names {listing(lacking)}, which no file has.")
    return table, unread


def named_columns(arguments: Namespace) -> list[Hashable]:
    """Those that flags give a role other than the response's."""
    options = [name for name, declared in DECLARED.items() if declared.per_row and name != "kinship"]
    roles = [getattr(arguments, name, None) for name in options]
    return [
        *(name for name in roles if isinstance(name, str)),
        *getattr(arguments, "keep", []),
        *getattr(arguments, "covariates", []),
    ]


def _note_penalised_covariates(arguments: Namespace, frame: pd.DataFrame, responses: list[Hashable]) -> None:
    flags = vars(arguments)
    covariates = list(flags.get("covariates", []))
    if "covariate_file" in flags:
        covariates += frame.attrs[JOINED]
    with_roles = named_columns(Namespace(**flags | {"covariates": []}))
    settled = set(map(folded, [*responses, *with_roles]))
    if names := [name for name in dict.fromkeys(covariates) if folded(name) not in settled]:
        note = covariates_not_kept(names)
        notify(note)
        frame.attrs[NOTES] = [*frame.attrs.get(NOTES, ()), note.stored()]


def load_table(arguments: Namespace) -> Loaded:
    flags = vars(arguments)
    responses = as_names(flags.get("response"))
    ordinal = responses if "levels" in flags else []
    categorical = [*flags.get("categorical", []), *ordinal, *as_names(flags.get("groups"))]
    needed = [*responses, *named_columns(arguments)]
    roles = Roles(flags.get("id"), flags.get("drop", []), categorical, needed, responses)
    table, _ = _read(arguments, Format(**given(arguments, _FORMAT_FLAGS)), roles)
    frame = _frame_of(table)
    for name in [*flags.get("categorical", []), *flags.get("covariates", [])]:
        find_column(name, frame.columns, "column")
    for name in ordinal:
        column = find_column(name, frame.columns, "response", frame.index)
        frame[column] = _in_order(frame[column], arguments.levels)
    _note_penalised_covariates(arguments, frame, responses)
    return table


def _read_as_trained(arguments: Namespace, model: Fit) -> tuple[Loaded, dict[int, str]]:
    reading = model._origin.reading
    needed = model._scorer.columns(average="average" in arguments)
    levels = {name: model._encoding.levels[name] for name in needed if name in model._encoding.levels}
    roles = Roles(
        id=getattr(arguments, "id", reading.get("id")),
        categorical=list(levels),
        needed=needed,
        responses=[],
        only_needed=True,
        optional=True,
        to_predict=True,
        levels=levels,
        units=reading.get("units", {}),
        decimal=reading.get("decimal"),
    )
    options: dict[str, Any] = {"na": reading.get("na"), "guess": reading.get("guess", True)}
    options |= given(arguments, _FORMAT_FLAGS)
    if not options["guess"]:
        options.setdefault("decimal", reading.get("decimal"))
    if reading.get("transpose"):
        # The new file may lack the samples' pattern, or have its samples in rows.
        for samples in (reading.get("samples"), None):
            as_trained: dict[str, Any] = {"transpose": True, "samples": samples}
            with suppress(RankSelectError):
                with NoteLog(quiet=True).collecting() as notes:
                    found = _read(arguments, Format(**(as_trained | options)), roles)
                if found[0].shape[1] or not needed:
                    for note in notes:
                        notify(note)
                    return found
    return _read(arguments, Format(**options), roles)


def load_new_rows(arguments: Namespace, model: Fit) -> tuple[Loaded, pd.Series]:
    """Read as the training file was: with its layout, its id column, and its columns' types and units.

    Also returns whether each row of the files, under its id, is in the table. An empty row or a total is not.
    """
    table, unread = _read_as_trained(arguments, model)
    is_read = np.ones(len(table) + len(unread), bool)
    is_read[list(unread)] = False
    if isinstance(table, pd.DataFrame) and has_row_numbers(table.index):
        numbers = pd.RangeIndex(1, len(is_read) + 1, name="row")
        return table.set_axis(numbers[is_read]), pd.Series(is_read, numbers)
    ids = np.empty(len(is_read), object)
    ids[is_read] = table.index
    ids[~is_read] = list(unread.values())
    return table, pd.Series(is_read, pd.Index(ids, name=table.index.name))
