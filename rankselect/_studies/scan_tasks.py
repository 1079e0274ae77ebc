"""A scan's tasks: a few responses each, fitted and tested."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from rankselect._data.checked_input import CheckedInput
from rankselect._data.names import names_at
from rankselect._data.problem import Problem
from rankselect._errors import RankSelectError
from rankselect._methods.estimate import Estimate
from rankselect._methods.record import MethodCall
from rankselect._methods.registry import run_method
from rankselect._methods.significance import SharedNull, own_p_value, shareable_scores
from rankselect._methods.together import solve_ahead
from rankselect._methods.workspace import Workspace
from rankselect._notes import Note, NoteLog
from rankselect._options import Settings
from rankselect._results.naming import software_line
from rankselect._studies.runner.outcome import Key
from rankselect._types import Ints

_FEWEST_SHARING = 4  # for fewer responses, draws of their own cost less than all those of a shared null

Stored = dict[str, Any]  # one response's result, or its `error`, as a study folder holds it


class Batch(NamedTuple):
    """Responses with the same missing rows, by their numbers. `alike` counts all those in the scan."""

    numbers: list[int]
    alike: int


def batches_of(checked: CheckedInput, most: int) -> list[Batch]:
    """Responses with the same missing rows go together, since only they can share a pass over X."""
    by_gaps: dict[bytes, list[int]] = {}
    for number, y in enumerate(checked.responses):
        by_gaps.setdefault(pd.isna(y.to_numpy()).tobytes(), []).append(number)
    batches = []
    for numbers in by_gaps.values():
        for start in range(0, len(numbers), most):
            batches.append(Batch(numbers[start : start + most], len(numbers)))
    return batches


def _names(space: Workspace, terms: Ints) -> list[str | int]:
    names = names_at(space.problem.encoding.terms, terms)
    return [name if isinstance(name, str | int) else str(name) for name in names]


def _stored(space: Workspace, estimate: Estimate, notes: list[Note]) -> Stored:
    order = estimate.strongest_first(space.task.scale)
    stored: Stored = {
        "n": space.design.n,
        "lam": float(estimate.lam),
        "intercept": float(estimate.intercept),
        "violation": float(estimate.violation),
        "term": _names(space, order),
        "coef": estimate.coef[order].tolist(),
        "kept": space.penalty.kept[order].tolist(),
        "notes": [note.stored() for note in notes],
    }
    posterior = estimate.posterior
    if posterior is not None:
        stored["probability"] = posterior.probability[order].tolist()
        stored["sets"] = [
            [_names(space, terms), posterior.probability[terms].tolist(), float(chance)]
            for terms, chance, _ in posterior.sets
            if not estimate.coef[terms].any()
        ]
    return stored


@contextmanager
def _fault_kept(fits: dict[str, Stored], number: int) -> Iterator[None]:
    """A response that cannot be fitted does not stop the others."""
    try:
        yield
    except RankSelectError as error:
        fits[str(number)] = {"error": str(error)}


@dataclass(frozen=True)
class ScanTasks:
    """Each process draws a shared null once, and keeps it in `_nulls` while the rows stay the same."""

    checked: CheckedInput
    settings: Settings
    call: MethodCall
    batches: list[Batch]
    predict_each_other: bool
    _nulls: dict[bytes, SharedNull] = field(default_factory=dict)

    def _workspace(self, number: int, earlier: dict[int, Workspace]) -> Workspace:
        y = self.checked.responses[number]
        problem = self.checked.problem(y)
        if self.predict_each_other and y.name in self.checked.in_x:
            problem = problem.barring(problem.encoding.terms_of(y.name, "response"))
        engine = next((space.engine for space in earlier.values() if space.design is problem.design), None)
        return Workspace(problem, self.settings, choice_only=True, engine=engine)

    def _shared_null(self, problem: Problem, space: Workspace) -> SharedNull:
        rows = np.asarray(problem.origin.used).tobytes()
        null = self._nulls.get(rows)
        if null is None:
            null = SharedNull(Workspace(problem, self.settings, engine=space.engine))
            self._nulls.clear()
            self._nulls[rows] = null
        return null

    def _p_values(self, batch: Batch, spaces: dict[int, Workspace]) -> dict[int, float]:
        found = {}
        if spaces and batch.alike >= _FEWEST_SHARING:
            first = next(iter(spaces))
            problem = self.checked.problem(self.checked.responses[first])
            sharing = {}
            for number, space in spaces.items():
                is_alike = space.design is problem.design and np.array_equal(space.penalty.kept, problem.penalty.kept)
                scores = shareable_scores(space) if is_alike else None
                if scores is not None:
                    sharing[number] = scores
            if sharing:
                null = self._shared_null(problem, spaces[first])
                p_values = null.p_values([spaces[number] for number in sharing], list(sharing.values()))
                found = dict(zip(sharing, p_values, strict=True))
        return found | {number: own_p_value(space) for number, space in spaces.items() if number not in found}

    def add_p_values(self, batch: Batch, fits: dict[str, Stored], ready: dict[int, Workspace]) -> None:
        """To the fits that lack one, as those in a folder of format 2 do. Some have their workspaces `ready`."""
        if not self.settings.intercept:  # the means of a column and a response are no association between them
            replace(self, settings=replace(self.settings, intercept=True)).add_p_values(batch, fits, {})
            return
        spaces: dict[int, Workspace] = {}
        with NoteLog(quiet=True).collecting():
            for number in batch.numbers:
                if not {"error", "p_value"} & fits[str(number)].keys():
                    with _fault_kept(fits, number):
                        spaces[number] = ready.get(number) or self._workspace(number, spaces)
            for number, p_value in self._p_values(batch, spaces).items():
                fits[str(number)]["p_value"] = p_value

    def __call__(self, key: Key) -> dict[str, Any]:
        batch = self.batches[int(key[0])]
        logs = {number: NoteLog(quiet=True) for number in batch.numbers}
        fits: dict[str, Stored] = {}
        spaces: dict[int, Workspace] = {}
        for number in batch.numbers:
            with _fault_kept(fits, number), logs[number].collecting():
                spaces[number] = self._workspace(number, spaces)
        solve_ahead([(space, logs[number]) for number, space in spaces.items()], self.call)
        ran = []
        for number, space in spaces.items():
            with _fault_kept(fits, number), logs[number].collecting() as notes:
                estimate = run_method(space, self.call)
                ran.append((space, estimate))
                fits[str(number)] = _stored(space, estimate, notes)
        self.add_p_values(batch, fits, spaces)
        return {"fits": fits, "software": software_line(ran[:1])}
