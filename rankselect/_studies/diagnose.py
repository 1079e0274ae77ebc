"""Intervals for a selected set, on the rows that chose it or on others."""

from __future__ import annotations

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import replace
from typing import Any, Unpack

import numpy as np
import pandas as pd

from rankselect._data.checked_input import CheckedInput, prepare
from rankselect._data.names import as_names
from rankselect._data.predictors import Predictors
from rankselect._data.problem import Problem
from rankselect._errors import RankSelectError, check_flag, check_number, listing
from rankselect._methods import intervals
from rankselect._methods.record import MethodCall
from rankselect._methods.registry import METHODS, arguments_of, checked_call, find_method, run_method
from rankselect._methods.workspace import Workspace
from rankselect._notes import NoteLog, note_kind, notify, unused_option
from rankselect._options import DECLARED, Options, Settings
from rankselect._results.diagnostics import CAVEAT, Diagnostics
from rankselect._results.fit import Fit
from rankselect._signatures import with_shared_options
from rankselect._types import Column, Ints, Method, Names, Table

_FEWEST_CLUSTERS = 12
_HEADINGS = ["estimate", "se", "lower", "upper"]
_READ_BY_A_REFIT = ("always", "ranks", "weights")


def _for_every_row(values: Any, fit: Fit, row_count: int) -> Any:
    """A fit's own weights or groups, laid out as the table that it was given. None if this is another table."""
    used = fit._origin.used
    if len(values) == row_count:
        return values
    if used is None or len(used) != row_count:
        return None
    whole = np.zeros(row_count, values.dtype)
    whole[used] = values
    return whole


def _refuse_row_options(options: Sequence[str]) -> None:
    if options:
        raise RankSelectError(f"diagnose cannot allow for {options[0]}, so its intervals would be wrong.")


def _stored_rows(fit: Fit) -> dict[str, Any]:
    """The weights and the groups that a fit was made with."""
    stored: dict[str, Any] = {}
    if "sample_weight_total" in fit.settings:
        stored["sample_weight"] = fit._calibration.counts
    if fit._groups is not None:
        stored["groups"] = fit._groups
    return stored


def _problem_as_fitted(X: Table, y: Column, fit: Fit, given: Mapping[str, Any]) -> tuple[Problem, Settings]:
    table = Predictors.of(X)
    options = {name: value for name, value in fit.settings.items() if name in DECLARED}
    options["engine"] = fit.engine
    options |= {role: name for role, name in fit._origin.roles.items() if name in table.names}
    options |= given
    lent = {
        role: _for_every_row(values, fit, len(table.frame))
        for role, values in _stored_rows(fit).items()
        if role not in options
    }
    settings = Settings.of(options | lent)
    with NoteLog(quiet=True).collecting() as notes:
        checked = CheckedInput(X, [y], settings, wanted=list(fit._encoding.levels))
        problem = checked.problem(checked.responses[0])
    all_laid_out = all(values is not None for values in lent.values())
    same_rows = all_laid_out and np.array_equal(problem.y, fit._calibration.y)
    if lent and not same_rows:
        roles = " and ".join(lent)
        raise RankSelectError(f"The fit was made with {roles}, but not on these rows. Give {roles} for them.")
    for note in notes:
        notify(note, again=note.weight == "reading" or str(note) in fit.notes)
    return problem, settings


def _diagnostics(
    problem: Problem, settings: Settings, columns: Ints, level: float, caveat: str = CAVEAT
) -> Diagnostics:
    terms = problem.encoding.terms.rename("term")
    refit = intervals.refit(problem, columns, settings.ties, settings.scores, level)
    values = [refit.estimate, refit.se, refit.estimate - refit.reach, refit.estimate + refit.reach]
    table = pd.DataFrame(np.column_stack(values), terms[refit.columns], _HEADINGS)
    closest = None
    if refit.condition.any():
        closest = terms[int(refit.condition.argmax())]
    adjusted = tuple(terms[problem.penalty.kept])
    return Diagnostics(table, float(refit.condition.max()), closest, level, caveat, adjusted=adjusted)


def _no_intervals(problem: Problem, label: str, level: float) -> Diagnostics:
    table = pd.DataFrame(index=problem.encoding.terms[:0].rename("term"), columns=_HEADINGS, dtype=float)
    caveat = f"{label} found nothing in its half of the rows, so there is no interval. Half the data has less power."
    return Diagnostics(table, 0.0, None, level, caveat, problem.labels)


def _with_kept_columns(problem: Problem, names: list[Hashable]) -> Ints:
    found = [term for name in names for term in problem.encoding.terms_of(name, "selected predictor")]
    return np.array(list(dict.fromkeys([*found, *np.flatnonzero(problem.penalty.free)])), np.intp)


@note_kind()
def no_interval(terms: str) -> str:
    return f"No interval for {terms}: in the second half they add nothing to the others."


def _on_halves(problem: Problem, settings: Settings, call: MethodCall, level: float) -> Diagnostics:
    rows = problem.rows
    label = call.record.label
    rows.require_clusters(_FEWEST_CLUSTERS, "split=True")
    notify(rows.divided_labels_note("The halves"))
    half = rows.cluster_count // 2
    first, second = rows.split(np.random.default_rng([settings.seed, 3]), half, rows.cluster_count - half)
    space = Workspace(problem.take(first), settings.for_part(half, settings.seed), choice_only=True)
    chosen = run_method(space, call).strongest_first(space.task.scale)
    findings = chosen[~problem.penalty.kept[chosen]]

    other = problem.take(second)
    usable = intervals.estimable(other, np.concatenate([np.flatnonzero(other.penalty.free), findings]))
    lost = np.setdiff1d(findings, usable)
    if len(lost):
        notify(no_interval(listing(problem.encoding.terms[lost])))
    if len(lost) == len(findings):
        return _no_intervals(other, label, level)
    caveat = (
        f"{label} chose on {len(first):,} rows, "
        f"and the other {len(second):,} gave the intervals, so they hold after selection."
    )
    found = _diagnostics(other, replace(settings, **call.record.rank_options), usable, level, caveat)
    return replace(found, estimated_on=other.labels)


@with_shared_options
def diagnose(
    X: Table,
    y: Column,
    selected: Fit | Method | Names,
    *,
    level: float = 0.95,
    split: bool = False,
    method_options: Mapping[str, Any] | None = None,
    **options: Unpack[Options],
) -> Diagnostics:
    """Refit the ranks on a selected set by least squares, and say how sure that fit is.

    Parameters
    ----------
    X, y
        As in `rank_lasso`.
    selected : Fit, a method's label, or names
        A `Fit` brings its ties, scores, weights, groups and kept columns; an option given here overrides it.
    level : float, default 0.95
        Of the intervals.
    split : bool, default False
        Choose on a random half of the rows or groups, and estimate on the other, so that the intervals hold
        after selection. A `Fit`'s method is run again on the first half.
    method_options : mapping, optional
        With a label, the method's own arguments, such as ``{"fdr": 0.1}``.
    **options

    Returns
    -------
    Diagnostics
        The intervals, and the irrepresentable value.

    Examples
    --------
    >>> sorted(rs.diagnose(data.X, data.y, "select", split=True).table.index)
    ['x1', 'x2', 'x3']
    """
    level = check_number("level", level, high=1)
    check_flag("split", split)
    record = None
    arguments: dict[str, Any] = {}
    if isinstance(selected, Fit):
        _refuse_row_options(selected.settings.get("row_options", ()))
        problem, settings = _problem_as_fitted(X, y, selected, options)
        record = selected._record
        arguments = arguments_of(record, selected.settings)
    else:
        settings = Settings.of(options)
        problem = prepare(X, y, settings)
        if isinstance(selected, str):
            is_a_label = selected in METHODS and selected not in problem.encoding.columns
            if split or is_a_label:
                record = find_method(selected)
    _refuse_row_options(problem.rows.structure.options)
    must_run = split or bool(method_options)
    if record is None and must_run:
        raise RankSelectError(
            'split=True and method_options need a method to run: give a Fit, or a label such as "select".'
        )
    if record is None or (isinstance(selected, Fit) and not must_run):
        for name in Settings.of(options).unused(_READ_BY_A_REFIT):
            notify(unused_option(name, "diagnose"))
        names = selected.selected if isinstance(selected, Fit) else as_names(selected)
        return _diagnostics(problem, settings, _with_kept_columns(problem, names), level)
    if record.estimate is None:
        raise RankSelectError(f"{record.label} cannot be run again from a saved fit. Leave out split=True.")
    call = checked_call(record, arguments | dict(method_options or {}))
    if split:
        return _on_halves(problem, settings, call, level)
    space = Workspace(problem, settings, choice_only=True)
    columns = run_method(space, call).strongest_first(space.task.scale)
    return _diagnostics(problem, replace(settings, **record.rank_options), columns, level)
