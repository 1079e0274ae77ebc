"""An updatable factor L, with LL' the active columns' Gram matrix. Its rows are packed end to end."""

from typing import Any

import numpy as np

from rankselect._kernels.jit import helper
from rankselect._kernels.linalg import dot, eight_dots, four_dots
from rankselect._types import Floats

NONE_KNOWN: Any = np.intp(0)  # a plain 0 would have its callee compiled a second time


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
    if size % 2:
        for k in range(4):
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
def _rotate(source: Floats, target: Floats, cos: Floats, sin: Floats, start: int, stop: int) -> None:
    """Apply rotations to neighbouring entries in turn. What one carries to the next is in `source` before and after."""
    carried = source[start]
    for j in range(np.uintp(start), np.uintp(stop)):  # unsigned, or each index is checked for being negative
        following = source[j + np.uintp(1)]
        target[j] = cos[j] * carried + sin[j] * following
        carried = cos[j] * following - sin[j] * carried
    source[stop] = carried


@helper
def _rotate_four(factor: Floats, row: int, cos: Floats, sin: Floats, start: int, stop: int) -> None:
    """`_rotate` from the four rows below `row`, each into the one above. One row alone waits on every rotation."""
    top = factor[row_start(row) :]
    a = factor[row_start(row + 1) :]
    b = factor[row_start(row + 2) :]
    c, d = factor[row_start(row + 3) :], factor[row_start(row + 4) :]
    in_a, in_b, in_c, in_d = a[start], b[start], c[start], d[start]
    for j in range(np.uintp(start), np.uintp(stop)):
        after = j + np.uintp(1)
        cosine = cos[j]
        sine = sin[j]
        next_a, next_b, next_c, next_d = a[after], b[after], c[after], d[after]
        top[j] = cosine * in_a + sine * next_a
        in_a = cosine * next_a - sine * in_a
        a[j] = cosine * in_b + sine * next_b
        in_b = cosine * next_b - sine * in_b
        b[j] = cosine * in_c + sine * next_c
        in_c = cosine * next_c - sine * in_c
        c[j] = cosine * in_d + sine * next_d
        in_d = cosine * next_d - sine * in_d
    a[stop] = in_a
    b[stop] = in_b
    c[stop] = in_c
    d[stop] = in_d


@helper
def remove_row(factor: Floats, size: int, position: int, first: Floats, second: Floats, angles: Floats) -> None:
    """Delete a row of L and restore its shape by rotations, which `first` and `second` follow."""
    cos = angles[0]
    sin = angles[1]
    for top in range(position, size - 1, 4):
        rotated_to = position
        if top + 4 < size:
            _rotate_four(factor, top, cos, sin, position, top)
            rotated_to = top
        for i in range(top, min(top + 4, size - 1)):
            source = factor[row_start(i + 1) :]
            target = factor[row_start(i) :]
            for j in range(position):
                target[j] = source[j]
            _rotate(source, target, cos, sin, rotated_to, i)
            target[i] = np.sqrt(source[i] * source[i] + source[i + 1] * source[i + 1])
            cos[i] = source[i] / target[i]
            sin[i] = source[i + 1] / target[i]
    for vector in (first, second):
        _rotate(vector, vector, cos, sin, position, size - 1)
