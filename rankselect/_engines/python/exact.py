"""The active-set kernel with its arrays, which grow as the models do."""

from functools import partial

import numpy as np

from rankselect._data.limits import check_memory
from rankselect._engines.python.scaling import Solution
from rankselect._engines.python.threaded import dealt_out
from rankselect._errors import EngineError
from rankselect._kernels import active_set, ridge, state
from rankselect._kernels.bank import BankArrays
from rankselect._kernels.jit import for_fixed_types
from rankselect._types import Ints

NOTHING_ENTERS = 1e200  # a lambda at which only unpenalised columns are fitted
FIRST_ROOM = 104
NOT_CONVERGED = "The lasso solver did not converge. Check for nearly identical columns."

_NO_GRAM = state.new_gram(0, 0)


class ActiveSet:
    """Solves lanes exactly, on the columns that they watch."""

    def __init__(self, data: state.Data, search: state.Search, room: int, threads: int) -> None:
        lanes, n = data.weights.shape
        self._data = data
        self._search = search
        self._active = state.new_active(lanes, room)
        self._gram = _NO_GRAM
        if len(data.ridge):
            self._gram = state.new_gram(lanes, room)
        self._scratches = [state.new_scratch(n, len(data.slot)) for _ in range(threads)]
        self._solve = for_fixed_types(active_set.solve)
        self._refactor = for_fixed_types(ridge.refactor_lanes)
        self._lacks_room = False

    @property
    def size(self) -> Ints:
        return self._active.size

    def _make_room(self) -> None:
        lanes, room = self._active.beta.shape
        largest_model = min(self._data.weights.shape[1], len(self._data.slot))
        triangles = lanes
        if len(self._data.ridge):
            largest_model = len(self._data.slot)
            triangles = 2 * lanes
        larger = min(room + max(room // 2, FIRST_ROOM), largest_model + 2 * FIRST_ROOM)
        if larger <= room:
            raise EngineError("The lasso has no stable solution at so small a lambda. Use a larger one.")
        check_memory(4.0 * triangles * larger**2, "So large a model")
        self._active = state.new_active(lanes, larger, self._active)
        if len(self._data.ridge):
            self._gram = state.new_gram(lanes, larger, self._gram)
        self._lacks_room = False

    def _call(self, bank: BankArrays, lam: float, lanes: Ints, thread: int) -> Ints:
        scratch = self._scratches[thread]
        if len(self._data.ridge):
            self._refactor(bank, self._data, self._active, self._gram, scratch, lanes, lam)
        solved = self._solve(bank, self._data, self._active, self._search, scratch, lanes, lam)
        if solved == active_set.STALLED:
            raise EngineError(NOT_CONVERGED)
        return lanes[solved:]

    def solve(self, bank: BankArrays, lanes: Ints, lam: float, cost: float) -> Ints:
        """Returns the lanes that are left for lack of room, which the next call makes."""
        if self._lacks_room:
            self._make_room()
        if len(self._scratches) == 1:
            left = self._call(bank, float(lam), lanes, 0)
        else:
            left = np.concatenate(dealt_out(partial(self._call, bank, float(lam)), lanes, len(self._scratches), cost))
        self._lacks_room = len(left) > 0
        return left

    def solution(self, lane: int) -> Solution:
        size = self._active.size[lane]
        columns = self._active.columns[lane, :size]
        beta = self._active.beta[lane, :size]
        return Solution(columns.copy(), beta.copy(), float(self._search.offset[lane]))

    def forget(self, lane: int) -> None:
        self._active.size[lane] = 0
        if len(self._data.ridge):
            self._gram.size[lane] = 0
