"""`select` on skewed columns, filled gaps and a kept column with gaps, with and without the option for each."""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np

import rankselect as rs
from benchmarks.common import Inputs, show
from rankselect._types import Bools, Floats

SEED = 2141
SIGNALS = 5
Make = Callable[[np.random.Generator], Floats]


class Case(NamedTuple):
    name: str
    columns: Make  # what y is linear in
    observed: Callable[[Floats, np.random.Generator], Floats]
    without: Mapping[str, Any]
    option: Mapping[str, Any]
    runs: int


def chained(n: int, p: int, correlation: float) -> Make:
    return lambda rng: rs.make_data(n, p, 0, correlation=correlation, structure="ar1", seed=rng).X.to_numpy()


def some_columns(x: Floats) -> Make:
    return lambda rng: x[:, rng.permutation(x.shape[1])[:200]]


def exponentiated(x: Floats, _: np.random.Generator) -> Floats:
    return np.exp(x)


def with_gaps(x: Floats, rng: np.random.Generator) -> Floats:
    return np.where(rng.random(x.shape) < 0.2, np.nan, x)


def undetected(x: Floats, _: np.random.Generator) -> Floats:
    return np.where(x < np.quantile(x, 0.3, axis=0), np.nan, x)


def cases(inputs: Inputs) -> list[Case]:
    impute = {"missing": "impute"}
    sources = {"400 x 150, r = 0.8": chained(400, 150, 0.8)}
    sources |= {name: some_columns(X.to_numpy()) for name, (X, _) in inputs.tables.items()}
    found = [Case("skew: 5,000 x 50, r = 0.7", chained(5000, 50, 0.7), exponentiated, {}, {"x_scores": "normal"}, 10)]
    for name, columns in sources.items():
        found.append(Case(f"20% gaps: {name}", columns, with_gaps, impute, {"fill": "regression"}, 20))
        found.append(Case(f"30% undetected: {name}", columns, undetected, impute, {"fill": "minimum"}, 20))
    return found


def _rates(found: Bools, truth: Bools) -> tuple[float, float]:
    return (found & ~truth).sum() / max(found.sum(), 1), (found & truth).sum() / truth.sum()


def case_row(number: int, case: Case) -> dict[str, Any]:
    rates = []
    for run in range(case.runs):
        rng = np.random.default_rng([SEED, number, run])
        x = case.columns(rng)
        x = (x - x.mean(axis=0)) / x.std(axis=0)
        truth = rng.permutation(x.shape[1]) < SIGNALS
        y = x[:, truth] @ rng.choice([-1.0, 1.0], SIGNALS) + rng.standard_normal(len(x))
        seen = case.observed(x, rng)
        for option in ({}, case.option):
            fit = rs.select(seen, y, fdr=0.1, seed=run, engine="python", **case.without, **option)
            rates.append(_rates(fit.coef.to_numpy() != 0, truth))
    by_run = np.reshape(rates, (case.runs, 4))
    means = dict(zip(("FDR without", "power without", "FDR", "power"), by_run.mean(axis=0), strict=True))
    return {"data": case.name, "runs": case.runs, **means, "SE of FDR": by_run[:, 2].std() / np.sqrt(case.runs)}


def kept_rows(tied: int, runs: int = 10) -> list[dict[str, Any]]:
    """y = 2 age + noise in 1,000 rows. `tied` of the 80 other columns go with age, and a tenth of age is missing."""
    false: dict[str, list[int]] = {"the mean, by hand": [], "rows dropped": [], "regression": []}
    for run in range(runs):
        rng = np.random.default_rng([SEED, 100 + tied, run])
        age = rng.standard_normal(1000)
        x = np.column_stack([age, rng.standard_normal((1000, 80))])
        x[:, 1 : 1 + tied] += np.outer(age, rng.uniform(0.3, 1.5, tied))
        x[rng.random(1000) < 0.1, 0] = np.nan
        y = 2 * age + rng.standard_normal(1000)
        ways = ((np.nan_to_num(x, nan=np.nanmean(x[:, 0])), "mean"), (x, "mean"), (x, "regression"))
        for counts, (given, fill) in zip(false.values(), ways, strict=True):
            fit = rs.select(given, y, keep="x1", fdr=0.1, missing="impute", fill=fill, seed=run, engine="python")
            counts.append(len(fit.findings))
    return [
        {"tied": tied, "gaps": way, "runs": runs, "with a pick": np.count_nonzero(counts), "picks": np.mean(counts)}
        for way, counts in false.items()
    ]


def run(inputs: Inputs) -> None:
    show(f"{SIGNALS} signals, at fdr=0.1", [case_row(*each) for each in enumerate(cases(inputs))])
    show("False picks beside a kept column with gaps, at fdr=0.1", [*kept_rows(10), *kept_rows(50)])
