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
from rankselect._notes import Note, NoteLog, in_prose, note_kind, notify
from rankselect._options import Options, Settings
from rankselect._results.comparison import Comparison
from rankselect._results.findings import Findings
from rankselect._results.fit import Fit
from rankselect._results.naming import named_fit
from rankselect._results.stability import Stability
from rankselect._signatures import with_shared_options
from rankselect._studies.contenders import Contender
from rankselect._studies.lineup import lineups
from rankselect._studies.runner import Runner
from rankselect._studies.stability import CUTOFF, PAIRS, check_protocol, stability_of
from rankselect._types import Column, LadSolver, RankRule, Table


def _stands_out(space: Workspace) -> bool | None:
    try:
        return anything_stands_out(space) if space.penalty.paying.any() else None
    except RankSelectError:  # too few groups for the test
        return None


@note_kind()
def needs_stability(option: str) -> str:
    return f"The option {option} has no effect without stability=True."


def _comparison(
    space: Workspace, fits: dict[str, Fit], stabilities: dict[str, Stability], notes: list[Note]
) -> Comparison:
    problem = space.problem
    folds = None
    if any(fit.cv is not None for fit in fits.values()):
        folds = pd.Series(space.folds + 1, index=problem.labels, name="fold")
    selector = Findings(fits, None).selector
    stands_out = selector.settings["signal"] if selector else _stands_out(space)
    drawn = pd.Index(Findings(fits, stands_out).drawn_terms())
    values = pd.DataFrame(space.design.x.columns(problem.encoding.terms.get_indexer(drawn)), columns=drawn)
    response = pd.Series(problem.y, name=problem.response)
    warnings = tuple(note for note in notes if note.weight != "remark")  # the fits hold the remarks
    return Comparison(fits, folds, stabilities, in_prose(warnings), stands_out, response, values, warnings)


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
    with NoteLog().collecting() as notes:
        space = Workspace(prepare(X, y, settings), settings)
        plan = plan_for(records, lam, alpha=alpha, fdr=fdr, solver=solver)
        is_set = {"pairs": pairs != PAIRS, "cutoff": cutoff != CUTOFF, "scheduler": scheduler is not None}
        for name in is_set:
            if is_set[name] and not stability:
                notify(needs_stability(name))
        estimates = {label: call.run(space) for label, call in plan.items()}
        if RANK_LASSO in records and not space.design.x.on_disk:  # the report draws its path
            path = space.path(space.ranks, space.penalty)
            estimates[RANK_LASSO.label] = replace(estimates[RANK_LASSO.label], path=path)
        space.note_unused_options(list(plan))
        fits = {label: named_fit(space, plan[label].record, estimate, notes) for label, estimate in estimates.items()}
        (lineup,) = lineups([Contender(call) for call in plan.values()], settings, lambda _: [space.problem])
        stabilities = stability_of(lineup, pairs, cutoff, runner, notes) if stability else {}
        return _comparison(space, fits, stabilities, notes)
