"""The exact lasso on a lane's candidate columns, by a primal active-set method.

With the active columns and their signs fixed, the optimum solves a linear system. The method steps
towards it, dropping a column whose coefficient reaches zero, and then lets in columns that break the
optimality conditions. The objective falls each round, so it ends, from any warm start.
docs/solver.md has the whole algorithm and its invariants.
"""

import numpy as np

from rankselect._kernels.bank import BankArrays, subtract_rows
from rankselect._kernels.cholesky import solve_upper
from rankselect._kernels.entering import admit, drop, first_to_vanish, most_at_once
from rankselect._kernels.jit import by_storage, inlined, kernel
from rankselect._kernels.linalg import dot
from rankselect._kernels.ridge import refactor
from rankselect._kernels.state import BATCH, Active, Data, Gram, ProductBank, Scratch, Search
from rankselect._types import Floats, Ints

STALLED = -1
_NO_ROOM = 0
_SOLVED = 1


@inlined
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
        first, step = first_to_vanish(active, lane, direction, 1.0)
        for i in range(size):
            beta[i] += step * direction[i]
        if first < 0:
            return
        drop(active, search, scratch.angles, lane, first)


def _update_rows(bank: BankArrays, data: Data, active: Active, search: Search, lane: int, lam: float) -> None:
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


def _update_products(bank: ProductBank, data: Data, active: Active, search: Search, lane: int, lam: float) -> None:
    """The candidates' gradients, from the active columns' products or from their own, whichever are fewer."""
    with_y = bank.products[-1]
    gradient = search.weighted[lane]
    beta = active.beta[lane]
    slots = active.slots[lane, : active.size[lane]]
    if len(slots) < search.watched[lane]:
        for i in range(len(gradient)):
            gradient[i] = with_y[i]
        subtract_rows(bank.products, slots, beta, gradient)
    else:
        model = search.residual[lane]
        for i in range(len(model)):
            model[i] = 0.0
        for i in range(len(slots)):
            model[slots[i]] = beta[i]
        for column in search.candidates[lane, : search.watched[lane]]:
            gradient[column] = with_y[column] - dot(model, bank.products[column])
    rss = with_y[-1]
    for i in range(len(slots)):
        price = active.sign[lane, i] * data.penalty[lane, slots[i]]  # lam times this is its gradient
        if len(data.ridge):
            price += data.ridge[lane, slots[i]] * beta[i]
        rss -= beta[i] * (with_y[slots[i]] + lam * price)
    search.rss[lane] = rss


_update_residual = by_storage(_update_rows, _update_rows, _update_products)


@inlined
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


@inlined
def _solve_lane(
    bank: BankArrays, data: Data, active: Active, search: Search, scratch: Scratch, lane: int, lam: float
) -> int:
    room = active.beta.shape[1]
    idle_rounds = 0
    objective = np.inf
    for _ in range(1000 + 100 * room):
        if active.size[lane] + most_at_once(active, lane) + BATCH > room:
            return _NO_ROOM
        # A right forecast saves a round; a wrong one leaves again at no harm.
        sure = not search.has_forecast[lane]
        if sure:
            _descend(active, search, scratch, lane, lam)
            _update_residual(bank, data, active, search, lane, lam)
            reached = _objective(data, active, search, lane, lam)
            # Rounding alone can make a column enter and leave for ever.
            idle_rounds += 1
            if reached < objective:
                idle_rounds = 0
                objective = reached
            if idle_rounds > 20:
                return _SOLVED
        if admit(bank, data, active, search, scratch, lane, lam) == 0 and sure:
            return _SOLVED
    return STALLED


@kernel
def solve(
    bank: BankArrays, data: Data, active: Active, search: Search, scratch: Scratch, lanes: Ints, lam: float
) -> int:
    """Solve these lanes on the columns that they watch. How many were solved, or STALLED?

    It stops at a lane that lacks room. Enlarge `active`, and call again with that lane and the rest.
    An elastic net's factors must have been made for `lam`.
    """
    for solved in range(len(lanes)):
        outcome = _solve_lane(bank, data, active, search, scratch, lanes[solved], lam)
        if outcome == _NO_ROOM:
            return solved
        if outcome == STALLED:
            return STALLED
    return len(lanes)


@kernel
def follow(
    bank: ProductBank,
    data: Data,
    active: Active,
    gram: Gram | None,
    search: Search,
    scratch: Scratch,
    lane: int,
    lambdas: Floats,
    models: Floats,
) -> bool:
    """Solve a lane that has room for every column at each lambda in turn. False if it stalls.

    `models` is zeros of lambda x (p + 2). It gets the coefficients, and the rss in its last column.
    A lasso has no `gram`, which spares it the compiling of `refactor`.
    """
    for step in range(len(lambdas)):
        if gram is not None:
            refactor(bank, data, active, gram, scratch, lane, lambdas[step])
        if _solve_lane(bank, data, active, search, scratch, lane, lambdas[step]) != _SOLVED:
            return False
        for i in range(active.size[lane]):
            models[step, active.columns[lane, i]] = active.beta[lane, i]
        models[step, -1] = search.rss[lane]
    return True
