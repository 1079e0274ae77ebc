"""Several methods side by side on one data set."""

from collections.abc import Hashable, Iterable
from dataclasses import dataclass, replace
from typing import Any, Unpack

import pandas as pd

from rankselect._errors import check_choice, counted
from rankselect._exports import Reportable
from rankselect._methods.api import with_shared_options
from rankselect._methods.fit import Fit
from rankselect._methods.lad import SOLVERS
from rankselect._methods.naming import named_fit
from rankselect._methods.options import Options
from rankselect._methods.registry import PAPER_METHODS, method_labels, run_methods
from rankselect._methods.workspace import Workspace
from rankselect._studies.runner import Runner
from rankselect._studies.stability import CUTOFF, PAIRS, Stability, stability_of


@dataclass(frozen=True, eq=False, repr=False)
class Comparison(Reportable):
    """`fits` and `stability` are by method label. `folds` has each row's fold, if any method used them."""

    fits: dict[str, Fit]
    folds: pd.Series | None
    stability: dict[str, Stability]
    notes: list[str]

    def __getitem__(self, method: str) -> Fit:
        return self.fits[method]

    @property
    def coef(self) -> pd.DataFrame:
        """A row per predictor and a column per method, in X's units."""
        return pd.concat([fit.coef for fit in self.fits.values()], axis=1)

    @property
    def selected(self) -> dict[str, list[Hashable]]:
        return {label: fit.selected for label, fit in self.fits.items()}

    @property
    def summary(self) -> pd.DataFrame:
        """A row per method. `seconds` counts a shared fit in every method that uses it."""
        fields = ("lam", "intercept", "objective", "violation", "seconds", "engine", "solver")
        rows = [{"selected": len(f.selected)} | {name: getattr(f, name) for name in fields} for f in self.fits.values()]
        return pd.DataFrame(rows, index=pd.Index(list(self.fits), name="method"))

    def table(self) -> pd.DataFrame:
        """The rows of `coef` that some method selects: most agreed on first, then strongest."""
        places: dict[Hashable, list[int]] = {}
        for fit in self.fits.values():
            for place, term in enumerate(fit.selected):
                places.setdefault(term, []).append(place)
        coef = self.coef
        order = sorted(places, key=lambda term: (-len(places[term]), sum(places[term])))
        return coef.iloc[coef.index.get_indexer(pd.Index(order))]

    def _headline(self) -> str:
        fit = next(iter(self.fits.values()))
        sizes = ", ".join(f"{label} {len(names)}" for label, names in self.selected.items())
        return (
            f"{fit.response}: {fit.n:,} rows, {counted(len(fit.coef), 'predictor')}, engine {fit.engine}\n"
            f"Selected: {sizes}"
        )

    def _main_table(self) -> pd.DataFrame:
        table = self.table()
        return table.mask(table == 0).reset_index()


@with_shared_options
def compare(
    X: Any,
    y: Any,
    *,
    methods: Iterable[str] = PAPER_METHODS,
    solver: str = "auto",
    stability: bool = False,
    pairs: int = PAIRS,
    cutoff: float = CUTOFF,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: bool | None = None,
    **options: Unpack[Options],
) -> Comparison:
    """Run several methods with the same folds. X crosses to the engine once, and common fits are shared.

    methods : labels from rL, arL, cvrL, thrL, LAD, cv and select; the paper's five by default.
    solver : for LAD, as in `lad_lasso`.
    stability : also run stability selection for each method; see `stability` for the arguments after it.
    """
    labels, runner = method_labels(methods), Runner(jobs, scheduler, progress)
    check_choice("solver", solver, SOLVERS)
    space = Workspace.of(X, y, options)
    estimates = run_methods(space, labels, solver)
    if "rL" in estimates:
        estimates["rL"] = replace(estimates["rL"], path=space.path(space.ranks, space.penalty))
    fits = {label: named_fit(space, label, estimate) for label, estimate in estimates.items()}
    used_folds = any(fit.cv is not None for fit in fits.values())
    folds = pd.Series(space.folds + 1, index=space.problem.rows, name="fold") if used_folds else None
    arguments = {label: {"solver": solver} if label == "LAD" else {} for label in labels}
    stabilities = stability_of(space, arguments, pairs, cutoff, runner) if stability else {}
    return Comparison(fits, folds, stabilities, space.notes + (stabilities[labels[0]].notes if stability else []))
