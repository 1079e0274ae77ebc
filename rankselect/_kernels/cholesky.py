"""An updatable factor L, with LL' the active columns' Gram matrix. Its rows are packed end to end."""

import numpy as np

from rankselect._kernels.jit import helper
from rankselect._kernels.linalg import dot, eight_dots, four_dots
from rankselect._types import Floats


@helper
def row_start(i: int) -> int:
    return i * (i + 1) // 2


@helper
def solve_lower(factor: Floats, known: int, size: int, vector: Floats) -> None:
    """Solve Lx = vector in place, given that its first `known` entries are solved."""
    whole = size - (size - known) % 4
    for i in range(known, whole, 4):
        a, b = factor[row_start(i) :], factor[row_start(i + 1) :]
        c, d = factor[row_start(i + 2) :], factor[row_start(i + 3) :]
        sum_a, sum_b, sum_c, sum_d = four_dots(a, b, c, d, vector[:i])
        xa = (vector[i] - sum_a) / a[i]
        xb = (vector[i + 1] - sum_b - b[i] * xa) / b[i + 1]
        xc = (vector[i + 2] - sum_c - c[i] * xa - c[i + 1] * xb) / c[i + 2]
        xd = (vector[i + 3] - sum_d - d[i] * xa - d[i + 1] * xb - d[i + 2] * xc) / d[i + 3]
        vector[i], vector[i + 1], vector[i + 2], vector[i + 3] = xa, xb, xc, xd
    for i in range(whole, size):
        row = factor[row_start(i) :]
        vector[i] = (vector[i] - dot(vector[:i], row)) / row[i]


@helper
def solve_lower_for_four(factor: Floats, size: int, vectors: Floats) -> None:
    """Solve Lx = vector in place for four vectors, in one reading of L."""
    for k in range(4 if size % 2 else 0):
        vectors[k, 0] /= factor[0]
    for i in range(size % 2, size, 2):
        a, b = factor[row_start(i) :], factor[row_start(i + 1) :]
        with_a, with_b = eight_dots(a, b, vectors, i)
        for k in range(4):
            vectors[k, i] = (vectors[k, i] - with_a[k]) / a[i]
            vectors[k, i + 1] = (vectors[k, i + 1] - with_b[k] - b[i] * vectors[k, i]) / b[i + 1]


@helper
def solve_upper(factor: Floats, size: int, vector: Floats) -> None:
    """Solve L'x = vector in place, four rows of L to a sweep."""
    for i in range(size - 4, -1, -4):
        a, b = factor[row_start(i) :], factor[row_start(i + 1) :]
        c, d = factor[row_start(i + 2) :], factor[row_start(i + 3) :]
        xd = vector[i + 3] / d[i + 3]
        xc = (vector[i + 2] - d[i + 2] * xd) / c[i + 2]
        xb = (vector[i + 1] - d[i + 1] * xd - c[i + 1] * xc) / b[i + 1]
        xa = (vector[i] - d[i] * xd - c[i] * xc - b[i] * xb) / a[i]
        vector[i], vector[i + 1], vector[i + 2], vector[i + 3] = xa, xb, xc, xd
        for j in range(i):
            vector[j] -= xa * a[j] + xb * b[j] + xc * c[j] + xd * d[j]
    for i in range(size % 4 - 1, -1, -1):
        row = factor[row_start(i) :]
        vector[i] /= row[i]
        for j in range(i):
            vector[j] -= row[j] * vector[i]


@helper
def _rotate(source: Floats, target: Floats, cos: Floats, sin: Floats) -> float:
    """Apply rotations to neighbouring entries in turn, and return the last entry."""
    carried = source[0]
    for j in range(len(cos)):
        following = source[j + 1]
        target[j], carried = cos[j] * carried + sin[j] * following, cos[j] * following - sin[j] * carried
    return float(carried)


@helper
def remove_row(factor: Floats, size: int, position: int, first: Floats, second: Floats, angles: Floats) -> None:
    """Delete a row of L and restore its shape by rotations, which `first` and `second` follow."""
    cos, sin = angles[0], angles[1]
    for i in range(position, size - 1):
        source, target, count = factor[row_start(i + 1) :], factor[row_start(i) :], i - position
        for j in range(position):
            target[j] = source[j]
        carried = _rotate(source[position:], target[position:], cos[:count], sin)
        target[i] = np.sqrt(carried * carried + source[i + 1] * source[i + 1])
        cos[count], sin[count] = carried / target[i], source[i + 1] / target[i]
    for vector in (first[position:], second[position:]):
        _rotate(vector, vector, cos[: size - 1 - position], sin)
