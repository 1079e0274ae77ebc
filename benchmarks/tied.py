"""LAD in R on heavily tied data, against the Python engine's exact objective."""

from collections.abc import Iterable

import numpy as np

import rankselect as rs
from benchmarks.common import Inputs, show
from rankselect._engines.r import bridge
from rankselect._types import Floats, LadSolver


def problem(seed: int) -> tuple[Floats, Floats, float]:
    """Genotypes or 0/1 predictors, with a 0/1, ordinal or mostly zero response."""
    rng = np.random.default_rng([2027, seed])
    n, p = rng.integers(40, 200), rng.integers(10, 150)
    x = rng.binomial(1 + seed % 2, rng.uniform(0.05, 0.5, p), (n, p)).astype(float)
    latent = x[:, :3] @ [2.0, -2.0, 1.0] + rng.standard_normal(n)
    cuts = np.quantile(latent, [[0.5], [0.2, 0.4, 0.6, 0.8], [0.7]][seed % 3])
    y = np.maximum(np.ceil(latent - cuts), 0) if seed % 3 == 2 else np.digitize(latent, cuts)
    return x, y.astype(float), float(rng.choice([0.01, 0.03, 0.05, 0.1, 0.2]))


def check(seeds: Iterable[int], solver: LadSolver) -> dict[str, float]:
    gaps, sizes = [], []
    for x, y, lam in map(problem, seeds):
        fit = rs.lad_lasso(x, y, lam=lam, engine="r", solver=solver)
        gaps.append(abs(fit.objective - rs.lad_lasso(x, y, lam=lam, engine="python").objective))
        sizes.append(fit.coef[fit.selected].abs().min())
    return {
        "largest objective gap": max(gaps),
        "smallest nonzero": np.nanmin(sizes),
        "not empty": np.isfinite(sizes).sum(),
    }


def run(_: Inputs) -> None:
    solvers: list[LadSolver] = ["quantreg", *(["mte"] if bridge.package_version("MTE") else [])]
    show("500 tied problems", [{"solver": solver} | check(range(500), solver) for solver in solvers])
