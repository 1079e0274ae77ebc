"""One problem on one engine. Methods that run in the same workspace share X and their common fits."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import cached_property

import numpy as np

from rankselect import _clock
from rankselect._data.checked_input import LARGEST_SPREAD
from rankselect._data.penalty import Penalty
from rankselect._data.problem import Problem
from rankselect._engines.choice import open_engine
from rankselect._engines.protocol import CrossValidation, Engine, Path, Task
from rankselect._errors import RankSelectError, quoted
from rankselect._methods import dependence
from rankselect._methods.adjustment import Adjustment
from rankselect._methods.certificates import LassoSolution, lasso_certificates
from rankselect._methods.estimate import Estimate, SolverCall
from rankselect._methods.ranks import TieGroups, heavy_ties_note, tie_groups
from rankselect._notes import collecting_notices, notify
from rankselect._options import Settings, Stage
from rankselect._types import Floats, Ints

CV_RULES = ("cv", "cv1se")
_FAR_FROM_OPTIMAL = {"python": 1e-4, "r": 0.5}  # violations, as shares of lambda
_NO_GRADIENT = 1e-12  # of y's spread


class Workspace:
    """`engine` lets workspaces that differ only in their response share one copy of X."""

    def __init__(
        self,
        problem: Problem,
        settings: Settings,
        *,
        quiet: bool = False,
        choice_only: bool = False,
        engine: Engine | None = None,
    ) -> None:
        self.problem, self.settings, self._quiet = problem, settings, quiet
        self.design, self.rows, self.penalty = problem.design, problem.rows, problem.penalty
        self.task = Task(self.design, settings, choice_only)
        self.engine = engine or open_engine(settings.engine, self.task)
        self.notes, self.remarks = list(problem.notes), list[str]()
        self.stages: set[Stage] = {"always"} if self.rows.weights is None else {"always", "weights"}
        self.p = self.design.p  # how many columns the default lambdas allow for
        self.trace: list[SolverCall] = []  # each fit that a method asked for
        self._estimates: dict[tuple[bytes, bytes, float | str], Estimate] = {}
        self._cv: dict[tuple[bytes, bytes], tuple[CrossValidation, float]] = {}

    def note(self, message: str | None, *, warn: bool = True) -> None:
        """Without `warn` it is a remark: shown with the result, but no cause for a warning."""
        if message is not None and message not in self.notes:
            self.notes.append(message)
            if not warn:
                self.remarks.append(message)
            elif not self._quiet:
                notify(message)

    @contextmanager
    def noting(self) -> Iterator[None]:
        """What an engine says meanwhile joins the notes."""
        with collecting_notices() as notices:
            yield
        for notice in notices:
            self.note(notice)

    def note_unused_options(self, labels: Sequence[str]) -> None:
        for name, message in self.settings.unused(self.stages, ", ".join(labels)).items():
            # Fold labels describe the rows, so one table of them is passed to every method alike.
            self.note(message, warn=name != "folds" or self.rows.fold_labels is None)

    @cached_property
    def ties(self) -> TieGroups:
        return tie_groups(self.problem.y, self.rows.counts)

    @cached_property
    def ranks(self) -> Floats:
        self.stages.add("ranks")
        if self.settings.ties == "max":
            self.note(heavy_ties_note(self.ties))
        return self.ties.scores(self.settings.ties, self.settings.scores)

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
        self.stages |= {"folds", "grid"}
        return self.rows.folds(self.settings)

    @cached_property
    def adjustment(self) -> Adjustment:
        self.check_not_saturated(self.penalty, 1.0)
        return Adjustment.of(self.task, self.penalty)

    def check_rows_are_independent(self) -> None:
        if self.rows.fold_labels is not None:
            self.note(dependence.alike_within_folds_note(self.rows, self.middle_ranks))

    @cached_property
    def middle_ranks(self) -> Floats:
        return self.ties.scores("average")

    @cached_property
    def effective_n(self) -> float:
        """For whatever takes the rows as so many independent ones."""
        self.check_rows_are_independent()
        if self.rows.groups is None:
            return self.rows.effective
        return dependence.effective_n(self.design, self.penalty, self.adjustment, self.middle_ranks)

    def check_not_saturated(self, penalty: Penalty, lam: float | str) -> None:
        free = np.count_nonzero(penalty.allowed if lam == 0 else penalty.free)
        if free + self.task.intercept >= self.design.n:
            raise RankSelectError(
                f"{free:,} predictors are unpenalised, and they alone would fit all {self.design.n:,} rows exactly. "
                "Keep fewer, and use a lam above 0."
            )

    def can_choose(self, y: Floats, penalty: Penalty) -> bool:
        """Whether lambda makes any difference: some penalised column has to do with what is left of y."""
        paying = np.flatnonzero(penalty.paying)
        if not len(paying) or np.ptp(y) == 0:
            return False
        centred = y - self.design.share @ y if self.task.intercept else y
        weighted, floor = self.design.share * self.adjustment.residual(centred), _NO_GRADIENT * self.task.spread(y)
        # The first few columns nearly always settle it.
        some = (paying[start : start + 16] for start in range(0, len(paying), 16))
        return any(
            np.abs(np.einsum("i,ij->j", weighted, self.design.scaled(columns, self.task.intercept))).max() > floor
            for columns in some
        )

    def cross_validate(self, y: Floats, penalty: Penalty) -> tuple[CrossValidation, float]:
        if (key := (y.tobytes(), penalty.weights.tobytes())) not in self._cv:
            folds, start = self.folds, _clock.now()
            with self.noting():
                self._cv[key] = self.engine.cross_validate(y, penalty.weights, folds), _clock.now() - start
            if self.engine.name == "python":
                self.stages.add("stopping")
        return self._cv[key]

    def _solve_at(self, y: Floats, penalty: Penalty, lam: float) -> Path:
        if penalty.allowed.any() and (y != y[0]).any():
            with self.noting():
                return self.engine.lasso(y, penalty.weights, lam)
        level = self.design.share @ y if self.task.intercept else 0.0
        return Path(np.array([lam]), np.empty(0, np.intp), np.empty((1, 0)), np.array([level]))

    def claim(self, y: Floats, penalty: Penalty, lam: float, path: Path, step: int = 0) -> LassoSolution:
        return y, penalty, lam, path.coef(step, self.design.p), float(path.intercepts[step])

    def record(
        self,
        claim: LassoSolution,
        rule: float | str,
        certificate: tuple[float, float],
        seconds: float,
        cv: CrossValidation | None = None,
    ) -> Estimate:
        """Keep a certified solution as this workspace's answer for that response, penalty and rule."""
        (y, penalty, lam, coef, intercept), (objective, violation) = claim, certificate
        if not violation <= _FAR_FROM_OPTIMAL[self.engine.name]:
            self.note(
                "The solver stopped far from the optimum (see the fit's `violation`). Nearly identical columns or "
                "very unequal scales can cause this; on the R engine, a smaller thresh helps."
            )
        solver = self.engine.lasso_solver
        estimate = Estimate(coef, intercept, solver, lam, objective, violation, seconds, cv, cv.path if cv else None)
        self._estimates[y.tobytes(), penalty.weights.tobytes(), rule] = estimate
        return estimate

    def lasso(self, y: Floats, penalty: Penalty, lam: float | str) -> Estimate:
        """The lasso at a given lambda, or at the one that a cross-validation rule picks."""
        self.stages |= {"scaling", "ridge"}
        estimate = self._lasso(y, penalty, lam)
        self.trace.append(SolverCall(self.task, y, penalty, lam, estimate))
        return estimate

    def _lasso(self, y: Floats, penalty: Penalty, lam: float | str) -> Estimate:
        if (key := (y.tobytes(), penalty.weights.tobytes(), lam)) in self._estimates:
            return self._estimates[key]
        self.check_not_saturated(penalty, lam)
        cv, seconds = None, 0.0
        if isinstance(lam, str) and self.can_choose(y, penalty):
            cv, seconds = self.cross_validate(y, penalty)
        start = _clock.now()
        if cv is not None:
            step = cv.step_for(str(lam))
            claim = self.claim(y, penalty, float(cv.path.lambdas[step]), cv.path, step)
        else:
            if isinstance(lam, str):  # any lambda gives this answer, so the options of cross-validation are met
                self.stages |= {"folds", "grid", "stopping"}
            chosen = self.task.spread(y) * penalty.paying.any() if isinstance(lam, str) else lam
            claim = self.claim(y, penalty, float(chosen), self._solve_at(y, penalty, chosen))
        (certificate,) = lasso_certificates(self.task, [claim])
        return self.record(claim, lam, certificate, seconds + _clock.now() - start, cv)

    def path(self, y: Floats, penalty: Penalty) -> Path | None:
        self.stages.add("grid")
        if (key := (y.tobytes(), penalty.weights.tobytes())) in self._cv:
            return self._cv[key][0].path
        with self.noting():
            return self.engine.path(y, penalty.weights) if self.can_choose(y, penalty) else None
