"""The exact lasso on a lane's candidate columns, by a primal active-set method.

With the active columns and their signs fixed, the optimum solves a linear system. The method steps
towards it, dropping a column whose coefficient reaches zero, and then lets in columns that break the
optimality conditions. The objective falls each round, so it ends, from any warm start.
docs/solver.md has the whole algorithm and its invariants.
"""

from typing import Any

import numpy as np

from rankselect._kernels.bank import BankArrays, four_row_products, load_weighted, row_products, subtract_rows
from rankselect._kernels.cholesky import remove_row, row_start, solve_lower, solve_lower_for_four, solve_upper
from rankselect._kernels.jit import helper, kernel
from rankselect._kernels.linalg import dot, eight_dots
from rankselect._kernels.state import ACTIVE, BATCH, CANDIDATE, Active, Data, Pooled, Scratch, Search
from rankselect._types import Floats, Ints

STALLED = -1
_NONE_KNOWN = np.intp(0)  # a plain 0 would have its callee compiled a second time

_RELATIVE_TOLERANCE = 1e-11
_ROUNDING = 2e-15  # of a gradient, when columns and y have unit mean square
_INDEPENDENT = 1e-9  # squared distance of a column from the active span, relative to its own
_DISTINGUISHABLE = 1e-12
_TIE = 1 + 1e-9  # closer than this, the earlier column enters first
_MOST_AT_ONCE = 12
_DEEP = 16  # a round costs in proportion to the model's size, so one more may enter for each so many active


@helper
def _most_at_once(active: Active, lane: int) -> int:
    return int(_MOST_AT_ONCE + min(active.size[lane] // _DEEP, 128))


@helper
def _drop(active: Active, search: Search, angles: Floats, lane: int, position: int) -> None:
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
def _first_to_vanish(active: Active, lane: int, direction: Floats, limit: float) -> tuple[int, float]:
    """The coefficient that a move along `direction` takes to zero first, if within `limit`."""
    first = -1
    for i in range(active.size[lane]):
        if active.sign[lane, i] * direction[i] < 0:
            step = max(-active.beta[lane, i] / direction[i], 0.0)
            if step <= limit:
                first = i
                limit = step
    return first, limit


@helper
def _descend(active: Active, search: Search, scratch: Scratch, lane: int, lam: float) -> None:
    """Reach the optimum over the active columns without letting a sign change."""
    beta = active.beta[lane]
    direction = scratch.direction
    while True:
        size = active.size[lane]
        for i in range(size):
            direction[i] = active.solved_y[lane, i] - lam * active.solved_penalty[lane, i]
        solve_upper(active.factor[lane], size, direction)
        for i in range(size):
            direction[i] -= beta[i]
        first, step = _first_to_vanish(active, lane, direction, 1.0)
        for i in range(size):
            beta[i] += step * direction[i]
        if first < 0:
            return
        _drop(active, search, scratch.angles, lane, first)


@helper
def _update_residual(bank: BankArrays, data: Data, active: Active, search: Search, lane: int) -> None:
    residual = search.residual[lane]
    weighted = search.weighted[lane]
    weights = data.weights[lane]
    y = data.y[lane % len(data.y)]
    for row in range(len(residual)):
        residual[row] = y[row]
    subtract_rows(bank, active.slots[lane, : active.size[lane]], active.beta[lane], residual)
    if data.centred:
        offset = dot(weights, residual)
    else:
        offset = 0.0
    for row in range(len(residual)):
        residual[row] -= offset
        weighted[row] = weights[row] * residual[row]
    search.offset[lane] = offset
    search.rss[lane] = dot(weighted, residual)


@helper
def _project(bank: BankArrays, active: Active, scratch: Scratch, lane: int, member: int, known: Any) -> float:
    """Turn a batch member's products with the active columns into its row of L; return their square sum.

    The first `known` entries are in place already.
    """
    size = active.size[lane]
    entries = scratch.entries[member, :size]
    row_products(bank, active.slots[lane, known:size], scratch.weighted[member], entries[known:])
    solve_lower(active.factor[lane], known, size, entries)
    return dot(entries, entries)


@helper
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
    first, step = _first_to_vanish(active, lane, entries, limit)
    if first < 0:
        return -1.0
    for i in range(size):
        active.beta[lane, i] += step * entries[i]
    _drop(active, search, scratch.angles, lane, first)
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


@helper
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


@helper
def _pooled_products(pooled: Pooled, slots: Ints, scratch: Scratch, lane: int, members: int) -> None:
    """The batch's products with these columns, from a tenth of the rows or so."""
    start = pooled.starts[lane]
    entries = scratch.entries
    length = pooled.starts[lane + 1] - start
    for member in range(members):
        for row in range(length):
            scratch.left_out[member, row] = pooled.left_out[scratch.slots[scratch.picked[member]], start + row]
    for i in range(0, len(slots), 2):
        j = min(i + 1, len(slots) - 1)
        a, b = pooled.left_out[slots[i]], pooled.left_out[slots[j]]
        with_i, with_j = eight_dots(a[start:], b[start:], scratch.left_out, length)
        for member in range(members):
            whole = pooled.gram[scratch.slots[scratch.picked[member]]]
            entries[member, i] = (whole[slots[i]] - with_i[member]) / pooled.kept[lane]
            entries[member, j] = (whole[slots[j]] - with_j[member]) / pooled.kept[lane]


@helper
def _enter(
    bank: BankArrays,
    pooled: Pooled,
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
    most = _most_at_once(active, lane)
    while entered < most:
        members = _pick_batch(bank, data, search, scratch, lane)
        if members > 1 or len(pooled.gram):
            known = active.size[lane]
        else:
            known = 0
        if members == 0:
            break
        if len(pooled.gram):
            _pooled_products(pooled, active.slots[lane, :known], scratch, lane, members)
        else:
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
                pivot = norm - _project(bank, active, scratch, lane, member, _NONE_KNOWN)
                if pivot <= _DISTINGUISHABLE * norm and step < 0:
                    continue
            _append(data, active, scratch, lane, member, column, sign, max(pivot, _DISTINGUISHABLE * norm))
            search.role[lane, column] = ACTIVE
            entered += 1
            if step >= 0:
                active.beta[lane, active.size[lane] - 1] = sign * step
                return entered
    return entered


@helper
def _admit(
    bank: BankArrays,
    pooled: Pooled,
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
    entered = _enter(bank, pooled, data, active, search, scratch, lane, lam, sure)
    remaining = 0
    for i in range(search.watched[lane]):
        if search.role[lane, candidates[i]] == CANDIDATE:
            candidates[remaining] = candidates[i]
            remaining += 1
    search.watched[lane] = remaining
    return entered


@helper
def _objective(data: Data, active: Active, search: Search, lane: int, lam: float) -> float:
    reached = search.rss[lane] / 2
    for i in range(active.size[lane]):
        column = active.columns[lane, i]
        size = abs(active.beta[lane, i])
        price = data.penalty[lane, column]
        if len(data.ridge):
            price += data.ridge[lane, column] * size / 2
        reached += lam * (price * size)
    return float(reached)


@kernel
def solve(
    bank: BankArrays,
    pooled: Pooled,
    data: Data,
    active: Active,
    search: Search,
    scratch: Scratch,
    lanes: Ints,
    lam: float,
) -> int:
    """Solve these lanes on the columns that they watch, and say how many were solved, or STALLED.

    It stops at a lane that lacks room. Enlarge `active`, and call again with that lane and the rest.
    """
    room = active.beta.shape[1]
    for solved in range(len(lanes)):
        lane = lanes[solved]
        rounds_left = 1000 + 100 * room
        idle_rounds = 0
        objective = np.inf
        while True:
            if active.size[lane] + _most_at_once(active, lane) + BATCH > room:
                return solved
            # A right forecast saves a round; a wrong one leaves again at no harm.
            sure = not search.has_forecast[lane]
            if sure:
                _descend(active, search, scratch, lane, lam)
                _update_residual(bank, data, active, search, lane)
                reached = _objective(data, active, search, lane, lam)
                # Rounding alone can make a column enter and leave for ever.
                if reached >= objective:
                    idle_rounds = idle_rounds + 1
                else:
                    idle_rounds = 0
                objective = min(objective, reached)
            if idle_rounds > 20 or (_admit(bank, pooled, data, active, search, scratch, lane, lam) == 0 and sure):
                break
            rounds_left -= 1
            if rounds_left == 0:
                return STALLED
    return len(lanes)
