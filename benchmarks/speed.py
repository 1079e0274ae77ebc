"""The public calls beside their peers, at the paper's shape and on real data.

Our times include input checks, ranks and standardisation. Python peers get standardised, column-major data
for free, and R peers are timed inside R. Every peer runs at its default tolerance.
"""

from functools import partial

import celer
import numpy as np
import skglm
from sklearn import linear_model

import rankselect as rs
from benchmarks.common import Inputs, timed
from benchmarks.racing import Arena, race, warm_up
from benchmarks.shapes import scenario_3
from rankselect._engines.r import bridge
from rankselect._types import Floats


def lasso_races(name: str, arena: Arena) -> None:
    one = {
        "rankselect, Python engine": partial(arena.ours, rs.rank_lasso, engine="python"),
        "glmnet": arena.in_r("stock_glmnet", y=arena.ranks, lam=arena.lam),
        "skglm": partial(arena.estimator, skglm.Lasso),
        "celer": partial(arena.estimator, celer.Lasso),
        "scikit-learn Lasso": partial(arena.estimator, linear_model.Lasso),
        "scikit-learn lars_path": arena.lars,
        "rankselect, R engine": partial(arena.ours, rs.rank_lasso, engine="r"),
    }
    accuracy = "error is the largest gap to lars_path in standardised coefficients"
    race(f"One RankLasso fit, {name}; {accuracy}", one, 41, arena.lasso_error)
    folds = arena.folds
    cv = {
        "rankselect, Python engine": partial(arena.ours, rs.rank_lasso, engine="python", lam="cv", folds=folds),
        "cv.glmnet": arena.in_r("stock_cv_glmnet", y=arena.ranks, folds=folds),
        "rankselect, R engine": partial(arena.ours, rs.rank_lasso, engine="r", lam="cv", folds=folds),
    }
    whole = partial(cv["rankselect, Python engine"], whole_curve=True)
    race(f"10-fold cross-validation, {name}; {accuracy}", cv | {"rankselect, whole curve": whole}, 7, arena.lasso_error)
    for l1_ratio, rounds in ((0.5, 5), (0.1, 1), (0.0, 1)):
        ours = partial(cv["rankselect, Python engine"], l1_ratio=l1_ratio)
        net = {
            "rankselect, Python engine": ours,
            "rankselect, whole curve": partial(ours, whole_curve=True),
            "cv.glmnet": arena.in_r("stock_cv_glmnet", y=arena.ranks, folds=folds, alpha=l1_ratio),
        }
        title = f"Elastic net at l1_ratio {l1_ratio}, {name}; error is the violation as a share of lambda"
        race(title, net, rounds, partial(arena.violation, l1_ratio=l1_ratio))


def lad_race(name: str, arena: Arena) -> None:
    """The paper's literal formula, which every peer and every version of MTE can state."""
    x, y, lam = arena.x, arena.y, 5 * arena.lam
    ours = partial(arena.ours, rs.lad_lasso, standardize=False, intercept=False)

    def scikit_learn() -> tuple[float, float, Floats]:
        seconds, model = timed(lambda: linear_model.QuantileRegressor(alpha=lam / 2, fit_intercept=False).fit(x, y))
        return seconds, lam, model.coef_

    contenders = {
        "rankselect, Python engine": partial(ours, engine="python"),
        "scikit-learn QuantileRegressor": scikit_learn,
        "rankselect, R engine (quantreg)": partial(ours, engine="r", solver="quantreg"),
    }
    if version := bridge.package_version("MTE"):
        contenders[f"MTE {version}"] = arena.in_r("stock_mte", y=y, lam=lam)
    reference = scikit_learn()[2]
    title = f"LADLasso, {name}; error is the largest gap to QuantileRegressor's coefficients"
    race(
        title + ("" if version else " (MTE is not installed)"), contenders, 5, lambda _, b: np.abs(b - reference).max()
    )


def run(inputs: Inputs) -> None:
    print(bridge.start())
    warm_up()
    scenario_3(100, 100).estimator(skglm.Lasso)  # it compiles in every process
    name, arena = "Scenario 3 at 400 x 1,600", scenario_3(400, 1600)
    lasso_races(name, arena)
    for table, (X, y) in inputs.tables.items():
        lasso_races(f"{table} at {X.shape[0]:,} x {X.shape[1]:,}", Arena(np.ascontiguousarray(X), y.to_numpy()))
    lad_race(name, arena)
