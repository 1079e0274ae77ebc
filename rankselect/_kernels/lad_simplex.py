"""Least absolute deviations by the simplex method with long steps (Barrodale and Roberts, 1973).

A pivot lets one row of the basis go, and moves as far along that edge as the objective falls.
"""

import numpy as np

from rankselect._kernels.bank import row_products
from rankselect._kernels.jit import helper
from rankselect._kernels.lad_vertex import Vertex, Watch, row_product, set_sign, swap, used_width
from rankselect._kernels.linalg import dot

TOLERANCE = 1e-10  # where a row's weight is about 1
_LEAST_PIVOT = 1e-9  # for an edge of length 1
_TIE = 1 + 1e-9  # closer than this, the earlier row leaves first


@helper
def steepest(vertex: Vertex) -> int:
    """The edge along which the objective falls fastest, or -1."""
    best = -1
    best_fall = 0.0
    for k in range(vertex.admitted[0]):
        excess = abs(vertex.slope[k]) - vertex.weight[vertex.basis[k]]
        if excess > TOLERANCE:
            fall = excess * excess / vertex.square[k]
            if fall > best_fall * _TIE or (fall * _TIE >= best_fall and vertex.basis[k] < vertex.basis[best]):
                best = k
                best_fall = fall
    return best


@helper
def _turning_point(vertex: Vertex, watch: Watch, count: int, fall: float) -> int:
    """Order the closing gaps so that those before the one that ends the fall come first. Its index, or -1."""
    closing = watch.closing
    low = 0
    high = count
    while low < high:
        swap(closing, (low + high) // 2, high - 1)
        last = closing[high - 1]
        limit = watch.distance[last]
        middle = low
        for i in range(low, high - 1):  # without a branch, which could not be predicted
            is_nearer = watch.distance[closing[i]] < limit
            swap(closing, i, middle)
            middle += is_nearer
        swap(closing, middle, high - 1)
        rise = 0.0
        for place in closing[low:middle]:
            rise += 2 * vertex.weight[watch.rows[place]] * watch.rate[place]
        if rise >= fall:
            high = middle
            continue
        fall -= rise + 2 * vertex.weight[watch.rows[last]] * watch.rate[last]
        if fall <= 0:
            return middle
        low = middle + 1
    return -1


@helper
def _take_rates(vertex: Vertex, watch: Watch, k: int) -> None:
    """The data's rows are multiplied together, which is quicker than one by one."""
    n = len(vertex.z)
    rows = watch.rows[: watch.size[0]]
    edge = vertex.edges[k, : used_width(vertex)]
    data_rows = watch.closing  # both are free until the line search
    products = watch.distance
    count = 0
    for row in rows:
        data_rows[count] = row
        count += row < n
    row_products(vertex.z, data_rows[:count], edge, products)
    way = np.sign(vertex.slope[k])
    count = 0
    for place in range(len(rows)):
        row = rows[place]
        if row < n:
            product = products[count]
            count += 1
        else:
            product = edge[vertex.position[row - n]]
        watch.rate[place] = way * vertex.sign[row] * product


@helper
def _find_closing(vertex: Vertex, watch: Watch, k: int) -> int:
    """Follow the watched gaps down edge k, and say how many close."""
    _take_rates(vertex, watch, k)
    least_rate = _LEAST_PIVOT * np.sqrt(vertex.square[k])
    found = 0
    for place in range(watch.size[0]):
        watch.distance[place] = max(watch.gap[place], 0.0) / watch.rate[place]
        watch.closing[found] = place
        found += watch.rate[place] > least_rate
    return found


@helper
def _exchange(vertex: Vertex, k: int, row: int) -> None:
    """Put the row in place k of the basis, and price the new edges while they are in the cache."""
    vertex.basis[k] = row
    width = used_width(vertex)
    pull = vertex.pull
    edge = vertex.edges[k, :width]
    pivot = row_product(vertex.z, vertex.position, row, edge)
    for j in range(width):
        edge[j] /= pivot
    for other in range(vertex.admitted[0]):
        if other == k:
            continue
        changed = vertex.edges[other, :width]
        factor = row_product(vertex.z, vertex.position, row, changed)
        slope = 0.0
        square = 0.0
        for j in range(width):
            entry = changed[j] - factor * edge[j]
            changed[j] = entry
            slope += entry * pull[j]
            square += entry * entry
        vertex.slope[other] = slope
        vertex.square[other] = square
    vertex.slope[k] = dot(edge, pull)
    vertex.square[k] = dot(edge, edge)


@helper
def descend(vertex: Vertex, watch: Watch, furthest: float, most_pivots: int) -> bool:
    """Pivot towards the optimum, as if the rows that are not watched kept their signs.

    Says whether it was blocked: the next step would have moved the rows by over `furthest`, as a root mean square.
    """
    count = watch.size[0]
    for place in range(count):
        watch.closed[place] = 0
    for _ in range(most_pivots):
        k = steepest(vertex)
        if k < 0:
            break
        leaving = vertex.basis[k]
        fall = abs(vertex.slope[k]) - vertex.weight[leaving]
        turn = _turning_point(vertex, watch, _find_closing(vertex, watch, k), fall)
        if turn < 0:
            return True
        entering = watch.closing[turn]
        step = watch.distance[entering]
        for place in range(count):
            watch.gap[place] -= step * watch.rate[place]
            watch.closed[place] += step * watch.rate[place]
        if dot(watch.closed[:count], watch.closed) > count * furthest * furthest:
            return True
        for place in watch.closing[:turn]:
            set_sign(vertex, watch.rows[place], -vertex.sign[watch.rows[place]])
            watch.gap[place] *= -1
            watch.closed[place] *= -1
        set_sign(vertex, watch.rows[entering], 0.0)
        set_sign(vertex, leaving, -np.sign(vertex.slope[k]))
        _exchange(vertex, k, watch.rows[entering])
        watch.rows[entering] = leaving
        watch.gap[entering] = step
    return False
