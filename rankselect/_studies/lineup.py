"""Several methods on the same rows, each with its own settings, run so that one that fails does not stop the others."""

from __future__ import annotations

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, replace
from functools import cache
from typing import Generic, NamedTuple, TypeVar

import numpy as np

from rankselect._data.problem import Problem
from rankselect._engines.choice import ready_engine
from rankselect._errors import RankSelectError, RankSelectWarning
from rankselect._methods.estimate import Estimate
from rankselect._methods.record import MethodCall
from rankselect._methods.workspace import Workspace
from rankselect._notes import notify, unused_option
from rankselect._options import Settings
from rankselect._studies.contenders import Contender
from rankselect._studies.fingerprint import fingerprint
from rankselect._studies.runner.outcome import error_text
from rankselect._types import Ints

Value = TypeVar("Value")


@dataclass(frozen=True, eq=False)
class Entrant:
    """Methods with the very same `problem` and `settings` share a workspace, and so their common fits."""

    call: MethodCall
    problem: Problem
    settings: Settings
    own_options: tuple[str, ...] = ()


class Fitted(NamedTuple):
    space: Workspace
    estimate: Estimate


@dataclass(frozen=True)
class Run(Generic[Value]):
    """`space` has the study's own settings. Each method is in `errors`, or else in `fitted` and `values`."""

    space: Workspace
    fitted: dict[str, Fitted]
    values: dict[str, Value]
    errors: dict[str, str]


@dataclass(frozen=True, eq=False)
class Lineup:
    """`problem` and `settings` are the study's own. Every entrant's problem has the same rows and terms."""

    problem: Problem
    settings: Settings
    entrants: dict[str, Entrant]

    def _changed(self, of_problem: Callable[[Problem], Problem], of_settings: Callable[[Settings], Settings]) -> Lineup:
        """What was shared stays shared."""
        new_problem = cache(of_problem)
        new_settings = cache(of_settings)
        entrants = {
            name: replace(each, problem=new_problem(each.problem), settings=new_settings(each.settings))
            for name, each in self.entrants.items()
        }
        return Lineup(new_problem(self.problem), new_settings(self.settings), entrants)

    def on_ready_engines(self, *, here: bool) -> Lineup:
        def ready(settings: Settings) -> Settings:
            engine = ready_engine(settings.engine, here=here, on_disk=self.problem.design.x.on_disk)
            return replace(settings, engine=engine)

        return self._changed(lambda problem: problem, ready)

    def take(self, rows: Ints, seed: int) -> Lineup:
        """These rows alone, from which all is learned again."""
        clusters = self.problem.rows.take(rows).cluster_count

        def for_part(settings: Settings) -> Settings:
            own_offset = settings.seed - self.settings.seed  # of a method with a seed of its own
            return settings.for_part(clusters, (seed + own_offset) % 2**32)

        return self._changed(lambda problem: problem.take(rows), for_part)

    def narrowed(self, columns: Ints) -> Lineup:
        """These columns, and any that a method keeps."""
        for each in self.entrants.values():
            columns = np.union1d(columns, np.flatnonzero(each.problem.penalty.kept))
        return self._changed(lambda problem: problem.narrowed(columns), lambda settings: settings)

    def only(self, names: Collection[str]) -> Lineup:
        return replace(self, entrants={name: each for name, each in self.entrants.items() if name in names})

    def run(self, use: Callable[[str, Fitted], Value]) -> Run[Value]:
        """For a part of the rows, where only what each method chooses matters."""
        run = self.fit(use, choice_only=True)
        self.note_unused_options(run)
        return run

    def fit(self, use: Callable[[str, Fitted], Value], *, choice_only: bool) -> Run[Value]:
        """Fit each method and `use` it at once, since a user's function may return one object that it refits.

        If every method fails, the first error is raised.
        """
        shared = Workspace(self.problem, self.settings, choice_only=choice_only)
        run: Run[Value] = Run(shared, {}, {}, {})
        errors = []
        for name, each in self.entrants.items():
            try:
                space = shared
                if each.own_options:
                    space = Workspace(each.problem, each.settings, choice_only=choice_only)
                fitted = Fitted(space, each.call.run(space))
                run.values[name] = use(name, fitted)
                run.fitted[name] = fitted
            except RankSelectWarning:  # the caller has asked for warnings as errors
                raise
            except Exception as error:
                errors.append(error)
                run.errors[name] = error_text(error)
        if not run.fitted:
            raise errors[0]
        return run

    def note_unused_options(self, run: Run[Value]) -> None:
        for name, (space, _) in run.fitted.items():
            for option in space.settings.unused(space.stages):
                if option in self.entrants[name].own_options:
                    notify(unused_option(option, name))
        if not run.errors:  # a method that failed may have been the one to read an option
            run.space.note_unused_options(list(run.fitted), beside=[space for space, _ in run.fitted.values()])


def _own_problem(contender: Contender, own: Problem, shared: Problem) -> Problem:
    if not own.labels.equals(shared.labels) or not own.encoding.terms.equals(shared.encoding.terms):
        raise RankSelectError(
            f"The options of {contender.name} ({', '.join(contender.options)}) change which rows or predictors are "
            "fitted, and the methods must share those. Give them to the study."
        )
    if fingerprint(own) == fingerprint(shared):
        return shared  # so that workers get one copy of X
    return own


def lineups(
    contenders: Sequence[Contender],
    settings: Settings,
    problems_under: Callable[[Settings], list[Problem]],
    *,
    here: bool = True,
) -> list[Lineup]:
    """One for each response. The data are checked again for a method with options of its own.

    `here` says that the fits will run on this machine.
    """
    found = [Lineup(problem, settings, {}) for problem in problems_under(settings)]
    for each in contenders:
        own_settings = settings
        problems = [lineup.problem for lineup in found]
        if each.options:
            own_settings = replace(settings, **each.options)
            pairs = zip(problems_under(own_settings), problems, strict=True)
            problems = [_own_problem(each, own, shared) for own, shared in pairs]
        each.call.check_ahead(own_settings, on_disk=problems[0].design.x.on_disk, here=here)
        for lineup, problem in zip(found, problems, strict=True):
            lineup.entrants[each.name] = Entrant(each.call, problem, own_settings, tuple(each.options))
    return found
