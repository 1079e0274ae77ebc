"""R beside Python, on the user's own data and the same folds."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any, Unpack

import numpy as np
import pandas as pd

from rankselect._data.checked_input import prepare
from rankselect._data.problem import Problem
from rankselect._engines.r import bridge
from rankselect._errors import RankSelectError, check_choice
from rankselect._methods.arguments import SOLVERS
from rankselect._methods.estimate import Estimate, SolverCall
from rankselect._methods.record import MethodCall
from rankselect._methods.registry import PAPER_METHODS, Plan, find_methods, plan_for
from rankselect._methods.workspace import Workspace
from rankselect._notes import NoteLog, in_prose, notify
from rankselect._options import Options, Settings
from rankselect._provenance import with_provenance
from rankselect._results.fit import Fit
from rankselect._results.naming import named_fit
from rankselect._results.validation import EQUALLY_GOOD, MISMATCH, Validation, only_in, script_differences
from rankselect._signatures import with_shared_options
from rankselect._studies.plain_script import GLMNET_THRESH, why_it_differs
from rankselect._studies.verdicts import Judge, Verdict, has_repeated_columns, verdict_on_digits
from rankselect._types import Column, LadSolver, RankRule, Table

TIGHT_THRESH = 1e-14


def _row(r: Fit, python: Fit, stock: Fit, verdict: Verdict) -> dict[str, Any]:
    row: dict[str, Any] = {
        "verdict": verdict.name,
        "max_difference": (r.coef - python.coef).abs().max(skipna=False),
        "only_r": only_in(r, python),
        "only_python": only_in(python, r),
        "selected": len(python.selected),
    }
    for name in ("objective", "violation", "lam", "seconds"):
        for side, fit in (("r", r), ("python", python), ("stock", stock)):
            row[f"{side}_{name}"] = getattr(fit, name)
    return row | {
        "stock_difference": (stock.coef - python.coef).abs().max(),
        "stock_extra": only_in(stock, python),
        "stock_lacks": only_in(python, stock),
        "reason": verdict.reason,
    }


def _without_solver(call: MethodCall) -> MethodCall:
    return replace(call, arguments={name: value for name, value in call.arguments.items() if name != "solver"})


@dataclass(frozen=True)
class _Side:
    """What one engine made of each method, with the solver calls that it took."""

    space: Workspace
    estimates: dict[str, Estimate]
    calls: dict[str, list[SolverCall]]
    fits: dict[str, Fit]


def _run_side(problem: Problem, settings: Settings, plan: Plan, log: NoteLog) -> _Side:
    estimates = {}
    calls = {}
    with log.collecting() as notes, np.errstate(all="ignore"):  # a faulty answer may hold anything
        space = Workspace(problem, settings)
        for label, call in plan.items():
            earlier = len(space.trace)
            estimates[label] = call.run(space)
            calls[label] = space.trace[earlier:]
        if settings.engine == "r":  # once is enough
            space.note_unused_options(list(plan))
        fits = {label: named_fit(space, plan[label].record, estimates[label], notes) for label in plan}
    return _Side(space, estimates, calls, fits)


def _judged(label: str, r: _Side, python: _Side, stock: _Side) -> dict[str, Any]:
    ours = python.fits[label]
    thresh = r.space.settings.thresh or GLMNET_THRESH
    stages = list(zip(r.calls[label], python.calls[label], strict=True))
    verdict = Judge(python.space, thresh).verdict(stages, r.estimates[label], python.estimates[label])
    if not python.space.solves_exactly and not ours._record.absolute_loss:
        on_digits = verdict_on_digits(stages, thresh)
        if on_digits.name != MISMATCH or not has_repeated_columns(python.space.design):
            verdict = on_digits
    script = stock.fits.get(label, r.fits[label])
    row = _row(r.fits[label], ours, script, verdict)
    row["stock_reason"] = ""
    if verdict.name != MISMATCH and script_differences(script, ours):
        stages = list(zip(stock.calls[label], python.calls[label], strict=True))
        row["stock_reason"] = why_it_differs(stock.space, stages, not_unique=verdict.name == EQUALLY_GOOD)
    return row


@with_shared_options
@with_provenance
def validate(
    X: Table,
    y: Column,
    *,
    methods: Iterable[str] = PAPER_METHODS,
    lam: float | RankRule | Mapping[str, float | RankRule] | None = None,
    alpha: float | None = None,
    fdr: float | None = None,
    solver: LadSolver = "auto",
    **options: Unpack[Options],
) -> Validation:
    """Fit each method in R and in Python with the same folds, and judge any difference.

    R runs twice, with glmnet's factory controls: at `thresh` (1e-14 by default) for the verdict, and at
    glmnet's defaults to show what a plain R script gets. With ``exact=False`` it runs once, and Python must give its
    very digits.

    Parameters
    ----------
    X, y
        As in `rank_lasso`.
    methods, lam, alpha, fdr
        As in `compare`.
    solver : {"auto", "mte", "quantreg"}, default "auto"
        R's LAD solver.
    **options

    Returns
    -------
    Validation
        A verdict for each method, `Validation.ok`, and `Validation.coefficients`.

    Examples
    --------
    >>> rs.validate(data.X, data.y, methods="cv", lam="cv1se", l1_ratio=0.5, r_seed=1).ok
    True
    """
    records = find_methods(methods)
    settings = Settings.of(options)
    check_choice("solver", solver, SOLVERS)
    if settings.engine != "auto":
        raise RankSelectError("validate always runs both engines, so it takes no engine.")
    if settings.whole_curve is not None and not settings.whole_curve:
        raise RankSelectError("validate compares whole error curves, so it does not take whole_curve=False.")
    for record in records:
        if not settings.exact and not record.has_lambda:
            raise RankSelectError(f"exact=False has no effect on {record.label}. Validate that method without it.")
    settings = replace(settings, whole_curve=True)
    thresh = settings.thresh
    if thresh is None and settings.exact:
        thresh = TIGHT_THRESH
    with NoteLog().collecting() as notes, bridge.factory_controls():
        problem = prepare(X, y, settings)
        plan = plan_for(records, lam, alpha=alpha, fdr=fdr, solver=solver)
        by_glmnet = {label: call for label, call in plan.items() if not call.record.absolute_loss}
        python_plan = {label: _without_solver(call) for label, call in plan.items()}
        before_fitting = list(notes)
        r = _run_side(problem, replace(settings, engine="r", thresh=thresh), plan, NoteLog(before_fitting))
        python_log = NoteLog(before_fitting, quiet=True)
        # A thresh keeps the Python engine's folds exact, too.
        python = _run_side(problem, replace(settings, engine="python", thresh=thresh), python_plan, python_log)
        for note in python_log.notes:  # the verdict says what is wrong with a side
            notify(note, again=True)
        stock = r
        if thresh is not None:
            stock_log = NoteLog(before_fitting, quiet=True)
            stock = _run_side(problem, replace(settings, engine="r", thresh=None), by_glmnet, stock_log)
        with NoteLog(quiet=True).collecting(), np.errstate(all="ignore"):
            rows = [_judged(label, r, python, stock) for label in plan]
    table = pd.DataFrame(rows, index=pd.Index(list(plan), name="method"))
    return Validation(table, r.fits, python.fits, r.fits | stock.fits, in_prose(notes), tuple(notes))
