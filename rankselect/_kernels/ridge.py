"""The elastic net adds lam * ridge to the Gram matrix's diagonal, so its factor is made anew at each lambda."""

import numpy as np

from rankselect._kernels.bank import BankArrays, load_weighted, row_products
from rankselect._kernels.cholesky import row_start, solve_lower, solve_lower_for_four
from rankselect._kernels.jit import helper, kernel
from rankselect._kernels.linalg import dot
from rankselect._kernels.state import BATCH, Active, Data, Gram, Scratch
from rankselect._types import Ints

_LEAST_PIVOT = 1e-12  # as a share of the column's own square


@helper
def _keep_survivors(active: Active, gram: Gram, places: Ints, lane: int) -> int:
    """Close up the rows of columns that left. Those that stayed lead the active ones, in the same order."""
    count = 0
    products = gram.products[lane]
    for old in range(gram.size[lane]):
        if count < active.size[lane] and gram.columns[lane, old] == active.columns[lane, count]:
            places[count] = old
            gram.with_y[lane, count] = gram.with_y[lane, old]
            source = products[row_start(old) :]
            target = products[row_start(count) :]
            if old > count:
                for j in range(count + 1):
                    target[j] = source[places[j]]
            count += 1
    return count


@helper
def _diagonal(pivot: float, norm: float) -> float:
    """Near a lambda of 0, columns can lie in the span of earlier ones, and their pivots are mere rounding.

    Small diagonals would multiply that from row to row. A large one leaves the column's work to the earlier ones.
    """
    if pivot < -_LEAST_PIVOT * norm:
        return float(np.sqrt(norm))
    return float(np.sqrt(max(pivot, _LEAST_PIVOT * norm)))


@helper
def refactor(bank: BankArrays, data: Data, active: Active, gram: Gram, scratch: Scratch, lane: int, lam: float) -> None:
    gram.factored_at[lane] = lam
    size = active.size[lane]
    products = gram.products[lane]
    factor = active.factor[lane]
    for i in range(_keep_survivors(active, gram, scratch.slots, lane), size):
        weighted = scratch.weighted[0]
        row = products[row_start(i) :]
        row[i] = load_weighted(bank, active.slots[lane, i], data.weights[lane], data.centred, weighted)
        row_products(bank, active.slots[lane, :i], weighted, row)
        gram.with_y[lane, i] = dot(weighted, data.y[lane % len(data.y)])
    for known in range(0, size, BATCH):
        members = min(BATCH, size - known)
        for member in range(members):
            entries = scratch.entries[member]
            row = products[row_start(known + member) :]
            for j in range(known + member + 1):
                entries[j] = row[j]
        solve_lower_for_four(factor, known, scratch.entries)
        for i in range(known, known + members):
            entries = scratch.entries[i - known]
            row = factor[row_start(i) :]
            column = active.columns[lane, i]
            solve_lower(factor, known, i, entries)
            for j in range(i):
                row[j] = entries[j]
            norm = entries[i] + lam * data.ridge[lane, column]
            row[i] = _diagonal(norm - dot(row[:i], row), norm)
            gram.columns[lane, i] = column
            active.solved_y[lane, i] = gram.with_y[lane, i]
            active.solved_penalty[lane, i] = active.sign[lane, i] * data.penalty[lane, column]
    gram.size[lane] = size
    solve_lower(factor, 0, size, active.solved_y[lane])
    solve_lower(factor, 0, size, active.solved_penalty[lane])


@kernel
def refactor_lanes(
    bank: BankArrays, data: Data, active: Active, gram: Gram, scratch: Scratch, lanes: Ints, lam: float
) -> None:
    """A kernel of its own, so that a first lasso need not compile it."""
    for lane in lanes:
        if gram.factored_at[lane] != lam:
            refactor(bank, data, active, gram, scratch, lane, lam)
