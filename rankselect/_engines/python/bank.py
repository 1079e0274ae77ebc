"""The scaled double-precision copies of the columns that some fit has watched, each as a row."""

import numpy as np
from numba import types

from rankselect._engines.python.jit import kernel_for
from rankselect._engines.python.state import aligned_empty
from rankselect._types import Floats, Ints


def _any_layout(kind: object, dimensions: int) -> object:
    return types.Array(kind, dimensions, "A", readonly=True)


# The caller's X comes in any layout, and each would otherwise be compiled anew.
@kernel_for(
    *(_any_layout(types.float64, rank) for rank in (2, 1, 1)), _any_layout(types.intp, 1), types.float64[:, ::1]
)
def _copy_scaled(x: Floats, origin: Floats, unit: Floats, columns: Ints, rows: Floats) -> None:
    for place, column in enumerate(columns):
        target, column_origin, column_unit = rows[place], origin[column], unit[column]
        for i in range(len(target)):
            target[i] = x[i, column] - column_origin
        for i in range(len(target)):
            target[i] /= column_unit


class Bank:
    """`slot` gives each column's row of `rows`, and is negative until it has one."""

    def __init__(self, x: Floats, origin: Floats, unit: Floats, slot: Ints, room: int) -> None:
        self._source, self._slot, self._size = (x, origin, unit), slot, 0
        self.rows: Floats = aligned_empty((min(len(slot), room), len(x)))

    def deposit(self, columns: Ints) -> None:
        start, self._size = self._size, self._size + len(columns)
        if self._size > len(self.rows):
            larger = aligned_empty((min(len(self._slot), 2 * self._size), self.rows.shape[1]))
            larger[:start] = self.rows[:start]
            self.rows = larger
        _copy_scaled(*self._source, columns, self.rows[start:])
        self._slot[columns] = np.arange(start, self._size)
