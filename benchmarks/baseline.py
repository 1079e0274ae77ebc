"""This checkout beside another one. Each has its own process, and they take turns call by call."""

import json
import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

import rankselect as rs
from benchmarks.common import Inputs, show

_PROCESSES = 5  # pairs, since one pair's ratio can be some percent off however many turns it takes
_WORKER = Path(__file__).with_name("baseline_worker.py")


class Work(NamedTuple):
    """With no `turns`, it is the first call that is timed."""

    title: str
    turns: int
    function: str
    source: str | None
    options: dict[str, Any]
    as_frame: bool = False


def _fits(name: str) -> Iterator[Work]:
    for engine, label in (("python", ""), ("r", ", R engine")):
        yield Work(f"one fit{label}, {name}", 40, "rank_lasso", name, {"engine": engine})
        # R collects its garbage in some calls and not in others, so fewer turns would time that.
        yield Work(f"CV{label}, {name}", 6, "rank_lasso", name, {"engine": engine, "lam": "cv"})
    yield Work(f"one fit of a frame, {name}", 40, "rank_lasso", name, {"engine": "python"}, as_frame=True)


def _prepared(folder: str, inputs: Inputs) -> Iterator[Work]:
    paper, small = rs.make_scenario(3, 400, 1600, 10), rs.make_data(60, 30, 3)
    tables = {"400 x 1,600": (paper.X, paper.y)} | inputs.tables
    for name, (X, y) in (tables | {"small": (small.X, small.y)}).items():
        np.savez(Path(folder, name), np.ascontiguousarray(X), y)
    yield Work("with nothing compiled, a small compare", 0, "compare", "small", {"engine": "python"})
    for name in tables:
        yield from _fits(name)
    for engine, label in (("python", ""), ("r", ", R engine")):
        yield Work(f"LAD{label}, 400 x 1,600", 4, "lad_lasso", "400 x 1,600", {"engine": engine})
    for n in (100, 200, 400):
        options = {"n": n, "p0": 10, "replicates": 1, "engine": "python", "jobs": 1, "progress": False}
        yield Work(f"the paper's simulation, n = {n}", 1200 // n, "reproduce_simulation", None, options)
    for n, p in ((200, 3000), (200, 30_000), (20_000, 20), (200_000, 20)):
        values, file = np.random.default_rng(0).normal(8, 1, (n, p)).round(3), f"{n} by {p}.csv"
        pd.DataFrame(values).add_prefix("g").to_csv(Path(folder, file))
        yield Work(f"reading {n:,} x {p:,}", 2, "read_table", file, {})


@contextmanager
def _worker(root: Path, folder: str) -> Iterator[subprocess.Popen[str]]:
    environment = os.environ | {"PYTHONPATH": str(root), "NUMBA_CACHE_DIR": tempfile.mkdtemp(dir=folder)}
    pipes: dict[str, Any] = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with subprocess.Popen([sys.executable, "-P", _WORKER], cwd=folder, env=environment, **pipes) as process:
        yield process


def _ask(worker: Any, work: Work) -> tuple[float, list[float]]:
    print(json.dumps([work.function, work.source, work.as_frame, work.options]), file=worker.stdin, flush=True)
    return json.loads(worker.stdout.readline())


def _turn(ours: Any, theirs: Any, work: Work, ours_first: bool) -> tuple[float, float]:
    seconds = {worker: _ask(worker, work)[0] for worker in ((ours, theirs) if ours_first else (theirs, ours))}
    return seconds[ours], seconds[theirs]


def _duel(ours: Any, theirs: Any, work: Work) -> dict[str, Any]:
    first_seconds, results = zip(_ask(ours, work), _ask(theirs, work), strict=True)
    turns = [_turn(ours, theirs, work, ours_first=turn % 2 == 0) for turn in range(work.turns)]
    own, other = np.transpose(turns or [first_seconds])
    gap = np.abs(np.subtract(*results)).max(initial=0)
    return {"work": work.title, "ms": 1e3 * np.median(own), "ratio": np.median(other / own), "gap": gap}


def run(inputs: Inputs) -> None:
    if inputs.baseline is None:
        raise SystemExit("Give --baseline DIR, such as a git worktree of the last release.")
    if sys.platform == "linux":  # a virtual machine's cores differ in speed; the workers inherit this one
        os.sched_setaffinity(0, {max(os.sched_getaffinity(0))})
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        works = list(_prepared(folder, inputs))
        for _ in range(_PROCESSES):
            with (
                _worker(_WORKER.parents[1], folder) as ours,
                _worker(Path(inputs.baseline).resolve(), folder) as theirs,
            ):
                rows += [_duel(ours, theirs, work) for work in works]
    columns = {
        "ms": ("ms", "median"),
        "baseline over ours": ("ratio", "median"),
        "lowest": ("ratio", "min"),
        "highest": ("ratio", "max"),
        "largest gap in results": ("gap", "max"),
    }
    table = pd.DataFrame(rows).groupby("work", sort=False, as_index=False).agg(**columns)
    show(f"Over {_PROCESSES} pairs of processes, each pair giving the median of its turns", table.to_dict("records"))
