"""The scaled double-precision columns that the solver reads."""

from functools import partial
from typing import Any

import numpy as np

from rankselect._data.limits import check_memory
from rankselect._data.matrix import Dense
from rankselect._engines.python.scaling import Scaled
from rankselect._kernels.bank import copy_scaled
from rankselect._kernels.state import NOT_BANKED, ColumnsToBank, SparseBank, aligned_empty, aligned_zeros
from rankselect._threads import run_together, spans, thread_count
from rankselect._types import Floats, Ints, Singles


def flattened(x: Dense) -> tuple[Floats, int, int]:
    """A read-only view of X, and the steps down a column and across a row."""
    flat = x.values.ravel("K").view()
    n, p = x.shape
    flat.flags.writeable = False
    if x.values.flags.c_contiguous:
        return (flat, p, 1)
    return (flat, 1, n)


def sparse_bank(x: Any, origin: Floats, unit: Floats) -> SparseBank:
    """`x` is a CSC array."""
    sizes = np.diff(x.indptr)
    # A column with no zeros is centred at once, since a large offset would take its digits later.
    offset = np.where(sizes == x.shape[0], origin, 0.0)
    entries = x.data
    if offset.any():
        entries = entries - offset.repeat(sizes)
    entries = entries / unit.repeat(sizes)
    shift = (origin - offset) / unit
    return SparseBank(x.indptr.astype(np.intp), x.indices.astype(np.int32), entries, shift)


class ColumnBank:
    """Of dense or packed X, only the columns that some lane has watched are copied. `slot` finds each."""

    def __init__(self, problem: Scaled, room: int) -> None:
        n, p = problem.x.shape
        self._problem = problem
        self._size = 0
        self._singles: Singles = np.empty((0, 0), np.float32)
        self._singles_size = 0
        if isinstance(problem.x, Dense):
            self._copy = partial(copy_scaled, *flattened(problem.x), problem.origin, problem.unit)
        if problem.x.sparse() is None:
            self.slot: Ints = np.full(p, NOT_BANKED, np.intp)
            self.rows: Any = aligned_empty((min(p, room), n))
        else:
            self.slot = np.arange(p)
            self.rows = sparse_bank(problem.x.sparse(), problem.origin, problem.unit)
        self.wanted = ColumnsToBank(self.slot, np.empty(p, np.intp), np.zeros(1, np.intp))

    def singles(self, width: int) -> Singles:
        """A dense bank in single precision, each column padded with zeros to `width`."""
        known = self._singles_size
        if self._size > len(self._singles):
            smaller = self._singles
            self._singles = aligned_zeros((len(self.rows), width), np.float32)
            self._singles[:known, : smaller.shape[1]] = smaller[:known]
        self._singles[known : self._size, : self.rows.shape[1]] = self.rows[known : self._size]
        self._singles_size = self._size
        return self._singles

    def deposit_wanted(self) -> None:
        count = self.wanted.size[0]
        if count:
            self.deposit(self.wanted.columns[:count])
            self.wanted.size[0] = 0

    def deposit(self, columns: Ints) -> None:
        problem = self._problem
        start = self._size
        self._size = self._size + len(columns)
        if self._size > len(self.rows):
            shape = (min(len(self.slot), 2 * self._size), problem.x.shape[0])
            check_memory(8.0 * self._size * shape[1], "So large a model")
            smaller = self.rows
            self.rows = aligned_empty(shape)
            self.rows[:start] = smaller[:start]
        if isinstance(problem.x, Dense):
            target = self.rows[start:]
            threads = thread_count(8.0 * len(columns) * problem.x.shape[0])  # a cache line a cell
            if threads == 1:
                self._copy(columns, target)
            else:
                parts = spans(0, len(columns), threads)
                run_together(lambda span: self._copy(columns[slice(*span)], target[span[0] :]), parts)
        else:
            for part, values in problem.x.in_blocks(columns):
                some = columns[part]
                self.rows[start:][part] = ((values - problem.origin[some]) / problem.unit[some]).T
        self.slot[columns] = np.arange(start, self._size)
