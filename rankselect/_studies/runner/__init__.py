"""One runner for all repeated work. A task is named by its key, which alone decides its random numbers."""

import multiprocessing
import sys
import zlib
from collections.abc import Generator, Sequence
from contextlib import ExitStack, closing
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from rankselect._errors import RankSelectError, check_whole
from rankselect._notes import note_kind, notify, tallied
from rankselect._studies.runner.outcome import Key, Outcome, Work
from rankselect._types import PathLike

MAX_TASKS = 10_000_000
_GIVE_UP_AFTER = 25
_MOST_NOTES = 5


def task_seed(seed: int, key: Key) -> np.random.SeedSequence:
    return np.random.SeedSequence([seed, *(zlib.crc32(p.encode()) if isinstance(p, str) else p for p in key)])


def check_repeats(name: str, repeats: int, tasks_each: int) -> int:
    return check_whole(name, repeats, 1, max(1, MAX_TASKS // tasks_each))


@dataclass(frozen=True)
class Results:
    """`values` is in the order of the keys, however the tasks were shared out."""

    values: dict[Key, Any]
    errors: dict[Key, str]

    def failures(self, key_names: Sequence[str]) -> pd.DataFrame:
        return pd.DataFrame([(*key, error) for key, error in self.errors.items()], columns=[*key_names, "error"])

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
        # A worker of a multiprocessing pool may not start workers of its own.
        jobs = 1 if multiprocessing.current_process().daemon else self.jobs or local.core_count()
        return local.in_this_process(work, keys) if jobs == 1 else local.on_local_workers(work, keys, jobs)

    def run(
        self, study: str, settings: dict[str, Any], work: Work, keys: Sequence[Key], corrected: Sequence[str] = ()
    ) -> Results:
        """`corrected` names whatever in this study gave other results in format 1."""
        from tqdm import tqdm

        from rankselect._studies.runner.store import open_store

        with ExitStack() as stack:
            store = (
                None
                if self.out is None
                else stack.enter_context(open_store(self.out, study, settings, keys, corrected))
            )
            done = {key: store.finished[key] for key in keys if key in store.finished} if store else {}
            bar = tqdm(
                desc=study,
                total=len(keys),
                initial=len(done),
                smoothing=0,
                mininterval=0.1 if sys.stderr.isatty() else 10,
                disable=None if self.progress is None else not self.progress,
            )
            stack.callback(bar.close)
            failed = 0
            for outcome in stack.enter_context(closing(self._outcomes(work, [k for k in keys if k not in done]))):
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


def _collect(outcomes: list[Outcome]) -> Results:
    for note, count in tallied(note for outcome in outcomes for note in outcome.warnings)[:_MOST_NOTES]:
        notify(given_in_tasks(count, len(outcomes), str(note)))
    errors = {outcome.key: outcome.error for outcome in outcomes if outcome.error is not None}
    if errors:
        notify(tasks_failed(len(errors), len(outcomes), next(iter(errors.values()))))
    return Results({outcome.key: outcome.value for outcome in outcomes if outcome.error is None}, errors)
