"""Stability selection by complementary half-samples (Shah and Samworth, 2013)."""

import inspect
from collections.abc import Hashable, Mapping
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, Unpack

import numpy as np
import pandas as pd

from rankselect._data.problem import MIN_ROWS, Problem
from rankselect._errors import RankSelectError, check_number, listing, quoted
from rankselect._exports import Exportable
from rankselect._methods.api import with_shared_options
from rankselect._methods.naming import software_line
from rankselect._methods.options import Options, Settings
from rankselect._methods.registry import METHODS, method_label
from rankselect._methods.workspace import Workspace
from rankselect._studies.runner import Runner, check_repeats, task_seed
from rankselect._studies.runner.outcome import Key

if TYPE_CHECKING:
    from matplotlib.axes import Axes

PAIRS, CUTOFF = 50, 0.75
_PRIVATE_ARGUMENTS = ("space", "path", "penalise_intercept")
ASSUMPTIONS = (
    "The bound assumes independent rows, that irrelevant predictors are all equally likely to be selected, "
    "and that the method does no worse than guessing. Irrelevant predictors that are strongly correlated with "
    "relevant ones break it."
)


@dataclass(frozen=True, eq=False, repr=False)
class Stability(Exportable):
    """`frequencies` is the share of half-samples that selected each predictor.

    `bound` limits the expected number of false selections among those at or above `cutoff`, under
    `assumptions`. It is None where it does not apply: at a cutoff of 1/2 or less, or when it exceeds p.
    """

    method: str
    frequencies: pd.Series
    cutoff: float
    bound: float | None
    mean_size: float
    pairs: int
    failures: pd.DataFrame
    software: list[str]
    notes: list[str]
    assumptions: str = ASSUMPTIONS

    @property
    def selected(self) -> list[Hashable]:
        ranked = self.frequencies.sort_values(ascending=False, kind="stable")
        return ranked.index[ranked >= self.cutoff].tolist()

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        from rankselect._report import fit_plots

        return fit_plots.frequencies(self, ax)

    def _headline(self) -> str:
        bound = "No bound on false selections applies."
        if self.bound is not None:
            bound = f"Expected false selections: at most {self.bound:.2g}. {self.assumptions}"
        return (
            f"Stability of {self.method} over {self.pairs} pairs of half-samples: {len(self.selected)} predictors "
            f"reach {self.cutoff:.0%}.\n{bound}"
        )

    def _main_table(self) -> pd.DataFrame:
        ranked = self.frequencies.sort_values(ascending=False, kind="stable")
        return ranked[ranked > 0].rename("frequency").reset_index()


@dataclass(frozen=True)
class _Pair:
    problem: Problem
    settings: Settings
    methods: dict[str, dict[str, Any]]

    def __call__(self, key: Key) -> dict[str, Any]:
        rng, half = np.random.default_rng(task_seed(self.settings.seed, key)), self.problem.design.n // 2
        selected: dict[str, list[int]] = {label: [] for label in self.methods}
        ran = []
        for rows in rng.permutation(self.problem.design.n)[: 2 * half].reshape(2, half):
            settings = self.settings.for_part(half, seed=int(rng.integers(2**32)))
            space = Workspace(self.problem.take(np.sort(rows)), settings, whole_curve=False)
            for label, arguments in self.methods.items():
                ran.append((space, METHODS[label](space, **arguments)))
                selected[label] += np.flatnonzero(ran[-1][1].coef).tolist()
        return {"selected": selected, "software": software_line(ran)}


def stability_of(
    space: Workspace, methods: dict[str, dict[str, Any]], pairs: int, cutoff: float, runner: Runner
) -> dict[str, Stability]:
    if cutoff != 1:
        check_number("cutoff", cutoff, high=1)
    if space.design.n < 2 * MIN_ROWS:
        raise RankSelectError(f"Stability selection needs at least {2 * MIN_ROWS} rows.")
    work = _Pair(space.problem, replace(space.settings, engine=space.engine.name), methods)
    results = runner.run("stability", {}, work, [(pair,) for pair in range(check_repeats("pairs", pairs, 100))])
    searched = np.isfinite(space.penalty) & (space.penalty > 0) & (space.design.sd > 0)
    stabilities = {}
    for label in methods:
        chosen = np.array([term for value in results.values.values() for term in value["selected"][label]], np.intp)
        share = np.bincount(chosen, minlength=space.design.p) / (2 * len(results.values))
        size, p = float(share[searched].sum()), int(searched.sum())
        applies = cutoff > 0.5 and size**2 < (2 * cutoff - 1) * p**2
        stabilities[label] = Stability(
            method=label,
            frequencies=pd.Series(share, index=space.problem.encoding.terms.rename("term"), name=label),
            cutoff=cutoff,
            bound=size**2 / ((2 * cutoff - 1) * p) if applies else None,
            mean_size=size,
            pairs=len(results.values),
            failures=results.failures(["pair"]),
            software=results.software,
            notes=results.notes,
        )
    return stabilities


@with_shared_options
def stability(
    X: Any,
    y: Any,
    *,
    method: str = "thrL",
    method_options: Mapping[str, Any] | None = None,
    pairs: int = PAIRS,
    cutoff: float = CUTOFF,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: bool | None = None,
    **options: Unpack[Options],
) -> Stability:
    """How often `method` selects each predictor, over `pairs` random splits of the rows into halves.

    Each half repeats everything: ranks, standardisation, lambda and cross-validation.
    method_options : the method's own arguments, such as {"lam": "permutation"}.
    jobs, scheduler : local worker processes (all cores by default), or the address of a Dask scheduler.
    """
    label, arguments = method_label(method), dict(method_options or {})
    accepted = [name for name in inspect.signature(METHODS[label]).parameters if name not in _PRIVATE_ARGUMENTS]
    for name in arguments.keys() - accepted:
        raise RankSelectError(f"{label} has no option {quoted(name)}; it takes {listing(accepted, 8) or 'none'}.")
    runner = Runner(jobs, scheduler, progress)
    return stability_of(Workspace.of(X, y, options), {label: arguments}, pairs, cutoff, runner)[label]
