"""What `select` costs, in cv.glmnet calls, as p grows."""

from functools import partial

import numpy as np

import rankselect as rs
from benchmarks.common import Inputs
from benchmarks.racing import Arena, race, warm_up
from benchmarks.shapes import scenario_3


def cost(name: str, arena: Arena) -> None:
    contenders = {
        "cv.glmnet": arena.in_r("stock_cv_glmnet", y=arena.ranks, folds=arena.folds),
        "select": partial(arena.ours, rs.select, engine="python"),
        "select, R engine": partial(arena.ours, rs.select, engine="r"),
    }
    race(f"Cost, {name}; error is the number selected", contenders, 2, lambda _, coef: np.count_nonzero(coef))


def run(inputs: Inputs) -> None:
    warm_up()
    scenario_3(100, 400).ours(rs.select, engine="python")  # so that no race pays for compiling
    for p in (1600, 6400, 12_800):
        cost(f"Scenario 3 at 400 x {p:,}", scenario_3(400, p))
    for name, (X, y) in inputs.tables.items():
        cost(name, Arena(np.ascontiguousarray(X), y.to_numpy()))
