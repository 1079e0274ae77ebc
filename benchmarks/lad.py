"""Cross-validation of LADLasso beside cv.hqreg, which smooths the loss and has no weights. Times are of the CPU."""

import time
from typing import Any

import numpy as np

import rankselect as rs
from benchmarks.common import Inputs, show
from benchmarks.racing import r_numbers
from rankselect._engines.r import bridge
from rankselect._types import Floats

KINDS = ("ten signals", "noise", "many signals", "ties", "categories", "correlated", "weights")
RACES = [
    *[(1000, 50, kind) for kind in ("ten signals", "noise", "many signals", "ties")],
    (5000, 200, "ten signals"),
    (20_000, 30, "ten signals"),
    (2000, 500, "ten signals"),
]
ALONE = [(5000, 200, kind) for kind in KINDS[1:]]  # cv.hqreg can take minutes on ties or categories
_CV_HQREG = """x <- matrix(x, length(y))
seconds <- system.time(capture.output(
  cv <- hqreg::cv.hqreg(x, y, method = "quantile", tau = 0.5, fold.id = folds, type.measure = "mae")
))
c(seconds[[1]] + seconds[[2]], cv$lambda.min, coef(cv, lambda = "lambda.min"))"""


def draw(n: int, p: int, kind: str, rng: np.random.Generator) -> tuple[Floats, Floats]:
    x = rng.standard_normal((n, p))
    coef = np.zeros(p)
    coef[:10] = np.linspace(0.1, 1, 10)
    if kind == "noise":
        coef[:] = 0
    elif kind == "many signals":
        coef[: p // 2] = 2 * rng.standard_normal(p // 2)
    elif kind == "correlated":
        x = (x + 2 * rng.standard_normal((n, 1))) / np.sqrt(5)
    elif kind == "categories":
        for first in range(p // 2, p - 4, 5):
            levels = rng.choice(6, n, p=[0.4, 0.3, 0.15, 0.1, 0.04, 0.01])
            x[:, first : first + 5] = levels[:, None] == np.arange(1, 6)
        coef[p // 2 : p // 2 + 3] = 1
    y = x @ coef + rng.standard_t(2, n)
    if kind == "ties":
        y = np.round(y / 2)
    return x, y


def race(n: int, p: int, kind: str, seed: int, with_peer: bool) -> dict[str, Any]:
    rng = np.random.default_rng(seed)
    x, y = draw(n, p, kind, rng)
    folds = rng.permutation(n) % 10 + 1
    weights = None
    if kind == "weights":
        weights = rng.lognormal(0, 1, n)
    start = time.process_time()
    fit = rs.lad_lasso(x, y, lam="cv", folds=folds, sample_weight=weights, engine="python")
    seconds = time.process_time() - start
    row = {"problem": f"{n:,} x {p:,}, {kind}", "our seconds": seconds, "duality gap": fit.violation}
    if not with_peer or not bridge.package_version("hqreg"):
        return row
    their_seconds, half_lambda, intercept, *coef = r_numbers(_CV_HQREG, x=x, y=y, folds=folds)
    lam = 2 * half_lambda  # its loss is half of ours
    objective = np.abs(y - intercept - x @ coef).mean() + lam * np.abs(coef) @ x.std(axis=0)
    row["cv.hqreg over ours"] = their_seconds / seconds
    row["its objective at its lambda"] = f"{objective:.6f}"
    row["ours there"] = f"{rs.lad_lasso(x, y, lam=lam, engine='python').objective:.6f}"
    return row


def compare(cases: list[tuple[int, int, str]], seed: int, with_peer: bool = True) -> None:
    x, y = draw(500, 10, "noise", np.random.default_rng(0))
    rs.lad_lasso(x, y, engine="python")  # loads the kernel
    rows = [race(*case, seed, with_peer) for case in cases]
    title = "10-fold CV of LADLasso"
    if with_peer:
        title += ", beside cv.hqreg if that is installed"
    show(title, rows)


def run(inputs: Inputs) -> None:
    print(bridge.start())
    compare(RACES, inputs.seed)
    compare(ALONE, inputs.seed, with_peer=False)
