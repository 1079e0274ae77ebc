"""The level of the permutation penalty, and the coverage of the intervals."""

from typing import Any

import numpy as np
from scipy import integrate, special

import rankselect as rs
from benchmarks.common import Inputs, show
from benchmarks.planting import Predictors, planted, predictors
from rankselect._methods.ranks import rank_scores

RUNS = 4000


def level_row(alpha: float) -> dict[str, Any]:
    selecting = 0
    for run in range(RUNS):
        data = rs.make_data(100, 200, 0, correlation=0.3, seed=np.random.default_rng([2026, round(100 * alpha), run]))
        fit = rs.rank_lasso(data.X, data.y, lam="permutation", alpha=alpha, seed=run, engine="python")
        selecting += bool(fit.selected)
    return {"alpha": alpha, "selects something": selecting / RUNS, "SE": np.sqrt(alpha * (1 - alpha) / RUNS)}


def coverage_row(correlation: float) -> dict[str, Any]:
    # By Stein's lemma theta = beta * E f(Y), and Y, a normal plus a Cauchy, has the Voigt density f.
    spread = 3 * np.sqrt(3 + 6 * correlation)
    truth = 3 * integrate.quad(lambda y: special.voigt_profile(y, spread, 1) ** 2, -np.inf, np.inf)[0]
    right, everything = [], []
    for run in range(RUNS):
        data = rs.make_data(1000, 10, 3, correlation=correlation, seed=np.random.default_rng([2026, run]))
        for names, covered in ((data.support, right), (data.X.columns, everything)):
            table, theta = rs.diagnose(data.X, data.y, names).table, data.beta[names] / 3 * truth
            covered.append((table["lower"] < theta) & (theta < table["upper"]))
    ranges = [np.mean(covered, axis=0) for covered in (right, everything)]
    texts = [f"{values.min():.3f} to {values.max():.3f}" for values in ranges]
    return {"correlation": correlation, "the true three": texts[0], "all ten": texts[1]}


def selected_row(name: str, make: Predictors) -> dict[str, Any]:
    """The target is the slope, in the refit on the selected columns, of the scores' mean over fresh noise."""
    covered: dict[bool, list[bool]] = {True: [], False: []}
    for run in range(RUNS // 40):
        rng = np.random.default_rng([2035, run])
        x, key = make(rng), (int(rng.integers(3, 11)), rng.uniform(0.2, 0.6))
        signal = planted(x, key[0], 1 - 1e-12, rng)[0]
        signal *= np.sqrt(key[1] / (1 - key[1])) / signal.std()
        y, *others = signal + rng.standard_normal((201, len(x)))
        for split in covered:
            if not split and not rs.select(x, y, engine="python").selected:
                continue
            result = rs.diagnose(x, y, "select", split=split, engine="python")
            rows, table = np.arange(len(x)) if result.estimated_on is None else result.estimated_on, result.table
            scores = np.mean(
                [rank_scores(each[rows], np.ones(len(rows)), "average", "normal") for each in others], axis=0
            )
            z = np.column_stack([np.ones(len(rows)), x[rows][:, [int(term[1:]) - 1 for term in table.index]]])
            target = np.linalg.lstsq(z, scores, rcond=None)[0][1:]
            covered[split] += list((table["lower"] < target) & (target < table["upper"]))
    return {
        "predictors": name,
        "split": np.mean(covered[True]),
        "intervals": len(covered[True]),
        "same rows": np.mean(covered[False]),
    }


def run(inputs: Inputs) -> None:
    show(f"Pure Cauchy noise at 100 x 200, {RUNS:,} runs", [level_row(alpha) for alpha in (0.01, 0.05, 0.2)])
    show(f"Coverage of each 95% interval at 1,000 x 10, {RUNS:,} runs", [coverage_row(rho) for rho in (0.0, 0.3)])
    show("Coverage of 95% intervals after select", [selected_row(*each) for each in predictors(inputs).items()])
