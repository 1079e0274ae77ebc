"""The state of LAD's simplex method.

The data have n rows and q columns. Row n + j is column j's penalty: it has one 1, a response of 0, and the column's
cost as its weight. A vertex fits q rows exactly. Only the columns that have ever been worth their cost are *admitted*.
They are moved to the front of `z`, and the others' penalty rows are left out of `basis` and `edges`.
"""

from typing import NamedTuple

from rankselect._kernels.jit import helper
from rankselect._kernels.linalg import dot
from rankselect._types import Floats, Ints

PADDING = 16  # a vectorised loop takes the rest of any other length one entry at a time


class Vertex(NamedTuple):
    """Vectors over the columns are in the order of `z`, and padded with zeros."""

    z: Floats  # n x width
    position: Ints  # q: of each column in z
    column: Ints  # q: at each position
    admitted: Ints  # 1: how many columns are, and so how much of the next four is in use
    basis: Ints  # q: the rows that are fitted exactly
    edges: Floats  # q x width: edge k raises basis row k's fitted value by 1, and leaves the others'
    slope: Floats  # q: each edge's product with the pull
    square: Floats  # q: each edge's squared length
    weight: Floats  # n + q
    sign: Floats  # n + q: of the residual, or 0 if the row is fitted exactly
    pull: Floats  # width: the sum of weight * sign * row


class Watch(NamedTuple):
    """The rows that a pivot looks at, and room for its line search."""

    size: Ints  # 1: how many are watched
    rows: Ints  # n + q: the active columns' penalty rows and the data's near the fit, but none of the basis
    gap: Floats  # n + q, by place in `rows`: the residual's size
    closed: Floats  # n + q, by place: how much of the gap has closed since the rows were chosen
    rate: Floats  # n + q, by place: how fast the gap closes along the edge
    distance: Floats  # n + q, by place: where it is closed
    closing: Ints  # n + q: the places whose gaps close


@helper
def used_width(vertex: Vertex) -> int:
    return int((vertex.admitted[0] + PADDING - 1) // PADDING * PADDING)


@helper
def row_product(z: Floats, position: Ints, row: int, vector: Floats) -> float:
    if row < len(z):
        return dot(vector, z[row])
    return float(vector[position[row - len(z)]])


@helper
def swap(values: Floats | Ints, i: int, j: int) -> None:
    held = values[i]
    values[i] = values[j]
    values[j] = held


@helper
def add_multiple(target: Floats, factor: float, source: Floats) -> None:
    for j in range(len(target)):
        target[j] += factor * source[j]


@helper
def add_row(vertex: Vertex, target: Floats, factor: float, row: int) -> None:
    if row < len(vertex.z):
        add_multiple(target, factor, vertex.z[row])
    else:
        target[vertex.position[row - len(vertex.z)]] += factor


@helper
def set_sign(vertex: Vertex, row: int, sign: float) -> None:
    add_row(vertex, vertex.pull, vertex.weight[row] * (sign - vertex.sign[row]), row)
    vertex.sign[row] = sign
