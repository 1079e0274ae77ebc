"""How often folds that are solved to a tolerance give the exact curve's lambda, and how far their errors are off."""

from typing import Any

import pandas as pd

import rankselect as rs
from benchmarks.common import Inputs, show
from benchmarks.random_problems import draw

CURVES = 30
LEAST_CELLS = 30_000
MOST_CELLS = 300_000  # the exact curve is slow beyond


def choices(cv: pd.DataFrame) -> tuple[int, int]:
    """The steps of the least error and of the one-standard-error rule."""
    best = int(cv["error"].idxmin())
    return best, int((cv["error"] <= cv["error"][best] + cv["se"][best]).idxmax())


def compared(ours: pd.DataFrame, exact: pd.DataFrame) -> dict[str, Any]:
    best, within_one_se = choices(exact)
    off = (ours["error"] / exact["error"] - 1).abs()
    return {
        "same lambda": choices(ours)[0] == best,
        "same by cv1se": choices(ours)[1] == within_one_se,
        "off at the least error": off[best],
        "off anywhere": off.max(),
    }


def run(inputs: Inputs) -> None:
    real = [X.to_numpy() for X, _ in inputs.tables.values()]
    rows = []
    number = 0
    while len(rows) < CURVES:
        problem = draw(inputs.seed, number, real)
        number += 1
        n, p = problem.x.shape
        gets_deep = problem.facts["signals"] >= 30 or 0 < problem.l1_ratio < 0.3
        if not gets_deep or not LEAST_CELLS <= n * p <= MOST_CELLS or n > 600 or p < n:
            continue
        options = {"l1_ratio": problem.l1_ratio, "sample_weight": problem.weights, "folds": 5, "whole_curve": True}
        ours = rs.rank_lasso(problem.x, problem.y, lam="cv", engine="python", **options)
        exact = rs.rank_lasso(problem.x, problem.y, lam="cv", engine="python", thresh=1e-14, **options)
        row = compared(ours.cv, exact.cv)
        if row["off at the least error"] > 0:  # else the exact solver was still the quicker there
            rows.append(row)
    found = pd.DataFrame(rows).astype(float)
    summary = found.agg(["sum", "median", "max"]).reset_index(names="")
    show(
        f"{CURVES} random problems with the least error solved to a tolerance; errors are relative",
        summary.to_dict("records"),
    )
