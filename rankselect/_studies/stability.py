"""Stability selection by complementary half-samples (Shah and Samworth, 2013)."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Unpack

import numpy as np
import pandas as pd

from rankselect._data.checked_input import prepare
from rankselect._data.problem import Problem
from rankselect._data.rows import MIN_ROWS
from rankselect._errors import RankSelectError, check_share
from rankselect._notes import Note, NoteLog, in_prose, notify
from rankselect._options import Options, Settings
from rankselect._results.naming import software_line
from rankselect._results.stability import Stability
from rankselect._signatures import with_shared_options
from rankselect._studies.contenders import Contender, contender, entries
from rankselect._studies.lineup import Lineup, lineups
from rankselect._studies.runner import Results, Runner, check_repeats, task_seed
from rankselect._studies.runner.outcome import Key
from rankselect._types import AnyMethod, Column, Table

PAIRS = 50
CUTOFF = 0.75


@dataclass(frozen=True)
class _Pair:
    lineup: Lineup

    def __call__(self, key: Key) -> dict[str, Any]:
        rng = np.random.default_rng(task_seed(self.lineup.settings.seed, key))
        rows = self.lineup.problem.rows
        half = rows.cluster_count // 2
        runs = []
        for part in rows.split(rng, half, half):
            seen = self.lineup.take(part, int(rng.integers(2**32)))
            runs.append(seen.run(lambda _, fitted: fitted.estimate.active.tolist()))
        first, second = runs
        both = [name for name in first.values if name in second.values]
        return {
            "selected": {name: [*first.values[name], *second.values[name]] for name in both},
            "errors": first.errors | second.errors,
            "software": software_line(first.fitted.values()),
        }


def check_protocol(pairs: int, cutoff: float) -> None:
    check_repeats("pairs", pairs, 100)
    check_share("cutoff", cutoff)


def _bound(mean_size: float, searched: int, cutoff: float) -> float | None:
    """On the expected number of false findings. It says nothing at a cutoff of 1/2 or less, or if it reaches p."""
    margin = 2 * cutoff - 1
    if mean_size**2 >= margin * searched**2:
        return None
    return mean_size**2 / (margin * searched)


def _stability(name: str, problem: Problem, results: Results, cutoff: float, notes: list[Note]) -> Stability:
    by_pair = [value["selected"][name] for value in results.values.values() if name in value["selected"]]
    chosen = np.array([term for terms in by_pair for term in terms], np.intp)
    share = np.bincount(chosen, minlength=problem.design.p) / (2 * len(by_pair))
    size = float(share[problem.penalty.paying].sum())
    searched = int(problem.penalty.paying.sum())
    terms = problem.encoding.terms.rename("term")
    failures = results.failures_by_method(["pair"])
    failed = failures.pop("method")
    return Stability(
        method=name,
        frequencies=pd.Series(share, index=terms, name=name),
        cutoff=cutoff,
        bound=_bound(size, searched, cutoff),
        mean_size=size,
        pairs=len(by_pair),
        failures=failures[failed.isna() | (failed == name)].reset_index(drop=True),
        software=results.software,
        notes=in_prose(notes),
        adjusted=tuple(terms[problem.penalty.kept]),
    )


def stability_of(lineup: Lineup, pairs: int, cutoff: float, runner: Runner, notes: list[Note]) -> dict[str, Stability]:
    """Of each method that ran on some pair. `notes` is where the caller is collecting them."""
    rows = lineup.problem.rows
    rows.require_clusters(2 * MIN_ROWS, "Stability selection")
    notify(rows.divided_labels_note("Half-samples"))
    work = _Pair(lineup.on_ready_engines(here=runner.scheduler is None))
    results = runner.run("stability", {}, work, [(pair,) for pair in range(pairs)])
    ran = {name for value in results.values.values() for name in value["selected"]}
    return {
        name: _stability(name, each.problem, results, cutoff, notes)
        for name, each in lineup.entrants.items()
        if name in ran
    }


def _the_method(method: AnyMethod, options: Mapping[str, Any] | None) -> Contender:
    found = list(entries(method))
    if len(found) != 1:
        raise RankSelectError("stability takes one method. For several, use compare with stability=True.")
    name, given = found[0]
    if not options:
        return contender(name, given)
    if isinstance(given, str):
        given = {"method": given}
    if not isinstance(given, Mapping):
        raise RankSelectError("method_options is for our methods. Set the options of your own in the method itself.")
    return contender(name, {**given, **options})


@with_shared_options
def stability(
    X: Table,
    y: Column,
    *,
    method: AnyMethod = "thrL",
    method_options: Mapping[str, Any] | None = None,
    pairs: int = PAIRS,
    cutoff: float = CUTOFF,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: bool | None = None,
    **options: Unpack[Options],
) -> Stability:
    """How often a method selects each predictor, over random splits of the rows or groups into halves.

    Each half repeats everything: filling gaps, ranks, standardisation, lambda and cross-validation.

    Parameters
    ----------
    X, y
        As in `rank_lasso`.
    method : AnyMethod, default "thrL"
        One method, in any form that `compare` takes.
    method_options : mapping, optional
        The method's own arguments, such as ``{"lam": "permutation"}``.
    pairs : int, default 50
        How many times to split.
    cutoff : float, default 0.75
        The frequency that counts as stable.
    jobs : int, optional
        Local worker processes; all cores by default.
    scheduler : str, optional
        The address of a Dask scheduler to use instead.
    progress : bool, optional
        Show a progress bar; by default, on a terminal.
    **options

    Returns
    -------
    Stability
        The frequencies, and a bound on false findings.

    Examples
    --------
    >>> float(rs.stability(data.X, data.y, method="rL", pairs=5, jobs=1).frequencies["x1"])
    1.0
    """
    chosen = _the_method(method, method_options)
    runner = Runner(jobs, scheduler, progress)
    check_protocol(pairs, cutoff)
    with NoteLog().collecting() as notes:
        here = scheduler is None
        (lineup,) = lineups([chosen], Settings.of(options), lambda settings: [prepare(X, y, settings)], here=here)
        return stability_of(lineup, pairs, cutoff, runner, notes)[chosen.name]
