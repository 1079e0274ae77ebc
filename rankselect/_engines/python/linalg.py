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
def _four_dots(a: Floats, b: Floats, c: Floats, d: Floats, vector: Floats) -> tuple[float, float, float, float]:
    sum_a = sum_b = sum_c = sum_d = 0.0
    for i in range(len(vector)):
        sum_a += a[i] * vector[i]
        sum_b += b[i] * vector[i]
        sum_c += c[i] * vector[i]
        sum_d += d[i] * vector[i]
    return sum_a, sum_b, sum_c, sum_d


@helper
def row_products(bank: Floats, slots: Ints, vector: Floats, out: Floats) -> None:
    """out[i] = bank[slots[i]] . vector, four rows at a time so that `vector` is loaded once for them."""
    whole = len(slots) - len(slots) % 4
    for i in range(0, whole, 4):
        a, b, c, d = bank[slots[i]], bank[slots[i + 1]], bank[slots[i + 2]], bank[slots[i + 3]]
        out[i], out[i + 1], out[i + 2], out[i + 3] = _four_dots(a, b, c, d, vector)
    for i in range(whole, len(slots)):
        out[i] = dot(vector, bank[slots[i]])


@helper
def four_row_products(bank: Floats, slots: Ints, vectors: Floats, out: Floats) -> None:
    """out[k, i] = bank[slots[i]] . vectors[k] for four vectors, in one reading of the bank."""
    first, second, third, fourth = vectors[0], vectors[1], vectors[2], vectors[3]
    for i in range(0, len(slots), 2):
        j = min(i + 1, len(slots) - 1)
        a, b = bank[slots[i]], bank[slots[j]]
        a0 = a1 = a2 = a3 = b0 = b1 = b2 = b3 = 0.0
        for row in range(len(first)):
            a0, b0 = a0 + a[row] * first[row], b0 + b[row] * first[row]
            a1, b1 = a1 + a[row] * second[row], b1 + b[row] * second[row]
            a2, b2 = a2 + a[row] * third[row], b2 + b[row] * third[row]
            a3, b3 = a3 + a[row] * fourth[row], b3 + b[row] * fourth[row]
        out[0, i], out[1, i], out[2, i], out[3, i] = a0, a1, a2, a3
        out[0, j], out[1, j], out[2, j], out[3, j] = b0, b1, b2, b3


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
    """Solve U'x = vector in place, four rows of U to a sweep."""
    for start in range(0, size, 4):
        stop = min(start + 4, size)
        for i in range(start, stop):
            vector[i] /= factor[i, i]
            for j in range(i + 1, stop):
                vector[j] -= factor[i, j] * vector[i]
        if stop < size:
            rows, rest = factor[start:stop], vector[stop:size]
            a, b, c, d = rows[0, stop:], rows[1, stop:], rows[2, stop:], rows[3, stop:]
            xa, xb, xc, xd = vector[start], vector[start + 1], vector[start + 2], vector[start + 3]
            for j in range(len(rest)):
                rest[j] -= xa * a[j] + xb * b[j] + xc * c[j] + xd * d[j]


@helper
def solve_upper(factor: Floats, size: int, vector: Floats) -> None:
    """Solve Ux = vector in place, four rows of U to a sweep."""
    for start in range((size - 1) // 4 * 4, -1, -4):
        stop = min(start + 4, size)
        if stop < size:
            rows = factor[start:stop]
            sums = _four_dots(rows[0, stop:], rows[1, stop:], rows[2, stop:], rows[3, stop:], vector[stop:size])
            for i in range(4):
                vector[start + i] -= sums[i]
        for i in range(stop - 1, start - 1, -1):
            for j in range(i + 1, stop):
                vector[i] -= factor[i, j] * vector[j]
            vector[i] /= factor[i, i]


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
        second[i], second[i + 1] = (cos * second[i] + sin * second[i + 1], cos * second[i + 1] - sin * second[i])
