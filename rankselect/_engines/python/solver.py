"""Lanes on one X that differ in their row weights or responses, solved in step by the active-set kernels."""

import numpy as np

from rankselect._data.limits import check_memory
from rankselect._engines.python.bank import ColumnBank
from rankselect._engines.python.passes import StoredPass
from rankselect._engines.python.pooling import NOT_POOLED, PooledProducts
from rankselect._engines.python.scaling import Scaled, Solution
from rankselect._errors import EngineError
from rankselect._kernels import active_set, ridge, screening, state
from rankselect._kernels.jit import for_fixed_types
from rankselect._threads import run_together, thread_count
from rankselect._types import Bools, Floats, Ints

NOTHING_ENTERS = 1e200  # a lambda at which only unpenalised columns are fitted

_EPS = float(np.finfo(float).eps)
_FIRST_ROOM = 104
_LIKELY_SIZE = 480  # a path mostly fills up, so up to this size its room is made at once
_CELLS_A_ROUND = 8  # solving reads a lane's columns about this often, which decides whether threads pay


class ActiveSetSolver:
    """X is never copied in double precision: only watched columns are, into a bank for all the lanes."""

    def __init__(self, problem: Scaled, room: int = _FIRST_ROOM) -> None:
        n, p = problem.x.shape
        lanes = len(problem.weights)
        self.problem = problem
        self._bank = ColumnBank(problem, 4 * room)
        self.data = state.Data(
            problem.y, problem.weights, problem.penalty, problem.ridge, self._bank.slot, problem.centred
        )
        self.active = state.new_active(lanes, room)
        self.search = state.new_search(lanes, n, p)
        self._gram: state.Gram | None = None
        if len(problem.ridge):
            self._gram = state.new_gram(lanes, room)
        self._pooled = NOT_POOLED
        self._solve = active_set.solve
        self._factored_at = np.full(lanes, NOTHING_ENTERS)
        if lanes > 1:
            threads = min(lanes, thread_count(n * p))
        else:
            threads = 1
        self._scratches = [state.new_scratch(n, p) for _ in range(threads)]
        if not problem.penalty.all():
            self._watch_unpenalised()
        self._solve_watched(np.arange(lanes), NOTHING_ENTERS)

    @property
    def residual(self) -> Floats:
        return self.search.residual

    @property
    def weighted(self) -> Floats:
        return self.search.weighted

    def _make_room(self) -> None:
        n, p = self.problem.x.shape
        lanes, room = self.active.beta.shape
        largest_model = min(n, p)
        triangles = lanes
        if self._gram is not None:
            largest_model = p
            triangles = 2 * lanes
        larger = min(room + max(room // 2, _FIRST_ROOM), largest_model + 2 * _FIRST_ROOM)
        if larger <= room:
            raise EngineError("The lasso has no stable solution at so small a lambda. Use a larger one.")
        check_memory(4.0 * triangles * larger**2, "So large a model")
        self.active = state.new_active(lanes, larger, self.active)
        if self._gram is not None:
            self._gram = state.new_gram(lanes, larger, self._gram)

    def _solve_portion(self, lanes: Ints, scratch: state.Scratch, lam: float) -> Ints:
        """Returns the lanes that are left, for lack of room."""
        rows = self._bank.rows
        data = self.data
        active = self.active
        if self._gram is not None:
            stale = lanes[self._factored_at[lanes] != lam]
            ridge.refactor(rows, data, active, self._gram, scratch, stale, lam)
            self._factored_at[stale] = lam
        solved = self._solve(rows, self._pooled, data, active, self.search, scratch, lanes, lam)
        if solved == active_set.STALLED:
            raise EngineError("The lasso solver did not converge. Check for nearly identical columns.")
        return lanes[solved:]

    def _solve_round(self, lanes: Ints, lam: float) -> Ints:
        threads = min(len(self._scratches), len(lanes))
        if threads == 1 or _CELLS_A_ROUND * self.active.size[lanes].sum() * self.problem.x.shape[0] < 1e6:
            return self._solve_portion(lanes, self._scratches[0], lam)
        portions = [(lanes[first::threads].copy(), self._scratches[first]) for first in range(threads)]
        return np.concatenate(run_together(lambda portion: self._solve_portion(*portion, lam), portions))

    def _solve_watched(self, lanes: Ints, lam: float) -> None:
        left = self._solve_round(lanes, lam)
        while len(left):
            self._make_room()
            left = self._solve_round(left, lam)

    def _watch_unpenalised(self) -> None:
        free = self.problem.penalty == 0
        unbanked = np.flatnonzero(free.any(axis=0) & (self.data.slot < 0))
        if len(unbanked):
            self._bank.deposit(unbanked)
        self.search.role[free] = state.CANDIDATE
        self.search.watched[:] = free.sum(axis=1)
        for candidates, columns in zip(self.search.candidates, map(np.flatnonzero, free), strict=True):
            candidates[: len(columns)] = columns

    def _watch_offenders(self, lane: int, gradient: Floats, slack: Floats, lam: float) -> bool:
        size = self.active.size[lane]
        penalty = self.problem.penalty[lane]
        return screening.watch_offenders(gradient, slack, penalty, lam, self.search, self._bank.wanted, lane, size)

    def jump_to(self, lam: float) -> None:
        """Solve at one lambda, watching more columns until none outside can enter."""
        problem = self.problem
        lanes = list(range(len(self.problem.weights)))
        slack = _EPS * problem.x.shape[0] * (1 + np.abs(problem.origin) / problem.unit)
        while lanes:
            weighted = self.weighted[lanes]
            if len(lanes) == 1:
                weighted = weighted[0]  # a plain vector has quicker products
            gradients = problem.gradients(weighted)
            pairs = zip(lanes, np.ascontiguousarray(gradients).reshape(len(lanes), -1), strict=True)
            lanes = [lane for lane, gradient in pairs if self._watch_offenders(lane, gradient, slack, lam)]
            if lanes:
                self._bank.deposit_wanted()
                self._solve_watched(np.array(lanes, np.intp), lam)

    def solution(self, lane: int) -> Solution:
        size = self.active.size[lane]
        columns = self.active.columns[lane, :size]
        beta = self.active.beta[lane, :size]
        return Solution(columns.copy(), beta.copy(), float(self.search.offset[lane]))


class PathSolver(ActiveSetSolver):
    """Follows a falling lambda. One pass over X screens all the lanes at each step.

    `least_share` is the smallest share of the data that a lane keeps, which bounds its columns' size.
    """

    def __init__(
        self, problem: Scaled, over_x: StoredPass, least_share: float, pooling: PooledProducts | None = None
    ) -> None:
        super().__init__(problem, min(*problem.x.shape, _LIKELY_SIZE) + 32)
        self._solve = for_fixed_types(active_set.solve)
        self._screen = for_fixed_types(screening.screen)
        self._pooling = pooling
        self._over_x = over_x
        self._screening = state.new_screening_arrays(problem.penalty, over_x.rounding(least_share))

    def step_to(self, lam: float, next_lam: float, due: Bools | None = None) -> None:
        """Solve at `lam`. Lanes that are not `due` keep their place, and can catch up later."""
        arrays = self._screening
        search = self.search
        bank = self._bank
        unsolved = arrays.solved_at != lam
        if due is not None:
            unsolved &= due
        lanes = unsolved.nonzero()[0]
        while len(lanes):
            if self._pooling:
                self._pooled = self._pooling.covering(bank.filled, self.active.size)
            self._solve_watched(lanes, lam)
            self._over_x.gradients(self.problem, search.weighted, lanes, arrays.gradients)
            lanes = lanes[: self._screen(arrays, search, bank.wanted, lanes, lam, next_lam)]
            bank.deposit_wanted()
