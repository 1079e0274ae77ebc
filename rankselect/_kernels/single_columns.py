"""What coordinate descent does with one column at a time, in the precision of its residuals.

A sparse column is taken as it is stored, without its shift, so that each step costs only its nonzeros.
"""

from typing import Any

import numpy as np

from rankselect._kernels.bank import BankArrays, nonzeros
from rankselect._kernels.jit import by_storage
from rankselect._kernels.state import SparseBank


def _dense_shift(bank: Any, slot: int) -> float:
    return 0.0


def _sparse_shift(bank: SparseBank, slot: int) -> float:
    return float(bank.shift[slot])


def _dense_squares(bank: Any, slot: int, weights: Any, mean: float) -> float:
    """The weighted sum of squares about `mean`."""
    column = bank[slot]
    centre = weights.dtype.type(mean)
    total = weights.dtype.type(0)
    for row in range(len(weights)):
        total += weights[row] * (column[row] - centre) * (column[row] - centre)
    return float(total)


def _sparse_squares(bank: SparseBank, slot: int, weights: Any, mean: float) -> float:
    total = 0.0
    weight_of_zeros = 1.0
    for entry in range(bank.starts[slot], bank.starts[slot + 1]):
        weight = weights[bank.rows[entry]]
        total += weight * (bank.entries[entry] - mean) * (bank.entries[entry] - mean)
        weight_of_zeros -= weight
    return total + max(weight_of_zeros, 0.0) * mean * mean


def _dense_product(bank: Any, slot: int, vector: Any) -> float:
    column = bank[slot]
    total = vector.dtype.type(0)
    for row in range(len(vector)):
        total += column[row] * vector[row]
    return float(total)


def _sparse_product(bank: SparseBank, slot: int, vector: Any) -> float:
    total = 0.0
    start, stop = nonzeros(bank, slot)
    for entry in range(start, stop):
        total += bank.entries[entry] * vector[np.uint32(bank.rows[entry])]
    return total


def _dense_subtract(bank: Any, slot: int, factor: float, residual: Any) -> None:
    column = bank[slot]
    times = residual.dtype.type(factor)
    for row in range(len(residual)):
        residual[row] -= times * column[row]


def _sparse_subtract(bank: SparseBank, slot: int, factor: float, residual: Any) -> None:
    start, stop = nonzeros(bank, slot)
    for entry in range(start, stop):
        residual[np.uint32(bank.rows[entry])] -= factor * bank.entries[entry]


shift_of = by_storage(_dense_shift, _sparse_shift)
squares_about = by_storage(_dense_squares, _sparse_squares)
product = by_storage(_dense_product, _sparse_product)
subtract = by_storage(_dense_subtract, _sparse_subtract)


def _dense_move_on(bank: Any, moved: int, factor: float, slot: int, weights: Any, residual: Any) -> float:
    """Subtract factor * column `moved`, and return the weighted product with column `slot`, in one loop."""
    last = bank[moved]
    column = bank[slot]
    times = residual.dtype.type(factor)
    total = residual.dtype.type(0)
    for row in range(len(residual)):
        value = residual[row] - times * last[row]
        residual[row] = value
        total += column[row] * weights[row] * value
    return float(total)


def _sparse_move_on(bank: BankArrays, moved: int, factor: float, slot: int, weights: Any, residual: Any) -> float:
    if factor != 0:
        subtract(bank, moved, factor, residual)
    total = 0.0
    start, stop = nonzeros(bank, slot)
    for entry in range(start, stop):
        row = np.uint32(bank.rows[entry])
        total += bank.entries[entry] * weights[row] * residual[row]
    return float(total)


move_on = by_storage(_dense_move_on, _sparse_move_on)
