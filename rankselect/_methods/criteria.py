"""Information criteria, and cutting an ordered list of predictors by one."""

import math

import numpy as np

from rankselect._engines.protocol import Task
from rankselect._types import Floats, Ints

CRITERIA = ("mbic2", "ebic", "bic")


def size_penalty(criterion: str, size: int, n: float, p: int) -> float:
    """What is added to n log RSS for a model of `size` predictors out of p."""
    bic = size * math.log(n)
    if criterion == "bic":
        return bic
    if criterion == "ebic":
        return bic + 2 * (math.lgamma(p + 1) - math.lgamma(size + 1) - math.lgamma(p - size + 1))
    return bic + 2 * size * math.log(p / 4) - 2 * math.lgamma(size + 1)


def _largest_model(n: float, kept: int) -> int:
    """Near a saturated model RSS tends to zero and every criterion fails, so searches stop at n / 2."""
    return max(0, (round(n) - kept - 1) // 2)


def _residual_squares(task: Task, y: Floats, columns: Ints) -> list[float]:
    """Of the least-squares fits to none of the columns, to the first, to the first two and so on."""
    design = task.design
    root = np.sqrt(design.share)
    if task.intercept:
        y = y - design.share @ y
    residual = y * root
    basis = np.ascontiguousarray(design.scaled(columns, task.intercept).T * root)
    rss = [float(residual @ residual)]
    floor = 1e-20 * rss[0]
    for position, vector in enumerate(basis):
        for _ in range(2):  # the second sweep restores orthogonality
            vector -= (basis[:position] @ vector) @ basis[:position]
        length = np.linalg.norm(vector)
        if length > 1e-7:
            vector /= length
        else:  # it adds nothing to those before it
            vector[:] = 0
        residual -= (vector @ residual) * vector
        rss.append(max(float(residual @ residual), floor))
    return rss


def best_prefix(task: Task, y: Floats, kept: Ints, ordered: Ints, criterion: str, n: float, p: int) -> int:
    """How many of the `ordered` columns the criterion keeps, refitting each prefix by least squares. n is effective."""
    if not len(ordered):  # as in a part of the rows where y is constant, whose RSS has no logarithm
        return 0
    most = min(_largest_model(task.design.rows.total, len(kept)), _largest_model(n, 0))
    rss = _residual_squares(task, y, np.concatenate([kept, ordered[:most]]))[len(kept) :]
    values = [n * math.log(value) + size_penalty(criterion, size, n, p) for size, value in enumerate(rss)]
    return int(np.argmin(values))
