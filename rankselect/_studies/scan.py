"""One method on many responses against one X."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, Unpack

import numpy as np
import pandas as pd

from rankselect._data.checked_input import CheckedInput, response_list
from rankselect._data.names import names_at
from rankselect._engines.choice import ready_engine, resolve_engine
from rankselect._errors import RankSelectError, check_flag, counted
from rankselect._methods.estimate import Estimate
from rankselect._methods.record import MethodCall
from rankselect._methods.registry import checked_call, find_method, run_method
from rankselect._methods.together import solve_ahead
from rankselect._methods.workspace import Workspace
from rankselect._notes import Note, NoteLog, in_prose, note_kind, notify, tallied
from rankselect._options import Options, Settings
from rankselect._provenance import with_provenance
from rankselect._results.naming import software_line
from rankselect._results.scan import Scan
from rankselect._signatures import with_shared_options
from rankselect._studies.earlier_formats import scan_history
from rankselect._studies.fingerprint import recorded_options
from rankselect._studies.runner import Results, Runner
from rankselect._studies.runner.outcome import Key
from rankselect._types import Method, PathLike, RankRule, Responses, Table

_MOST_TOGETHER, _MOST_CELLS_TOGETHER = 64, 8_000_000  # responses in a task, and their columns in all
_MOST_NOTES = 6
_WORTH_WORKERS = 5e9  # cells times fits; starting workers takes seconds
_FITS_IN_A_SEARCH = 100  # roughly what cross-validating, permuting or sampling costs


def _plain(name: Any) -> Any:
    return name if isinstance(name, str | int) else str(name)


def _record(space: Workspace, estimate: Estimate, notes: list[Note]) -> dict[str, Any]:
    order = estimate.strongest_first(space.task.scale)
    return {
        "n": space.design.n,
        **{name: float(getattr(estimate, name)) for name in ("lam", "intercept", "violation")},
        "term": [_plain(name) for name in names_at(space.problem.encoding.terms, order)],
        "coef": estimate.coef[order].tolist(),
        "kept": space.penalty.kept[order].tolist(),
        "probability": estimate.posterior and estimate.posterior.probability[order].tolist(),
        "notes": [note.stored() for note in notes],
    }


@contextmanager
def _fault_kept(fits: dict[str, Any], number: int) -> Iterator[None]:
    """A response that cannot be fitted does not stop the others."""
    try:
        yield
    except RankSelectError as error:
        fits[str(number)] = {"error": str(error)}


@dataclass(frozen=True)
class _Batch:
    checked: CheckedInput
    settings: Settings
    call: MethodCall
    batches: list[list[int]]
    shared: bool

    def _workspace(self, y: pd.Series, earlier: list[Workspace]) -> Workspace:
        problem = self.checked.problem(y)
        if self.shared and y.name in self.checked.in_x:
            problem = problem.barring(problem.encoding.terms_of(y.name, "response"))
        engine = None
        if earlier and earlier[-1].design is problem.design:
            engine = earlier[-1].engine
        return Workspace(problem, self.settings, choice_only=True, engine=engine)

    def __call__(self, key: Key) -> dict[str, Any]:
        numbers = self.batches[int(key[0])]
        logs = {number: NoteLog(quiet=True) for number in numbers}
        fits: dict[str, Any] = {}
        spaces: dict[int, Workspace] = {}
        for number in numbers:
            with _fault_kept(fits, number), logs[number].collecting():
                spaces[number] = self._workspace(self.checked.responses[number], list(spaces.values()))
        solve_ahead([(space, logs[number]) for number, space in spaces.items()], self.call)
        ran = []
        for number, space in spaces.items():
            with _fault_kept(fits, number), logs[number].collecting() as notes:
                estimate = run_method(space, self.call)
                ran.append((space, estimate))
                fits[str(number)] = _record(space, estimate, notes)
        return {"fits": fits, "software": software_line(ran[:1])}


def _batches(checked: CheckedInput, most: int) -> list[list[int]]:
    """Responses with the same missing rows go together, since only they can share a pass over X."""
    alike: dict[bytes, list[int]] = {}
    for number, y in enumerate(checked.responses):
        alike.setdefault(pd.isna(y.to_numpy()).tobytes(), []).append(number)
    return [numbers[start : start + most] for numbers in alike.values() for start in range(0, len(numbers), most)]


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


def _result(work: _Batch, results: Results, record: dict[str, Any], notes: list[Note]) -> Scan:
    """`notes` is where the caller is collecting them."""
    found = {int(number): fit for value in results.values.values() for number, fit in value["fits"].items()}
    found |= {number: {"error": error} for key, error in results.errors.items() for number in work.batches[int(key[0])]}
    names = ["y" if y.name is None else y.name for y in work.checked.responses]
    fits = {names[number]: found[number] for number in sorted(found) if "error" not in found[number]}
    failures = pd.DataFrame(
        [(names[n], found[n]["error"]) for n in sorted(found) if "error" in found[n]], columns=["response", "error"]
    )
    if not fits:
        raise RankSelectError(f"No response could be fitted. {failures['error'][0]}")
    columns = ["term", "coef", "kept"]
    if work.call.record.has_probabilities:
        columns.insert(2, "probability")
    rows = [(name, *row) for name, fit in fits.items() for row in zip(*map(fit.get, columns), strict=True)]
    terms = pd.DataFrame(rows, columns=["response", *columns])
    if (kept := terms.pop("kept")).any():
        terms["role"] = np.where(kept, "adjusted for", "finding")
    about_the_table = in_prose(notes, "reading")
    own_notes = [[Note.from_stored(stored) for stored in fit["notes"]] for fit in fits.values()]
    summary = pd.DataFrame(
        [(f["n"], f["kept"].count(False), f["lam"], f["intercept"], f["violation"]) for f in fits.values()],
        pd.Index(list(fits), name="response"),
        ["n", "selected", "lam", "intercept", "violation"],
    )
    summary["notes"] = [list(dict.fromkeys([*about_the_table, *in_prose(own)])) for own in own_notes]
    _pass_on(own_notes, about_the_table)
    if len(failures):
        notify(responses_failed(len(failures), len(names), failures["error"][0]))
    label = work.call.record.label
    return Scan(label, summary, failures, record, results.software, in_prose(notes), terms, tuple(notes))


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
    out : PathLike, optional
        A folder that saves responses as they finish, so that the same call resumes.
    jobs, scheduler, progress
        As in `stability`. By default, a small scan runs in this process.
    **options

    Returns
    -------
    Scan
        `Scan.table` has the selections, and `failures` the responses that could not be fitted.

    Examples
    --------
    >>> table = data.X.assign(y=data.y, opposite=-data.y)
    >>> rs.scan(table, ["y", "opposite"], method="arL").summary["selected"].tolist()
    [3, 3]
    """
    check_flag("predict_each_other", predict_each_other)
    settings = Settings.of(options).for_many_fits()
    arguments = dict(method_options or {})
    if lam is not None:
        arguments["lam"] = lam
    call = checked_call(find_method(method), arguments)
    with NoteLog().collecting() as notes:
        checked = CheckedInput(X, response_list(Y), settings, shared=predict_each_other, partial_responses=True)
        (n, p), x = (len(checked.index), len(checked.table.names)), checked.table.numbers
        batches = _batches(checked, 4 if call.is_slow else int(np.clip(_MOST_CELLS_TOGETHER // p, 4, _MOST_TOGETHER)))
        engine = resolve_engine(settings.engine, on_disk=x.on_disk)
        cost = n * p * len(checked.responses) * (_FITS_IN_A_SEARCH if call.is_slow else 10 if engine == "r" else 1)
        runner = Runner(1 if jobs is None and cost < _WORTH_WORKERS else jobs, scheduler, progress, out)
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
        work = _Batch(checked, settings, call, batches, bool(predict_each_other))
        history = partial(scan_history, record, checked, settings, call)
        results = runner.run("scan", record, work, [(number,) for number in range(len(batches))], history)
        return _result(work, results, record, notes)
