"""Groups, sampling weights and a strong kept covariate, alone and together."""

from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd

import rankselect as rs
from benchmarks.common import Inputs, show

SEED = 2033
RUNS = 1000
TRUE = ["x1", "x2", "x3"]


def draw(features: tuple[str, ...], signal: float, key: list[int]) -> tuple[pd.DataFrame, Any, dict[str, Any]]:
    """100 columns; 200 rows, or 80 subjects of 1 to 10 rows whose values differ by 0.3 of noise."""
    rng = np.random.default_rng([SEED, *key])
    options = {"engine": "python", "seed": key[-1]}
    values = rng.standard_normal((200, 101))
    if "groups" in features:
        options["groups"] = subject = np.repeat(np.arange(80), rng.choice([1, 2, 3, 4, 10], 80))
        values = values[subject] + 0.3 * rng.standard_normal((len(subject), 101))
    X = pd.DataFrame(values[:, 1:], columns=[*(f"x{j}" for j in range(1, 100)), "age"])
    if "weights" in features:
        options["sample_weight"] = rng.lognormal(0, 1, len(X))
    if "covariate" in features:
        options["keep"] = "age"
    return X, values[:, 0] + signal * X[TRUE].sum(axis=1) + 8 * X["age"] * ("covariate" in features), options


def row(number: int, features: tuple[str, ...]) -> dict[str, Any]:
    level = []
    covered = []
    opq = []
    found = []
    for run in range(RUNS):
        X, y, options = draw(features, 0, [number, 0, run])
        level.append(bool(rs.rank_lasso(X, y, lam="permutation", **options).findings))
        covered.append(rs.diagnose(X, y, TRUE, **options).table.loc[TRUE].eval("lower < 0 < upper").mean())
        if run < RUNS // 10:  # here y is noise even with a covariate, which would else predict it rightly
            noise = y - 8 * X["age"] * ("covariate" in features)
            study = rs.holdout(X, noise, methods="rL", lam=0.03, splits=5, screen="split", jobs=1, **options)
            opq.append(study.opq.iloc[0, 0])
            X, y, options = draw(features, 1, [number, 1, run])
            fits = [rs.rank_lasso(X, y, lam=lam, **options) for lam in (None, "permutation")]
            found.append([len(set(fit.findings) & set(TRUE)) for fit in [*fits, rs.select(X, y, **options)]])
    noise_figures = {"level": np.mean(level), "coverage": np.mean(covered), "OPQ": np.mean(opq)}
    of_three = dict(zip(("rL finds", "permutation finds", "select finds"), np.mean(found, axis=0), strict=True))
    return {"rows": ", ".join(features)} | noise_figures | of_three


def run(_: Inputs) -> None:
    cases = [each for size in (1, 2, 3) for each in combinations(("groups", "weights", "covariate"), size)]
    title = f"Level and coverage over {RUNS:,} runs (SE 0.007); OPQ on noise, and true picks of 3, over {RUNS // 10}"
    show(title, [row(*each) for each in enumerate(cases)])
