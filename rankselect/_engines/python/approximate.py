"""The coordinate-descent kernel with its arrays."""

from typing import Any

import numpy as np

from rankselect._engines.python.bank import ColumnBank
from rankselect._engines.python.scaling import Solution
from rankselect._engines.python.threaded import dealt_out
from rankselect._kernels import random_descent, state
from rankselect._kernels.bank import BankArrays
from rankselect._kernels.jit import empty_records, for_fixed_types
from rankselect._types import Ints

_REGISTERS = 32  # single-precision rows that one turn of a vectorised loop takes


class CoordinateDescent:
    """Solves lanes to a tolerance, on the columns that they watch. If `rough`, dense ones are in single precision."""

    def __init__(self, bank: ColumnBank, data: state.Data, search: state.Search, threads: int, rough: bool) -> None:
        lanes, n = data.weights.shape
        self._bank = bank
        self._data = data
        self._search = search
        self._in_singles = rough and not isinstance(bank.rows, state.SparseBank)
        self._width = n
        dtype: Any = np.float64
        if self._in_singles:
            self._width = -(-n // _REGISTERS) * _REGISTERS
            dtype = np.float32
        self._models = random_descent.Models(
            size=np.zeros(lanes, np.intp),
            members=empty_records((lanes, len(data.slot) + 1), random_descent.MEMBER),
            weights=state.aligned_zeros((lanes, self._width), dtype),
            lambdas=np.full((lanes, 2), np.inf),
            random=np.ones(lanes, np.intp),
            sweeps=np.zeros(lanes, np.intp),
        )
        self._models.weights[:, :n] = data.weights
        self._work = [state.aligned_zeros((random_descent.WORK_ROWS, self._width), dtype) for _ in range(threads)]
        self._kernel = for_fixed_types(random_descent.solve)

    @property
    def size(self) -> Ints:
        return self._models.size

    def _columns(self) -> BankArrays:
        if self._in_singles:
            return self._bank.singles(self._width)
        return self._bank.rows

    def take_over(self, lane: int, start: Solution) -> None:
        random_descent.take_over(
            self._columns(), self._data, self._models, self._search, lane, start.columns, start.beta
        )

    def solve(self, lanes: Ints, lam: float, tolerance: float, most_sweeps: int, cost: float) -> Ints:
        """Returns the sweeps that each lane took."""
        arrays = (self._columns(), self._data, self._models, self._search)

        def solve_some(some: Ints, thread: int) -> None:
            self._kernel(*arrays, self._work[thread], some, lam, tolerance, most_sweeps)

        dealt_out(solve_some, lanes, len(self._work), cost)
        return self._models.sweeps[lanes]

    def solution(self, lane: int) -> Solution:
        members = self._models.members[lane, : self.size[lane]]
        return Solution(members["column"].copy(), members["beta"].copy(), float(self._search.offset[lane]))

    def forget(self, lane: int) -> None:
        self.size[lane] = 0
