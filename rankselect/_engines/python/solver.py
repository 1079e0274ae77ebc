"""Lasso fits that share X and differ in their row weights, solved in step with each other."""

from dataclasses import dataclass

import numpy as np

from rankselect._engines.python import active_set, state, stepping
from rankselect._engines.python.bank import Bank
from rankselect._errors import EngineError
from rankselect._types import Bools, Floats, Ints

NOTHING_ENTERS = 1e200  # a lambda at which only unpenalised columns are fitted

_FIRST_ROOM = 104
_LIKELY_SIZE = 480  # a path mostly fills up, so up to this size its room is made at once
_FIRST_CANDIDATES = 40


@dataclass(frozen=True, eq=False)
class Scaled:
    """Lasso problems on (x - origin) / unit, whose columns, like y, have mean square 1."""

    x: Floats
    origin: Floats
    unit: Floats
    y: Floats
    weights: Floats
    penalty: Floats
    centred: bool


class Solver:
    """X is never copied in double precision: only watched columns are, into a bank shared by the fits."""

    def __init__(self, problem: Scaled, room: int = _FIRST_ROOM) -> None:
        (n, p), fits = problem.x.shape, len(problem.weights)
        self.problem = problem
        self.data = state.Data(problem.y, problem.weights, problem.penalty, np.full(p, -1, np.intp), problem.centred)
        self.active = state.new_active(fits, room)
        self.search = state.new_search(fits, n, p)
        self._scratch = state.new_scratch(n, p)
        self._bank = Bank(problem.x, problem.origin, problem.unit, self.data.slot, 4 * room)
        self._fit_unpenalised()

    def _is_solved(self, status: int) -> bool:
        """Whether a kernel finished. If it lacked room, that is made for the next call."""
        if status == active_set.STALLED:
            raise EngineError("The lasso solver did not converge. Check for nearly identical columns.")
        if status == active_set.NEEDS_ROOM:
            room = min(2 * self.active.beta.shape[1], min(self.problem.x.shape) + 2 * _FIRST_ROOM)
            if room <= self.active.beta.shape[1]:
                raise EngineError("The lasso has no stable solution at so small a lambda. Use a larger one.")
            self.active = state.new_active(len(self.active.size), room, self.active)
        return status == active_set.SOLVED

    def _arrays(self) -> tuple[Floats, state.Data, state.Active, state.Search, state.Scratch]:
        return self._bank.rows, self.data, self.active, self.search, self._scratch

    def _solve_watched(self, due: Bools, lam: float) -> None:
        while not self._is_solved(active_set.solve(*self._arrays(), due, lam)):
            pass

    def _watch(self, fit: int, columns: Ints) -> None:
        self._bank.deposit(columns[self.data.slot[columns] < 0])
        count = self.search.watched[fit]
        self.search.candidates[fit, count : count + len(columns)] = columns
        self.search.watched[fit] += len(columns)
        self.search.role[fit, columns] = state.CANDIDATE

    def gradient(self) -> Floats:
        """The first fit's gradient for every column, in one pass over X."""
        weighted = self.search.weighted[0]
        return np.asarray((weighted @ self.problem.x - self.problem.origin * weighted.sum()) / self.problem.unit)

    def largest_lambda(self) -> float:
        """Where the first fit's first penalised column enters. Ask before solving at any lambda."""
        penalty = self.problem.penalty[0]
        ratio = np.divide(np.abs(self.gradient()), penalty, out=np.zeros(len(penalty)), where=penalty > 0)
        leaders = np.flatnonzero(ratio >= 0.99 * ratio.max())[:1000]
        leaders = leaders[penalty[leaders] > 0]
        # Centring before the product keeps the digits that a large offset would take.
        centred = self.problem.x[:, leaders] - self.problem.origin[leaders]
        exact = np.abs(self.search.weighted[0] @ centred) / self.problem.unit[leaders] / penalty[leaders]
        return float(exact.max(initial=0.0))

    def _fit_unpenalised(self) -> None:
        for fit, penalty in enumerate(self.problem.penalty):
            if len(free := np.flatnonzero(penalty == 0)):
                self._watch(fit, free)
        self._solve_watched(np.ones(len(self.problem.weights), bool), NOTHING_ENTERS)

    def jump_to(self, lam: float) -> None:
        """Solve a lone fit at one lambda, watching more columns until none outside can enter."""
        problem, due = self.problem, np.ones(1, bool)
        allowed = np.isfinite(problem.penalty[0])
        bound = np.multiply(lam, problem.penalty[0], out=np.full(len(allowed), np.inf), where=allowed)
        bound -= np.finfo(float).eps * len(problem.y) * (1 + np.abs(problem.origin) / problem.unit)
        while True:
            excess = np.abs(self.gradient()) - bound
            excess[self.search.role[0] != state.OUTSIDE] = -np.inf
            if excess.max() < 0:
                return
            # Near misses are taken too: they are the likely offenders of the next round.
            wanted = np.flatnonzero(excess > -0.15 * np.where(allowed, np.abs(bound), 0) - 1e-300)
            most = _FIRST_CANDIDATES + 2 * int(self.active.size[0])
            if len(wanted) > most:
                cut = np.partition(excess[wanted], -most)[-most]
                wanted = wanted[excess[wanted] >= cut - 1e-9 * abs(cut)]
            self._watch(0, wanted)
            self._solve_watched(due, lam)

    def solution(self, fit: int) -> tuple[Ints, Floats, float]:
        size = self.active.size[fit]
        columns, beta = self.active.columns[fit, :size], self.active.beta[fit, :size]
        return columns.copy(), beta.copy(), float(self.search.offset[fit])


class PathSolver(Solver):
    """Follows a falling lambda. One single-precision pass over X screens all the fits at each step.

    `least_share` is the smallest share of the data that a fit keeps, which bounds its columns' size.
    """

    def __init__(self, problem: Scaled, rough_x: state.Singles, least_share: float) -> None:
        super().__init__(problem, min(*problem.x.shape, _LIKELY_SIZE) + 32)
        self._rough = state.new_rough(rough_x, problem.penalty, least_share)

    def step_to(self, lam: float, next_lam: float, fits: Bools | None = None) -> None:
        """Solve at `lam`. Fits that are left out keep their place, and can catch up later."""
        due, rough = np.ones(len(self.problem.weights), bool) if fits is None else fits.copy(), self._rough
        while True:
            status = stepping.step(*self._arrays(), rough, due, lam, next_lam)
            if listed := rough.listed[0]:
                self._bank.deposit(rough.unbanked[:listed])
                rough.listed[0] = 0
            if self._is_solved(status):
                return
