"""R beside Python, on the user's own data and the same folds."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any, Unpack

import pandas as pd

from rankselect._errors import RankSelectError
from rankselect._exports import Reportable
from rankselect._methods.api import with_shared_options
from rankselect._methods.fit import Fit
from rankselect._methods.naming import named_fit
from rankselect._methods.options import Options, Settings
from rankselect._methods.registry import PAPER_METHODS, method_labels, run_methods
from rankselect._methods.workspace import Workspace, checked_problem
from rankselect._studies.verdicts import MISMATCH, Judge, Verdict

TIGHT_THRESH = 1e-14


@dataclass(frozen=True, eq=False, repr=False)
class Validation(Reportable):
    """`table` has a row per method. `r`, `python` and `stock` hold the fits; `stock` is glmnet's default thresh."""

    table: pd.DataFrame
    r: dict[str, Fit]
    python: dict[str, Fit]
    stock: dict[str, Fit]
    notes: list[str]

    @property
    def ok(self) -> bool:
        return bool((self.table["verdict"] != MISMATCH).all())

    def _headline(self) -> str:
        fit = next(iter(self.r.values()))
        return (
            f"{fit.response}: {'R and Python match' if self.ok else 'MISMATCH between R and Python'} "
            f"(glmnet at thresh {fit.settings['thresh']:g})"
        )

    def _main_table(self) -> pd.DataFrame:
        shown = ["verdict", "max_difference", "only_r", "only_python", "r_objective", "python_objective"]
        return self.table[[*shown, "r_seconds", "python_seconds", "stock_difference"]].reset_index()


def _only_in(fit: Fit, other: Fit) -> list[Any]:
    others = set(other.selected)
    return [name for name in fit.selected if name not in others]


def _row(r: Fit, python: Fit, stock: Fit, verdict: Verdict) -> dict[str, Any]:
    return {
        "verdict": verdict.name,
        "max_difference": (r.coef - python.coef).abs().max(),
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


@with_shared_options
def validate(
    X: Any, y: Any, *, methods: Iterable[str] = PAPER_METHODS, solver: str = "auto", **options: Unpack[Options]
) -> Validation:
    """Fit each method in R and in Python with the same folds, and judge any difference.

    R runs twice: at `thresh` (1e-14 by default) for the verdict, and at glmnet's default to show how far the
    numbers of a plain R script are from the optimum. `solver` is R's LAD solver.
    """
    labels, settings = method_labels(methods), Settings.of(options)
    if settings.engine != "auto":
        raise RankSelectError("validate always runs both engines, so it takes no engine.")
    problem = checked_problem(X, y, settings)
    r = Workspace(problem, replace(settings, engine="r", thresh=settings.thresh or TIGHT_THRESH))
    stock = Workspace(problem, replace(settings, engine="r", thresh=None), quiet=True)
    python = Workspace(problem, replace(settings, engine="python"), quiet=True)
    in_r, in_python = run_methods(r, labels, solver), run_methods(python, labels)
    in_stock = in_r | run_methods(stock, [label for label in labels if label != "LAD"])

    judge = Judge(r, python, {label: (in_r[label], in_python[label]) for label in labels})
    r_fits, python_fits, stock_fits = (
        {label: named_fit(space, label, estimates[label]) for label in labels}
        for space, estimates in ((r, in_r), (python, in_python), (stock, in_stock))
    )
    rows = [_row(r_fits[label], python_fits[label], stock_fits[label], judge.verdict(label)) for label in labels]
    table = pd.DataFrame(rows, index=pd.Index(labels, name="method"))
    return Validation(table, r_fits, python_fits, stock_fits, list(dict.fromkeys(r.notes + python.notes)))
