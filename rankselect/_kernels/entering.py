"""How columns enter and leave the active set, with its factor kept up to date."""

import numpy as np

from rankselect._kernels.bank import BankArrays, four_row_products, load_weighted, row_products
from rankselect._kernels.cholesky import (
    NONE_KNOWN,
    remove_row,
    row_start,
    solve_lower,
    solve_lower_for_four,
    solve_upper,
)
from rankselect._kernels.jit import helper, inlined
from rankselect._kernels.linalg import dot
from rankselect._kernels.state import ACTIVE, BATCH, CANDIDATE, Active, Data, Scratch, Search
from rankselect._types import Floats

_RELATIVE_TOLERANCE = 1e-11
_ROUNDING = 2e-15  # of a gradient, when columns and y have unit mean square
_INDEPENDENT = 1e-9  # squared distance of a column from the active span, relative to its own
_DISTINGUISHABLE = 1e-12
_TIE = 1 + 1e-9  # closer than this, the earlier column enters first
_MOST_AT_ONCE = 12
_DEEP = 16  # a round costs in proportion to the model's size, so one more may enter for each so many active


@helper
def drop(active: Active, search: Search, angles: Floats, lane: int, position: int) -> None:
    size = active.size[lane]
    column = active.columns[lane, position]
    remove_row(active.factor[lane], size, position, active.solved_y[lane], active.solved_penalty[lane], angles)
    for i in range(position, size - 1):
        active.columns[lane, i] = active.columns[lane, i + 1]
        active.slots[lane, i] = active.slots[lane, i + 1]
        active.beta[lane, i] = active.beta[lane, i + 1]
        active.sign[lane, i] = active.sign[lane, i + 1]
    active.size[lane] = size - 1
    search.role[lane, column] = CANDIDATE
    search.candidates[lane, search.watched[lane]] = column
    search.watched[lane] += 1


@helper
def first_to_vanish(active: Active, lane: int, direction: Floats, limit: float) -> tuple[int, float]:
    """The coefficient that a move along `direction` takes to zero first, if within `limit`."""
    first = -1
    for i in range(active.size[lane]):
        fall = -active.sign[lane, i] * direction[i]
        is_near = active.sign[lane, i] * active.beta[lane, i] <= 2 * limit * fall  # spares most of the divisions
        if is_near and fall > 0:
            step = max(-active.beta[lane, i] / direction[i], 0.0)
            if step <= limit:
                first = i
                limit = step
    return first, limit


@helper
def most_at_once(active: Active, lane: int) -> int:
    return int(_MOST_AT_ONCE + min(active.size[lane] // _DEEP, 128))


@helper
def _project(bank: BankArrays, active: Active, scratch: Scratch, lane: int, member: int, known: int) -> float:
    """Turn a batch member's products with the active columns into its row of L; return their square sum.

    The first `known` entries are in place already.
    """
    size = active.size[lane]
    entries = scratch.entries[member, :size]
    row_products(bank, active.slots[lane, known:size], scratch.weighted[member], entries[known:])
    solve_lower(active.factor[lane], known, size, entries)
    return dot(entries, entries)


@inlined
def _append(
    data: Data, active: Active, scratch: Scratch, lane: int, member: int, column: int, sign: float, pivot: float
) -> None:
    size = active.size[lane]
    penalty = data.penalty[lane, column]
    diagonal = np.sqrt(pivot)
    entries = scratch.entries[member, :size]
    row = active.factor[lane, row_start(size) :]
    for i in range(size):
        row[i] = entries[i]
    row[size] = diagonal
    with_y = dot(scratch.weighted[member], data.y[lane % len(data.y)])
    active.solved_y[lane, size] = (with_y - dot(entries, active.solved_y[lane])) / diagonal
    active.solved_penalty[lane, size] = (sign * penalty - dot(entries, active.solved_penalty[lane])) / diagonal
    active.columns[lane, size] = column
    active.slots[lane, size] = data.slot[column]
    active.beta[lane, size] = 0.0
    if penalty > 0:
        active.sign[lane, size] = sign
    else:
        active.sign[lane, size] = 0.0
    active.size[lane] = size + 1


@helper
def _make_way(
    active: Active, search: Search, scratch: Scratch, lane: int, member: int, sign: float, limit: float
) -> float:
    """Trade an active column for one in the active span, at no change in the residuals. -1 if none gives way."""
    size = active.size[lane]
    entries = scratch.entries[member]
    solve_upper(active.factor[lane], size, entries)
    for i in range(size):
        if abs(entries[i]) > 1e-7:
            entries[i] = -sign * entries[i]
        else:
            entries[i] = 0.0
    first, step = first_to_vanish(active, lane, entries, limit)
    if first < 0:
        return -1.0
    for i in range(size):
        active.beta[lane, i] += step * entries[i]
    drop(active, search, scratch.angles, lane, first)
    return step


@helper
def _worst(search: Search, excess: Floats, lane: int, count: int) -> int:
    worst = -1
    for i in range(count):
        if excess[i] > 0 and (
            worst < 0
            or excess[i] > excess[worst] * _TIE
            or (excess[i] * _TIE >= excess[worst] and search.candidates[lane, i] < search.candidates[lane, worst])
        ):
            worst = i
    return worst


@inlined
def _pick_batch(bank: BankArrays, data: Data, search: Search, scratch: Scratch, lane: int) -> int:
    """Take the worst offenders, and leave each one's centred, weighted values in scratch."""
    weights = data.weights[lane]
    for member in range(BATCH):
        worst = _worst(search, scratch.excess, lane, search.watched[lane])
        if worst < 0:
            return member
        scratch.picked[member] = worst
        scratch.excess[worst] *= -1  # out of the running, with its size kept
        scratch.norms[member] = load_weighted(
            bank, scratch.slots[worst], weights, data.centred, scratch.weighted[member]
        )
    return BATCH


@inlined
def _enter(
    bank: BankArrays,
    data: Data,
    active: Active,
    search: Search,
    scratch: Scratch,
    lane: int,
    lam: float,
    sure: bool,
) -> int:
    """Make offenders active, worst first, and say how many entered."""
    entered = 0
    most = most_at_once(active, lane)
    while entered < most:
        members = _pick_batch(bank, data, search, scratch, lane)
        if members == 0:
            break
        known = 0
        if members > 1:
            known = active.size[lane]
        four_row_products(bank, active.slots[lane, :known], scratch.weighted, scratch.entries)
        solve_lower_for_four(active.factor[lane], known, scratch.entries)
        for member in range(members):
            place = scratch.picked[member]
            column = search.candidates[lane, place]
            if scratch.gradient[place] > 0:
                sign = 1.0
            else:
                sign = -1.0
            norm = scratch.norms[member]
            if len(data.ridge):
                norm += lam * data.ridge[lane, column]
            pivot = norm - _project(bank, active, scratch, lane, member, known)
            step = -1.0
            if pivot <= _INDEPENDENT * norm:
                if entered > 0 or not sure:  # a trade is only downhill from the optimum of the active set
                    return entered
                limit = -scratch.excess[place] / max(pivot, 1e-300)
                step = _make_way(active, search, scratch, lane, member, sign, limit)
                pivot = norm - _project(bank, active, scratch, lane, member, NONE_KNOWN)
                if pivot <= _DISTINGUISHABLE * norm and step < 0:
                    continue
            _append(data, active, scratch, lane, member, column, sign, max(pivot, _DISTINGUISHABLE * norm))
            search.role[lane, column] = ACTIVE
            entered += 1
            if step >= 0:
                active.beta[lane, active.size[lane] - 1] = sign * step
                return entered
    return entered


@inlined
def admit(
    bank: BankArrays,
    data: Data,
    active: Active,
    search: Search,
    scratch: Scratch,
    lane: int,
    lam: float,
) -> int:
    """Let in candidates that break the optimality conditions, or are forecast to, and say how many entered."""
    sure = not search.has_forecast[lane]
    search.has_forecast[lane] = False
    count = search.watched[lane]
    candidates = search.candidates[lane]
    for i in range(count):
        scratch.slots[i] = data.slot[candidates[i]]
        scratch.gradient[i] = search.forecast[lane, i]
    if sure:
        row_products(bank, scratch.slots[:count], search.weighted[lane], scratch.gradient)
    rounding = 1.0
    for i in range(active.size[lane]):
        rounding += abs(active.beta[lane, i])
    for i in range(count):
        bound = lam * data.penalty[lane, candidates[i]] * (1 + _RELATIVE_TOLERANCE) + _ROUNDING * rounding
        scratch.excess[i] = abs(scratch.gradient[i]) - bound
    entered = _enter(bank, data, active, search, scratch, lane, lam, sure)
    remaining = 0
    for i in range(search.watched[lane]):
        if search.role[lane, candidates[i]] == CANDIDATE:
            candidates[remaining] = candidates[i]
            remaining += 1
    search.watched[lane] = remaining
    return entered
