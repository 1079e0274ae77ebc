"""Fits that share X and differ in their row weights or responses, solved in step by the active-set kernels."""

import numpy as np

from rankselect._data.limits import check_memory
from rankselect._engines.python.bank import ColumnBank
from rankselect._engines.python.passes import StoredPass
from rankselect._engines.python.scaling import Scaled, Solution
from rankselect._engines.python.sharing import NOT_SHARED, SharedProducts
from rankselect._errors import EngineError
from rankselect._kernels import active_set, ridge, screening, state
from rankselect._kernels.jit import for_fixed_types
from rankselect._threads import run_together, thread_count
from rankselect._types import Bools, Floats, Ints

NOTHING_ENTERS = 1e200  # a lambda at which only unpenalised columns are fitted

_EPS = float(np.finfo(float).eps)
_FIRST_ROOM = 104
_LIKELY_SIZE = 480  # a path mostly fills up, so up to this size its room is made at once
_CELLS_A_ROUND = 8  # solving reads a fit's columns about this often, which decides whether threads pay


class ActiveSetSolver:
    """X is never copied in double precision: only watched columns are, into a bank shared by the fits."""

    def __init__(self, problem: Scaled, room: int = _FIRST_ROOM) -> None:
        (n, p), fits = problem.x.shape, len(problem.weights)
        self.problem, self._bank = problem, ColumnBank(problem, 4 * room)
        self.data = state.Data(
            problem.y, problem.weights, problem.penalty, problem.ridge, self._bank.slot, problem.centred
        )
        self.active, self.search = state.new_active(fits, room), state.new_search(fits, n, p)
        self._gram = state.new_gram(fits, room) if len(problem.ridge) else None
        self._shared, self._solve = NOT_SHARED, active_set.solve
        self._factored_at = np.full(fits, NOTHING_ENTERS)
        threads = min(fits, thread_count(n * p)) if fits > 1 else 1
        self._scratches = [state.new_scratch(n, p) for _ in range(threads)]
        if not problem.penalty.all():
            self._watch_unpenalised()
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

    def _solve_share(self, fits: Ints, scratch: state.Scratch, lam: float) -> Ints:
        """Returns the fits that are left, for lack of room."""
        rows, data, active = self._bank.rows, self.data, self.active
        if self._gram is not None and len(stale := fits[self._factored_at[fits] != lam]):
            ridge.refactor(rows, data, active, self._gram, scratch, stale, lam)
            self._factored_at[stale] = lam
        solved = self._solve(rows, self._shared, data, active, self.search, scratch, fits, lam)
        if solved == active_set.STALLED:
            raise EngineError("The lasso solver did not converge. Check for nearly identical columns.")
        return fits[solved:]

    def _solve_round(self, fits: Ints, lam: float) -> Ints:
        threads = min(len(self._scratches), len(fits))
        if threads == 1 or _CELLS_A_ROUND * self.active.size[fits].sum() * self.problem.x.shape[0] < 1e6:
            return self._solve_share(fits, self._scratches[0], lam)
        shares = [(fits[first::threads].copy(), self._scratches[first]) for first in range(threads)]
        return np.concatenate(run_together(lambda share: self._solve_share(*share, lam), shares))

    def _solve_watched(self, fits: Ints, lam: float) -> None:
        while len(fits := self._solve_round(fits, lam)):
            self._make_room()

    def _watch_unpenalised(self) -> None:
        free = self.problem.penalty == 0
        if len(unbanked := np.flatnonzero(free.any(axis=0) & (self.data.slot < 0))):
            self._bank.deposit(unbanked)
        self.search.role[free], self.search.watched[:] = state.CANDIDATE, free.sum(axis=1)
        for candidates, columns in zip(self.search.candidates, map(np.flatnonzero, free), strict=True):
            candidates[: len(columns)] = columns

    def _watch_offenders(self, fit: int, gradient: Floats, slack: Floats, lam: float) -> bool:
        size, penalty = self.active.size[fit], self.problem.penalty[fit]
        return screening.watch_offenders(gradient, slack, penalty, lam, self.search, self._bank.wanted, fit, size)

    def jump_to(self, lam: float) -> None:
        """Solve at one lambda, watching more columns until none outside can enter."""
        problem, fits = self.problem, list(range(len(self.problem.weights)))
        slack = _EPS * problem.x.shape[0] * (1 + np.abs(problem.origin) / problem.unit)
        while fits:
            gradients = problem.gradients(self.weighted[fits if len(fits) > 1 else fits[0]])
            pairs = zip(fits, np.ascontiguousarray(gradients).reshape(len(fits), -1), strict=True)
            if fits := [fit for fit, gradient in pairs if self._watch_offenders(fit, gradient, slack, lam)]:
                self._bank.deposit_wanted()
                self._solve_watched(np.array(fits, np.intp), lam)

    def solution(self, fit: int) -> Solution:
        size = self.active.size[fit]
        columns, beta = self.active.columns[fit, :size], self.active.beta[fit, :size]
        return Solution(columns.copy(), beta.copy(), float(self.search.offset[fit]))


class PathSolver(ActiveSetSolver):
    """Follows a falling lambda. One pass over X screens all the fits at each step.

    `least_share` is the smallest share of the data that a fit keeps, which bounds its columns' size.
    """

    def __init__(
        self, problem: Scaled, over_x: StoredPass, least_share: float, sharing: SharedProducts | None = None
    ) -> None:
        super().__init__(problem, min(*problem.x.shape, _LIKELY_SIZE) + 32)
        self._solve, self._screen = for_fixed_types(active_set.solve), for_fixed_types(screening.screen)
        self._sharing = sharing
        self._over_x, self._screening = (
            over_x,
            state.new_screening_arrays(problem.penalty, over_x.rounding(least_share)),
        )

    def step_to(self, lam: float, next_lam: float, due: Bools | None = None) -> None:
        """Solve at `lam`. Fits that are not `due` keep their place, and can catch up later."""
        arrays, search, bank = self._screening, self.search, self._bank
        unsolved = arrays.solved_at != lam
        fits = (unsolved if due is None else unsolved & due).nonzero()[0]
        while len(fits):
            if self._sharing:
                self._shared = self._sharing.covering(bank.filled, self.active.size)
            self._solve_watched(fits, lam)
            self._over_x.gradients(self.problem, search.weighted, fits, arrays.gradients)
            fits = fits[: self._screen(arrays, search, bank.wanted, fits, lam, next_lam)]
            bank.deposit_wanted()
