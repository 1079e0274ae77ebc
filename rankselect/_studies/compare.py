"""Several methods side by side on one data set."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Unpack

import pandas as pd

from rankselect._data.checked_input import prepare
from rankselect._errors import RankSelectError, check_choice, check_flag
from rankselect._methods.lad import SOLVERS
from rankselect._methods.lassos import RANK_LASSO
from rankselect._methods.permutation import anything_stands_out
from rankselect._methods.registry import PAPER_METHODS, find_methods, plan_for
from rankselect._methods.selection.selector import SELECT
from rankselect._methods.workspace import Workspace
from rankselect._options import Options, Settings
from rankselect._results.comparison import Comparison
from rankselect._results.findings import Findings
from rankselect._results.naming import named_fit
from rankselect._signatures import with_shared_options
from rankselect._studies.runner import Runner
from rankselect._studies.stability import CUTOFF, PAIRS, check_protocol, stability_of
from rankselect._types import Column, LadSolver, RankRule, Table


def _stands_out(space: Workspace) -> bool | None:
    try:
        return anything_stands_out(space) if space.penalty.paying.any() else None
    except RankSelectError:  # too few groups for the test
        return None


@with_shared_options
def compare(
    X: Table,
    y: Column,
    *,
    methods: Iterable[str] = PAPER_METHODS,
    select: bool = False,
    fdr: float | None = None,
    lam: float | RankRule | Mapping[str, float | RankRule] | None = None,
    alpha: float | None = None,
    solver: LadSolver = "auto",
    stability: bool = False,
    pairs: int = PAIRS,
    cutoff: float = CUTOFF,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: bool | None = None,
    **options: Unpack[Options],
) -> Comparison:
    """Run several methods with the same folds. X crosses to the engine once, and common fits are shared.

    Parameters
    ----------
    X, y
        As in `rank_lasso`.
    methods : iterable of str
        Labels from rL, arL, cvrL, thrL, LAD, cv and select; the paper's five by default.
    select : bool, default False
        Put `select` beside them, and lead the report with its probabilities.
    fdr : float, optional
        As in `select`.
    lam : float, str or mapping, optional
        For every method that takes that value, or by method, as in ``{"rL": 0.05, "cv": "cv1se"}``.
    alpha, solver
        As in `rank_lasso` and `lad_lasso`.
    stability : bool, default False
        Also run stability selection for each method.
    pairs, cutoff, jobs, scheduler, progress
        As in `stability`.
    **options

    Returns
    -------
    Comparison
        `Comparison.write` makes its report.

    Examples
    --------
    >>> result = rs.compare(data.X, data.y, select=True)
    >>> sorted(result.selected["select"])
    ['x1', 'x2', 'x3']
    """
    check_choice("solver", solver, SOLVERS)
    check_flag("select", select)
    check_protocol(pairs, cutoff)
    records = find_methods(methods)
    if select and SELECT not in records:
        records.append(SELECT)
    runner = Runner(jobs, scheduler, progress)
    settings = Settings.of(options)
    space = Workspace(prepare(X, y, settings), settings)
    with space.noting():
        plan = plan_for(records, lam, alpha=alpha, fdr=fdr, solver=solver)
    for name, is_set in {
        "pairs": pairs != PAIRS,
        "cutoff": cutoff != CUTOFF,
        "scheduler": scheduler is not None,
    }.items():
        space.note(f"The option {name} has no effect without stability=True." if is_set and not stability else None)
    estimates = {label: call.run(space) for label, call in plan.items()}
    if RANK_LASSO in records and not space.design.x.on_disk:  # the report draws its path
        path = space.path(space.ranks, space.penalty)
        estimates[RANK_LASSO.label] = replace(estimates[RANK_LASSO.label], path=path)
    labels = list(plan)
    space.note_unused_options(labels)
    fits = {label: named_fit(space, plan[label].record, estimate) for label, estimate in estimates.items()}
    problem, used_folds = space.problem, any(fit.cv is not None for fit in fits.values())
    folds = pd.Series(space.folds + 1, index=problem.labels, name="fold") if used_folds else None
    stabilities = stability_of(space, plan, pairs, cutoff, runner) if stability else {}
    notes = [note for note in space.notes if note not in space.remarks] + (
        stabilities[labels[0]].notes if stability else []
    )
    selector = Findings(fits, None).selector
    stands_out = selector.settings["signal"] if selector else _stands_out(space)
    drawn = pd.Index(Findings(fits, stands_out).drawn_terms())
    values = pd.DataFrame(space.design.x.columns(problem.encoding.terms.get_indexer(drawn)), columns=drawn)
    response = pd.Series(problem.y, name=problem.response)
    return Comparison(
        fits, folds, stabilities, list(dict.fromkeys(notes)), stands_out, response, values, problem.origin.reading_notes
    )
