"""The scaled double-precision columns that the solver reads."""

from typing import Any

import numpy as np

from rankselect._data.limits import check_memory
from rankselect._data.matrix import Dense
from rankselect._engines.python.scaling import Scaled
from rankselect._kernels.bank import copy_scaled
from rankselect._kernels.state import NOT_BANKED, ColumnsToBank, SparseBank, aligned_empty
from rankselect._threads import run_together, spans, thread_count
from rankselect._types import Floats, Ints


def flattened(x: Dense) -> tuple[Floats, int, int]:
    """A read-only view of X, and the steps down a column and across a row."""
    flat, (n, p) = x.values.ravel("K").view(), x.shape
    flat.flags.writeable = False
    return (flat, p, 1) if x.values.flags.c_contiguous else (flat, 1, n)


def _sparse_bank(problem: Scaled) -> SparseBank:
    x = problem.x.sparse()
    sizes = np.diff(x.indptr)
    # A column with no zeros is centred at once, since a large offset would take its digits later.
    offset = np.where(sizes == x.shape[0], problem.origin, 0.0)
    entries = (x.data - offset.repeat(sizes) if offset.any() else x.data) / problem.unit.repeat(sizes)
    shift = (problem.origin - offset) / problem.unit
    return SparseBank(x.indptr.astype(np.intp), x.indices.astype(np.int32), entries, shift)


class ColumnBank:
    """Of dense or packed X, only the columns that some fit has watched are copied. `slot` finds each."""

    def __init__(self, problem: Scaled, room: int) -> None:
        (n, p), self._problem, self._size = problem.x.shape, problem, 0
        whole = problem.x.sparse() is not None
        self.slot: Ints = np.arange(p) if whole else np.full(p, NOT_BANKED, np.intp)
        self.rows: Any = _sparse_bank(problem) if whole else aligned_empty((min(p, room), n))
        self.wanted = ColumnsToBank(self.slot, np.empty(p, np.intp), np.zeros(1, np.intp))

    @property
    def filled(self) -> Floats:
        return np.asarray(self.rows[: self._size])

    def deposit_wanted(self) -> None:
        if count := self.wanted.size[0]:
            self.deposit(self.wanted.columns[:count])
            self.wanted.size[0] = 0

    def deposit(self, columns: Ints) -> None:
        problem, start, self._size = self._problem, self._size, self._size + len(columns)
        if self._size > len(self.rows):
            shape = (min(len(self.slot), 2 * self._size), problem.x.shape[0])
            check_memory(8.0 * self._size * shape[1], "So large a model")
            self.rows, smaller = aligned_empty(shape), self.rows
            self.rows[:start] = smaller[:start]
        if isinstance(problem.x, Dense):
            source, target = (*flattened(problem.x), problem.origin, problem.unit), self.rows[start:]
            parts = spans(0, len(columns), thread_count(8.0 * len(columns) * problem.x.shape[0]))  # a cache line a cell
            run_together(lambda span: copy_scaled(*source, columns[slice(*span)], target[span[0] :]), parts)
        else:
            for part, values in problem.x.in_blocks(columns):
                some = columns[part]
                self.rows[start:][part] = ((values - problem.origin[some]) / problem.unit[some]).T
        self.slot[columns] = np.arange(start, self._size)
