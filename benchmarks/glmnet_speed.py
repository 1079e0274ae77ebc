"""cv_glmnet on the Python engine beside cv.glmnet: ten folds, default options, one thread.

Our time is the whole public call, from a C-ordered array. cv.glmnet is timed inside R, with X already there.
Both are CPU times, taken in turns. The gap is the largest difference in the curves, over their largest value.
"""

import subprocess
import sys
import time
from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy import sparse
from scipy.special import expit

from benchmarks.common import Inputs, show
from rankselect._engines.r import bridge
from rankselect.glmnet import cv_glmnet

ROUNDS = 3
PROBLEMS = (
    ("wide", 200, 10_000, {}),
    ("wide", 400, 1_600, {}),
    ("wide, ridge", 100, 2_000, {"alpha": 0.0}),
    ("tall", 20_000, 100, {}),
    ("tall", 4_000, 600, {}),
    ("small", 260, 20, {}),
    ("binomial, wide", 200, 5_000, {"family": "binomial"}),
    ("binomial, tall", 5_000, 50, {"family": "binomial"}),
    ("binomial, square", 600, 400, {"family": "binomial", "lambda_min_ratio": 0.01}),
    ("sparse", 1_000, 2_000, {}),
)
LARGE = ((500, 50_000, "gaussian"), (250_000, 100, "gaussian"), (500, 50_000, "binomial"))

# In a process of its own, since a peak never falls. X counts towards it; the libraries and kernels do not.
MEMORY = """
import resource, sys, numpy as np, psutil
from rankselect.glmnet import cv_glmnet
n, p, family = int(sys.argv[1]), int(sys.argv[2]), sys.argv[3]
rng = np.random.default_rng(0)
def fit(n, p):
    x = rng.standard_normal((n, p))
    y = x[:, :10].sum(axis=1) + 3 * rng.standard_normal(n) > 0
    cv_glmnet(x, y, family=family, rng=1, nfolds=3, engine="python")
fit(60, 120)
before = psutil.Process().memory_info().rss
fit(n, p)
peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)
print((peak - before) / (8 * n * p))
"""


def problems(inputs: Inputs) -> Iterator[tuple[str, Any, np.ndarray, dict[str, Any]]]:
    for name, n, p, options in PROBLEMS:
        rng = np.random.default_rng(inputs.seed)
        x = rng.standard_normal((n, p)) + 0.5 * rng.standard_normal((n, 1))
        if name == "sparse":
            x = sparse.csc_array(x * (rng.random((n, p)) < 0.03))
        link = x[:, :10] @ np.tile([1.0, -1.0], 5)
        link *= 2 / link.std()
        y = link + rng.normal(0, 2, n)
        if "family" in options:
            y = rng.binomial(1, expit(link))
        yield name, x, y, options
    for name, (X, y) in inputs.tables.items():
        yield name, np.ascontiguousarray(X, float), y.to_numpy(float), {}


def race(name: str, x: Any, y: np.ndarray, options: dict[str, Any], rounds: int = ROUNDS) -> dict[str, Any]:
    foldid = np.arange(len(y)) % 10 + 1
    in_r = {key.replace("_", "."): value for key, value in options.items()}
    held = bridge.RMatrix(x)
    ours = []
    theirs = []
    for _ in range(rounds):
        start = time.process_time()
        cv = cv_glmnet(x, y, foldid=foldid, engine="python", **options)
        ours.append(time.process_time() - start)
        seconds, cvm = bridge.call("timed_cv_curve", x=held, y=y, foldid=foldid, **in_r)
        theirs.append(seconds[0])
    return {
        "problem": f"{name}, {x.shape[0]:,} x {x.shape[1]:,}",
        "cv_glmnet, ms": 1e3 * np.median(ours),
        "cv.glmnet, ms": 1e3 * np.median(theirs),
        "ratio": np.median(theirs) / np.median(ours),
        "gap": np.abs(cv.cvm.to_numpy() - cvm).max() / cvm.max(),
    }


def peak_memory(n: int, p: int, family: str) -> dict[str, Any]:
    command = [sys.executable, "-c", MEMORY, str(n), str(p), family]
    ratio = float(subprocess.run(command, check=True, capture_output=True, text=True).stdout)
    return {"problem": f"{family}, {n:,} x {p:,}", "X, MB": 8e-6 * n * p, "peak over X": ratio}


def run(inputs: Inputs) -> None:
    # First, since on Linux a child's peak starts from its parent's size.
    show("Peak memory, X included, with three folds", [peak_memory(*problem) for problem in LARGE])
    print(bridge.start())
    rng = np.random.default_rng(0)
    race("loading", rng.standard_normal((60, 120)), rng.standard_normal(60), {}, rounds=1)
    show(f"The median of {ROUNDS} runs", [race(*problem) for problem in problems(inputs)])
