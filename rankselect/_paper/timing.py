"""The paper's Table 1: the time of LADLasso over the time of RankLasso."""

from __future__ import annotations

import time
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from rankselect._api import rank_lasso
from rankselect._engines.choice import ready_engine
from rankselect._errors import check_whole
from rankselect._methods.default_lambdas import LAD_FACTOR, RANK_FACTOR, paper_lambda
from rankselect._methods.ranks import rank_scores
from rankselect._notes import NoteLog, in_prose
from rankselect._options import EngineName
from rankselect._paper import published as paper
from rankselect._paper.fits import PaperFits
from rankselect._paper.generators import SimulatedData, make_scenario
from rankselect._paper.simulation import checked_sizes
from rankselect._provenance import with_provenance
from rankselect._render.page import Chapter, Section, failures_section, settings_section
from rankselect._results.base import Reportable
from rankselect._results.naming import software_line
from rankselect._studies.runner import Runner, check_repeats, task_seed
from rankselect._studies.runner.history import Correction, History
from rankselect._studies.runner.outcome import Key
from rankselect._types import PathLike

_SCENARIO = 3
_P0 = 10


@dataclass(frozen=True, eq=False, repr=False)
class Timing(Reportable):
    """The paper's Table 1.

    Attributes
    ----------
    table : pandas.DataFrame
        Mean seconds for each size. `lad_solver` says what solved the whole LAD problem in R: MTE or quantreg.
    failures, settings, software, notes
        What ran.

    Examples
    --------
    >>> rs.reproduce_timing(n=100, replicates=1).table["published_ratio"].tolist()
    [5.32]
    """

    table: pd.DataFrame
    failures: pd.DataFrame
    settings: dict[str, Any]
    software: list[str]
    notes: list[str]
    _kind = "timing"

    def _headline(self) -> str:
        if "ratio" not in self.table:
            return "Seconds per fit on the Python engine. The paper's ratio needs R, and was not measured"
        return f"Seconds per fit; ratio is LAD by {self.table['lad_solver'].iloc[0]} on the whole problem over glmnet"

    def _main_table(self) -> pd.DataFrame:
        return self.table

    def _chapter(self) -> Chapter:
        text = [
            "glmnet and lad are timed inside R, and lad_solver names what solved the whole LAD problem. The published "
            "ratio is for MTE, on the authors' machine. growing_quantreg is our R engine's LAD on a growing set of "
            "columns; it and the Python columns are timed from Python, input checks included."
        ]
        sections = [
            Section("Seconds per fit", text if "ratio" in self.table else [], self.table),
            *failures_section(self.failures),
            settings_section(self.settings, self.software),
        ]
        return Chapter(
            "The paper's Table 1: timing", f"{self._headline()}.", self.notes, sections, {"timing.csv": self.table}
        )


def _seconds_per_call(action: Callable[[], object]) -> float:
    action()
    calls = 0
    start = time.perf_counter()
    while calls == 0 or time.perf_counter() - start < 0.25:
        action()
        calls += 1
    return (time.perf_counter() - start) / calls


def _inside_r(data: SimulatedData) -> tuple[dict[str, Any], str]:
    from rankselect._engines.r import bridge
    from rankselect._engines.r.engine import check_whole_problem_time

    values = data.X.to_numpy()
    y = data.y.to_numpy()
    check_whole_problem_time(*values.shape, warn=False)
    solver = "MTE" if bridge.package_version("MTE") else "quantreg"
    versions = bridge.start() | {name: bridge.require(name) for name in ("quantreg", solver)}
    x = bridge.RMatrix(values)
    ranks = rank_scores(y, np.ones(len(y)))
    (glmnet,) = bridge.call("time_glmnet", x=x, ranks=ranks, lam=paper_lambda(*values.shape, RANK_FACTOR))
    lad_lambda = paper_lambda(*values.shape, LAD_FACTOR)
    (lad,) = bridge.call("time_whole_lad", x=x, y=y, lam=lad_lambda, use_mte=solver == "MTE")
    times = {"glmnet": float(glmnet[0]), "lad": float(lad[0]), "lad_solver": solver}
    times["growing_quantreg"] = _seconds_per_call(lambda: PaperFits(data, "r", 0).fit("LAD", "quantreg"))
    return times, "".join(f", {name} {version}" for name, version in versions.items())


@dataclass(frozen=True)
class _Trial:
    engine: str
    seed: int

    def __call__(self, key: Key) -> dict[str, Any]:
        n, p = map(int, key[:2])
        data = make_scenario(_SCENARIO, n, p, min(_P0, p), np.random.default_rng(task_seed(self.seed, key)))
        times: dict[str, Any] = {}
        r_software = ""
        if self.engine == "r":
            times, r_software = _inside_r(data)
        times["python_rank_lasso"] = _seconds_per_call(
            lambda: rank_lasso(data.X, data.y, engine="python", standardize=False, intercept=False)
        )
        times["python_lad"] = _seconds_per_call(lambda: PaperFits(data, "python", 0).fit("LAD"))
        fits = PaperFits(data, "python", 0)
        return {"times": times, "software": software_line(map(fits.fit, ("rL", "LAD"))) + r_software}


def _published_ratio(n: int, p: int) -> float | None:
    if p != paper.columns_for(n):
        return None
    return paper.TIME_RATIOS.get(n)


@with_provenance
def reproduce_timing(
    *,
    n: Iterable[int | tuple[int, int]] | int = paper.SIZES,
    replicates: int = 3,
    engine: EngineName = "auto",
    seed: int = 0,
    out: PathLike | None = None,
    progress: bool | None = None,
) -> Timing:
    """One glmnet fit against LAD on the whole problem, both timed inside R, beside our own solvers.

    It runs one fit at a time on one thread; at 400 x 1600 each LAD fit in R takes half a minute or more.
    On the Python engine only our own solvers are timed.

    Parameters
    ----------
    n, replicates, engine, seed, out, progress
        As in `reproduce_simulation`.

    Returns
    -------
    Timing
        Seconds per fit, beside the published ratio.

    Examples
    --------
    >>> "python_lad" in rs.reproduce_timing(n=50, replicates=1).table
    True
    """
    sizes = checked_sizes(n)
    settings: dict[str, Any] = {
        "sizes": sizes,
        "scenario": _SCENARIO,
        "p0": _P0,
        "replicates": check_repeats("replicates", replicates, len(sizes)),
        "engine": ready_engine(engine),
        "seed": check_whole("seed", seed, 0),
    }
    keys = [(*size, replicate) for replicate in range(replicates) for size in sizes]
    with NoteLog().collecting() as notes:
        trial = _Trial(settings["engine"], seed)
        history = History(settings, [Correction("the solvers' speed", (1, 2))])
        results = Runner(1, None, progress, out).run("timing", settings, trial, keys, lambda: history)
    each = pd.DataFrame([{"n": key[0], "p": key[1], **value["times"]} for key, value in results.values.items()])
    table = each.groupby([name for name in ("n", "p", "lad_solver") if name in each], as_index=False).mean()
    published = [_published_ratio(n, p) for n, p in table[["n", "p"]].to_numpy()]
    table.insert(2, "published_ratio", pd.Series(published, dtype=float))
    if "lad" in table:
        table.insert(3, "ratio", table["lad"] / table["glmnet"])
    return Timing(table, results.failures(["n", "p", "replicate"]), settings, results.software, in_prose(notes))
