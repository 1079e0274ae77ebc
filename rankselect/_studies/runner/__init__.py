"""One runner for all repeated work. A task is named by its key, which alone decides its random numbers."""

import multiprocessing
import sys
import zlib
from collections.abc import Callable, Generator, Sequence
from contextlib import ExitStack, closing
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from rankselect._errors import RankSelectError, check_whole
from rankselect._notes import note_kind, notify, tallied
from rankselect._studies.fingerprint import fingerprint
from rankselect._studies.runner.history import History
from rankselect._studies.runner.outcome import Key, Outcome, Work
from rankselect._types import PathLike

MAX_TASKS = 10_000_000
_GIVE_UP_AFTER = 25
_MOST_NOTES = 5


def task_seed(seed: int, key: Key) -> np.random.SeedSequence:
    numbers = [zlib.crc32(part.encode()) if isinstance(part, str) else part for part in key]
    return np.random.SeedSequence([seed, *numbers])


def check_repeats(name: str, repeats: int, tasks_each: int) -> int:
    return check_whole(name, repeats, 1, MAX_TASKS // tasks_each)


@dataclass(frozen=True)
class Results:
    """`values` is in the order of the keys, however the tasks were shared out."""

    values: dict[Key, Any]
    errors: dict[Key, str]
    method_errors: list[tuple[Key, str, str]]  # the task, the method and its error

    def failures(self, key_names: Sequence[str]) -> pd.DataFrame:
        rows = [(*key, error) for key, error in self.errors.items()]
        return pd.DataFrame(rows, columns=[*key_names, "error"])

    def failures_by_method(self, key_names: Sequence[str]) -> pd.DataFrame:
        """A task that failed as a whole names no method."""
        rows: list[tuple[Any, ...]] = [(*key, error, None) for key, error in self.errors.items()]
        rows += [(*key, error, method) for key, method, error in self.method_errors]
        return pd.DataFrame(rows, columns=[*key_names, "error", "method"])

    @property
    def software(self) -> list[str]:
        return sorted({value["software"] for value in self.values.values()})


@dataclass(frozen=True)
class Runner:
    jobs: int | None = None
    scheduler: str | None = None
    progress: bool | None = None
    out: PathLike | None = None

    def __post_init__(self) -> None:
        if self.jobs is not None:
            check_whole("jobs", self.jobs, 1, 1024)

    def _outcomes(self, work: Work, keys: Sequence[Key]) -> Generator[Outcome, None, None]:
        from rankselect._studies.runner import cluster, local

        if self.scheduler is not None and keys:
            return cluster.on_cluster(work, keys, self.scheduler)
        jobs = self.jobs or local.core_count()
        # A worker of a multiprocessing pool may not start workers of its own.
        if jobs == 1 or multiprocessing.current_process().daemon:
            return local.in_this_process(work, keys)
        return local.on_local_workers(work, keys, jobs)

    def _progress_bar(self, study: str, done: int, total: int) -> Any:
        from tqdm import tqdm

        on_a_terminal = sys.stderr.isatty()
        shown = on_a_terminal if self.progress is None else self.progress
        seconds = 0.1 if on_a_terminal else 10
        return tqdm(desc=study, total=total, initial=done, smoothing=0, mininterval=seconds, disable=not shown)

    def run(
        self,
        study: str,
        settings: dict[str, Any],
        work: Work,
        keys: Sequence[Key],
        history: Callable[[], History] | None = None,
    ) -> Results:
        """`work` holds all that the tasks depend on, so its fingerprint decides whether a folder is this study's.

        `history` is asked for only if the folder has an earlier format.
        """
        with ExitStack() as stack:
            store = None
            done = {}
            if self.out is not None:
                from rankselect._studies.runner.store import Study, open_store

                wanted = Study(study, settings, fingerprint(work), keys, history)
                store = stack.enter_context(open_store(self.out, wanted))
                done = {key: store.finished[key] for key in keys if key in store.finished}
            bar = self._progress_bar(study, len(done), len(keys))
            stack.callback(bar.close)
            failed = 0
            waiting = [key for key in keys if key not in done]
            for outcome in stack.enter_context(closing(self._outcomes(work, waiting))):
                done[outcome.key] = outcome
                if store:
                    store.add(outcome)
                if outcome.error is not None:
                    failed += 1
                    bar.set_postfix(failed=failed, refresh=False)
                    if failed == len(done) == min(_GIVE_UP_AFTER, len(keys)):
                        raise RankSelectError(f"All of the first {failed} tasks failed. {outcome.error}")
                bar.update()
        return _collect([done[key] for key in keys])


@note_kind()
def given_in_tasks(count: int, tasks: int, note: str) -> str:
    return f"In {count:,} of {tasks:,} tasks: {note}"


@note_kind()
def tasks_failed(count: int, tasks: int, first_error: str) -> str:
    return f"{count:,} of {tasks:,} tasks failed and are left out of the results. {first_error}"


@note_kind()
def method_failed_in_tasks(method: str, count: int, tasks: int, first_error: str) -> str:
    return f"{method} failed in {count:,} of {tasks:,} tasks, which are left out of its results. {first_error}"


def _collect(outcomes: list[Outcome]) -> Results:
    for note, count in tallied(note for outcome in outcomes for note in outcome.warnings)[:_MOST_NOTES]:
        notify(given_in_tasks(count, len(outcomes), str(note)))
    errors = {outcome.key: outcome.error for outcome in outcomes if outcome.error is not None}
    if errors:
        notify(tasks_failed(len(errors), len(outcomes), next(iter(errors.values()))))
    method_errors = [(each.key, *failed) for each in outcomes for failed in each.method_errors.items()]
    for method in dict.fromkeys(method for _, method, _ in method_errors):
        texts = [error for _, name, error in method_errors if name == method]
        notify(method_failed_in_tasks(method, len(texts), len(outcomes), texts[0]))
    values = {outcome.key: outcome.value for outcome in outcomes if outcome.error is None}
    return Results(values, errors, method_errors)
