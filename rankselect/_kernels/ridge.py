"""The elastic net adds lam * ridge to the Gram matrix's diagonal, so its factor is made anew at each lambda."""

import numpy as np

from rankselect._kernels.bank import BankArrays, load_weighted, row_products
from rankselect._kernels.cholesky import row_start, solve_lower, solve_lower_for_four
from rankselect._kernels.jit import helper, kernel
from rankselect._kernels.linalg import dot
from rankselect._kernels.state import BATCH, Active, Data, Gram, Scratch
from rankselect._types import Ints


@helper
def _keep_survivors(active: Active, gram: Gram, places: Ints, fit: int) -> int:
    """Close up the rows of columns that left. Those that stayed lead the active ones, in the same order."""
    count, products = 0, gram.products[fit]
    for old in range(gram.size[fit]):
        if count < active.size[fit] and gram.columns[fit, old] == active.columns[fit, count]:
            places[count], gram.with_y[fit, count] = old, gram.with_y[fit, old]
            source, target = products[row_start(old) :], products[row_start(count) :]
            for j in range(count + 1 if old > count else 0):
                target[j] = source[places[j]]
            count += 1
    return count


@kernel
def refactor(
    bank: BankArrays, data: Data, active: Active, gram: Gram, scratch: Scratch, fits: Ints, lam: float
) -> None:
    for fit in fits:
        size, products, factor = active.size[fit], gram.products[fit], active.factor[fit]
        for i in range(_keep_survivors(active, gram, scratch.slots, fit), size):
            weighted, row = scratch.weighted[0], products[row_start(i) :]
            row[i] = load_weighted(bank, active.slots[fit, i], data.weights[fit], data.centred, weighted)
            row_products(bank, active.slots[fit, :i], weighted, row)
            gram.with_y[fit, i] = dot(weighted, data.y[fit % len(data.y)])
        for known in range(0, size, BATCH):
            members = min(BATCH, size - known)
            for member in range(members):
                entries, row = scratch.entries[member], products[row_start(known + member) :]
                for j in range(known + member + 1):
                    entries[j] = row[j]
            solve_lower_for_four(factor, known, scratch.entries)
            for i in range(known, known + members):
                entries, row, column = scratch.entries[i - known], factor[row_start(i) :], active.columns[fit, i]
                solve_lower(factor, known, i, entries)
                for j in range(i):
                    row[j] = entries[j]
                norm = entries[i] + lam * data.ridge[fit, column]
                row[i] = np.sqrt(max(norm - dot(row[:i], row), 1e-12 * norm))
                gram.columns[fit, i], active.solved_y[fit, i] = column, gram.with_y[fit, i]
                active.solved_penalty[fit, i] = active.sign[fit, i] * data.penalty[fit, column]
        gram.size[fit] = size
        solve_lower(factor, 0, size, active.solved_y[fit])
        solve_lower(factor, 0, size, active.solved_penalty[fit])
