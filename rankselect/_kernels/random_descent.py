"""Coordinate descent on a lane's watched columns, to a tolerance, for models too large for the active set.

Each sweep visits the model's columns in a new, seeded order. A fixed order needs 40 to 200 times as many sweeps
where all the columns are correlated. After each sweep, a leap along its step takes the place of two or three more.
"""

from typing import Any, NamedTuple

import numpy as np

from rankselect._kernels.bank import BankArrays
from rankselect._kernels.jit import helper, kernel
from rankselect._kernels.single_columns import move_on, product, shift_of, squares_about, subtract
from rankselect._kernels.state import ACTIVE, CANDIDATE, Data, Search
from rankselect._types import Floats, Ints

MEMBER = np.dtype(
    [
        ("column", np.intp),
        ("slot", np.intp),
        ("beta", np.float64),
        ("before", np.float64),  # beta at the lambda before
        ("swept", np.float64),  # beta after the sweep before
        ("centre", np.float64),  # the column's weighted mean
        ("norm", np.float64),  # its sum of squares about that
        ("gradient", np.float64),  # when the round began
        ("penalty", np.float64),
        ("ridge", np.float64),
    ]
)
# The rows of a thread's `work`. A round of sweeps moves only _SHIFT, whose rounding is as small as it is itself.
_RESIDUAL, _WEIGHTED, _SHIFT, _SHIFT_BEFORE, _DIRECTION = range(5)
WORK_ROWS = 5

_GAIN_A_ROUND = 1e-4  # of the round's first sweep; single precision could not steer a leap much further
_LONGEST_STRETCH = 2.0
_LONGEST_LEAP = 20.0
_RELATIVE_TOLERANCE = 1e-11
_ROUNDING = 1e-30  # of a squared change in a coefficient


class Models(NamedTuple):
    """`width` is n, or n padded with zeros to whole vector registers."""

    size: Ints  # lane
    members: Any  # lane x (p + 1) of MEMBER; the last is room for a swap
    weights: Any  # lane x width, in the bank's precision
    lambdas: Floats  # lane x 2: those of `beta` and of `before`
    random: Ints  # lane: the state of its random numbers
    sweeps: Ints  # lane: how many its last solution took


@helper
def _add(bank: BankArrays, data: Data, models: Models, search: Search, lane: int, column: int, beta: float) -> None:
    member = models.members[lane, models.size[lane]]
    models.size[lane] += 1
    search.role[lane, column] = ACTIVE
    slot = data.slot[column]
    member.column = column
    member.slot = slot
    member.beta = beta
    member.before = beta
    member.centre = 0.0
    if data.centred:
        member.centre = product(bank, slot, models.weights[lane])
    member.norm = squares_about(bank, slot, models.weights[lane], member.centre)
    member.penalty = data.penalty[lane, column]
    member.ridge = 0.0
    if len(data.ridge):
        member.ridge = data.ridge[lane, column]


@kernel
def take_over(
    bank: BankArrays, data: Data, models: Models, search: Search, lane: int, columns: Ints, beta: Floats
) -> None:
    """Start from the active set's model."""
    models.size[lane] = 0
    models.lambdas[lane, 0] = np.inf
    for i in range(len(columns)):
        _add(bank, data, models, search, lane, columns[i], beta[i])


@helper
def _extrapolate(models: Models, lane: int, lam: float) -> None:
    """The coefficients are nearly linear in lambda, so the last two solutions point to the next."""
    last = models.lambdas[lane, 0]
    if lam == last:
        return
    stretch = 0.0
    if lam < last < models.lambdas[lane, 1] < np.inf:
        stretch = min((last - lam) / (models.lambdas[lane, 1] - last), _LONGEST_STRETCH)
    models.lambdas[lane, 0] = lam
    models.lambdas[lane, 1] = last
    for place in range(models.size[lane]):
        member = models.members[lane, place]
        ahead = member.beta + stretch * (member.beta - member.before)
        member.before = member.beta
        if ahead * member.beta < 0 and member.penalty > 0:
            ahead = 0.0
        member.beta = ahead


@helper
def _level(data: Data, weights: Any, residual: Any) -> float:
    total = 0.0
    if data.centred:
        for row in range(len(residual)):
            total += weights[row] * residual[row]
    return total


@helper
def _admit(bank: BankArrays, data: Data, models: Models, search: Search, work: Any, lane: int, lam: float) -> float:
    """Let in the candidates that break the optimality conditions, and return about what they can gain."""
    residual = work[_RESIDUAL]
    weighted = work[_WEIGHTED]
    weights = models.weights[lane]
    level = _level(data, weights, residual)
    for row in range(len(residual)):
        residual[row] -= level
        weighted[row] = weights[row] * residual[row]
    gain = 0.0
    remaining = 0
    for column in search.candidates[lane, : search.watched[lane]]:
        bound = lam * data.penalty[lane, column] * (1 + _RELATIVE_TOLERANCE)
        excess = abs(product(bank, data.slot[column], weighted)) - bound
        if excess > 0:
            _add(bank, data, models, search, lane, column, 0.0)
            gain += excess * excess / models.members[lane, models.size[lane] - 1].norm
        else:
            search.candidates[lane, remaining] = column
            remaining += 1
    search.watched[lane] = remaining
    return gain


@helper
def _shuffle(models: Models, lane: int) -> None:
    members = models.members[lane]
    state = models.random[lane]
    for place in range(models.size[lane] - 1, 0, -1):
        state = (state * 1_664_525 + 1_013_904_223) & 0xFFFFFFFF  # the usual 32-bit congruential generator
        other = (state * (place + 1)) >> 32
        members[-1] = members[place]
        members[place] = members[other]
        members[other] = members[-1]
    models.random[lane] = state


@helper
def _sweep(bank: BankArrays, data: Data, models: Models, shift: Any, lane: int, lam: float) -> float:
    """Return the sum of curvature x change^2, less what rounding explains."""
    weights = models.weights[lane]
    level = _level(data, weights, shift)
    moved = models.members[lane, 0].slot
    change = 0.0
    gain = 0.0
    for place in range(models.size[lane]):
        member = models.members[lane, place]
        gradient = member.gradient + move_on(bank, moved, change, member.slot, weights, shift) - member.centre * level
        pull = gradient + member.norm * member.beta
        curvature = member.norm + lam * member.ridge
        beta = np.copysign(max(abs(pull) - lam * member.penalty, 0.0), pull) / curvature
        moved = member.slot
        change = beta - member.beta
        member.beta = beta
        level -= change * member.centre
        gain += curvature * change * change - (1 + curvature * beta * beta) * _ROUNDING
    subtract(bank, moved, change, shift)
    return gain


@helper
def _leap(bank: BankArrays, data: Data, models: Models, work: Any, lane: int, lam: float) -> None:
    """Go on along the change since the sweep before, as far as the objective falls. Zeros stay, and signs too."""
    weights = models.weights[lane]
    shift = work[_SHIFT]
    direction = work[_DIRECTION]
    for row in range(len(shift)):
        direction[row] = shift[row] - work[_SHIFT_BEFORE, row]
        work[_SHIFT_BEFORE, row] = shift[row]
    slope = 0.0
    curvature = 0.0
    for place in range(models.size[lane]):
        member = models.members[lane, place]
        if member.beta == 0 and member.swept != 0:
            subtract(bank, member.slot, member.swept, direction)
            member.swept = 0.0
        step = member.beta - member.swept
        price = np.copysign(member.penalty, member.beta) + member.ridge * member.beta
        slope += step * (lam * price - member.gradient)
        curvature += lam * member.ridge * step * step
    level = _level(data, weights, direction)
    for row in range(len(shift)):
        slope += weights[row] * (direction[row] - level) * shift[row]
        curvature += weights[row] * (direction[row] - level) * (direction[row] - level)
    length = 0.0
    if slope < 0 < curvature:
        length = min(-slope / curvature, _LONGEST_LEAP)
    for row in range(len(shift)):
        shift[row] += length * direction[row]
    for place in range(models.size[lane]):
        member = models.members[lane, place]
        ahead = member.beta + length * (member.beta - member.swept)
        member.swept = member.beta
        if ahead * member.beta < 0 and member.penalty > 0:
            subtract(bank, member.slot, -ahead, shift)
            ahead = 0.0
        member.beta = ahead


@helper
def _round(
    bank: BankArrays, data: Data, models: Models, work: Any, lane: int, lam: float, tolerance: float, most_sweeps: int
) -> float:
    """Sweep from the residuals that `_admit` left, and return the last sweep's gain."""
    if models.size[lane] == 0:
        return 0.0
    for place in range(models.size[lane]):
        member = models.members[lane, place]
        member.gradient = product(bank, member.slot, work[_WEIGHTED])
        member.swept = member.beta
    for row in range(work.shape[1]):
        work[_SHIFT, row] = 0
        work[_SHIFT_BEFORE, row] = 0
    enough = np.nan
    while True:
        _shuffle(models, lane)
        gain = _sweep(bank, data, models, work[_SHIFT], lane, lam)
        models.sweeps[lane] += 1
        if np.isnan(enough):
            enough = max(tolerance, _GAIN_A_ROUND * gain)
        if gain <= enough or models.sweeps[lane] >= most_sweeps:
            break
        _leap(bank, data, models, work, lane, lam)
    for row in range(work.shape[1]):
        work[_RESIDUAL, row] += work[_SHIFT, row]
    return gain


@helper
def _finish(bank: BankArrays, data: Data, models: Models, search: Search, residual: Any, lane: int) -> None:
    """Make candidates of the columns at zero, and leave the residuals where the screening reads them."""
    members = models.members[lane]
    y = data.y[lane % len(data.y)]
    size = 0
    offset = 0.0
    for place in range(models.size[lane]):
        member = members[place]
        if member.beta == 0:
            search.role[lane, member.column] = CANDIDATE
            search.candidates[lane, search.watched[lane]] = member.column
            search.watched[lane] += 1
        else:
            offset -= member.beta * (member.centre - shift_of(bank, member.slot))
            members[size] = member
            size += 1
    models.size[lane] = size
    level = _level(data, models.weights[lane], residual)
    rss = 0.0
    for row in range(len(y)):
        search.residual[lane, row] = residual[row] - level
        search.weighted[lane, row] = data.weights[lane, row] * search.residual[lane, row]
        rss += search.weighted[lane, row] * search.residual[lane, row]
        offset += data.centred * data.weights[lane, row] * y[row]
    search.rss[lane] = rss
    search.offset[lane] = offset


@kernel
def solve(
    bank: BankArrays,
    data: Data,
    models: Models,
    search: Search,
    work: Any,
    lanes: Ints,
    lam: float,
    tolerance: float,
    most_sweeps: int,
) -> None:
    """Sweep until a sweep gains no more than `tolerance`, or give up. `work` is in the bank's precision."""
    residual = work[_RESIDUAL]
    for lane in lanes:
        _extrapolate(models, lane, lam)
        y = data.y[lane % len(data.y)]
        for row in range(len(y)):
            residual[row] = y[row]
        for place in range(models.size[lane]):
            subtract(bank, models.members[lane, place].slot, models.members[lane, place].beta, residual)
        models.sweeps[lane] = 0
        gain = np.inf
        while models.sweeps[lane] < most_sweeps:
            if max(gain, _admit(bank, data, models, search, work, lane, lam)) <= tolerance:
                break
            gain = _round(bank, data, models, work, lane, lam, tolerance, most_sweeps)
        _finish(bank, data, models, search, residual, lane)
