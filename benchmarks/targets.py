"""Kinds of work at which we were once slower than a peer, each beside that peer."""

import compileall
import os
import subprocess
import sys
import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

import rankselect as rs
from benchmarks import genotypes, lad
from benchmarks.common import Inputs, show, timed
from benchmarks.racing import Arena, r_numbers, race, warm_up
from benchmarks.shapes import ACCURACY, scenario_3
from rankselect._engines.r import bridge

FIRST_CALLS = """import sys, time, rankselect as rs
data = rs.make_scenario(3, int(sys.argv[1]), int(sys.argv[2]), 10)
for options in ({}, {"lam": "cv", "lambda_min_ratio": 0.2}, {"lam": "cv", "whole_curve": True}):
    start = time.perf_counter()
    rs.rank_lasso(data.X, data.y, engine="python", **options)
    print(time.perf_counter() - start)"""
R_COMMAND = """table <- read.csv(commandArgs(TRUE)[1])
ranks <- rank(table$y, ties.method = "max") / nrow(table) - 0.5
x <- as.matrix(table[names(table) != "y"])
print(coef(glmnet::glmnet(x, ranks, lambda = 0.3 * sqrt(log(ncol(x)) / nrow(x)))))"""


def cv_race(title: str, arena: Arena, l1_ratio: float, rounds: int) -> None:
    ours = partial(arena.ours, rs.rank_lasso, engine="python", lam="cv", folds=arena.folds, l1_ratio=l1_ratio)
    theirs = arena.in_r("stock_cv_glmnet", y=arena.ranks, folds=arena.folds, alpha=l1_ratio)
    accuracy = partial(arena.violation, l1_ratio=l1_ratio)
    race(f"10-fold CV, {title}; {ACCURACY}", {"rankselect": ours, "cv.glmnet": theirs}, rounds, accuracy)


def many_sparse_signals() -> Arena:
    rng = np.random.default_rng(2029)
    x = sparse.random_array((5000, 40_000), density=0.005, format="csc", rng=rng, data_sampler=rng.standard_normal)
    return Arena(x, x[:, :500] @ np.full(500, 2.0) + rng.standard_normal(5000))


def ratio_in_turns(ours: Callable[[], float], theirs: Callable[[], float], rounds: int) -> dict[str, float]:
    """Each gives its seconds. The first round is not counted."""
    seconds = np.median([(ours(), theirs()) for _ in range(rounds + 1)][1:], axis=0)
    return {"our ms": 1e3 * seconds[0], "peer's ms": 1e3 * seconds[1], "time over ours": seconds[1] / seconds[0]}


def small_frame() -> None:
    rng = np.random.default_rng(2029)
    numbers = rng.standard_normal((300, 50))
    codes = rng.integers(0, 4, (300, 10))
    y = numbers[:, :3].sum(axis=1) + (codes[:, 0] == 1) + rng.standard_t(3, 300)
    words = pd.DataFrame(np.array(list("abcd"))[codes]).add_prefix("c")
    frame = pd.concat([pd.DataFrame(numbers).add_prefix("x"), words], axis=1)
    code = """frame <- data.frame(matrix(numbers, 300), matrix(letters[codes + 1], 300))
    ranks <- rank(y) / 300 - 0.5
    timed(glmnet::glmnet(model.matrix(~ ., frame)[, -1], ranks, lambda = 0.3 * sqrt(log(90) / 300)))"""
    row = ratio_in_turns(
        lambda: timed(lambda: rs.rank_lasso(frame, y, engine="python"))[0],
        lambda: r_numbers(code, numbers=numbers, codes=codes, y=y)[0],
        41,
    )
    show("One fit on a 300 x 60 frame with ten columns of words, beside model.matrix and glmnet", [row])


def small_command() -> None:
    def seconds_of(*command: Any) -> float:
        return timed(lambda: subprocess.run(command, check=True, capture_output=True))[0]

    compileall.compile_dir(Path(rs.__file__).parent, quiet=1)  # as pip does; a checkout may have no bytecode
    data = rs.make_data(100, 50, 3)
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder, "small.csv")
        data.X.assign(y=data.y).to_csv(file, index=False)
        flags = ["--response", "y", "--method", "rL", "--engine", "python"]
        ours = partial(seconds_of, sys.executable, "-m", "rankselect", "fit", file, *flags)
        row = ratio_in_turns(ours, partial(seconds_of, "Rscript", "-e", R_COMMAND.replace("\n", ";"), file), 9)
    show("rankselect fit on a 100 x 50 file, from start to end, beside Rscript with glmnet", [row])


def bed_file() -> None:
    with tempfile.TemporaryDirectory() as folder:
        stem = Path(folder, "study")
        genotypes.write(stem, 100_000, people=5000)
        y = np.load(stem.with_suffix(".npy"))
        rs.rank_lasso(rs.read_plink(stem).take(variants=range(2000)), y, lam="cv")  # loads the kernels
        one = np.median([timed(lambda: rs.rank_lasso(rs.read_plink(stem), y))[0] for _ in range(3)])
        seconds, fit = timed(lambda: rs.rank_lasso(rs.read_plink(stem), y, lam="cv"))
    row = {"one fit, s": one, "CV, s": seconds, "in single fits": seconds / one, "steps": len(fit.cv)}
    show("10-fold CV on a .bed file of 5,000 x 100,000", [row | {"violation": fit.violation}])


def first_calls(n: int, p: int) -> dict[str, float]:
    """Each adds its own kernels to those before it."""
    command = [sys.executable, "-c", FIRST_CALLS, str(n), str(p)]
    with tempfile.TemporaryDirectory() as folder:
        environment = os.environ | {"NUMBA_CACHE_DIR": folder}
        printed = subprocess.run(command, env=environment, check=True, capture_output=True)
    names = ["one fit", "then CV", "then CV of the whole curve"]
    return {"n": n, "p": p} | dict(zip(names, map(float, printed.stdout.split()), strict=True))


def run(_: Inputs) -> None:
    print(bridge.start())
    warm_up()
    cv_race("sparse 5,000 x 40,000 at 0.5%, with 500 signals", many_sparse_signals(), 1.0, 1)
    cv_race("Scenario 3 at 400 x 1,600, l1_ratio 0.01", scenario_3(400, 1600), 0.01, 2)
    small_frame()
    small_command()
    lad.compare([(5000, 200, "ten signals")], seed=2029)
    bed_file()
    show("Seconds of the first calls, with nothing compiled", [first_calls(100, 100), first_calls(400, 1600)])
