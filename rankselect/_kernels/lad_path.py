"""LAD at one set of costs after another, on the columns that matter and the rows near the fit.

Between neighbouring lambdas few rows change sides, as Portnoy and Koenker (1997) use. Each round pivots among those
within a band of the fit, and then checks the other rows and columns.
"""

from typing import NamedTuple

import numpy as np

from rankselect._kernels.jit import helper, kernel
from rankselect._kernels.lad_simplex import TOLERANCE, descend, steepest
from rankselect._kernels.lad_vertex import Vertex, Watch, add_multiple, add_row, row_product, set_sign, swap, used_width
from rankselect._kernels.linalg import dot
from rankselect._types import Floats

_ON_THE_FIT = 1e-12
_WORST_MISS = 1e-9  # of the basis's own rows, and of its dual for slopes of up to _USUAL_SLOPE
_USUAL_SLOPE = 30.0

# These only affect the time, and it changes little around them.
_NEAR_MISS = 0.8  # a column whose gradient is this share of its cost is admitted, which saves a round later
_SAFE_SHARE = 0.4  # of the band: how far a round may move the rows
_BAND_STEP = 1.35
_ROWS_PER_COLUMN = 1.5  # with fewer watched, one unseen crossing sets off others
_SPARE_ROWS = 30
_SPARE_PIVOTS = 20
_MORE_CAUTION = 1.2


class Residuals(NamedTuple):
    """What was known of the rows at the last check."""

    y: Floats  # n + q
    jittered: Floats  # n + q: y as the pivots see it
    coef: Floats  # width: the fit to `jittered`
    clearance: Floats  # n: the residual's size is at least this
    reach: Floats  # n: the row's length in the admitted columns
    band: Floats  # 1: rows this near the fit are watched
    room: Floats  # width


@helper
def _set_costs(vertex: Vertex, costs: Floats) -> None:
    for j in range(len(costs)):
        row = len(vertex.z) + j
        if vertex.sign[row] != 0:
            add_row(vertex, vertex.pull, (costs[j] - vertex.weight[row]) * vertex.sign[row], row)
        vertex.weight[row] = costs[j]


@helper
def _fit_basis(vertex: Vertex, y: Floats, coef: Floats) -> float:
    """Move `coef` to fit the basis's rows, and return the most by which it missed one."""
    used = coef[: used_width(vertex)]
    worst = 0.0
    for k in range(vertex.admitted[0]):  # an edge moves no row of the basis but its own
        miss = y[vertex.basis[k]] - row_product(vertex.z, vertex.position, vertex.basis[k], used)
        add_multiple(used, miss, vertex.edges[k])
        worst = max(worst, abs(miss))
    return worst


@helper
def _check_rows(vertex: Vertex, watch: Watch, residuals: Residuals) -> bool:
    """Choose the rows to watch, and say whether any had changed sides unwatched."""
    n = len(vertex.z)
    coef = residuals.coef[: used_width(vertex)]
    move = residuals.room[: len(coef)]
    for j in range(len(coef)):
        move[j] = coef[j]
    _fit_basis(vertex, residuals.jittered, coef)
    _fit_basis(vertex, residuals.jittered, coef)
    add_multiple(move, -1.0, coef)
    moved = np.sqrt(dot(move, move))
    band = residuals.band[0]
    doubtful = 0
    for row in range(n):  # by Cauchy and Schwarz, most rows are still outside the band
        residuals.clearance[row] -= moved * residuals.reach[row]
        watch.closing[doubtful] = row
        doubtful += residuals.clearance[row] <= band
    for j in vertex.column[: vertex.admitted[0]]:
        watch.closing[doubtful] = n + j
        doubtful += 1
    count = 0
    crossed = False
    for row in watch.closing[:doubtful]:
        if vertex.sign[row] == 0:
            continue
        gap = vertex.sign[row] * (residuals.jittered[row] - row_product(vertex.z, vertex.position, row, coef))
        if gap < -_ON_THE_FIT:
            set_sign(vertex, row, -vertex.sign[row])
            gap = -gap
            crossed = True
        if row < n:
            residuals.clearance[row] = gap
        watch.rows[count] = row
        watch.gap[count] = gap
        count += (gap <= band) | (row >= n)
    watch.size[0] = count
    return crossed


@helper
def _price(vertex: Vertex, gradient: Floats) -> bool:
    """Take the slopes afresh, and the pull less the basis's part. Says if that is 0 in the admitted columns."""
    width = used_width(vertex)
    for j in range(len(gradient)):
        gradient[j] = vertex.pull[j]
    for k in range(vertex.admitted[0]):
        edge = vertex.edges[k, :width]
        vertex.slope[k] = dot(edge, vertex.pull)
        vertex.square[k] = dot(edge, edge)
        add_row(vertex, gradient, -vertex.slope[k], vertex.basis[k])
    size = vertex.admitted[0]
    scale = np.sqrt(dot(vertex.slope[:size], vertex.slope))
    return bool(np.sqrt(dot(gradient[:size], gradient)) < _WORST_MISS * max(1.0, scale / _USUAL_SLOPE))


@helper
def _admit(vertex: Vertex, residuals: Residuals, column: int, gradient: Floats) -> None:
    """Move the column to the end of the admitted ones, with its penalty row in the basis."""
    n = len(vertex.z)
    old = vertex.position[column]
    new = vertex.admitted[0]
    for row in range(n):
        swap(vertex.z[row], old, new)
        residuals.reach[row] = np.sqrt(residuals.reach[row] ** 2 + vertex.z[row, new] ** 2)
    swap(vertex.pull, old, new)
    swap(gradient, old, new)
    vertex.column[old] = vertex.column[new]
    vertex.position[vertex.column[old]] = old
    vertex.column[new] = column
    vertex.position[column] = new
    vertex.admitted[0] += 1
    vertex.basis[new] = n + column
    edge = vertex.edges[new, : used_width(vertex)]
    edge[new] = 1
    for k in range(new):
        if vertex.basis[k] < n:
            add_multiple(edge, -vertex.z[vertex.basis[k], new], vertex.edges[k])
    vertex.slope[new] = gradient[new]
    vertex.square[new] = dot(edge, edge)


@helper
def _admit_promising(vertex: Vertex, residuals: Residuals, gradient: Floats) -> None:
    """Far from the optimum most columns look worth their cost, so those well behind the best wait."""
    costs = vertex.weight[len(vertex.z) :]
    needed = TOLERANCE
    for position in range(vertex.admitted[0], len(costs)):
        needed = max(needed, (abs(gradient[position]) - costs[vertex.column[position]]) / 2)
    for column in range(len(costs)):
        position = vertex.position[column]
        if position >= vertex.admitted[0] and abs(gradient[position]) - _NEAR_MISS * costs[column] > needed:
            _admit(vertex, residuals, column, gradient)


@helper
def _reach_optimum(vertex: Vertex, watch: Watch, residuals: Residuals, most_rounds: int) -> bool:
    gradient = residuals.room
    caution = 1.0
    for _ in range(most_rounds):
        if not _price(vertex, gradient):
            return False
        if steepest(vertex) < 0:  # until then, the gradient says little about the other columns
            _admit_promising(vertex, residuals, gradient)
        if steepest(vertex) < 0:
            return True
        sees_all = watch.size[0] == len(vertex.z)
        furthest = _SAFE_SHARE * residuals.band[0]
        if sees_all:
            furthest = np.inf
        is_blocked = descend(vertex, watch, furthest, vertex.admitted[0] + _SPARE_PIVOTS)
        enough = caution * (_ROWS_PER_COLUMN * vertex.admitted[0] + _SPARE_ROWS)
        if not is_blocked and watch.size[0] >= enough:
            residuals.band[0] /= _BAND_STEP
        elif not sees_all:
            residuals.band[0] *= _BAND_STEP
        if _check_rows(vertex, watch, residuals):
            caution *= _MORE_CAUTION  # such a round may have gone uphill, but none can once all rows are watched
    return False


@kernel
def follow(vertex: Vertex, watch: Watch, residuals: Residuals, costs: Floats, most_rounds: int, out: Floats) -> int:
    """Solve for each row of `costs`, into that row of `out`. Returns how many it solved before rounding stopped it."""
    _check_rows(vertex, watch, residuals)
    coef = residuals.room
    for step in range(len(costs)):
        _set_costs(vertex, costs[step])
        if not _reach_optimum(vertex, watch, residuals, most_rounds):
            return step
        for j in range(len(coef)):
            coef[j] = residuals.coef[j]
        _fit_basis(vertex, residuals.y, coef)
        if not _fit_basis(vertex, residuals.y, coef) < _WORST_MISS:
            return step
        for j in range(len(vertex.position)):
            out[step, j] = coef[vertex.position[j]] * abs(vertex.sign[len(vertex.z) + j])
    return len(costs)
