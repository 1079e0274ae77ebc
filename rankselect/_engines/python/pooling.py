"""Deep in a path, folds hold mostly the same columns, and one Gram matrix of the bank serves them all."""

import numpy as np

from rankselect._engines.python.scaling import Scaled
from rankselect._kernels.state import Pooled
from rankselect._types import Floats, Ints

NOT_POOLED = Pooled(np.empty((0, 0)), np.empty((0, 0)), np.empty(0, np.intp), np.empty(0))
DEEP = 250  # active columns; with fewer, a lane's own products are quick
_MOST_COLUMNS = 8000


class PooledProducts:
    """`share` weighs all the rows. Each lane's weights are those, rescaled, with some rows left out."""

    def __init__(self, problem: Scaled, share: Floats) -> None:
        self._problem = problem
        self._share = share
        self._size = 0
        self._arrays = NOT_POOLED
        self._left_out = [np.flatnonzero(weights == 0) for weights in problem.weights]

    def _make_room(self, room: int) -> None:
        starts = np.cumsum([0, *(len(rows) + 1 for rows in self._left_out)])
        old = self._arrays
        size = self._size
        kept = np.array([1 - self._share[rows].sum() for rows in self._left_out])
        self._arrays = Pooled(np.empty((room, room)), np.empty((room, starts[-1])), starts, kept)
        if size:
            self._arrays.gram[:size, :size] = old.gram[:size, :size]
            self._arrays.left_out[:size] = old.left_out[:size]

    def _add(self, bank: Floats) -> None:
        new = slice(self._size, len(bank))
        arrays = self._arrays
        problem = self._problem
        arrays.gram[new, : len(bank)] = (bank[new] * self._share) @ bank.T
        arrays.gram[: self._size, new] = arrays.gram[new, : self._size].T
        means = bank[new] @ problem.weights.T * np.sqrt(arrays.kept) * problem.centred
        for lane, rows in enumerate(self._left_out):
            part = arrays.left_out[new, arrays.starts[lane] : arrays.starts[lane + 1]]
            part[:, :-1] = bank[new][:, rows] * np.sqrt(self._share[rows])
            part[:, -1] = means[:, lane]
        self._size = len(bank)

    def covering(self, bank: Floats, sizes: Ints) -> Pooled:
        """The products of every column in the bank, if they cost less than those of models of these sizes."""
        if len(bank) > _MOST_COLUMNS or (not self._size and (sizes.max() < DEEP or 2 * len(bank) ** 2 > sizes @ sizes)):
            return NOT_POOLED
        if len(bank) > len(self._arrays.gram):
            self._make_room(min(4 * len(bank), len(self._problem.unit), _MOST_COLUMNS))
        if len(bank) > self._size:
            self._add(bank)
        return self._arrays
