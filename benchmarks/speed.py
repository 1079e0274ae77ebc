"""The public calls beside their peers, taking turns so that a busy moment hits all alike.

Our times include input checks, ranks and standardisation. Python peers get standardised, column-major data
for free, and R peers are timed inside R. Every peer runs at its default tolerance.
"""

from collections.abc import Callable
from functools import cache, partial
from typing import Any

import celer
import numpy as np
import skglm
from sklearn import linear_model

import rankselect as rs
from benchmarks.common import RealData, show, timed
from rankselect._engines.r import bridge
from rankselect._methods.ranks import rank_scores
from rankselect._types import Floats

Contender = Callable[[], tuple[float, float, Floats]]  # seconds, lambda, standardised coefficients


def race(title: str, contenders: dict[str, Contender], rounds: int, error: Callable[[float, Floats], float]) -> None:
    """The first contender is the yardstick. Each runs once unmeasured, unless that alone took long."""
    runs = {name: [contender()] for name, contender in contenders.items()}
    for _ in range(rounds):
        for name, contender in contenders.items():
            if runs[name][0][0] < 20:
                runs[name].append(contender())
    seconds = {name: float(np.median([run[0] for run in made[1:] or made])) for name, made in runs.items()}
    ours = next(iter(seconds.values()))
    rows = [
        {"solver": name, "ms": 1e3 * time, "time over ours": time / ours, "error": error(*runs[name][-1][1:])}
        for name, time in seconds.items()
    ]
    show(title, rows)


class Arena:
    def __init__(self, x: Floats, y: Floats) -> None:
        self.x, self.y, self.sd = x, y, x.std(axis=0)
        self.scaled = np.asfortranarray((x - x.mean(axis=0)) / self.sd)
        self.ranks = rank_scores(y, np.ones(len(y)))
        self.lam = 0.3 * np.sqrt(np.log(x.shape[1]) / len(y))
        self.exact = cache(self._lars)

    def _lars(self, lam: float) -> Floats:
        centred = self.ranks - self.ranks.mean()
        return linear_model.lars_path(self.scaled, centred, alpha_min=lam, method="lasso", return_path=False)[2]

    def ours(self, method: Callable[..., rs.Fit], **options: Any) -> tuple[float, float, Floats]:
        seconds, fit = timed(lambda: method(self.x, self.y, **options))
        return seconds, fit.lam, fit.coef.to_numpy() * (self.sd if fit.settings["standardize"] else 1)

    def in_r(self, function: str, **arguments: Any) -> Contender:
        x = bridge.Matrix(self.x)

        def contender() -> tuple[float, float, Floats]:
            seconds, lam, coef = bridge.call(function, x=x, **arguments)
            return seconds[0], lam[0], coef[1:] * self.sd if len(coef) > len(self.sd) else coef

        return contender

    def estimator(self, kind: Any) -> tuple[float, float, Floats]:
        centred = self.ranks - self.ranks.mean()
        seconds, model = timed(lambda: kind(alpha=self.lam, fit_intercept=False).fit(self.scaled, centred))
        return seconds, self.lam, model.coef_

    def lars(self) -> tuple[float, float, Floats]:
        seconds, coef = timed(lambda: self._lars(self.lam))
        return seconds, self.lam, coef

    def lasso_error(self, lam: float, coef: Floats) -> float:
        return float(np.abs(coef - self.exact(lam)).max())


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
    folds = np.random.default_rng(0).permutation(len(arena.y)) % 10 + 1
    cv = {
        "rankselect, Python engine": partial(arena.ours, rs.rank_lasso, engine="python", lam="cv", folds=folds),
        "cv.glmnet": arena.in_r("stock_cv_glmnet", y=arena.ranks, folds=folds),
        "rankselect, R engine": partial(arena.ours, rs.rank_lasso, engine="r", lam="cv", folds=folds),
    }
    race(f"10-fold cross-validation, {name}; {accuracy}", cv, 15, arena.lasso_error)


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
        title + ("" if version else " (MTE is not installed)"), contenders, 9, lambda _, b: np.abs(b - reference).max()
    )


def run(real: RealData) -> None:
    print(bridge.start())
    data = rs.make_scenario(3, 400, 1600, 10)
    name, arena = "Scenario 3 at 400 x 1,600", Arena(np.ascontiguousarray(data.X), data.y.to_numpy())
    lasso_races(name, arena)
    if real is not None:
        X, y = real
        lasso_races(f"{y.name} at {X.shape[0]:,} x {X.shape[1]:,}", Arena(np.ascontiguousarray(X), y.to_numpy()))
    lad_race(name, arena)
