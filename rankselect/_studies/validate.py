"""R beside Python, on the user's own data and the same folds."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any, Unpack

import numpy as np
import pandas as pd

from rankselect._data.checked_input import prepare
from rankselect._engines.r import bridge
from rankselect._errors import RankSelectError, check_choice
from rankselect._methods.estimate import Estimate, SolverCall
from rankselect._methods.lad import SOLVERS
from rankselect._methods.record import MethodCall
from rankselect._methods.registry import PAPER_METHODS, Plan, find_methods, plan_for, run_methods
from rankselect._methods.workspace import Workspace
from rankselect._options import Options, Settings
from rankselect._results.fit import Fit
from rankselect._results.naming import named_fit
from rankselect._results.validation import Validation
from rankselect._signatures import with_shared_options
from rankselect._studies.verdicts import Judge, Verdict
from rankselect._types import Column, LadSolver, RankRule, Table

TIGHT_THRESH = 1e-14


def _only_in(fit: Fit, other: Fit) -> list[Any]:
    others = set(other.selected)
    return [name for name in fit.selected if name not in others]


def _row(r: Fit, python: Fit, stock: Fit, verdict: Verdict) -> dict[str, Any]:
    return {
        "verdict": verdict.name,
        "max_difference": (r.coef - python.coef).abs().max(skipna=False),
        "only_r": _only_in(r, python),
        "only_python": _only_in(python, r),
        "selected": len(python.selected),
        **{
            f"{side}_{name}": getattr(fit, name)
            for name in ("objective", "violation", "lam", "seconds")
            for side, fit in (("r", r), ("python", python), ("stock", stock))
        },
        "stock_difference": (stock.coef - python.coef).abs().max(),
        "stock_extra": _only_in(stock, python),
        "stock_lacks": _only_in(python, stock),
        "reason": verdict.reason,
    }


def _without_solver(call: MethodCall) -> MethodCall:
    return replace(call, arguments={name: value for name, value in call.arguments.items() if name != "solver"})


def _traced(space: Workspace, plan: Plan) -> tuple[dict[str, Estimate], dict[str, list[SolverCall]]]:
    estimates = {}
    stages = {}
    for label, call in plan.items():
        earlier = len(space.trace)
        estimates[label] = call.run(space)
        stages[label] = space.trace[earlier:]
    return estimates, stages


@with_shared_options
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
    glmnet's default to show how far the numbers of a plain R script are from the optimum.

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
        A verdict for each method, and `Validation.ok`.

    Examples
    --------
    >>> rs.validate(data.X, data.y, methods="cv", lam="cv1se", l1_ratio=0.5, r_seed=1).ok
    True
    """
    records = find_methods(methods)
    labels = [record.label for record in records]
    settings = Settings.of(options)
    check_choice("solver", solver, SOLVERS)
    if settings.engine != "auto":
        raise RankSelectError("validate always runs both engines, so it takes no engine.")
    if settings.whole_curve is not None and not settings.whole_curve:
        raise RankSelectError("validate compares whole error curves, so it does not take whole_curve=False.")
    settings, thresh = replace(settings, whole_curve=True), settings.thresh or TIGHT_THRESH
    problem = prepare(X, y, settings)
    r = Workspace(problem, replace(settings, engine="r", thresh=thresh))
    stock = Workspace(problem, replace(settings, engine="r", thresh=None), quiet=True)
    python = Workspace(problem, replace(settings, engine="python"), quiet=True)
    with r.noting():
        plan = plan_for(records, lam, alpha=alpha, fdr=fdr, solver=solver)
    by_glmnet = {label: call for label, call in plan.items() if not call.record.absolute_loss}
    with bridge.factory_controls(), np.errstate(all="ignore"):  # a faulty answer may hold anything
        in_r, r_stages = _traced(r, plan)
        in_python, python_stages = _traced(python, {label: _without_solver(call) for label, call in plan.items()})
        r.note_unused_options(labels)
        in_stock = in_r | run_methods(stock, by_glmnet)
        judge = Judge(python, thresh)
        verdicts = {
            label: judge.verdict(
                list(zip(r_stages[label], python_stages[label], strict=True)), in_r[label], in_python[label]
            )
            for label in labels
        }
        r_fits, python_fits, stock_fits = (
            {label: named_fit(space, plan[label].record, estimates[label]) for label in labels}
            for space, estimates in ((r, in_r), (python, in_python), (stock, in_stock))
        )
    rows = [_row(r_fits[label], python_fits[label], stock_fits[label], verdicts[label]) for label in labels]
    table = pd.DataFrame(rows, index=pd.Index(labels, name="method"))
    return Validation(table, r_fits, python_fits, stock_fits, list(dict.fromkeys(r.notes + python.notes)))
