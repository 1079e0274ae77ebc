"""Problems drawn from a seed, so that the solver is not tuned to shapes that somebody named."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.signal import lfilter

from rankselect._types import Floats

ROWS = (50, 5000)
COLUMNS = (10, 50_000)
MOST_CELLS = 4_000_000  # of dense X; cv.glmnet then takes seconds
MOST_NONZEROS = 500_000


@dataclass(frozen=True)
class RandomProblem:
    """`given` is X as a user holds it, and `x` its numbers, with a column for each level of a category."""

    given: Any
    x: Any
    y: Floats
    weights: Floats | None
    l1_ratio: float
    facts: dict[str, Any]


def _log_uniform(rng: np.random.Generator, low: float, high: float) -> float:
    return float(np.exp(rng.uniform(np.log(low), np.log(high))))


def _shape(rng: np.random.Generator, most_cells: float) -> tuple[int, int]:
    while True:
        n = round(_log_uniform(rng, *ROWS))
        p = round(_log_uniform(rng, *COLUMNS))
        if n * p <= most_cells:
            return n, p


def _sparse_columns(rng: np.random.Generator, kind: str) -> Any:
    density = _log_uniform(rng, 0.002, 0.1)
    n, p = _shape(rng, MOST_NONZEROS / density)
    density = max(density, 5 / n)
    x = sparse.random_array((n, p), density=density, format="csc", rng=rng, data_sampler=rng.standard_normal)
    if kind == "correlated":
        return sparse.csc_array(x + x[:, np.roll(np.arange(p), 1)])
    return x


def _dense_columns(rng: np.random.Generator, kind: str, real: list[Floats]) -> Floats:
    n, p = _shape(rng, MOST_CELLS)
    if kind == "real":
        table = real[rng.integers(len(real))]
        return table[np.ix_(rng.permutation(table.shape[0])[:n], rng.permutation(table.shape[1])[:p])]
    x = rng.standard_normal((n, p))
    if kind == "independent":
        return x
    correlation = rng.uniform(0.2, 0.9)
    if rng.random() < 0.5:  # between neighbours, or else between all pairs
        return np.ascontiguousarray(lfilter([np.sqrt(1 - correlation**2)], [1, -correlation], x, axis=1))
    return np.sqrt(1 - correlation) * x + np.sqrt(correlation) * rng.standard_normal((n, 1))


def _with_categories(rng: np.random.Generator, x: Floats) -> pd.DataFrame:
    frame = pd.DataFrame(x).add_prefix("x")
    for name in frame.columns[: rng.integers(1, 11)]:
        levels = list("abcdefgh")[: rng.integers(3, 9)]
        frame[name] = pd.qcut(frame[name].rank(method="first"), len(levels), levels).astype(str)
    return frame


def _response(rng: np.random.Generator, x: Any, signals: int) -> Floats:
    noise = rng.standard_t(rng.choice([3, 100]), x.shape[0])
    if not signals:
        return noise
    chosen = x[:, rng.choice(x.shape[1], signals, replace=False)]
    if sparse.issparse(chosen):
        chosen = chosen.toarray()
    signal = chosen / np.maximum(chosen.std(axis=0), 1e-12) @ rng.standard_normal(signals)
    explained = rng.uniform(0.1, 0.9)
    return np.sqrt(explained) * signal / signal.std() + np.sqrt(1 - explained) * noise / noise.std()


def _l1_ratio(rng: np.random.Generator) -> float:
    """Half are the lasso. The rest are ridge, near ridge, or anything between."""
    choices = [1.0, 0.0, _log_uniform(rng, 0.005, 0.1), rng.uniform(0.1, 1)]
    return round(float(rng.choice(choices, p=[0.5, 0.1, 0.1, 0.3])), 3)


def draw(seed: int, number: int, real: list[Floats]) -> RandomProblem:
    """Real columns are some rows and columns of one of the `real` tables."""
    rng = np.random.default_rng([seed, number])
    storage = str(rng.choice(["dense", "sparse", "frame"], p=[0.5, 0.25, 0.25]))
    kinds = ["independent", "correlated"]
    if real and storage != "sparse":
        kinds.append("real")
    kind = str(rng.choice(kinds))
    if storage == "sparse":
        x = _sparse_columns(rng, kind)
    else:
        x = _dense_columns(rng, kind, real)
    given = x
    if storage == "frame":
        given = _with_categories(rng, x)
        x = pd.get_dummies(given).to_numpy(float)
    n, p = x.shape
    signals = 0
    if rng.random() < 0.85:
        signals = round(_log_uniform(rng, 1, min(p, 500)))
    weights = None
    if rng.random() < 0.3:
        weights = rng.uniform(0.2, 3, n)
    l1_ratio = _l1_ratio(rng)
    facts = {"n": n, "p": p, "X": storage, "columns": kind, "signals": signals, "l1_ratio": l1_ratio}
    facts["weights"] = weights is not None
    return RandomProblem(given, x, _response(rng, x, signals), weights, l1_ratio, facts)
