"""How well `scale="probability"` is calibrated, on rows that the fit has not seen."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import expit

import rankselect as rs
from benchmarks.common import Inputs, show
from rankselect._types import Bools, Floats

SEED = 2143
RUNS = 10
Split = tuple[Floats, Bools, Floats, Bools]
METHODS: dict[str, tuple[Callable[..., rs.Fit], bool]] = {
    "rL": (rs.rank_lasso, False),
    "cv": (rs.lasso, False),
    "select, average": (rs.select, True),
}


def simulated(number: int, slope: float) -> Iterator[Split]:
    for run in range(RUNS):
        rng = np.random.default_rng([SEED, number, run])
        x = rs.make_data(2200, 300, 0, correlation=0.5, structure="ar1", seed=rng).X.to_numpy()
        y = rng.random(2200) < expit(slope * (x[:, 0] - x[:, 100] + x[:, 200]) - 0.7)
        yield x[:200], y[:200], x[200:], y[200:]


def real(table: Floats) -> Iterator[Split]:
    """Whether a column is in its upper third, from 300 of the others, with a third of the rows held out."""
    for run in range(RUNS):
        rng = np.random.default_rng([SEED, 9, run])
        values = rng.permutation(table[:, rng.permutation(table.shape[1])[:301]])
        y = values[:, 0] > np.quantile(values[:, 0], 2 / 3)
        held = len(y) // 3
        yield values[held:, 1:], y[held:], values[:held, 1:], y[:held]


def row(name: str, label: str, splits: list[Split]) -> dict[str, Any]:
    """The gap is between the mean chance and the share of ones, within fifths of all the chances."""
    method, average = METHODS[label]
    parts = []
    for x, y, new, outcome in splits:
        chance = method(x, y, engine="python").predict(new, "probability", average=average)
        parts.append(pd.DataFrame({"chance": chance, "y": outcome, "base": y.mean()}))
    held = pd.concat(parts, ignore_index=True)
    fifths = held.groupby(pd.qcut(held["chance"].rank(method="first"), 5), observed=True).mean()
    return {
        "data": name,
        "method": label,
        "mean gap": (fifths["chance"] - fifths["y"]).abs().mean(),
        "Brier": ((held["chance"] - held["y"]) ** 2).mean(),
        "Brier of the base rate": ((held["base"] - held["y"]) ** 2).mean(),
    }


def run(inputs: Inputs) -> None:
    slopes = {"noise": 0.0, "weak": 0.5, "strong": 1.5}
    data = {name: list(simulated(number, slope)) for number, (name, slope) in enumerate(slopes.items())}
    data |= {name: list(real(X.to_numpy())) for name, (X, _) in inputs.tables.items()}
    show(f"{RUNS} fits each", [row(name, label, splits) for name, splits in data.items() for label in METHODS])
