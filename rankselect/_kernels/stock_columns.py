"""What the stock iteration does with one column, in each form of X."""

import numpy as np

from rankselect._kernels.jit import helper
from rankselect._kernels.linalg import dot
from rankselect._kernels.stock_state import (
    DENSE,
    GRAM,
    RESIDUAL,
    ROUGH_LENGTH,
    SHIFT,
    WEIGHT,
    Columns,
    Descent,
    Shorts,
    Terms,
)
from rankselect._types import Floats


@helper
def subtract(target: Floats, factor: float, values: Floats) -> None:
    for i in range(len(target)):
        target[i] -= factor * values[i]


@helper
def move_then_dot(residual: Floats, change: float, moved: Floats, weights: Floats, following: Floats) -> float:
    """Take one dense column's change out of the residual, and get the next one's gradient in the same pass."""
    total = 0.0
    if len(weights):
        for i in range(len(residual)):
            value = residual[i] - change * moved[i] * weights[i]
            residual[i] = value
            total += value * following[i]
    else:
        for i in range(len(residual)):
            value = residual[i] - change * moved[i]
            residual[i] = value
            total += value * following[i]
    return total


@helper
def gradient_of(x: Columns, j: int, residual: Floats, weights: Floats, totals: Floats) -> float:
    if x.form == DENSE:
        return dot(x.dense[j], residual)
    if x.form == GRAM:
        return float(residual[j])
    shift = totals[SHIFT]
    total = 0.0
    for place in range(x.starts[j], x.starts[j + 1]):
        row = np.uintp(x.rows[np.uintp(place)])
        total += x.values[np.uintp(place)] * (residual[row] + shift * weights[row])
    return float(total - x.centres[j] * totals[RESIDUAL])


@helper
def move_sparse(x: Columns, j: int, change: float, residual: Floats, weights: Floats, totals: Floats) -> None:
    """Bring the residual up to date with a change in one coefficient."""
    weighted_sum = 0.0
    for place in range(x.starts[j], x.starts[j + 1]):
        row = np.uintp(x.rows[np.uintp(place)])
        weighted = x.values[np.uintp(place)] * weights[row]
        residual[row] -= change * weighted
        weighted_sum += weighted
    totals[SHIFT] += change * x.centres[j]
    totals[RESIDUAL] -= change * (weighted_sum - x.centres[j] * totals[WEIGHT])


@helper
def curvature_of(x: Columns, j: int, weights: Floats, totals: Floats) -> float:
    squares = 0.0
    if x.form == DENSE:
        column = x.dense[j]
        for i in range(len(weights)):
            squares += weights[i] * column[i] * column[i]
        return squares
    weighted_sum = 0.0
    for place in range(x.starts[j], x.starts[j + 1]):
        weighted = x.values[place] * weights[x.rows[place]]
        weighted_sum += weighted
        squares += weighted * x.values[place]
    centre = x.centres[j]
    return float(squares - 2 * centre * weighted_sum + centre * centre * totals[WEIGHT])


@helper
def round_to_rough(values: Floats, rough: Shorts) -> float:
    """Returns the length that the values had."""
    length = float(np.sqrt(dot(values, values)))
    factor = 0.0
    if length > 0:
        factor = ROUGH_LENGTH / length
    for i in range(len(values)):
        rough[i] = np.int32(np.rint(values[i] * factor))
    return length


@helper
def _rough_dot(a: Shorts, b: Shorts) -> float:
    total = np.int32(0)
    for i in range(len(a)):
        total = np.int32(total + np.int32(a[i]) * np.int32(b[i]))
    return float(total)


@helper
def measure_pulls(x: Columns, terms: Terms, state: Descent, floor: float) -> None:
    """The pull of each column that is not eligible. One that is surely under `floor` times its penalty gets 0.

    Reading X is most of the work on wide data, and its 16-bit copy settles nearly every column.
    """
    screening = len(x.rough) > 0 and floor > 0
    unit = 0.0
    slack = 0.0
    if screening:
        unit = round_to_rough(state.residual, state.rough_residual) / ROUGH_LENGTH**2
        rounding = 0.5 * np.sqrt(len(state.residual))  # the most that rounding moves either vector
        slack = 2 * ROUGH_LENGTH * rounding + rounding * rounding
    for j in range(len(state.pull)):
        if state.is_eligible[j] or not terms.usable[j]:
            continue
        if screening:
            at_most = (abs(_rough_dot(x.rough[j], state.rough_residual)) + slack) * unit * x.lengths[j]
            if at_most < floor * terms.penalty[j]:
                state.pull[j] = 0.0
                continue
        state.pull[j] = abs(gradient_of(x, j, state.residual, state.weights, state.totals))
