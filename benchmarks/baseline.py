"""This checkout beside another one: compiling, fitting and reading, in processes that take turns."""

import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

import rankselect as rs
from benchmarks.common import Inputs, show

_MEASURE = """
import json, pathlib, time, timeit, warnings, numpy as np, rankselect as rs
warnings.simplefilter("ignore")
data, found, results = rs.make_data(60, 30, 3), {}, {}
start = time.perf_counter()
rs.rank_lasso(data.X, data.y, engine="python")
found["compiling for one fit"] = time.perf_counter() - start
rs.compare(data.X, data.y, engine="python")
found["compiling for compare"] = time.perf_counter() - start
for file in sorted(pathlib.Path().glob("*.npz")):
    x, y = np.load(file).values()
    for name, lam, repeats in (("one fit", None, 60), ("CV", "cv", 7)):
        fit = lambda: rs.rank_lasso(x, y, lam=lam, engine="python")
        found[f"{name}, {file.stem}"] = min(timeit.repeat(fit, number=1, repeat=repeats))
        results[f"{name}, {file.stem}"] = fit().coef.tolist()
for file in sorted(pathlib.Path().glob("*.csv")):
    found[f"reading {file.stem}"] = min(timeit.repeat(lambda: rs.read_table(file), number=1, repeat=3))
print(json.dumps([found, results]))
"""


def run(inputs: Inputs) -> None:
    if inputs.baseline is None:
        raise SystemExit("Give --baseline DIR, such as a git worktree of the last release.")
    data, roots = rs.make_scenario(3, 400, 1600, 10), [Path(__file__).parents[1], Path(inputs.baseline).resolve()]
    with tempfile.TemporaryDirectory() as folder:
        for name, (X, y) in ({"400 x 1,600": (data.X, data.y)} | inputs.tables).items():
            np.savez(Path(folder, name), np.ascontiguousarray(X), y)
        for n, p in ((200, 3000), (200, 30_000), (20_000, 20), (200_000, 20)):
            values = np.random.default_rng(0).normal(8, 1, (n, p)).round(3)
            pd.DataFrame(values).add_prefix("g").to_csv(Path(folder, f"{n:,} x {p:,}.csv"))

        def measure(root: Path) -> list[dict[str, float]]:
            environment = {"PYTHONPATH": str(root), "NUMBA_CACHE_DIR": tempfile.mkdtemp(dir=folder)}
            return json.loads(
                subprocess.check_output([sys.executable, "-c", _MEASURE], cwd=folder, env=os.environ | environment)
            )

        runs = [[measure(root) for root in roots] for _ in range(3)]
    ours, theirs = (pd.DataFrame([pair[side][0] for pair in runs]).min() for side in (0, 1))
    gaps = {name: np.abs(np.subtract(coef, runs[0][1][1][name])).max() for name, coef in runs[0][0][1].items()}
    table = pd.DataFrame({"seconds": ours, "baseline over ours": theirs / ours, "largest gap": gaps}).loc[ours.index]
    show("Best of three processes each", table.reset_index(names="work").to_dict("records"))
