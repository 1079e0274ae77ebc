"""How often cross-validation that stops early picks the whole curve's lambda."""

import numpy as np
import pandas as pd

import rankselect as rs
from benchmarks.common import Inputs, show
from benchmarks.planting import planted, predictors

CURVES = 500


def run(inputs: Inputs) -> None:
    tables, makers, rows = list(inputs.tables.values()), list(predictors(inputs).values()), []
    for seed in range(CURVES):
        rng, kind = np.random.default_rng([2034, seed]), ["paper", "planted", "weak", "real"][seed % (3 + bool(tables))]
        if kind == "real":
            table = tables[rng.integers(len(tables))][0]
            x, y = table, table.columns[rng.integers(table.shape[1])]
        elif kind == "planted":
            x = makers[rng.integers(len(makers))](rng)
            y = planted(x, rng.integers(3, 40), rng.uniform(0.05, 0.9), rng)[0]
        elif kind == "weak":
            x = rng.standard_normal((rng.integers(50, 500), rng.integers(30, 800)))
            y = rng.uniform(0, 0.4) * x[:, : rng.integers(1, 30)].sum(axis=1) + rng.standard_t(2, len(x))
        else:
            data = rs.make_scenario(int(rng.integers(1, 5)), 200, 400, int(rng.choice([3, 10, 20])), seed)
            x, y = data.X, data.y
        method = rs.lasso if rng.random() < 0.3 else rs.rank_lasso
        stopped, whole = (method(x, y, lam="cv", whole_curve=each, engine="python") for each in (False, True))
        rows.append((kind, stopped.lam == whole.lam, len(stopped.cv) < len(whole.cv), len(stopped.cv) / len(whole.cv)))
    found = pd.DataFrame(rows, columns=["kind", "same lambda", "stopped", "share of the steps"])
    means = pd.concat([found, found.assign(kind="all")]).groupby("kind", sort=False).mean()
    show(f"{CURVES} curves", means.reset_index().to_dict("records"))
