"""One method on many responses against one X."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import Any, Unpack

import numpy as np
import pandas as pd

from rankselect._data.checked_input import CheckedInput, response_list
from rankselect._engines.choice import ready_engine, resolve_engine
from rankselect._errors import RankSelectError, check_flag, check_number, counted
from rankselect._methods.record import MethodCall
from rankselect._methods.registry import checked_call, find_method
from rankselect._notes import Note, NoteLog, in_prose, note_kind, notify, tallied
from rankselect._options import Options, Settings
from rankselect._provenance import with_provenance
from rankselect._results.scan import Scan
from rankselect._signatures import with_shared_options
from rankselect._studies.earlier_formats import scan_history
from rankselect._studies.fingerprint import recorded_options
from rankselect._studies.runner import Results, Runner
from rankselect._studies.scan_tables import summary_of, terms_of
from rankselect._studies.scan_tasks import ScanTasks, Stored, batches_of
from rankselect._types import Method, PathLike, RankRule, Responses, Table

_FEWEST_TOGETHER = 4  # responses in a task
_MOST_TOGETHER = 64
_MOST_CELLS_TOGETHER = 8_000_000  # their columns in all
_MOST_NOTES = 6
_WORTH_WORKERS = 5e9  # cells times fits; starting workers takes seconds
_FITS_IN_A_SEARCH = 100  # roughly what cross-validating, permuting or sampling costs
_FITS_IN_R = 10


@note_kind()
def given_for_responses(count: int, note: str) -> str:
    return f"For {counted(count, 'response')}: {note}"


@note_kind()
def responses_failed(count: int, responses: int, first_error: str) -> str:
    return f"{count:,} of {responses:,} responses could not be fitted, and are left out. {first_error}"


@note_kind("remark")
def responses_among_predictors(predict_each_other: bool) -> str:
    opening = "The responses that are columns of X"
    if predict_each_other:
        return f"{opening} may predict each other."
    return f"{opening} do not predict each other; predict_each_other=True (--predict-each-other) lets them."


def _pass_on(by_response: list[list[Note]], already_said: list[str]) -> None:
    """The commonest of the responses' notes. Folders of format 2 repeat the table's own notes under each."""
    counts = tallied(note for notes in by_response for note in notes if str(note) not in already_said)
    for note, count in counts[:_MOST_NOTES]:
        if count < len(by_response):
            note = replace(given_for_responses(count, str(note)), weight=note.weight)
        notify(note)


def _in_order(work: ScanTasks, results: Results) -> list[Stored]:
    found: dict[str, Stored] = {}
    for key, value in results.values.items():
        work.add_p_values(work.batches[int(key[0])], value["fits"], {})
        found |= value["fits"]
    for key, error in results.errors.items():
        for number in work.batches[int(key[0])].numbers:
            found[str(number)] = {"error": error}
    return [found[number] for number in sorted(found, key=int)]


def _result(work: ScanTasks, results: Results, record: dict[str, Any], notes: list[Note]) -> Scan:
    """`notes` is where the caller is collecting them."""
    names = ["y" if y.name is None else y.name for y in work.checked.responses]
    found = list(zip(names, _in_order(work, results), strict=True))
    fits = {name: fit for name, fit in found if "error" not in fit}
    errors = [(name, fit["error"]) for name, fit in found if "error" in fit]
    if not fits:
        raise RankSelectError(f"No response could be fitted. {errors[0][1]}")
    method = work.call.record
    summary = summary_of(fits, method.has_probabilities, record.get("response_fdr"))

    about_the_table = [note for note in notes if note.weight == "reading"]
    own_notes = [list(map(Note.from_stored, fit["notes"])) for fit in fits.values()]
    summary["notes"] = [in_prose([*about_the_table, *own]) for own in own_notes]
    _pass_on(own_notes, in_prose(about_the_table))
    if errors:
        notify(responses_failed(len(errors), len(names), errors[0][1]))

    if "passes" in summary:
        fits = {name: fits[name] for name in summary.index[summary["passes"]]}
    terms = terms_of(fits, method.has_probabilities)
    failures = pd.DataFrame(errors, columns=["response", "error"])
    return Scan(method.label, summary, failures, record, results.software, in_prose(notes), terms, tuple(notes))


def _responses_a_task(checked: CheckedInput, call: MethodCall) -> int:
    if call.is_slow:
        return _FEWEST_TOGETHER
    return int(np.clip(_MOST_CELLS_TOGETHER // len(checked.table.names), _FEWEST_TOGETHER, _MOST_TOGETHER))


def _is_worth_workers(checked: CheckedInput, call: MethodCall, engine: str) -> bool:
    cost = len(checked.index) * len(checked.table.names) * len(checked.responses)
    if call.is_slow:
        cost *= _FITS_IN_A_SEARCH
    elif engine == "r":
        cost *= _FITS_IN_R
    return cost >= _WORTH_WORKERS


@with_shared_options
@with_provenance
def scan(
    X: Table,
    Y: Responses,
    *,
    method: Method = "rL",
    lam: float | RankRule | None = None,
    method_options: Mapping[str, Any] | None = None,
    predict_each_other: bool = False,
    response_fdr: float | None = None,
    out: PathLike | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: bool | None = None,
    **options: Unpack[Options],
) -> Scan:
    """Fit one method to many responses. X is checked once, and each result equals the single call's.

    Parameters
    ----------
    X : Table
        As in `rank_lasso`.
    Y : Responses
        A frame of responses, or a list of X's columns. Each is fitted on the rows where it has a value.
    method : str, default "rL"
        A label, as in `compare`.
    lam : float or str, optional
        The method's lambda.
    method_options : mapping, optional
        Its other arguments, such as ``{"fdr": 0.1}``.
    predict_each_other : bool, default False
        Whether responses that are columns of X stay among the predictors of the others.
    response_fdr : float, optional
        Keep the selections of only those responses whose `q_value` is at most this. That is the expected share of
        them that no predictor has to do with. A folder can be opened again with another value.
    out : PathLike, optional
        A folder that saves responses as they finish, so that the same call resumes.
    jobs, scheduler, progress
        As in `stability`. By default, a small scan runs in this process.
    **options

    Returns
    -------
    Scan
        `Scan.table` has the selections, `summary` each response's p-value, and `failures`
        the responses that could not be fitted.

    Examples
    --------
    >>> table = data.X.assign(y=data.y, opposite=-data.y)
    >>> rs.scan(table, ["y", "opposite"], method="arL").summary["selected"].tolist()
    [3, 3]
    """
    check_flag("predict_each_other", predict_each_other)
    if response_fdr is not None:
        response_fdr = check_number("response_fdr", response_fdr, high=1)
    settings = Settings.of(options).for_many_fits()
    arguments = dict(method_options or {})
    if lam is not None:
        arguments["lam"] = lam
    call = checked_call(find_method(method), arguments)
    with NoteLog().collecting() as notes:
        checked = CheckedInput(X, response_list(Y), settings, shared=predict_each_other, partial_responses=True)
        if predict_each_other and checked.in_x and settings.fill == "regression":
            raise RankSelectError(
                'With predict_each_other, fill="regression" would fill the predictors from the response that they '
                "are to explain. Use another fill."
            )
        engine = resolve_engine(settings.engine, on_disk=checked.table.numbers.on_disk)
        call.check_ahead(settings, on_disk=checked.table.numbers.on_disk, here=scheduler is None)
        if jobs is None and not _is_worth_workers(checked, call, engine):
            jobs = 1
        runner = Runner(jobs, scheduler, progress, out)
        settings = replace(settings, engine=ready_engine(engine, here=scheduler is None and runner.jobs != 1))
        record = {
            "method": call.record.label,
            **arguments,
            "responses": len(checked.responses),
            "predict_each_other": bool(predict_each_other),
        }
        record |= recorded_options(settings) | {"missing": settings.missing}
        if len(checked.in_x) > 1:
            notify(responses_among_predictors(bool(predict_each_other)))
        batches = batches_of(checked, _responses_a_task(checked, call))
        work = ScanTasks(checked, settings, call, batches, bool(predict_each_other))
        history = partial(scan_history, record, checked, settings, call)
        results = runner.run("scan", record, work, [(number,) for number in range(len(batches))], history)
        if response_fdr is not None:
            record = record | {"response_fdr": response_fdr}
        return _result(work, results, record, notes)
