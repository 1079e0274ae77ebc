"""`select` on noise, beside rare levels, and on the paper's 48 cells."""

from collections.abc import Callable
from typing import Any

import numpy as np

import rankselect as rs
from benchmarks.common import Inputs, show

SEED = 2032
RUNS = 300
Draw = Callable[[np.random.Generator], tuple[Any, Any]]


def _few_rows(rng: np.random.Generator) -> tuple[Any, Any]:
    n = rng.integers(8, 21)
    return rng.standard_normal((n, 200)), rng.random(n)


NOISE: dict[str, Draw] = {
    "normal, 100 x 400": lambda rng: (rng.standard_normal((100, 400)), rng.standard_normal(100)),
    "Cauchy, 200 x 400": lambda rng: (rng.standard_normal((200, 400)), rng.standard_cauchy(200)),
    "10 cases in 200 rows, 500 columns at 1%": lambda rng: (rng.random((200, 500)) < 0.01, np.arange(200) < 10),
    "an 80-level factor, 240 rows": lambda rng: (np.eye(80)[rng.integers(0, 80, 240)], rng.standard_cauchy(240)),
    "8 to 20 rows, 200 columns": _few_rows,
}
RARE: dict[str, Callable[[np.random.Generator], Any]] = {
    "an 80-level factor": lambda rng: np.eye(80)[rng.integers(0, 80, 240)],
    "200 0/1 columns at 1%": lambda rng: rng.random((240, 200)) < 0.01,
}


def noise_row(number: int, name: str, runs: int) -> dict[str, Any]:
    draws = (NOISE[name](np.random.default_rng([SEED, number, run])) for run in range(runs))
    picks = [bool(rs.select(x, y, seed=run, engine="python").selected) for run, (x, y) in enumerate(draws)]
    return {"noise": name, "picks something": np.mean(picks)}


def rare_row(number: int, name: str, runs: int) -> dict[str, Any]:
    found = []
    for run in range(runs):
        rng = np.random.default_rng([SEED, 10 + number, run])
        x = np.column_stack([rng.standard_normal((240, 20)), RARE[name](rng)])
        found.append(rs.select(x, 3 * x[:, :3].sum(axis=1) + rng.standard_cauchy(240), engine="python").coef != 0)
    return {
        "beside": name,
        "true picks": np.mean(found, axis=0)[:3].sum(),
        "false picks": np.mean(found, axis=0)[3:].sum(),
    }


def run(inputs: Inputs) -> None:
    runs = inputs.runs or RUNS
    show(f"Noise, {runs} runs each", [noise_row(*each, runs) for each in enumerate(NOISE)])
    show(
        f"Three strong signals and Cauchy noise, {runs // 2} runs each",
        [rare_row(*each, runs // 2) for each in enumerate(RARE)],
    )
    study = rs.reproduce_simulation(methods=["thrL", "select"], replicates=10, engine="python", seed=SEED)
    means = study.replicates.groupby("method")[["nmp", "fdr", "power"]].mean()
    show("The paper's 48 cells, 10 replicates each", means.reset_index().to_dict("records"))
