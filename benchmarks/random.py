"""One fit and 10-fold cross-validation beside glmnet, on random problems.

Our times are of the public call on X as a user holds it. glmnet is timed inside R, and is given the ranks and the
categories' columns for free. Both get the same folds.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

import rankselect as rs
from benchmarks.common import Inputs, show, timed
from benchmarks.racing import violation, warm_up
from benchmarks.random_problems import RandomProblem, draw
from rankselect._engines.r import bridge
from rankselect._methods.ranks import rank_scores

PROBLEMS = 60
MOST_TURNS = 5
ENOUGH_SECONDS = 1.0  # no further turn is begun once a race has taken so long


def in_turns(ours: Callable[[], rs.Fit], theirs: Callable[[], Any]) -> tuple[float, rs.Fit, float, Any]:
    """The median seconds and the result of each. `theirs` is an R call that gives its own seconds first."""
    our_seconds = []
    their_seconds = []
    while len(our_seconds) < MOST_TURNS and sum(our_seconds + their_seconds) < ENOUGH_SECONDS:
        seconds, fit = timed(ours)
        our_seconds.append(seconds)
        seconds, *stock = theirs()
        their_seconds.append(seconds[0])
    return float(np.median(our_seconds)), fit, float(np.median(their_seconds)), stock


class Contest:
    def __init__(self, problem: RandomProblem) -> None:
        n, p = problem.x.shape
        self.problem = problem
        self.weights = problem.weights
        if self.weights is None:
            self.weights = np.ones(n)
        self.ranks = rank_scores(problem.y, self.weights / self.weights.mean())
        self.folds = np.random.default_rng(0).permutation(n) % 10 + 1
        self.lam = 0.3 * np.sqrt(np.log(p) / n) / max(problem.l1_ratio, 0.01)

    def ours(self, **options: Any) -> rs.Fit:
        problem = self.problem
        options |= {"l1_ratio": problem.l1_ratio, "sample_weight": problem.weights, "engine": "python"}
        return rs.rank_lasso(problem.given, problem.y, **options)

    def theirs(self, function: str, **arguments: Any) -> Callable[[], Any]:
        arguments |= {"x": bridge.RMatrix(self.problem.x), "y": self.ranks, "weights": self.weights}
        return lambda: bridge.call(function, alpha=self.problem.l1_ratio, **arguments)

    def race(self, job: str, ours: Callable[[], rs.Fit], theirs: Callable[[], Any]) -> dict[str, Any]:
        our_seconds, fit, their_seconds, (lam, coef) = in_turns(ours, theirs)
        stock_violation = violation(self.problem.x, self.ranks, self.weights, lam[0], coef[1:], self.problem.l1_ratio)
        return {
            "job": job,
            "ms": 1e3 * our_seconds,
            "ratio": their_seconds / our_seconds,
            "our violation": fit.violation,
            "glmnet's violation": stock_violation,
            "lambda": fit.lam,
            "glmnet's lambda": lam[0],
            "stopped": "cv_stopped_at" in fit.settings,
        }

    def races(self) -> list[dict[str, Any]]:
        stock_fit = self.theirs("stock_glmnet", lam=self.lam)
        stock_cv = self.theirs("stock_cv_glmnet", folds=self.folds)
        one = self.race("one fit", lambda: self.ours(lam=self.lam), stock_fit)
        cv = self.race("CV", lambda: self.ours(lam="cv", folds=self.folds), stock_cv)
        whole = cv | {"job": "CV, whole curve"}
        if cv["stopped"]:
            seconds, fit = timed(lambda: self.ours(lam="cv", folds=self.folds, whole_curve=True))
            whole["ms"] = 1e3 * seconds
            whole["ratio"] = cv["ratio"] * cv["ms"] / whole["ms"]
            whole["our violation"] = fit.violation
            whole["lambda"] = fit.lam
            whole["stopped"] = False
        return [self.problem.facts | row for row in (one, cv, whole)]


def summary(job: str, rows: pd.DataFrame) -> dict[str, Any]:
    return {
        "job": job,
        "median ratio": rows["ratio"].median(),
        "worst": rows["ratio"].min(),
        "best": rows["ratio"].max(),
        "under 1": int((rows["ratio"] < 1).sum()),
        "our worst violation": rows["our violation"].max(),
        "glmnet's median": rows["glmnet's violation"].median(),
        "glmnet's worst": rows["glmnet's violation"].max(),
        "same lambda": int(np.isclose(rows["lambda"], rows["glmnet's lambda"], rtol=1e-6, atol=0).sum()),
        "stopped": int(rows["stopped"].sum()),
    }


def run(inputs: Inputs) -> None:
    print(bridge.start())
    warm_up()
    real = [X.to_numpy() for X, _ in inputs.tables.values()]
    rows = []
    for number in range(PROBLEMS):
        rows += Contest(draw(inputs.seed, number, real)).races()
    jobs = pd.DataFrame(rows).groupby("job", sort=False)
    for job, found in jobs:
        show(f"{job}, from the worst ratio up", found.sort_values("ratio").drop(columns="job").to_dict("records"))
    title = f"{PROBLEMS} random problems from seed {inputs.seed}; a ratio is glmnet's time over ours"
    show(title, [summary(str(job), found) for job, found in jobs])
