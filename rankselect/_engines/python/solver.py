"""Lanes on one X that differ in their row weights or responses, solved in step on the columns that they watch."""

from collections.abc import Callable
from functools import cached_property

import numpy as np

from rankselect._engines.python import costs, routes
from rankselect._engines.python.approximate import CoordinateDescent
from rankselect._engines.python.bank import ColumnBank
from rankselect._engines.python.exact import FIRST_ROOM, NOTHING_ENTERS, ActiveSet
from rankselect._engines.python.passes import StoredPass
from rankselect._engines.python.scaling import Scaled, Solution
from rankselect._engines.python.shared_pass import SharedPass
from rankselect._kernels import screening, state
from rankselect._kernels.jit import for_fixed_types
from rankselect._threads import thread_count
from rankselect._types import Bools, Floats, Ints

Tolerance = Callable[[], float]  # for the next solution; 0 asks for all the digits

_LIKELY_SIZE = 200  # a path mostly fills up, so up to this size its room is made at once
_SMALL_MODEL = 120  # up to this size the active set is quick enough, and its curve is exact
_FIRST_SWEEPS_A_DECADE = 2.0
_RELUCTANCE = 2.5  # to go back to the active set, which must then build its factor anew
_PATIENCE = 4  # descent gives up once it has cost this many times what the active set would


def _reach(problem: Scaled) -> float:
    """Multiplies the sizes above. A dense lasso's factor is only ever updated, and its sweeps are dear."""
    if len(problem.ridge) or problem.x.sparse() is not None:
        return 1.0
    return 2.0


class Solver:
    """X is never copied in double precision: only watched columns are, into a bank for all the lanes.

    With a `tolerance`, large models go to coordinate descent wherever that costs less than the active set.
    """

    _ENTERING = 0.6  # the share of a model's columns that are new in one solution
    _ROUGH = False

    def __init__(self, problem: Scaled, tolerance: Tolerance | None = None, room: int = FIRST_ROOM) -> None:
        n, p = problem.x.shape
        lanes = len(problem.weights)
        self.problem = problem
        self.approximate = False  # whether coordinate descent has been used
        self._tolerance = tolerance
        self._bank = ColumnBank(problem, 4 * room)
        self._data = state.Data(
            problem.y, problem.weights, problem.penalty, problem.ridge, self._bank.slot, problem.centred
        )
        self._search = state.new_search(lanes, n, p)
        self._threads = 1
        if lanes > 1:
            self._threads = min(lanes, thread_count(n * p))
        self._exact = ActiveSet(self._data, self._search, room, self._threads)
        self._find_offenders = for_fixed_types(screening.watch_offenders)
        self._descending = np.zeros(lanes, bool)
        self._cells = costs.cells_a_column(problem.x)
        self._sweeps_a_decade = _FIRST_SWEEPS_A_DECADE
        self._small_model = _SMALL_MODEL * _reach(problem)
        if not problem.penalty.all():
            self._watch_unpenalised()
        unsolved = np.arange(lanes)
        while len(unsolved):
            unsolved = self._exact.solve(self._bank.rows, unsolved, NOTHING_ENTERS, 0)

    @property
    def residual(self) -> Floats:
        return self._search.residual

    @property
    def weighted(self) -> Floats:
        return self._search.weighted

    def rss(self, lane: int) -> float:
        return float(self._search.rss[lane])

    @cached_property
    def _descent(self) -> CoordinateDescent:
        return CoordinateDescent(self._bank, self._data, self._search, self._threads, self._ROUGH)

    def _method_of(self, lane: int) -> ActiveSet | CoordinateDescent:
        if self._descending[lane]:
            return self._descent
        return self._exact

    def solution(self, lane: int) -> Solution:
        return self._method_of(lane).solution(lane)

    def _watch(self, lane: int, columns: Ints) -> None:
        search = self._search
        search.role[lane, columns] = state.CANDIDATE
        search.candidates[lane, search.watched[lane] :][: len(columns)] = columns
        search.watched[lane] += len(columns)
        search.has_forecast[lane] = False

    def _watch_unpenalised(self) -> None:
        free = self.problem.penalty == 0
        if len(self.problem.ridge):
            free &= self.problem.ridge == 0
        unbanked = np.flatnonzero(free.any(axis=0) & (self._data.slot < 0))
        if len(unbanked):
            self._bank.deposit(unbanked)
        for lane, is_free in enumerate(free):
            self._watch(lane, np.flatnonzero(is_free))

    def _solve_exactly(self, lanes: Ints, lam: float, cost: float) -> Ints:
        if self.approximate:
            for lane in lanes[self._descending[lanes]]:
                self._watch(lane, self._descent.solution(lane).columns)
                self._descent.forget(lane)
                self._descending[lane] = False
        return self._exact.solve(self._bank.rows, lanes, lam, cost)

    def _descend(self, lanes: Ints, lam: float, tolerance: float, most_sweeps: int, cost: float) -> Ints:
        self.approximate = True
        for lane in lanes[~self._descending[lanes]].tolist():
            self._descent.take_over(lane, self._exact.solution(lane))
            self._exact.forget(lane)
            self._descending[lane] = True
        sweeps = self._descent.solve(lanes, lam, tolerance, most_sweeps, cost)
        unsolved = lanes[sweeps >= most_sweeps]
        if len(unsolved):
            self._sweeps_a_decade = most_sweeps / costs.decades(tolerance)
        else:
            self._sweeps_a_decade = sum(sweeps.tolist()) / len(lanes) / costs.decades(tolerance)
        return unsolved

    def _solve_some(self, lanes: Ints, lam: float) -> Ints:
        """By the method that costs less. Returns the lanes that it had to leave."""
        size = max(self._exact.size.tolist())  # for so few lanes, a list is quicker
        if self.approximate:
            size = max(size, *self._descent.size.tolist())
        exact_cost = costs.active_set(size, self._ENTERING * size, self._cells, len(self.problem.ridge) > 0)
        if self._tolerance is None or size <= self._small_model:
            return self._solve_exactly(lanes, lam, exact_cost)
        tolerance = self._tolerance()
        sweep_cost = costs.sweep(size, self._cells)
        if not self._ROUGH:
            sweep_cost *= 2
        descent_cost = sweep_cost * self._sweeps_a_decade * costs.decades(tolerance)
        worth_paying = exact_cost
        if self._descending[lanes[0]]:
            worth_paying *= _RELUCTANCE
        if descent_cost >= worth_paying:
            return self._solve_exactly(lanes, lam, exact_cost)
        return self._descend(lanes, lam, tolerance, int(_PATIENCE * exact_cost / sweep_cost) + 2, descent_cost)

    def _solve_watched(self, lanes: Ints, lam: float) -> None:
        while len(lanes):
            lanes = self._solve_some(lanes, lam)

    def _watch_offenders(self, lane: int, gradient: Floats, slack: Floats, lam: float) -> bool:
        size = self._method_of(lane).size[lane]
        penalty = self.problem.penalty[lane]
        return self._find_offenders(gradient, slack, penalty, lam, self._search, self._bank.wanted, lane, size)

    def jump_to(self, lam: float) -> None:
        """Solve at one lambda, watching more columns until none outside can enter."""
        problem = self.problem
        lanes = list(range(len(problem.weights)))
        slack = problem.slack()
        while lanes:
            weighted = self.weighted[lanes]
            if len(lanes) == 1:
                weighted = weighted[0]  # a plain vector has quicker products
            gradients = np.ascontiguousarray(problem.gradients(weighted)).reshape(len(lanes), -1)
            pairs = zip(lanes, gradients, strict=True)
            lanes = [lane for lane, gradient in pairs if self._watch_offenders(lane, gradient, slack, lam)]
            self._bank.deposit_wanted()
            self._solve_watched(np.array(lanes, np.intp), lam)


class PathSolver(Solver):
    """Follows a falling lambda. One pass over X screens all the lanes at each step.

    `least_share` is the smallest share of the data that a lane keeps, which bounds its columns' size.
    """

    _ENTERING = 0.1
    _ROUGH = True

    def __init__(
        self, problem: Scaled, over_x: StoredPass, least_share: float, tolerance: Tolerance | None = None
    ) -> None:
        likely_size = min(*problem.x.shape, int(_LIKELY_SIZE * _reach(problem)))
        super().__init__(problem, tolerance, likely_size + 32)
        self._screen = for_fixed_types(screening.screen)
        self._over_x = over_x
        self._screening = state.new_screening_arrays(problem.penalty, over_x.rounding(least_share))
        self._shared: SharedPass | None = None
        if routes.shares_passes(problem.x):
            self._shared = SharedPass(problem, over_x, least_share)

    def step_to(self, lam: float, next_lam: float, due: Bools | None = None) -> None:
        """Solve at `lam`. Lanes that are not `due` keep their place, and can catch up later."""
        arrays = self._screening
        unsolved = arrays.solved_at != lam
        if due is not None:
            unsolved &= due
        lanes = unsolved.nonzero()[0]
        while len(lanes):
            self._solve_watched(lanes, lam)
            if self._shared is None:
                self._over_x.gradients(self.problem, self.weighted, lanes, arrays.gradients)
            else:
                self._shared.gradients(self.weighted, lanes, lam, arrays.gradients)
            missed = self._screen(arrays, self._search, self._bank.wanted, lanes, lam, next_lam)
            lanes = lanes[:missed]
            self._bank.deposit_wanted()
