"""`scan`'s false discovery rate across 200 null and 10 real responses."""

from collections.abc import Callable
from typing import Any

import numpy as np

import rankselect as rs
from benchmarks.common import Inputs, show
from rankselect._types import Floats

SEED = 2142
ROWS = 200
NULL = 200
REAL = 10
Kind = Callable[[Floats, Floats, np.random.Generator], tuple[Floats, Floats, dict[str, Any]]]


def _noise(rng: np.random.Generator, rows: int = ROWS) -> Floats:
    return rng.standard_normal((rows, REAL + NULL))


def plain(x: Floats, signal: Floats, rng: np.random.Generator) -> tuple[Floats, Floats, dict[str, Any]]:
    return x, signal + _noise(rng, len(x)), {}


def correlated(x: Floats, signal: Floats, rng: np.random.Generator) -> tuple[Floats, Floats, dict[str, Any]]:
    return x, signal + (_noise(rng) + rng.standard_normal((ROWS, 1))) / np.sqrt(2), {}


def two_values(x: Floats, signal: Floats, rng: np.random.Generator) -> tuple[Floats, Floats, dict[str, Any]]:
    rare = rng.random(x.shape) < 0.02
    return np.column_stack([x, rare]), 1.0 * (1.5 * signal + _noise(rng) > 0.8), {"ties": "average"}


def kept(x: Floats, signal: Floats, rng: np.random.Generator) -> tuple[Floats, Floats, dict[str, Any]]:
    age = rng.standard_normal((ROWS, 1))
    return np.column_stack([np.exp(age), x + age]), signal + 2 * age + _noise(rng), {"keep": "x1"}


def grouped(x: Floats, signal: Floats, rng: np.random.Generator) -> tuple[Floats, Floats, dict[str, Any]]:
    groups = np.arange(ROWS) // 2
    noise = (_noise(rng)[groups] + _noise(rng)) / np.sqrt(2)
    return x[groups], signal[groups] + noise, {"groups": groups}


KINDS: dict[str, tuple[Kind, int]] = {
    "independent": (plain, 100),
    "responses correlated at 0.5": (correlated, 60),
    "0/1 responses, beside rare columns": (two_values, 15),
    "a skewed kept column": (kept, 15),
    "pairs of rows, with groups": (grouped, 15),
}


def row(number: int, name: str, kind: Kind, runs: int, real: Floats | None = None) -> dict[str, Any]:
    found = []
    for run in range(runs):
        rng = np.random.default_rng([SEED, number, run])
        x = rng.standard_normal((ROWS, 300)) if real is None else real[:, rng.permutation(real.shape[1])[:300]]
        signal = np.pad(0.7 * x[:, :REAL] / x[:, :REAL].std(axis=0), ((0, 0), (0, NULL)))
        X, Y, options = kind(x, signal, rng)
        summary = rs.scan(X, Y, response_fdr=0.1, seed=run, engine="python", jobs=1, **options).summary
        passes = summary["passes"].to_numpy()
        level = (summary["p_value"][REAL:] <= 0.05).mean()
        found.append((passes[REAL:].sum() / max(passes.sum(), 1), passes[:REAL].mean(), level))
    fdr, power, level = np.mean(found, axis=0)
    error = np.std(found, axis=0)[0] / np.sqrt(runs)
    return {"data": name, "runs": runs, "FDR": fdr, "SE": error, "power": power, "null p <= 0.05": level}


def run(inputs: Inputs) -> None:
    rows = [row(number, name, *each) for number, (name, each) in enumerate(KINDS.items())]
    for name, (X, _) in inputs.tables.items():
        rows.append(row(len(rows), name, plain, 50, X.to_numpy()))
    show(f"{NULL} null and {REAL} real responses, at response_fdr=0.1", rows)
