"""Stability selection by complementary half-samples (Shah and Samworth, 2013)."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, Unpack

import numpy as np
import pandas as pd

from rankselect._data.checked_input import prepare
from rankselect._data.problem import Problem
from rankselect._data.rows import MIN_ROWS
from rankselect._engines.choice import ready_engine
from rankselect._errors import check_share
from rankselect._methods.registry import Plan, checked_call, find_method, run_methods
from rankselect._methods.workspace import Workspace
from rankselect._notes import Note, NoteLog, in_prose, notify
from rankselect._options import Options, Settings
from rankselect._results.naming import software_line
from rankselect._results.stability import Stability
from rankselect._signatures import with_shared_options
from rankselect._studies.runner import Runner, check_repeats, task_seed
from rankselect._studies.runner.outcome import Key
from rankselect._types import Column, Method, Table

PAIRS, CUTOFF = 50, 0.75


@dataclass(frozen=True)
class _Pair:
    problem: Problem
    settings: Settings
    plan: Plan

    def __call__(self, key: Key) -> dict[str, Any]:
        rng, half = np.random.default_rng(task_seed(self.settings.seed, key)), self.problem.rows.cluster_count // 2
        selected: dict[str, list[int]] = {label: [] for label in self.plan}
        ran = []
        for rows in self.problem.rows.split(rng, half, half):
            space = Workspace(
                self.problem.take(rows), self.settings.for_part(half, int(rng.integers(2**32))), choice_only=True
            )
            for label, estimate in run_methods(space, self.plan).items():
                ran.append((space, estimate))
                selected[label] += np.flatnonzero(estimate.coef).tolist()
        return {"selected": selected, "software": software_line(ran)}


def check_protocol(pairs: int, cutoff: float) -> None:
    check_repeats("pairs", pairs, 100)
    check_share("cutoff", cutoff)


def stability_of(
    space: Workspace, plan: Plan, pairs: int, cutoff: float, runner: Runner, notes: list[Note]
) -> dict[str, Stability]:
    """`notes` is where the caller is collecting them."""
    space.rows.require_clusters(2 * MIN_ROWS, "Stability selection")
    notify(space.rows.divided_labels_note("Half-samples"))
    work = _Pair(space.problem, replace(space.settings, engine=ready_engine(space.engine.name)), plan)
    results = runner.run("stability", {}, work, [(pair,) for pair in range(pairs)])
    searched, terms, stabilities = space.penalty.paying, space.problem.encoding.terms.rename("term"), {}
    for label in plan:
        chosen = np.array([term for value in results.values.values() for term in value["selected"][label]], np.intp)
        share = np.bincount(chosen, minlength=space.design.p) / (2 * len(results.values))
        size, p = float(share[searched].sum()), int(searched.sum())
        applies = cutoff > 0.5 and size**2 < (2 * cutoff - 1) * p**2
        stabilities[label] = Stability(
            method=label,
            frequencies=pd.Series(share, index=terms, name=label),
            cutoff=cutoff,
            bound=size**2 / ((2 * cutoff - 1) * p) if applies else None,
            mean_size=size,
            pairs=len(results.values),
            failures=results.failures(["pair"]),
            software=results.software,
            notes=in_prose(notes),
            adjusted=tuple(terms[space.penalty.kept]),
        )
    return stabilities


@with_shared_options
def stability(
    X: Table,
    y: Column,
    *,
    method: Method = "thrL",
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
    method : str, default "thrL"
        A label, as in `compare`.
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
    record = find_method(method)
    label = record.label
    runner = Runner(jobs, scheduler, progress)
    settings = Settings.of(options)
    plan = {label: checked_call(record, method_options)}
    check_protocol(pairs, cutoff)
    with NoteLog().collecting() as notes:
        space = Workspace(prepare(X, y, settings), settings)
        return stability_of(space, plan, pairs, cutoff, runner, notes)[label]
