"""Least absolute deviations by the simplex method with long steps (Barrodale and Roberts, 1973).

The penalty is q more rows, each with one 1, a response of 0 and its column's cost as its weight. A basis is q rows
that are fitted exactly. A pivot lets one of them go, and moves as far along that edge as the objective falls.
"""

from typing import NamedTuple

import numpy as np

from rankselect._kernels.bank import row_products
from rankselect._kernels.jit import helper, kernel
from rankselect._kernels.linalg import dot
from rankselect._types import Floats, Ints

OPTIMAL, UNBOUNDED, OUT_OF_PIVOTS = 0, 1, 2

_TOLERANCE = 1e-10  # where a row's weight is about 1
_LEAST_PIVOT = 1e-9  # for an edge of length 1
_TIE = 1 + 1e-9  # closer than this, the earlier row leaves first


class Vertex(NamedTuple):
    """`rows` counts the data's and then the penalty's."""

    z: Floats  # rows x q
    weight: Floats  # rows
    residual: Floats  # rows; kept up to date only for those that are watched
    sign: Floats  # rows: of the residual, or 0 in the basis
    basis: Ints  # q
    edges: Floats  # q x q: edge k raises basis row k's fitted value by 1, and leaves the others'
    pull: Floats  # q: the sum of weight * sign * row
    pivots: Ints  # 1: how many have been made


class Crossings(NamedTuple):
    """Room for one line search, as long as the watched rows."""

    rate: Floats  # of each watched row's fitted value along the edge
    place: Ints  # among the watched, of the rows whose residuals head for zero
    distance: Floats  # by place: where they reach it


@helper
def _steepest(vertex: Vertex) -> tuple[int, float]:
    """The edge along which the objective falls fastest, or -1, and its product with the pull."""
    best = -1
    best_fall = 0.0
    best_pull = 0.0
    for k in range(len(vertex.basis)):
        edge = vertex.edges[k]
        pull = dot(edge, vertex.pull)
        excess = abs(pull) - vertex.weight[vertex.basis[k]]
        if excess > _TOLERANCE:
            fall = excess / np.sqrt(dot(edge, edge))
            if fall > best_fall * _TIE or (fall * _TIE >= best_fall and vertex.basis[k] < vertex.basis[best]):
                best = k
                best_fall = fall
                best_pull = pull
    return best, best_pull


@helper
def _swap(place: Ints, i: int, j: int) -> None:
    held = place[i]
    place[i] = place[j]
    place[j] = held


@helper
def _turning_point(vertex: Vertex, watched: Ints, crossings: Crossings, count: int, fall: float) -> int:
    """Order the crossings so that those before the one that ends the fall come first. Its index, or -1."""
    place = crossings.place
    low = 0
    high = count
    while low < high:
        _swap(place, (low + high) // 2, high - 1)
        last = place[high - 1]
        middle = low
        rise = 0.0
        for i in range(low, high - 1):
            if crossings.distance[place[i]] < crossings.distance[last]:
                rise += 2 * vertex.weight[watched[place[i]]] * abs(crossings.rate[place[i]])
                _swap(place, i, middle)
                middle += 1
        _swap(place, middle, high - 1)
        if rise >= fall:
            high = middle
            continue
        fall -= rise + 2 * vertex.weight[watched[last]] * abs(crossings.rate[last])
        if fall <= 0:
            return middle
        low = middle + 1
    return -1


@helper
def _set_sign(vertex: Vertex, row: int, sign: float) -> None:
    change = vertex.weight[row] * (sign - vertex.sign[row])
    vertex.sign[row] = sign
    for j in range(len(vertex.pull)):
        vertex.pull[j] += change * vertex.z[row, j]


@helper
def _exchange(vertex: Vertex, k: int, row: int) -> None:
    vertex.basis[k] = row
    edge = vertex.edges[k]
    pivot = dot(edge, vertex.z[row])
    for j in range(len(edge)):
        edge[j] /= pivot
    for other in range(len(edge)):
        if other != k:
            changed = vertex.edges[other]
            factor = dot(changed, vertex.z[row])
            for j in range(len(edge)):
                changed[j] -= factor * edge[j]


@kernel
def descend(vertex: Vertex, watched: Ints, crossings: Crossings, most_pivots: int) -> int:
    """Pivot to the optimum, on the assumption that the rows which are not `watched` keep their signs."""
    for _ in range(most_pivots):
        k, pull = _steepest(vertex)
        if k < 0:
            return OPTIMAL
        leaving = vertex.basis[k]
        way = np.sign(pull)
        row_products(vertex.z, watched, vertex.edges[k], crossings.rate)
        least_rate = _LEAST_PIVOT * np.sqrt(dot(vertex.edges[k], vertex.edges[k]))
        count = 0
        for i in range(len(watched)):
            crossings.rate[i] *= way
            if vertex.sign[watched[i]] * crossings.rate[i] > least_rate:
                crossings.distance[i] = max(vertex.residual[watched[i]] / crossings.rate[i], 0.0)
                crossings.place[count] = i
                count += 1
        turn = _turning_point(vertex, watched, crossings, count, abs(pull) - vertex.weight[leaving])
        if turn < 0:
            return UNBOUNDED
        step = crossings.distance[crossings.place[turn]]
        for i in range(len(watched)):
            vertex.residual[watched[i]] -= step * crossings.rate[i]
        for i in crossings.place[:turn]:
            _set_sign(vertex, watched[i], -vertex.sign[watched[i]])
        entering = watched[crossings.place[turn]]
        _set_sign(vertex, entering, 0.0)
        _set_sign(vertex, leaving, -way)
        _exchange(vertex, k, entering)
        vertex.pivots[0] += 1
    return OUT_OF_PIVOTS
