"""`select` against thrL on designs that it was not developed on, and its cost."""

from functools import partial
from typing import Any

import numpy as np

import rankselect as rs
from benchmarks.common import RealData, show, timed

SEED = 2026  # development used other seeds, and only the paper's four scenarios


def mixed(n: int, p: int, p0: int, rng: np.random.Generator) -> rs.SimulatedData:
    sizes = np.geomspace(3, 0.5, p0) * rng.choice([-1, 1], p0)
    return rs.make_data(n, p, p0, correlation=0.3, coefficients=sizes, seed=rng)


def design(n: int, p: int, p0: int, rng: np.random.Generator, **options: Any) -> rs.SimulatedData:
    return rs.make_data(n, p, p0, seed=rng, **options)


def cost_row(n: int) -> dict[str, Any]:
    ratios = []
    for seed, p0 in enumerate([3, 10, 20] * 5):
        data = rs.make_scenario(3, n, n * n // 100, p0, seed)
        ours, _ = timed(partial(rs.select, data.X, data.y, engine="python"))
        ratios.append(ours / timed(partial(rs.rank_lasso, data.X, data.y, lam="cv", engine="python"))[0])
    return {"n": n, "median": np.median(ratios), "largest": max(ratios)}


def run(real: RealData) -> None:
    designs = {
        "AR(1), 0.5": partial(design, correlation=0.5, structure="ar1"),
        "AR(1), 0.8": partial(design, correlation=0.8, structure="ar1"),
        "mixed signs, sizes 3 to 0.5": mixed,
        "Gaussian noise, SD 1": partial(design, correlation=0.3, noise="normal"),
        "Gaussian noise, SD 10": partial(design, correlation=0.3, noise=lambda rng, n: rng.normal(0, 10, n)),
    }
    if real is not None:
        designs["planted in real predictors"] = partial(design, predictors=real[0])
    study = rs.reproduce_simulation(
        scenarios=designs, n=[100, 200], methods=["thrL", "select"], replicates=100, engine="python", seed=SEED
    )
    means = study.replicates.groupby(["scenario", "method"])[["nmp", "fdr"]].mean().unstack()
    cells = study.replicates.groupby(["scenario", "n", "p0", "method"])["nmp"].mean().unstack()
    worst = (cells["select"] - cells["thrL"]).groupby("scenario").max()
    rows = [
        {"design": name}
        | {f"{method} {metric}": means.loc[name, (metric, method)] for metric, method in means.columns}
        | {"select - thrL, worst cell": worst[name]}
        for name in designs
    ]
    show(f"Means over n = 100 and 200 and p0 = 3, 10 and 20; {len(study.failures)} replicates failed", rows)
    rs.select(np.eye(20), np.arange(20), engine="python")
    show("Time of select over one cross-validated RankLasso", [cost_row(n) for n in (100, 200, 400)])
