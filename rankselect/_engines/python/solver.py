"""Fits that share X and differ in their row weights or responses, solved in step by the active-set kernels."""

import numpy as np

from rankselect._data.limits import check_memory
from rankselect._engines.python.bank import Bank
from rankselect._engines.python.passes import StoredPass
from rankselect._engines.python.scaling import Scaled, Solution
from rankselect._engines.python.sharing import NOT_SHARED, SharedProducts
from rankselect._errors import EngineError
from rankselect._kernels import active_set, ridge, screening, state
from rankselect._threads import run_together, thread_count
from rankselect._types import Bools, Floats, Ints

NOTHING_ENTERS = 1e200  # a lambda at which only unpenalised columns are fitted

_FIRST_ROOM = 104
_LIKELY_SIZE = 480  # a path mostly fills up, so up to this size its room is made at once
_FIRST_CANDIDATES = 30
_CELLS_A_ROUND = 8  # solving reads a fit's columns about this often, which decides whether threads pay


class Solver:
    """X is never copied in double precision: only watched columns are, into a bank shared by the fits."""

    def __init__(self, problem: Scaled, room: int = _FIRST_ROOM) -> None:
        (n, p), fits = problem.x.shape, len(problem.weights)
        self.problem, self._bank = problem, Bank(problem, 4 * room)
        self.data = state.Data(
            problem.y, problem.weights, problem.penalty, problem.ridge, self._bank.slot, problem.centred
        )
        self.active, self.search = state.new_active(fits, room), state.new_search(fits, n, p)
        self._gram = state.new_gram(fits, room) if len(problem.ridge) else None
        self._shared = NOT_SHARED
        self._factored_at = np.full(fits, NOTHING_ENTERS)
        self._threads = min(fits, thread_count(n * p)) if fits > 1 else 1
        self._scratches = [state.new_scratch(n, p) for _ in range(self._threads)]
        for fit in np.flatnonzero(~problem.penalty.all(axis=1)).tolist():
            self._watch(fit, np.flatnonzero(problem.penalty[fit] == 0))
        if fits == 1 and not self.search.watched[0]:  # calling the kernel would cost more than its work
            self.search.offset[0] = problem.centred * (problem.weights[0] @ problem.y[0])
            self.residual[0] = problem.y[0] - self.search.offset[0]
            self.weighted[0] = problem.weights[0] * self.residual[0]
        else:
            self._solve_watched(np.arange(fits), NOTHING_ENTERS)

    @property
    def residual(self) -> Floats:
        return self.search.residual

    @property
    def weighted(self) -> Floats:
        return self.search.weighted

    def _make_room(self) -> None:
        (n, p), (fits, room) = self.problem.x.shape, self.active.beta.shape
        larger = min(room + max(room // 2, _FIRST_ROOM), (min(n, p) if self._gram is None else p) + 2 * _FIRST_ROOM)
        if larger <= room:
            raise EngineError("The lasso has no stable solution at so small a lambda. Use a larger one.")
        check_memory(4.0 * fits * larger**2 * (1 if self._gram is None else 2), "So large a model")
        self.active = state.new_active(fits, larger, self.active)
        self._gram = self._gram and state.new_gram(fits, larger, self._gram)

    def _solve_share(self, fits: Ints, scratch: state.Scratch, lam: float) -> int:
        if self._gram is not None and len(stale := fits[self._factored_at[fits] != lam]):
            ridge.refactor(self._bank.rows, self.data, self.active, self._gram, scratch, stale, lam)
            self._factored_at[stale] = lam
        return active_set.solve(self._bank.rows, self._shared, self.data, self.active, self.search, scratch, fits, lam)

    def _solve_watched(self, fits: Ints, lam: float) -> None:
        threads = min(self._threads, len(fits))
        if threads > 1 and _CELLS_A_ROUND * self.active.size[fits].sum() * self.problem.x.shape[0] < 1e6:
            threads = 1
        shares = [(fits[first::threads].copy(), self._scratches[first]) for first in range(threads)]
        while shares:
            solved = run_together(lambda share: self._solve_share(*share, lam), shares)
            if min(solved) == active_set.STALLED:
                raise EngineError("The lasso solver did not converge. Check for nearly identical columns.")
            shares = [
                (some[done:], scratch) for (some, scratch), done in zip(shares, solved, strict=True) if done < len(some)
            ]
            if shares:
                self._make_room()

    def _watch(self, fit: int, columns: Ints) -> None:
        self._bank.deposit(columns[self.data.slot[columns] < 0])
        count = self.search.watched[fit]
        self.search.candidates[fit, count : count + len(columns)] = columns
        self.search.watched[fit] += len(columns)
        self.search.role[fit, columns] = state.CANDIDATE

    def _offenders(self, fit: int, gradient: Floats, bound: Floats) -> Ints:
        """The outside columns to watch next; none if no column breaks the optimality conditions."""
        # Near misses are taken too: they are the likely offenders of the next round.
        near = np.flatnonzero(gradient >= 0.85 * bound)
        near = near[self.search.role[fit, near] == state.OUTSIDE]
        excess = gradient[near] - bound[near]
        if not (excess >= 0).any():
            return np.empty(0, np.intp)
        if len(near) > (most := _FIRST_CANDIDATES + 2 * int(self.active.size[fit])):
            cut = np.partition(excess, -most)[-most]
            return np.asarray(near[excess >= cut - 1e-9 * abs(cut)])
        return np.asarray(near)

    def jump_to(self, lam: float) -> None:
        """Solve at one lambda, watching more columns until none outside can enter."""
        problem, fits = self.problem, np.arange(len(self.problem.weights))
        bounds = lam * problem.penalty if lam else np.where(problem.penalty < np.inf, 0.0, np.inf)
        bounds -= np.finfo(float).eps * problem.x.shape[0] * (1 + np.abs(problem.origin) / problem.unit)
        while len(fits):
            gradients = np.abs(np.atleast_2d(problem.gradients(self.weighted[fits if len(fits) > 1 else fits[0]])))
            wanted = {
                fit: self._offenders(fit, each, bounds[fit]) for fit, each in zip(fits.tolist(), gradients, strict=True)
            }
            fits = np.array([fit for fit in wanted if len(wanted[fit])], np.intp)
            for fit in fits.tolist():
                self._watch(fit, wanted[fit])
            if len(fits):
                self._solve_watched(fits, lam)

    def solution(self, fit: int) -> Solution:
        size = self.active.size[fit]
        columns, beta = self.active.columns[fit, :size], self.active.beta[fit, :size]
        return Solution(columns.copy(), beta.copy(), float(self.search.offset[fit]))


class PathSolver(Solver):
    """Follows a falling lambda. One pass over X screens all the fits at each step.

    `least_share` is the smallest share of the data that a fit keeps, which bounds its columns' size.
    """

    def __init__(
        self, problem: Scaled, over_x: StoredPass, least_share: float, sharing: SharedProducts | None = None
    ) -> None:
        super().__init__(problem, min(*problem.x.shape, _LIKELY_SIZE) + 32)
        self._sharing = sharing
        self._over_x, self._rough = over_x, state.new_rough(problem.penalty, over_x.rounding(least_share))

    def step_to(self, lam: float, next_lam: float, due: Bools | None = None) -> None:
        """Solve at `lam`. Fits that are not `due` keep their place, and can catch up later."""
        rough, unsolved = self._rough, self._rough.solved_at != lam
        fits = np.flatnonzero(unsolved if due is None else unsolved & due)
        while len(fits):
            if self._sharing:
                self._shared = self._sharing.covering(self._bank.filled, self.active.size)
            self._solve_watched(fits, lam)
            self._over_x.gradients(self.problem, self.weighted, fits, rough.gradients)
            fits = fits[: screening.screen(rough, self.search, self.data.slot, fits, lam, next_lam)]
            self._bank.deposit(rough.unbanked[: rough.listed[0]])
            rough.listed[0] = 0
