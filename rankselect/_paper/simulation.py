"""The paper's simulation study, open to other designs and other methods."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from rankselect._data.limits import check_size
from rankselect._data.names import as_names, names_at
from rankselect._engines.choice import ready_engine
from rankselect._errors import RankSelectError, check_whole
from rankselect._methods.outside.answers import selected_positions
from rankselect._methods.registry import METHODS, PAPER_METHODS, find_method
from rankselect._notes import NoteLog, in_prose
from rankselect._options import EngineName
from rankselect._paper import published as paper
from rankselect._paper.fits import PaperFits
from rankselect._paper.generators import SimulatedData, make_scenario
from rankselect._paper.simulation_result import METRICS, Simulation
from rankselect._provenance import with_provenance
from rankselect._results.fit import Fit
from rankselect._results.naming import software_line
from rankselect._studies.runner import Results, Runner, check_repeats, task_seed
from rankselect._studies.runner.history import Correction, History
from rankselect._studies.runner.outcome import Key
from rankselect._types import PathLike

Selector = Callable[[pd.DataFrame, pd.Series], Any]
Generator = Callable[[int, int, int, np.random.Generator], SimulatedData]

_KEY = [*paper.CELL, "replicate"]


def _selected_names(answer: Any, columns: pd.Index) -> set[Hashable]:
    """A user's method may answer with a Fit, names, positions or a mask."""
    if isinstance(answer, Fit):
        answer = pd.Index(answer.selected, tupleize_cols=False)
    return set(columns[selected_positions(answer, columns)])


@dataclass(frozen=True)
class _Replicate:
    generators: dict[int | str, Generator | None]
    methods: dict[str, Selector | None]
    engine: str
    seed: int
    as_written: bool

    def __call__(self, key: Key) -> dict[str, Any]:
        scenario = key[0]
        n, p, p0 = map(int, key[1:4])
        rng = np.random.default_rng(task_seed(self.seed, key))
        generator = self.generators[scenario] or partial(make_scenario, int(scenario))
        data = generator(n, p, p0, rng)
        factor = 1 if scenario == 2 and not self.as_written else 2
        fits = PaperFits(data, self.engine, int(rng.integers(2**32)), factor)
        truth = set(data.support)
        counts = {}
        ran = []
        for label, selector in self.methods.items():
            if selector is None:
                space, estimate = fits.fit(label)
                ran.append((space, estimate))
                chosen = set(names_at(space.problem.encoding.sources, estimate.active))
            else:
                chosen = _selected_names(selector(data.X.copy(), data.y.copy()), data.X.columns)
            counts[label] = [len(chosen & truth), len(chosen - truth)]
        return {"counts": counts, "relevant": len(truth), "software": software_line(ran)}


def _named(given: Any, built_in: Callable[[Any], Any], what: str) -> dict[Any, Any]:
    """Built-in entries map to None, and the user's own to their functions."""
    entries: dict[Any, Any] = {}
    if isinstance(given, Mapping):
        given = [given]
    for item in as_names(given):
        if isinstance(item, Mapping) and all(isinstance(k, str) and callable(v) for k, v in item.items()):
            entries.update(item)
        else:
            entries[built_in(item)] = None
    if not entries:
        raise RankSelectError(f"{what} is empty; name at least one.")
    return entries


def checked_sizes(n: Any) -> list[tuple[int, int]]:
    sizes = set()
    for size in as_names(n):
        if isinstance(size, tuple):
            rows = check_whole("n", size[0], 15)
            columns = check_whole("p", size[1], 2)
        else:
            rows = check_whole("n", size, 15)
            columns = paper.columns_for(rows)
        check_size(rows, columns, copies=3)
        sizes.add((rows, columns))
    if not sizes:
        raise RankSelectError("n is empty; give at least one size.")
    return sorted(sizes)


def _tabulate(results: Results, cells: list[Key]) -> tuple[pd.DataFrame, pd.DataFrame]:
    order = {cell: position for position, cell in enumerate(cells)}
    rows = [
        (*key, method, true, false, value["relevant"])
        for key, value in sorted(results.values.items(), key=lambda item: order[item[0][:4]])
        for method, (true, false) in value["counts"].items()
    ]
    each = pd.DataFrame(rows, columns=[*_KEY, "method", "true_positives", "false_positives", "relevant"])
    true = each["true_positives"]
    false = each["false_positives"]
    relevant = each.pop("relevant")
    each["nmp"] = false + relevant - true
    each["fdr"] = false / (true + false).clip(lower=1)
    each["power"] = true / relevant.clip(lower=1)
    groups = [*paper.CELL, "method"]
    long = each.melt(groups, list(METRICS), var_name="metric")
    summary = long.groupby([*groups, "metric"], sort=False)["value"].agg(value="mean", se="sem", replicates="size")
    return summary.reset_index(), each


@with_provenance
def reproduce_simulation(
    *,
    scenarios: Iterable[int | Mapping[str, Generator]] | int = paper.SCENARIOS,
    n: Iterable[int | tuple[int, int]] | int = paper.SIZES,
    p0: Iterable[int] | int = paper.SPARSITIES,
    methods: Iterable[str | Mapping[str, Selector]] = PAPER_METHODS,
    replicates: int = paper.REPLICATES,
    as_written: bool = False,
    engine: EngineName = "auto",
    seed: int = 0,
    out: PathLike | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: bool | None = None,
) -> Simulation:
    """The paper's simulation: FDR, power and NMP for each scenario, size, sparsity and method.

    Parameters
    ----------
    scenarios : int or iterable
        Numbers 1 to 4, and mappings from a name to a function (n, p, p0, rng) -> `SimulatedData`.
    n : int or iterable
        Row counts, each with p = n^2 / 100, or (n, p) tuples.
    p0 : int or iterable of int
        How many predictors matter.
    methods : iterable
        Labels, and mappings from a name to a function (X, y) -> a `Fit`, names, positions or a mask.
    replicates : int, default 200
        Data sets in each cell.
    as_written : bool, default False
        Use the text's adaptive penalty in Scenario 2, and not the one that its curves match.
    engine, seed
        As in `rank_lasso`.
    out : PathLike, optional
        A folder that saves each replicate as it finishes, so that the same call resumes.
    jobs, scheduler, progress
        As in `stability`.

    Returns
    -------
    Simulation
        The means, beside the published points.

    Examples
    --------
    >>> len(rs.reproduce_simulation(scenarios=1, n=100, p0=3, replicates=2, jobs=1).replicates)
    10
    """
    generators = _named(scenarios, lambda number: check_whole("scenario", number, 1, 4), "scenarios")
    selectors = _named(methods, lambda name: find_method(name).label, "methods")
    sizes = checked_sizes(n)
    sparsities = sorted({check_whole("p0", count, 0, min(p for _, p in sizes)) for count in as_names(p0)})
    if not sparsities:
        raise RankSelectError("p0 is empty; give at least one.")
    names = sorted(generators, key=str)
    cells: list[Key] = [(name, *size, count) for name in names for count in sparsities for size in sizes]
    settings: dict[str, Any] = {
        "scenarios": names,
        "sizes": sizes,
        "p0": sparsities,
        "methods": list(selectors),
        "replicates": check_repeats("replicates", replicates, len(cells)),
        "as_written": bool(as_written),
        "engine": ready_engine(engine, here=scheduler is None),
        "seed": check_whole("seed", seed, 0),
    }
    work = _Replicate(generators, selectors, settings["engine"], settings["seed"], bool(as_written))
    # Cells take turns, so that the time left is estimated from all sizes.
    keys = [(*cell, replicate) for replicate in range(replicates) for cell in cells]
    has_own_code = any(selectors.values()) or any(generators.values())
    with_select = any(own is None and METHODS[label].has_probabilities for label, own in selectors.items())
    corrections = [
        Correction("select", (1, 2), with_select),
        Correction("your own functions, of which only the names were recorded", (1, 2), has_own_code),
    ]
    with NoteLog().collecting() as notes:
        runner = Runner(jobs, scheduler, progress, out)
        results = runner.run("simulation", settings, work, keys, lambda: History(settings, corrections))
    summary, each = _tabulate(results, cells)
    ours = [label for label, own in selectors.items() if own is None]
    published = paper.beside_published(summary[summary["method"].isin(ours)])
    return Simulation(summary, each, published, results.failures(_KEY), settings, results.software, in_prose(notes))
