"""Time and peak memory on large problems, each in a fresh process, and the reader on very wide files."""

import io
import resource
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from typing import Any

import numpy as np
import pandas as pd
import psutil

import rankselect as rs
from benchmarks.common import Inputs, show, timed

METHODS = {"rL": (rs.rank_lasso, {}), "cvrL": (rs.rank_lasso, {"lam": "cv"}), "LAD": (rs.lad_lasso, {})}
SHAPES = [(1000, 25_000), (1000, 50_000), (1000, 100_000), (25_000, 200), (50_000, 200), (100_000, 200)]
WITH_PEER = [(1000, 100_000), (100_000, 200), (20_000, 50), (2000, 2000)]


def measure(method: str, n: int, p: int, engine: str) -> tuple[float, float, float]:
    """Seconds, the violation, and the peak above the warmed-up interpreter in copies of X, X itself included."""
    function, options = METHODS[method]
    warm = rs.make_data(50, 20, 2)
    function(warm.X, warm.y, engine=engine, **options)
    baseline = psutil.Process().memory_info().rss
    rng = np.random.default_rng(0)
    x = rng.standard_normal((n, p))
    x *= 0.7**0.5
    x += 0.3**0.5 * rng.standard_normal((n, 1))
    y = 3 * x[:, :10].sum(axis=1) + rng.standard_cauchy(n)
    seconds, fit = timed(lambda: function(x, y, engine=engine, **options))
    return seconds, fit.violation, (1024 * resource.getrusage(resource.RUSAGE_SELF).ru_maxrss - baseline) / x.nbytes


def row(method: str, n: int, p: int) -> dict[str, Any]:
    cells: dict[str, Any] = {"method": method, "size": f"{n:,} x {p:,}"}
    for engine, prefix in (("python", ""), ("r", "R "))[: 1 + ((n, p) in WITH_PEER)]:
        with ProcessPoolExecutor(1, get_context("spawn")) as pool:
            values = pool.submit(measure, method, n, p, engine).result()
        cells |= {
            prefix + name: value for name, value in zip(("seconds", "violation", "peak / X"), values, strict=True)
        }
    return cells


def reading_row(columns: int) -> dict[str, Any]:
    values = np.random.default_rng(0).normal(8, 1, (30, columns)).round(3)
    content = pd.DataFrame(values).add_prefix("g").to_csv(index=False).encode()
    ours, table = timed(lambda: rs.read_table(io.BytesIO(content)))
    theirs, _ = timed(lambda: pd.read_csv(io.BytesIO(content)))
    return {
        "columns": columns,
        "seconds": ours,
        "pandas over ours": theirs / ours,
        "error": abs(table - values).max().max(),
    }


def run(_: Inputs) -> None:
    cases = [(method, *shape) for method in ("rL", "cvrL") for shape in [*SHAPES, (2000, 2000)]]
    show("Python engine beside the R engine, Scenario 3", [row(*case) for case in [*cases, ("LAD", 20_000, 50)]])
    show("Reading a CSV of 30 rows", [reading_row(columns) for columns in (50_000, 100_000, 200_000)])
