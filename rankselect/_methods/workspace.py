"""One problem on one engine. Methods that run in the same workspace share X and their common fits."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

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
from rankselect._methods.certificates import Certificate, LassoSolution, lasso_certificates
from rankselect._methods.estimate import Estimate, SolverCall
from rankselect._methods.ranked_response import RankedResponse
from rankselect._methods.ranks import heavy_ties
from rankselect._notes import NoteLog, note_kind, notify, unused_option
from rankselect._options import Settings, Stage
from rankselect._types import Floats, Ints

CV_RULES = ("cv", "cv1se")
_FAR_FOR_EXACT = 1e-4  # violations, as shares of lambda
_FAR_FOR_GLMNET = 0.5
_NO_GRADIENT = 1e-12  # of y's spread
_FEW_COLUMNS = 16


@note_kind()
def levels_as_numbers() -> str:
    return "LAD and the ordinary lasso treat the response's ordered levels as the numbers 0, 1, 2, ..."


@note_kind()
def far_from_optimal() -> str:
    return (
        "The solver stopped far from the optimum (see the fit's `violation`). Nearly identical columns or "
        "very unequal scales can cause this; on the R engine or with exact=False, a smaller thresh helps."
    )


class LassoRequest(NamedTuple):
    """`lam` is a number, or the rule by which cross-validation picks one."""

    y: Floats
    penalty: Penalty
    lam: float | str

    @property
    def key(self) -> tuple[bytes, bytes, float | str]:
        return self.y.tobytes(), self.penalty.weights.tobytes(), self.lam


class Workspace:
    """`engine` lets workspaces that differ only in their response share one copy of X."""

    def __init__(
        self,
        problem: Problem,
        settings: Settings,
        *,
        choice_only: bool = False,
        engine: Engine | None = None,
    ) -> None:
        self.problem = problem
        self.settings = settings
        self.design = problem.design
        self.rows = problem.rows
        self.penalty = problem.penalty
        self.task = Task(self.design, settings, choice_only)
        self.engine = engine or open_engine(settings.engine, self.task)
        self.stages: set[Stage] = {"always"}  # the parts of a fit that have run, and so have read their options
        if self.rows.weights is not None:
            self.stages.add("weights")
        self.trace: list[SolverCall] = []  # each fit that a method asked for
        self._estimates: dict[tuple[bytes, bytes, float | str], Estimate] = {}
        self._cv: dict[tuple[bytes, bytes], tuple[CrossValidation, float]] = {}

    @property
    def solves_exactly(self) -> bool:
        """Otherwise a lasso stops where glmnet does."""
        return self.engine.name == "python" and self.settings.exact

    def note_unused_options(self, labels: Sequence[str], beside: Sequence["Workspace"] = ()) -> None:
        """An option is used too if it was read in one of the workspaces `beside` this one."""
        stages = self.stages.union(*(space.stages for space in beside))
        for name in self.settings.unused(stages):
            note = unused_option(name, ", ".join(labels))
            if name == "folds" and self.rows.fold_labels is not None:
                # Fold labels describe the rows, so one table of them is passed to every method alike.
                note = replace(note, weight="remark")
            notify(note)

    @cached_property
    def ties(self) -> RankedResponse:
        return RankedResponse.of(self.problem.y, self.rows.counts, self.rows.structure.event)

    @cached_property
    def ranks(self) -> Floats:
        self.stages.add("ranks")
        share = self.ties.heavy_share()
        if share and self.settings.ties == "max":
            notify(heavy_ties(share))
        return self.ties.scores(self.settings.ties, self.settings.scores)

    @cached_property
    def raw_response(self) -> Floats:
        spread = np.ptp(self.problem.y / 2)
        if spread and not 1 / LARGEST_SPREAD < spread < LARGEST_SPREAD:
            raise RankSelectError(
                f"The response {quoted(self.problem.response)} varies on a scale outside 1e-100 to 1e100. "
                "Change its units, or use a rank method."
            )
        if self.problem.response_levels is not None:
            notify(levels_as_numbers())
        return self.problem.y

    @cached_property
    def folds(self) -> Ints:
        self.stages |= {"folds", "grid"}
        folds = self.rows.folds(self.settings)
        notify(self.rows.zero_weights_note(self.settings, folds, self.design.p))
        return folds

    @cached_property
    def adjustment(self) -> Adjustment:
        self.check_not_saturated(self.penalty, 1.0)
        return Adjustment.of(self.task, self.penalty)

    def check_rows_are_independent(self) -> None:
        if self.rows.fold_labels is not None:
            notify(dependence.alike_within_folds_note(self.rows, self.middle_ranks))

    @cached_property
    def middle_ranks(self) -> Floats:
        return self.ties.scores("average")

    @cached_property
    def effective_n(self) -> float:
        """For whatever takes the rows as so many independent ones."""
        self.check_rows_are_independent()
        if self.rows.groups is None:
            return self.rows.effective
        return dependence.effective_n(self.problem, self.adjustment, self.middle_ranks)

    def check_not_saturated(self, penalty: Penalty, lam: float | str) -> None:
        free = np.count_nonzero(penalty.allowed if lam == 0 else penalty.free)
        if free + self.task.intercept >= self.design.n:
            raise RankSelectError(
                f"{free:,} predictors are unpenalised, and they alone would fit all {self.design.n:,} rows exactly. "
                "Keep fewer, and use a lam above 0."
            )

    def _level(self, y: Floats) -> float:
        """The fit that has no column."""
        if self.task.intercept:
            return float(self.design.share @ y)
        return 0.0

    def can_choose(self, y: Floats, penalty: Penalty) -> bool:
        """Whether lambda makes any difference: some penalised column has to do with what is left of y."""
        paying = np.flatnonzero(penalty.paying)
        if not len(paying) or np.ptp(y) == 0:
            return False
        centred = y - self._level(y)
        weighted = self.design.share * self.adjustment.residual(centred)
        floor = _NO_GRADIENT * self.task.spread(y)
        for start in range(0, len(paying), _FEW_COLUMNS):  # the first few nearly always settle it
            values = self.design.scaled(paying[start : start + _FEW_COLUMNS], self.task.intercept)
            if np.abs(np.einsum("i,ij->j", weighted, values)).max() > floor:
                return True
        return False

    def cross_validate(self, y: Floats, penalty: Penalty) -> tuple[CrossValidation, float]:
        """The curve, and the seconds that it took."""
        key = y.tobytes(), penalty.weights.tobytes()
        if key not in self._cv:
            folds = self.folds
            start = _clock.now()
            curve = self.engine.cross_validate(y, penalty.weights, folds)
            self._cv[key] = curve, _clock.now() - start
            if self.solves_exactly:
                self.stages.add("stopping")
        return self._cv[key]

    def path(self, y: Floats, penalty: Penalty) -> Path | None:
        self.stages.add("grid")
        key = y.tobytes(), penalty.weights.tobytes()
        if key in self._cv:
            curve, _ = self._cv[key]
            return curve.path
        if not self.can_choose(y, penalty):
            return None
        return self.engine.path(y, penalty.weights)

    def lasso(self, y: Floats, penalty: Penalty, lam: float | str) -> Estimate:
        """The lasso at a given lambda, or at the one that a cross-validation rule picks."""
        self.stages |= {"scaling", "ridge"}
        request = LassoRequest(y, penalty, lam)
        key = request.key
        if key not in self._estimates:
            self._estimates[key] = self._solve(request)
        estimate = self._estimates[key]
        allowed = _FAR_FOR_EXACT if self.solves_exactly else _FAR_FOR_GLMNET
        if not estimate.violation <= allowed:
            notify(far_from_optimal())
        self.trace.append(SolverCall(self.task, y, penalty, lam, estimate))
        return estimate

    @staticmethod
    def solve_together(asked: Sequence[tuple["Workspace", LassoRequest]]) -> None:
        """Solve fixed-lambda lassos of workspaces that share an engine, and keep the answers for their `lasso`.

        Nothing is kept if the engine gives a note or an error, since only solving alone shows whose it is.
        """
        asked = [(space, each) for space, each in asked if not isinstance(each.lam, str) and each.penalty.allowed.any()]
        if len(asked) < 2:
            return
        first = asked[0][0]
        requests = [request for _, request in asked]
        start = _clock.now()
        try:
            for space, request in asked:
                space.check_not_saturated(request.penalty, request.lam)
            with NoteLog(quiet=True).collecting() as notes:
                weights = [each.penalty.weights for each in requests]
                lambdas = [float(each.lam) for each in requests]
                paths = first.engine.lassos([each.y for each in requests], weights, lambdas)
        except RankSelectError:
            return
        if notes:
            return
        solutions = list(map(first._solution, requests, lambdas, paths))
        certificates = lasso_certificates(first.task, solutions)
        seconds = (_clock.now() - start) / len(asked)
        for (space, request), solution, certificate in zip(asked, solutions, certificates, strict=True):
            space._estimates[request.key] = space._estimate(solution, certificate, seconds, None)

    def _solve(self, request: LassoRequest) -> Estimate:
        y, penalty, rule = request
        self.check_not_saturated(penalty, rule)
        cv = None
        seconds = 0.0
        if isinstance(rule, str) and self.can_choose(y, penalty):
            cv, seconds = self.cross_validate(y, penalty)
        start = _clock.now()
        if cv is not None:
            step = cv.step_for(str(rule))
            lam = float(cv.path.lambdas[step])
            if cv.approximate:
                solution = self._solution(request, lam, self._solve_at(y, penalty, lam))
            else:
                solution = self._solution(request, lam, cv.path, step)
        else:
            lam = self._any_lambda(request) if isinstance(rule, str) else float(rule)
            solution = self._solution(request, lam, self._solve_at(y, penalty, lam))
        (certificate,) = lasso_certificates(self.task, [solution])
        return self._estimate(solution, certificate, seconds + _clock.now() - start, cv)

    def _any_lambda(self, request: LassoRequest) -> float:
        """Where every lambda gives the same answer, and so the options of cross-validation are met."""
        self.stages |= {"folds", "grid", "stopping"}
        if request.penalty.paying.any():
            return self.task.spread(request.y)
        return 0.0

    def _solve_at(self, y: Floats, penalty: Penalty, lam: float) -> Path:
        if penalty.allowed.any() and (y != y[0]).any():
            return self.engine.lasso(y, penalty.weights, lam)
        return Path(np.array([lam]), np.empty(0, np.intp), np.empty((1, 0)), np.array([self._level(y)]))

    def _solution(self, request: LassoRequest, lam: float, path: Path, step: int = 0) -> LassoSolution:
        coef = path.coef(step, self.design.p)
        return LassoSolution(request.y, request.penalty, lam, coef, float(path.intercepts[step]))

    def _estimate(
        self, solution: LassoSolution, certificate: Certificate, seconds: float, cv: CrossValidation | None
    ) -> Estimate:
        return Estimate(
            coef=solution.coef,
            intercept=solution.intercept,
            solver=self.engine.lasso_solver,
            lam=solution.lam,
            objective=certificate.objective,
            violation=certificate.violation,
            seconds=seconds,
            cv=cv,
            path=cv.path if cv else None,
            centred_scores=certificate.centred_scores,
        )
