"""Information criteria, and cutting an ordered list of predictors by one."""

import math

import numpy as np

from rankselect._data.design import Design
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


def largest_model(design: Design, kept: int) -> int:
    """Near a saturated model RSS tends to zero and every criterion fails, so searches stop at n / 2."""
    return max(0, (round(design.total) - kept - 1) // 2)


def best_prefix(task: Task, y: Floats, kept: Ints, ordered: Ints, criterion: str, p: int) -> int:
    """How many of the `ordered` columns the criterion keeps, refitting each prefix by least squares."""
    design = task.design
    ordered = ordered[: largest_model(design, len(kept))]
    columns = np.concatenate([kept, ordered])
    origin, unit = design.frame(task.intercept)
    root = np.sqrt(design.share)
    residual = (y - (design.share @ y if task.intercept else 0)) * root
    basis = ((design.x[:, columns] - origin[columns]) / unit[columns]).T * root
    floor, rss = 1e-20 * (residual @ residual), [residual @ residual]
    for position, vector in enumerate(basis):
        for _ in range(2):  # the second sweep restores orthogonality
            vector -= (basis[:position] @ vector) @ basis[:position]
        length = np.linalg.norm(vector)
        vector *= 1 / length if length > 1e-7 else 0.0
        residual -= (vector @ residual) * vector
        rss.append(max(residual @ residual, floor))
    values = [
        design.total * math.log(value) + size_penalty(criterion, size, design.total, p)
        for size, value in enumerate(rss[len(kept) :])
    ]
    return int(np.argmin(values))
