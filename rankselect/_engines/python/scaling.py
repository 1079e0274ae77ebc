"""Putting a task, and each of its folds, on the scale that the solver expects."""

from dataclasses import dataclass

import numpy as np

from rankselect._data.design import CANCELLATION, Design, blocks, exact_moments
from rankselect._engines.protocol import Task
from rankselect._engines.python.solver import Scaled
from rankselect._engines.python.state import STRIP, Singles, aligned_empty
from rankselect._types import Floats


@dataclass(frozen=True, eq=False)
class Units:
    """The change of scale between a task and the solver, where columns and y have mean square 1."""

    task: Task
    origin: Floats
    unit: Floats
    y_origin: float
    y_unit: float
    y: Floats

    @classmethod
    def of(cls, task: Task, y: Floats) -> "Units":
        share = task.design.share
        y_origin = float(share @ y) if task.intercept else 0.0
        y_unit = float(np.sqrt(share @ (y - y_origin) ** 2)) or 1.0
        return cls(task, *task.design.frame(task.intercept), y_origin, y_unit, (y - y_origin) / y_unit)

    def penalty(self, penalty: Floats, sd: Floats) -> Floats:
        """Standardising is the same as multiplying each penalty by the column's SD in that fit."""
        scale = (sd if self.task.standardize else 1.0) / self.unit
        return np.where(sd > 0, penalty, np.inf) * np.where(sd > 0, scale, 1.0)

    def scaled(self, weights: Floats, penalty: Floats) -> Scaled:
        return Scaled(self.task.design.x, self.origin, self.unit, self.y, weights, penalty, self.task.intercept)


def rough_copy(x: Floats, origin: Floats, unit: Floats) -> Singles:
    """The scaled columns in single precision, as strips of rows x STRIP."""
    n, p = x.shape
    strips: Singles = aligned_empty((-(-p // STRIP), n, STRIP), np.float32)
    for part in blocks(len(strips), n * STRIP):
        target, columns = strips[part], slice(part.start * STRIP, part.stop * STRIP)
        centred = x[:, columns] - origin[columns]
        scaled = np.zeros((n, len(target) * STRIP), np.float32)
        np.multiply(centred, 1 / unit[columns], out=scaled[:, : centred.shape[1]], casting="same_kind")
        target[:] = scaled.reshape(n, -1, STRIP).swapaxes(0, 1)
    return strips


def training_sd(design: Design, weights: Floats) -> Floats:
    """Each column's SD under each row of `weights`."""
    shift, second = np.empty((2, len(weights), design.p))
    for part in blocks(design.p, design.n):
        centred = design.x[:, part] - design.mean[part]
        shift[:, part] = weights @ centred
        centred *= centred
        second[:, part] = weights @ centred
    variance = second - shift**2
    sd: Floats = np.sqrt(np.maximum(variance, 0))
    for fit, doubtful in enumerate((variance <= CANCELLATION * second) & (design.sd > 0)):
        if doubtful.any():
            sd[fit, doubtful] = exact_moments(design.x, weights[fit], np.flatnonzero(doubtful))[1]
    return sd
