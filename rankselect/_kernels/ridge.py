"""The elastic net adds lam * ridge to the Gram matrix's diagonal, so its factor is made anew at each lambda."""

import numpy as np

from rankselect._kernels.bank import BankArrays, load_weighted, row_products
from rankselect._kernels.cholesky import NONE_KNOWN, row_start, solve_lower
from rankselect._kernels.jit import helper, inlined, kernel
from rankselect._kernels.linalg import dot
from rankselect._kernels.panels import less, load, store, times
from rankselect._kernels.state import PANEL, Active, Data, Gram, Scratch
from rankselect._types import Floats, Ints

_LEAST_PIVOT = 1e-12  # as a share of the column's own square


@helper
def _gram_start(i: int) -> int:
    """Where row i of the stored products begins. Its entries are PANEL apart."""
    first = i - i % PANEL
    return first * (first + PANEL) // 2 + i % PANEL


@helper
def _keep_survivors(active: Active, gram: Gram, places: Ints, lane: int) -> int:
    """Close up the rows of columns that left. Those that stayed lead the active ones, in the same order."""
    count = 0
    products = gram.products[lane]
    for old in range(gram.size[lane]):
        if count < active.size[lane] and gram.columns[lane, old] == active.columns[lane, count]:
            places[count] = old
            gram.with_y[lane, count] = gram.with_y[lane, old]
            if old > count:
                source = products[_gram_start(old) :]
                target = products[_gram_start(count) :]
                for j in range(count + 1):
                    target[PANEL * j] = source[PANEL * places[j]]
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
def _eliminate(products: Floats, factor: Floats, size: int, known: int, i: int, panel: Floats) -> None:
    """Make four rows of the panel from row i on: the products, less what the first `known` columns explain."""
    a = np.uintp(row_start(i))  # unsigned, or each index is checked for being negative
    b = np.uintp(row_start(min(i + 1, size - 1)))
    c = np.uintp(row_start(min(i + 2, size - 1)))
    d = np.uintp(row_start(min(i + 3, size - 1)))
    xa, xb, xc, xd = load(products, i), load(products, i + 1), load(products, i + 2), load(products, i + 3)
    for j in range(min(i, known)):
        solved = load(panel, j)
        at = np.uintp(j)
        xa, xb = less(xa, factor[a + at], solved), less(xb, factor[b + at], solved)
        xc, xd = less(xc, factor[c + at], solved), less(xd, factor[d + at], solved)
    if i < known:  # these rows of L are whole, so the four can be solved
        first, second, third, fourth = np.uintp(i), np.uintp(i + 1), np.uintp(i + 2), np.uintp(i + 3)
        xa = times(xa, 1 / factor[a + first])
        xb = times(less(xb, factor[b + first], xa), 1 / factor[b + second])
        xc = less(less(xc, factor[c + first], xa), factor[c + second], xb)
        xc = times(xc, 1 / factor[c + third])
        xd = less(less(less(xd, factor[d + first], xa), factor[d + second], xb), factor[d + third], xc)
        xd = times(xd, 1 / factor[d + fourth])
    store(panel, i, xa)
    store(panel, i + 1, xb)
    store(panel, i + 2, xc)
    store(panel, i + 3, xd)


@helper
def _copy_out(panel: Floats, known: int, end: int, factor: Floats) -> None:
    for i in range(known, end):
        start = row_start(i)
        for j in range(known):
            factor[np.uintp(start + j)] = panel[np.uintp(PANEL * j + i - known)]


@helper
def _factorise(products: Floats, ridge: Floats, factor: Floats, panel: Floats) -> None:
    """Make L, with LL' the products plus `ridge` on the diagonal. The panel's columns are the next rows of L."""
    size = len(ridge)
    for known in range(0, size, PANEL):
        end = min(known + PANEL, size)
        own = products[_gram_start(known) :]
        for i in range(0, end, 4):
            if i == known:
                _copy_out(panel, known, end, factor)
            _eliminate(own, factor, size, known, i, panel)
        for i in range(known, end):
            start = row_start(i)
            rest = load(panel, i)
            for j in range(known, i):
                entry = panel[np.uintp(PANEL * j + i - known)]
                factor[np.uintp(start + j)] = entry
                rest = less(rest, entry, load(panel, j))
            store(panel, i, rest)
            place = np.uintp(PANEL * i + i - known)
            diagonal = _diagonal(panel[place] + ridge[i], own[place] + ridge[i])
            factor[np.uintp(start + i)] = diagonal
            store(panel, i, times(rest, 1 / diagonal))


@inlined
def refactor(bank: BankArrays, data: Data, active: Active, gram: Gram, scratch: Scratch, lane: int, lam: float) -> None:
    gram.factored_at[lane] = lam
    size = active.size[lane]
    products = gram.products[lane]
    factor = active.factor[lane]
    for i in range(_keep_survivors(active, gram, scratch.slots, lane), size):
        weighted = scratch.weighted[0]
        row = scratch.entries[0]
        row[i] = load_weighted(bank, active.slots[lane, i], data.weights[lane], data.centred, weighted)
        row_products(bank, active.slots[lane, :i], weighted, row)
        stored = products[_gram_start(i) :]
        if i % PANEL == 0:  # a panel's unused places are computed on too
            for j in range(PANEL * (i + PANEL)):
                stored[j] = 0.0
        for j in range(i + 1):
            stored[PANEL * j] = row[j]
        gram.with_y[lane, i] = dot(weighted, data.y[lane % len(data.y)])
    ridge = scratch.direction
    for i in range(size):
        column = active.columns[lane, i]
        ridge[i] = lam * data.ridge[lane, column]
        gram.columns[lane, i] = column
        active.solved_y[lane, i] = gram.with_y[lane, i]
        active.solved_penalty[lane, i] = active.sign[lane, i] * data.penalty[lane, column]
    _factorise(products, ridge[:size], factor, scratch.panel)
    gram.size[lane] = size
    solve_lower(factor, NONE_KNOWN, size, active.solved_y[lane])
    solve_lower(factor, NONE_KNOWN, size, active.solved_penalty[lane])


@kernel
def refactor_lanes(
    bank: BankArrays, data: Data, active: Active, gram: Gram, scratch: Scratch, lanes: Ints, lam: float
) -> None:
    """A kernel of its own, so that a first lasso need not compile it."""
    for lane in lanes:
        if gram.factored_at[lane] != lam:
            refactor(bank, data, active, gram, scratch, lane, lam)
