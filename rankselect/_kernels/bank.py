"""All that the solver does with its columns, for a dense bank, a sparse one and one of products."""

from typing import Any, TypeAlias

import numpy as np

from rankselect._kernels.jit import by_storage, helper, kernel
from rankselect._kernels.linalg import dot, eight_dots, four_dots
from rankselect._kernels.state import ProductBank, SparseBank
from rankselect._types import Floats, Ints

BankArrays: TypeAlias = Any  # an array of slot x n, a SparseBank or a ProductBank


@kernel
def copy_scaled(x: Floats, down: int, across: int, origin: Floats, unit: Floats, columns: Ints, rows: Floats) -> None:
    """Fill rows of a dense bank. X is flat, with its strides beside it, so that one compilation serves any layout."""
    if across == 1:  # in row order, a few rows at a time stay in the cache
        step = 64
    else:
        step = rows.shape[1]
    for first in range(0, rows.shape[1], step):
        for place in range(len(columns)):
            target = rows[place, first : first + step]
            source = x[first * down + columns[place] * across :]
            for i in range(len(target)):
                target[i] = source[np.uintp(i * down)]  # unsigned, or it is checked for being negative
    for place in range(len(columns)):  # apart from the copying, this vectorises
        target = rows[place]
        column_origin = origin[columns[place]]
        column_unit = unit[columns[place]]
        for i in range(len(target)):
            target[i] = (target[i] - column_origin) / column_unit


def _dense_products(bank: Floats, slots: Ints, vector: Floats, out: Floats) -> None:
    """out[i] = column slots[i] . vector, four columns at a time so that `vector` is loaded once for them."""
    whole = len(slots) - len(slots) % 4
    for i in range(0, whole, 4):
        a, b, c, d = bank[slots[i]], bank[slots[i + 1]], bank[slots[i + 2]], bank[slots[i + 3]]
        out[i], out[i + 1], out[i + 2], out[i + 3] = four_dots(a, b, c, d, vector)
    for i in range(whole, len(slots)):
        out[i] = dot(vector, bank[slots[i]])


@helper
def nonzeros(bank: SparseBank, slot: int) -> tuple[np.uintp, np.uintp]:
    """Unsigned, or each index is checked for being negative."""
    return np.uintp(bank.starts[slot]), np.uintp(bank.starts[slot + 1])


def _sparse_products(bank: SparseBank, slots: Ints, vector: Floats, out: Floats) -> None:
    level = 0.0
    for row in range(len(vector)):
        level += vector[row]
    for i in range(len(slots)):
        total = -bank.shift[slots[i]] * level
        first, last = nonzeros(bank, slots[i])
        for entry in range(first, last):
            total += bank.entries[entry] * vector[np.uint32(bank.rows[entry])]
        out[i] = total


def _known_products(bank: ProductBank, slots: Ints, vector: Floats, out: Floats) -> None:
    for i in range(len(slots)):
        out[i] = vector[slots[i]]


row_products = by_storage(_dense_products, _sparse_products, _known_products)


def _dense_four_products(bank: Floats, slots: Ints, vectors: Floats, out: Floats) -> None:
    """out[k, i] = column slots[i] . vectors[k] for four vectors, in one reading of the bank."""
    for i in range(0, len(slots), 2):
        j = min(i + 1, len(slots) - 1)
        with_i, with_j = eight_dots(bank[slots[i]], bank[slots[j]], vectors, bank.shape[1])
        out[0, i], out[1, i], out[2, i], out[3, i] = with_i
        out[0, j], out[1, j], out[2, j], out[3, j] = with_j


def _sparse_four_products(bank: SparseBank, slots: Ints, vectors: Floats, out: Floats) -> None:
    a, b, c, d = vectors[0], vectors[1], vectors[2], vectors[3]
    level_a = level_b = level_c = level_d = 0.0
    for row in range(len(a)):
        level_a, level_b = level_a + a[row], level_b + b[row]
        level_c, level_d = level_c + c[row], level_d + d[row]
    for i in range(len(slots)):
        shift = bank.shift[slots[i]]
        sum_a, sum_b, sum_c, sum_d = -shift * level_a, -shift * level_b, -shift * level_c, -shift * level_d
        first, last = nonzeros(bank, slots[i])
        for entry in range(first, last):
            value = bank.entries[entry]
            place = np.uint32(bank.rows[entry])
            sum_a, sum_b = sum_a + value * a[place], sum_b + value * b[place]
            sum_c, sum_d = sum_c + value * c[place], sum_d + value * d[place]
        out[0, i], out[1, i], out[2, i], out[3, i] = sum_a, sum_b, sum_c, sum_d


def _four_in_turn(bank: BankArrays, slots: Ints, vectors: Floats, out: Floats) -> None:
    for k in range(4):
        row_products(bank, slots, vectors[k], out[k])


def _dense_subtract(bank: Floats, slots: Ints, factors: Floats, target: Floats) -> None:
    """target -= sum of factors[i] * column slots[i]."""
    whole = len(slots) - len(slots) % 4
    for i in range(0, whole, 4):
        a, b, c, d = bank[slots[i]], bank[slots[i + 1]], bank[slots[i + 2]], bank[slots[i + 3]]
        fa, fb, fc, fd = factors[i], factors[i + 1], factors[i + 2], factors[i + 3]
        for row in range(len(target)):
            target[row] -= fa * a[row] + fb * b[row] + fc * c[row] + fd * d[row]
    for i in range(whole, len(slots)):
        a, fa = bank[slots[i]], factors[i]
        for row in range(len(target)):
            target[row] -= fa * a[row]


def _sparse_subtract(bank: SparseBank, slots: Ints, factors: Floats, target: Floats) -> None:
    level = 0.0
    for i in range(len(slots)):
        level += factors[i] * bank.shift[slots[i]]
        factor = factors[i]
        first, last = nonzeros(bank, slots[i])
        for entry in range(first, last):
            target[np.uint32(bank.rows[entry])] -= factor * bank.entries[entry]
    for row in range(len(target)):
        target[row] += level


@helper
def _centre_and_weigh(values: Floats, weights: Floats, centred: bool, out: Floats) -> float:
    """A column whose outlier is held out is nearly constant in the fold. Centring twice keeps its digits."""
    if centred:
        mean = dot(weights, values)
    else:
        mean = 0.0
    for row in range(len(values)):
        out[row] = values[row] - mean
    if centred:
        rest = dot(weights, out)
    else:
        rest = 0.0
    norm = 0.0
    for row in range(len(out)):
        value = out[row] - rest
        out[row] = weights[row] * value
        norm += out[row] * value
    return norm


def _dense_load(bank: Floats, slot: int, weights: Floats, centred: bool, out: Floats) -> float:
    """Set `out` to weights * (the column less its mean), and return the column's product with that."""
    return _centre_and_weigh(bank[slot], weights, centred, out)


def _sparse_load(bank: SparseBank, slot: int, weights: Floats, centred: bool, out: Floats) -> float:
    for row in range(len(out)):
        out[row] = -bank.shift[slot]
    for entry in range(bank.starts[slot], bank.starts[slot + 1]):
        out[bank.rows[entry]] += bank.entries[entry]
    return _centre_and_weigh(out, weights, centred, out)


def _load_products(bank: ProductBank, slot: int, weights: Floats, centred: bool, out: Floats) -> float:
    products = bank.products[slot]
    for i in range(len(out)):
        out[i] = products[i]
    return float(products[slot])


four_row_products = by_storage(_dense_four_products, _sparse_four_products, _four_in_turn)
subtract_rows = by_storage(_dense_subtract, _sparse_subtract)
load_weighted = by_storage(_dense_load, _sparse_load, _load_products)
