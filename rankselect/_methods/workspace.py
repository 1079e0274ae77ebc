"""One problem on one engine. Methods that run in the same workspace share X and their common fits."""

import time
from collections.abc import Mapping
from functools import cached_property
from typing import Any

import numpy as np

from rankselect._data.problem import LARGEST_SPREAD, Problem, prepare
from rankselect._engines import open_engine
from rankselect._engines.protocol import CrossValidation, Path, Task
from rankselect._errors import RankSelectError, notify, quoted
from rankselect._methods.certificates import lasso_certificate
from rankselect._methods.estimate import Estimate
from rankselect._methods.options import Settings
from rankselect._methods.penalties import base_penalty
from rankselect._methods.ranks import heavy_ties_note, rank_scores
from rankselect._types import Floats, Ints

CV_RULES = ("cv", "cv1se")
_DEFAULT_FOLDS = 10
_FAR_FROM_OPTIMAL = {"python": 1e-4, "r": 0.5}  # violations, as shares of lambda


def checked_problem(X: Any, y: Any, settings: Settings) -> Problem:
    return prepare(X, y, missing=settings.missing, sample_weight=settings.sample_weight, folds=settings.fold_labels)


class Workspace:
    def __init__(self, problem: Problem, settings: Settings, *, quiet: bool = False, whole_curve: bool = True) -> None:
        self.problem, self.settings, self._quiet = problem, settings, quiet
        self.design = problem.design
        self.task = Task(
            self.design, bool(settings.standardize), bool(settings.intercept), settings.thresh, whole_curve
        )
        self.penalty = base_penalty(settings, problem.encoding)
        self.engine = open_engine(settings.engine, self.task)
        self.notes = list(problem.notes)
        self._estimates: dict[tuple[bytes, bytes, float | str], Estimate] = {}
        self._cv: dict[tuple[bytes, bytes], tuple[CrossValidation, float]] = {}

    @classmethod
    def of(cls, X: Any, y: Any, options: Mapping[str, Any]) -> "Workspace":
        settings = Settings.of(options)
        return cls(checked_problem(X, y, settings), settings)

    def note(self, message: str | None) -> None:
        if message is not None and message not in self.notes:
            self.notes.append(message)
            if not self._quiet:
                notify(message)

    @cached_property
    def ranks(self) -> Floats:
        y, counts, settings = self.problem.y, self.design.counts, self.settings
        if settings.ties == "max":
            self.note(heavy_ties_note(y, counts))
        return rank_scores(y, counts, settings.ties, settings.scores)

    @cached_property
    def raw_response(self) -> Floats:
        if (spread := np.ptp(self.problem.y / 2)) and not 1 / LARGEST_SPREAD < spread < LARGEST_SPREAD:
            raise RankSelectError(
                f"The response {quoted(self.problem.response)} varies on a scale outside 1e-100 to 1e100. "
                "Change its units, or use a rank method."
            )
        if self.problem.response_levels is not None:
            self.note("LAD and the ordinary lasso treat the response's ordered levels as the numbers 0, 1, 2, ...")
        return self.problem.y

    @cached_property
    def folds(self) -> Ints:
        n, labels = self.design.n, self.problem.fold_labels
        if labels is None:
            count = min(_DEFAULT_FOLDS, n) if self.settings.folds is None else int(self.settings.folds)
            if count > n:
                raise RankSelectError(f"folds is {count}, but there are only {n} rows.")
            return np.random.default_rng(self.settings.seed).permutation(np.arange(n) % count)
        folds = np.unique(labels, return_inverse=True)[1]
        if folds.max() < 2:
            raise RankSelectError(f"folds has {folds.max() + 1} different labels; at least 3 are needed.")
        return folds

    def can_choose(self, penalty: Floats) -> bool:
        """Whether lambda makes any difference: some column varies, may enter and is penalised."""
        return bool((np.isfinite(penalty) & (penalty > 0) & (self.design.sd > 0)).any())

    def check_not_saturated(self, penalty: Floats, lam: float | str) -> None:
        free = int(((np.isfinite(penalty) if lam == 0 else penalty == 0) & (self.design.sd > 0)).sum())
        if free + self.task.intercept >= self.design.n:
            raise RankSelectError(
                f"{free:,} predictors are unpenalised, and they alone would fit all {self.design.n:,} rows exactly. "
                "Keep fewer, and use a lam above 0."
            )

    def cross_validate(self, y: Floats, penalty: Floats) -> tuple[CrossValidation, float]:
        key = (y.tobytes(), penalty.tobytes())
        if key not in self._cv:
            start = time.perf_counter()
            self._cv[key] = self.engine.cross_validate(y, penalty, self.folds), time.perf_counter() - start
        return self._cv[key]

    def _solve_at(self, y: Floats, penalty: Floats, lam: float) -> Path:
        if (np.isfinite(penalty) & (self.design.sd > 0)).any() and np.ptp(y) > 0:
            return self.engine.lasso(y, penalty, lam)
        level = self.design.share @ y if self.task.intercept else 0.0
        return Path(np.array([lam]), np.empty(0, np.intp), np.empty((1, 0)), np.array([level]))

    def lasso(self, y: Floats, penalty: Floats, lam: float | str) -> Estimate:
        """The lasso at a given lambda, or at the one that a cross-validation rule picks."""
        key = (y.tobytes(), penalty.tobytes(), lam)
        if key in self._estimates:
            return self._estimates[key]
        self.check_not_saturated(penalty, lam)
        cv, step, seconds = None, 0, 0.0
        if isinstance(lam, str) and self.can_choose(penalty) and np.ptp(y) > 0:
            cv, seconds = self.cross_validate(y, penalty)
            step = cv.best if lam == "cv" else cv.best_within_one_se
        start = time.perf_counter()
        path = cv.path if cv else self._solve_at(y, penalty, 0.0 if isinstance(lam, str) else lam)
        coef, intercept, chosen = (
            path.coef(step, self.design.p),
            float(path.intercepts[step]),
            float(path.lambdas[step]),
        )
        objective, violation = lasso_certificate(self.task, y, penalty, chosen, coef, intercept)
        # glmnet's tolerance is relative to y, so at a tiny lambda it is normally a large share of lambda.
        if violation * chosen > _FAR_FROM_OPTIMAL[self.engine.name] * max(chosen, 0.02 * y.std()):
            self.note(
                "The solver stopped far from the optimum (see the fit's `violation`). Nearly identical columns or "
                "very unequal scales can cause this; on the R engine, a smaller thresh helps."
            )
        seconds += time.perf_counter() - start
        self._estimates[key] = Estimate(
            coef,
            intercept,
            chosen,
            self.engine.lasso_solver,
            objective,
            violation,
            seconds,
            cv,
            cv.path if cv else None,
        )
        return self._estimates[key]

    def path(self, y: Floats, penalty: Floats) -> Path | None:
        if (key := (y.tobytes(), penalty.tobytes())) in self._cv:
            return self._cv[key][0].path
        return self.engine.path(y, penalty) if self.can_choose(penalty) else None
