"""Vector products and an updatable Cholesky factor U, with U'U the active columns' Gram matrix."""

import numpy as np

from rankselect._engines.python.jit import helper
from rankselect._types import Floats, Ints


@helper
def dot(a: Floats, b: Floats) -> float:
    total = 0.0
    for i in range(len(a)):
        total += a[i] * b[i]
    return total


@helper
def subtract(target: Floats, source: Floats, factor: float) -> None:
    for i in range(len(target)):
        target[i] -= factor * source[i]


@helper
def row_products(bank: Floats, slots: Ints, vector: Floats, out: Floats) -> None:
    """out[i] = bank[slots[i]] . vector, four rows at a time so that `vector` is loaded once for them."""
    whole = len(slots) - len(slots) % 4
    for i in range(0, whole, 4):
        a, b, c, d = bank[slots[i]], bank[slots[i + 1]], bank[slots[i + 2]], bank[slots[i + 3]]
        sum_a = sum_b = sum_c = sum_d = 0.0
        for row in range(len(vector)):
            value = vector[row]
            sum_a += a[row] * value
            sum_b += b[row] * value
            sum_c += c[row] * value
            sum_d += d[row] * value
        out[i], out[i + 1], out[i + 2], out[i + 3] = sum_a, sum_b, sum_c, sum_d
    for i in range(whole, len(slots)):
        out[i] = dot(vector, bank[slots[i]])


@helper
def subtract_rows(bank: Floats, slots: Ints, factors: Floats, target: Floats) -> None:
    """target -= sum of factors[i] * bank[slots[i]]."""
    whole = len(slots) - len(slots) % 4
    for i in range(0, whole, 4):
        a, b, c, d = bank[slots[i]], bank[slots[i + 1]], bank[slots[i + 2]], bank[slots[i + 3]]
        fa, fb, fc, fd = factors[i], factors[i + 1], factors[i + 2], factors[i + 3]
        for row in range(len(target)):
            target[row] -= fa * a[row] + fb * b[row] + fc * c[row] + fd * d[row]
    for i in range(whole, len(slots)):
        subtract(target, bank[slots[i]], factors[i])


@helper
def solve_lower(factor: Floats, size: int, vector: Floats) -> None:
    """Solve U'x = vector in place."""
    for i in range(size):
        vector[i] /= factor[i, i]
        subtract(vector[i + 1 : size], factor[i, i + 1 : size], vector[i])


@helper
def solve_upper(factor: Floats, size: int, vector: Floats) -> None:
    """Solve Ux = vector in place."""
    for i in range(size - 1, -1, -1):
        vector[i] = (vector[i] - dot(factor[i, i + 1 : size], vector[i + 1 : size])) / factor[i, i]


@helper
def remove_column(factor: Floats, size: int, position: int, first: Floats, second: Floats) -> None:
    """Delete a column of U and restore its shape by rotations, which `first` and `second` follow."""
    for i in range(size):
        tail = factor[i, max(position, i - 1) : size]
        for j in range(len(tail) - 1):
            tail[j] = tail[j + 1]
    for i in range(position, size - 1):
        upper, lower = factor[i, i : size - 1], factor[i + 1, i : size - 1]
        length = np.sqrt(upper[0] * upper[0] + lower[0] * lower[0])
        cos, sin = upper[0] / length, lower[0] / length
        for j in range(len(upper)):
            upper[j], lower[j] = cos * upper[j] + sin * lower[j], cos * lower[j] - sin * upper[j]
        first[i], first[i + 1] = cos * first[i] + sin * first[i + 1], cos * first[i + 1] - sin * first[i]
        second[i], second[i + 1] = cos * second[i] + sin * second[i + 1], cos * second[i + 1] - sin * second[i]
