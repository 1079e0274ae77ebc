"""Each fold's rows of X and y, on the solver's scale."""

from collections.abc import Iterator

import numpy as np

from rankselect._data.matrix import Dense, blocks
from rankselect._engines.protocol import loss_of
from rankselect._engines.python.scaling import Units
from rankselect._types import Floats, Ints

_CELLS_TO_KEEP = 2**21


class RowBlocks:
    """A block has the columns of X, then y, then ones. Each is less its mean, and over its unit.

    Small data are converted once and kept. Otherwise a few rows are converted at a time.
    """

    def __init__(self, units: Units, folds: Ints) -> None:
        design = units.task.design
        self.units = units
        self.folds = folds
        self.count = int(folds.max()) + 1
        self._y_mean = float(design.share @ units.y)
        # Of the columns and y, as the solver sees them. They are zero if there is an intercept.
        self.means = np.append((design.mean - units.origin) / units.unit, self._y_mean)
        self._order = np.argsort(folds, kind="stable")
        self._starts = folds[self._order].searchsorted(np.arange(self.count + 1)).tolist()
        self._share = design.share[self._order]
        self.x = design.x
        self._kept = None
        if self.count > 1 and design.n * design.p <= _CELLS_TO_KEEP:
            self.x = Dense(design.x.dense("A small fit"))
            self._kept = self._converted(self._order)

    @classmethod
    def whole(cls, units: Units) -> "RowBlocks":
        return cls(units, np.zeros(units.task.design.n, np.intp))

    def _converted(self, rows: Ints) -> Floats:
        design = self.units.task.design
        block = np.empty((len(rows), design.p + 2))
        np.subtract(self.x.take_rows(rows).dense("A tall fit"), design.mean, out=block[:, :-2])
        block[:, -2] = self.units.y[rows] - self._y_mean
        block[:, -1] = 1
        block /= np.append(self.units.unit, [1.0, 1.0])
        return block

    def of(self, fold: int) -> Iterator[tuple[Floats, Floats]]:
        """Blocks of the fold's rows, each with its rows' shares."""
        rows = slice(self._starts[fold], self._starts[fold + 1])
        if self._kept is not None:
            yield self._kept[rows], self._share[rows]
            return
        width = len(self.means) + 1
        for part in blocks(rows.stop - rows.start, width, cells=max(2**18, 256 * width)):
            yield self._converted(self._order[rows][part]), self._share[rows][part]

    def loss_sums(self, fold: int, models: Floats) -> Floats:
        """2 x lambda: the fold's sums of the loss and of its square. A model is the coefficients and the intercept."""
        factors = np.empty((len(models), len(self.means) + 1))
        factors[:, :-2] = models[:, :-1]
        factors[:, -2] = -1
        factors[:, -1] = models[:, -1] + factors[:, :-1] @ self.means
        sums = np.zeros((2, len(models)))
        for block, share in self.of(fold):
            for part in blocks(len(block), len(models)):
                loss = loss_of(factors @ block[part].T, self.units.task.settings.measure)
                sums[0] += loss @ share[part]
                loss *= loss
                sums[1] += loss @ share[part]
        return sums
