"""Timing our calls beside their peers, taking turns so that a busy moment hits all alike."""

from collections.abc import Callable
from functools import cache, cached_property
from typing import Any

import numpy as np
from scipy import sparse
from sklearn import linear_model

import rankselect as rs
from benchmarks.common import show, timed
from rankselect._engines.r import bridge
from rankselect._methods.ranks import rank_scores
from rankselect._types import Floats

Contender = Callable[[], tuple[float, float, Floats]]  # seconds, lambda, standardised coefficients
LONG_SECONDS = 2


def race(title: str, contenders: dict[str, Contender], rounds: int, error: Callable[[float, Floats], float]) -> None:
    """The first contender is the yardstick. Each runs once unmeasured, unless that alone took long."""
    runs = {name: [contender()] for name, contender in contenders.items()}
    for _ in range(rounds):
        for name, contender in contenders.items():
            if runs[name][0][0] < LONG_SECONDS:
                runs[name].append(contender())
    seconds = {name: float(np.median([run[0] for run in made[1:] or made])) for name, made in runs.items()}
    ours = next(iter(seconds.values()))
    rows = []
    for name, time in seconds.items():
        _, lam, coef = runs[name][-1]
        row = {"solver": name, "ms": 1e3 * time, "time over ours": time / ours, "lambda": lam}
        rows.append(row | {"error": error(lam, coef)})
    show(title, rows)


def r_numbers(code: str, **values: Any) -> Floats:
    """The numbers that some R code ends with. It sees these vectors, and `timed`."""
    import rpy2.robjects as robjects

    scope = robjects.r["new.env"]()
    for name, value in values.items():
        scope[name] = robjects.FloatVector(np.ravel(value, "F"))
    prelude = "timed <- function(work) { start <- Sys.time(); work; as.double(Sys.time() - start, units = 'secs') };"
    return np.array(robjects.r["eval"](robjects.r["parse"](text=prelude + code), scope))


def warm_up() -> None:
    """Load every kernel and R's methods, so that no race pays for that."""
    rng = np.random.default_rng(0)
    x = rng.standard_normal((300, 900))
    y = x.sum(axis=1)
    tall = np.repeat(x[:, :20], 2, axis=1)  # its sums of products are singular
    for stored in (x, sparse.csc_array(x * (x > 1)), tall):
        for l1_ratio in (1.0, 0.03, 0.0):
            rs.rank_lasso(stored, y, lam=0.1, l1_ratio=l1_ratio, engine="python")
            rs.rank_lasso(stored, y, lam="cv", lambdas=10, folds=3, l1_ratio=l1_ratio, engine="python")
        bridge.call("stock_glmnet", x=bridge.RMatrix(stored), y=y, lam=1.0)
    rs.rank_lasso(x, y, lam=1e-3, l1_ratio=0.01, engine="python")


def violation(x: Any, y: Floats, weights: Floats, lam: float, coef: Floats, l1_ratio: float) -> float:
    """The worst breach of the optimality conditions, as a share of lambda. `coef` is in X's units."""
    share = weights / weights.sum()
    sd = np.sqrt(np.maximum(share @ (x * x) - (share @ x) ** 2, 0))
    residual = y - x @ coef
    gradient = (share * (residual - share @ residual)) @ x / np.where(sd > 0, sd, np.inf)
    spread = np.sqrt(share @ (y - share @ y) ** 2)
    gradient = gradient / lam - (1 - l1_ratio) * coef * sd / spread
    breach = np.where(coef != 0, abs(gradient - l1_ratio * np.sign(coef)), abs(gradient) - l1_ratio)
    return float(breach.max(initial=0))


class Arena:
    def __init__(self, x: Any, y: Floats) -> None:
        self.x, self.y = x, y
        self.sd = np.sqrt((x * x).mean(axis=0) - x.mean(axis=0) ** 2) if sparse.issparse(x) else x.std(axis=0)
        self.folds = np.random.default_rng(0).permutation(len(y)) % 10 + 1
        self.ranks = rank_scores(y, np.ones(len(y)))
        self.lam = 0.3 * np.sqrt(np.log(x.shape[1]) / len(y))
        self.exact = cache(self._lars)

    @cached_property
    def scaled(self) -> Floats:
        return np.asfortranarray((self.x - self.x.mean(axis=0)) / self.sd)

    def _lars(self, lam: float) -> Floats:
        centred = self.ranks - self.ranks.mean()
        return linear_model.lars_path(self.scaled, centred, alpha_min=lam, method="lasso", return_path=False)[2]

    def ours(self, method: Callable[..., rs.Fit], **options: Any) -> tuple[float, float, Floats]:
        seconds, fit = timed(lambda: method(self.x, self.y, **options))
        return seconds, fit.lam, fit.coef.to_numpy() * (self.sd if fit.settings["standardize"] else 1)

    def in_r(self, function: str, **arguments: Any) -> Contender:
        x = bridge.RMatrix(self.x)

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

    def violation(self, lam: float, coef: Floats, l1_ratio: float = 1.0) -> float:
        in_own_units = coef / np.maximum(self.sd, 1e-300)
        return violation(self.x, self.ranks, np.ones(len(self.y)), lam, in_own_units, l1_ratio)

    def lasso_error(self, lam: float, coef: Floats) -> float:
        return float(np.abs(coef - self.exact(lam)).max())
