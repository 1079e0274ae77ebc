"""The exact lasso on a fit's candidate columns, by a primal active-set method.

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
from rankselect._kernels.state import ACTIVE, BATCH, CANDIDATE, Active, Data, Scratch, Search, Shared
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
def _most_at_once(active: Active, fit: int) -> int:
    return int(_MOST_AT_ONCE + min(active.size[fit] // _DEEP, 128))


@helper
def _drop(active: Active, search: Search, angles: Floats, fit: int, position: int) -> None:
    size, column = active.size[fit], active.columns[fit, position]
    remove_row(active.factor[fit], size, position, active.solved_y[fit], active.solved_penalty[fit], angles)
    for i in range(position, size - 1):
        active.columns[fit, i] = active.columns[fit, i + 1]
        active.slots[fit, i] = active.slots[fit, i + 1]
        active.beta[fit, i] = active.beta[fit, i + 1]
        active.sign[fit, i] = active.sign[fit, i + 1]
    active.size[fit] = size - 1
    search.role[fit, column] = CANDIDATE
    search.candidates[fit, search.watched[fit]] = column
    search.watched[fit] += 1


@helper
def _first_to_vanish(active: Active, fit: int, direction: Floats, limit: float) -> tuple[int, float]:
    """The coefficient that a move along `direction` takes to zero first, if within `limit`."""
    first = -1
    for i in range(active.size[fit]):
        if active.sign[fit, i] * direction[i] < 0:
            step = max(-active.beta[fit, i] / direction[i], 0.0)
            if step <= limit:
                first, limit = i, step
    return first, limit


@helper
def _descend(active: Active, search: Search, scratch: Scratch, fit: int, lam: float) -> None:
    """Reach the optimum over the active columns without letting a sign change."""
    beta, direction = active.beta[fit], scratch.direction
    while True:
        size = active.size[fit]
        for i in range(size):
            direction[i] = active.solved_y[fit, i] - lam * active.solved_penalty[fit, i]
        solve_upper(active.factor[fit], size, direction)
        for i in range(size):
            direction[i] -= beta[i]
        first, step = _first_to_vanish(active, fit, direction, 1.0)
        for i in range(size):
            beta[i] += step * direction[i]
        if first < 0:
            return
        _drop(active, search, scratch.angles, fit, first)


@helper
def _update_residual(bank: BankArrays, data: Data, active: Active, search: Search, fit: int) -> None:
    residual, weighted, weights = search.residual[fit], search.weighted[fit], data.weights[fit]
    y = data.y[fit % len(data.y)]
    for row in range(len(residual)):
        residual[row] = y[row]
    subtract_rows(bank, active.slots[fit, : active.size[fit]], active.beta[fit], residual)
    offset = dot(weights, residual) if data.centred else 0.0
    for row in range(len(residual)):
        residual[row] -= offset
        weighted[row] = weights[row] * residual[row]
    search.offset[fit], search.rss[fit] = offset, dot(weighted, residual)


@helper
def _project(bank: BankArrays, active: Active, scratch: Scratch, fit: int, member: int, known: Any) -> float:
    """Turn a batch member's products with the active columns into its row of L; return their square sum.

    The first `known` entries are in place already.
    """
    size = active.size[fit]
    entries = scratch.entries[member, :size]
    row_products(bank, active.slots[fit, known:size], scratch.weighted[member], entries[known:])
    solve_lower(active.factor[fit], known, size, entries)
    return dot(entries, entries)


@helper
def _append(
    data: Data, active: Active, scratch: Scratch, fit: int, member: int, column: int, sign: float, pivot: float
) -> None:
    size, penalty, diagonal = active.size[fit], data.penalty[fit, column], np.sqrt(pivot)
    entries, row = scratch.entries[member, :size], active.factor[fit, row_start(size) :]
    for i in range(size):
        row[i] = entries[i]
    row[size] = diagonal
    with_y = dot(scratch.weighted[member], data.y[fit % len(data.y)])
    active.solved_y[fit, size] = (with_y - dot(entries, active.solved_y[fit])) / diagonal
    active.solved_penalty[fit, size] = (sign * penalty - dot(entries, active.solved_penalty[fit])) / diagonal
    active.columns[fit, size], active.slots[fit, size] = column, data.slot[column]
    active.beta[fit, size], active.sign[fit, size] = 0.0, sign if penalty > 0 else 0.0
    active.size[fit] = size + 1


@helper
def _make_way(
    active: Active, search: Search, scratch: Scratch, fit: int, member: int, sign: float, limit: float
) -> float:
    """Trade an active column for one in the active span, at no change in fit. -1 if none gives way."""
    size, entries = active.size[fit], scratch.entries[member]
    solve_upper(active.factor[fit], size, entries)
    for i in range(size):
        entries[i] = -sign * entries[i] if abs(entries[i]) > 1e-7 else 0.0
    first, step = _first_to_vanish(active, fit, entries, limit)
    if first < 0:
        return -1.0
    for i in range(size):
        active.beta[fit, i] += step * entries[i]
    _drop(active, search, scratch.angles, fit, first)
    return step


@helper
def _worst(search: Search, excess: Floats, fit: int, count: int) -> int:
    worst = -1
    for i in range(count):
        if excess[i] > 0 and (
            worst < 0
            or excess[i] > excess[worst] * _TIE
            or (excess[i] * _TIE >= excess[worst] and search.candidates[fit, i] < search.candidates[fit, worst])
        ):
            worst = i
    return worst


@helper
def _pick_batch(bank: BankArrays, data: Data, search: Search, scratch: Scratch, fit: int) -> int:
    """Take the worst offenders, and leave each one's centred, weighted values in scratch."""
    weights = data.weights[fit]
    for member in range(BATCH):
        worst = _worst(search, scratch.excess, fit, search.watched[fit])
        if worst < 0:
            return member
        scratch.picked[member] = worst
        scratch.excess[worst] *= -1  # out of the running, with its size kept
        scratch.norms[member] = load_weighted(
            bank, scratch.slots[worst], weights, data.centred, scratch.weighted[member]
        )
    return BATCH


@helper
def _shared_products(shared: Shared, slots: Ints, scratch: Scratch, fit: int, members: int) -> None:
    """The batch's products with these columns, from a tenth of the rows or so."""
    start, entries = shared.starts[fit], scratch.entries
    length = shared.starts[fit + 1] - start
    for member in range(members):
        for row in range(length):
            scratch.left_out[member, row] = shared.left_out[scratch.slots[scratch.picked[member]], start + row]
    for i in range(0, len(slots), 2):
        j = min(i + 1, len(slots) - 1)
        a, b = shared.left_out[slots[i]], shared.left_out[slots[j]]
        with_i, with_j = eight_dots(a[start:], b[start:], scratch.left_out, length)
        for member in range(members):
            whole = shared.gram[scratch.slots[scratch.picked[member]]]
            entries[member, i] = (whole[slots[i]] - with_i[member]) / shared.kept[fit]
            entries[member, j] = (whole[slots[j]] - with_j[member]) / shared.kept[fit]


@helper
def _enter(
    bank: BankArrays,
    shared: Shared,
    data: Data,
    active: Active,
    search: Search,
    scratch: Scratch,
    fit: int,
    lam: float,
    sure: bool,
) -> int:
    """Make offenders active, worst first, and say how many entered."""
    entered, most = 0, _most_at_once(active, fit)
    while entered < most:
        members = _pick_batch(bank, data, search, scratch, fit)
        known = active.size[fit] if members > 1 or len(shared.gram) else 0
        if members == 0:
            break
        if len(shared.gram):
            _shared_products(shared, active.slots[fit, :known], scratch, fit, members)
        else:
            four_row_products(bank, active.slots[fit, :known], scratch.weighted, scratch.entries)
        solve_lower_for_four(active.factor[fit], known, scratch.entries)
        for member in range(members):
            place = scratch.picked[member]
            column, sign = search.candidates[fit, place], 1.0 if scratch.gradient[place] > 0 else -1.0
            norm = scratch.norms[member] + (lam * data.ridge[fit, column] if len(data.ridge) else 0.0)
            pivot, step = norm - _project(bank, active, scratch, fit, member, known), -1.0
            if pivot <= _INDEPENDENT * norm:
                if entered > 0 or not sure:  # a trade is only downhill from the optimum of the active set
                    return entered
                limit = -scratch.excess[place] / max(pivot, 1e-300)
                step = _make_way(active, search, scratch, fit, member, sign, limit)
                pivot = norm - _project(bank, active, scratch, fit, member, _NONE_KNOWN)
                if pivot <= _DISTINGUISHABLE * norm and step < 0:
                    continue
            _append(data, active, scratch, fit, member, column, sign, max(pivot, _DISTINGUISHABLE * norm))
            search.role[fit, column] = ACTIVE
            entered += 1
            if step >= 0:
                active.beta[fit, active.size[fit] - 1] = sign * step
                return entered
    return entered


@helper
def _admit(
    bank: BankArrays, shared: Shared, data: Data, active: Active, search: Search, scratch: Scratch, fit: int, lam: float
) -> int:
    """Let in candidates that break the optimality conditions, or are forecast to, and say how many entered."""
    sure, search.has_forecast[fit] = not search.has_forecast[fit], False
    count, candidates = search.watched[fit], search.candidates[fit]
    for i in range(count):
        scratch.slots[i] = data.slot[candidates[i]]
        scratch.gradient[i] = search.forecast[fit, i]
    if sure:
        row_products(bank, scratch.slots[:count], search.weighted[fit], scratch.gradient)
    rounding = 1.0
    for i in range(active.size[fit]):
        rounding += abs(active.beta[fit, i])
    for i in range(count):
        bound = lam * data.penalty[fit, candidates[i]] * (1 + _RELATIVE_TOLERANCE) + _ROUNDING * rounding
        scratch.excess[i] = abs(scratch.gradient[i]) - bound
    entered = _enter(bank, shared, data, active, search, scratch, fit, lam, sure)
    remaining = 0
    for i in range(search.watched[fit]):
        if search.role[fit, candidates[i]] == CANDIDATE:
            candidates[remaining] = candidates[i]
            remaining += 1
    search.watched[fit] = remaining
    return entered


@helper
def _objective(data: Data, active: Active, search: Search, fit: int, lam: float) -> float:
    reached = search.rss[fit] / 2
    for i in range(active.size[fit]):
        column, size = active.columns[fit, i], abs(active.beta[fit, i])
        price = data.penalty[fit, column] + (data.ridge[fit, column] * size / 2 if len(data.ridge) else 0.0)
        reached += lam * (price * size)
    return float(reached)


@kernel
def solve(
    bank: BankArrays,
    shared: Shared,
    data: Data,
    active: Active,
    search: Search,
    scratch: Scratch,
    fits: Ints,
    lam: float,
) -> int:
    """Solve these fits on the columns that they watch, and say how many were solved, or STALLED.

    It stops at a fit that lacks room. Enlarge `active`, and call again with that fit and the rest.
    """
    room = active.beta.shape[1]
    for solved in range(len(fits)):
        fit = fits[solved]
        rounds_left, idle_rounds, objective = 1000 + 100 * room, 0, np.inf
        while True:
            if active.size[fit] + _most_at_once(active, fit) + BATCH > room:
                return solved
            # A right forecast saves a round; a wrong one leaves again at no harm.
            sure = not search.has_forecast[fit]
            if sure:
                _descend(active, search, scratch, fit, lam)
                _update_residual(bank, data, active, search, fit)
                reached = _objective(data, active, search, fit, lam)
                # Rounding alone can make a column enter and leave for ever.
                idle_rounds = idle_rounds + 1 if reached >= objective else 0
                objective = min(objective, reached)
            if idle_rounds > 20 or (_admit(bank, shared, data, active, search, scratch, fit, lam) == 0 and sure):
                break
            rounds_left -= 1
            if rounds_left == 0:
                return STALLED
    return len(fits)
