"""LAD lasso on tall data, by our own simplex method.

Between neighbouring lambdas only rows near the fit change sides, so only those are watched, as in Portnoy and
Koenker (1997). If another turns out to have changed, more are watched and the method goes on.
"""

import numpy as np

from rankselect._data.design import Design
from rankselect._data.matrix import Dense
from rankselect._engines.protocol import LadProblem, LadSolution
from rankselect._kernels import lad_simplex
from rankselect._types import Floats, Ints

_FEWEST_ROWS = 500
_MOST_COLUMNS = 1000
_JITTER = 1e-8  # of y, while the basis is sought, so that ties cannot make the method cycle
_ON_THE_FIT = 1e-12
_MOST_ROUNDS = 200
_WORST_RESIDUAL = 1e-9  # of a basis's own rows and of its dual; beyond it, HiGHS takes over


def suits(design: Design) -> bool:
    return isinstance(design.x, Dense) and design.n >= max(_FEWEST_ROWS, 2 * design.p) and design.p <= _MOST_COLUMNS


class Simplex:
    """One response's vertex. Solved again with other costs, it starts from there. The intercept is the last column."""

    def __init__(self, design: Design, problem: LadProblem) -> None:
        n = design.n
        q = design.p + 1
        self.y = problem.y
        self._n = n
        self._y = np.append(problem.y, np.zeros(q))
        self._jittered = self._y.copy()
        self._jittered[:n] += _JITTER * np.random.default_rng(0).uniform(-1, 1, n)
        z = np.zeros((n + q, q))
        z[:n, :-1] = (design.x.dense("LAD") - problem.origin) / problem.unit
        z[:n, -1] = 1
        z[n:] = np.eye(q)
        self._vertex = lad_simplex.Vertex(
            z=z,
            weight=np.append(design.share * n, np.zeros(q)),
            residual=self._jittered.copy(),
            sign=np.append(np.copysign(1, self._jittered[:n]), np.zeros(q)),
            basis=np.arange(n, n + q),
            edges=np.eye(q),
            pull=np.zeros(q),
            pivots=np.zeros(1, np.intp),
        )
        self._crossings = lad_simplex.Crossings(np.empty(n + q), np.empty(n + q, np.intp), np.empty(n + q))
        self._inverted_at = 0
        self._usual_count = int(1.5 * q + 3 * np.sqrt(n))
        self._is_cold = True

    def _coefficients(self, y: Floats) -> Floats:
        vertex = self._vertex
        coef = y[vertex.basis] @ vertex.edges
        coef += (y[vertex.basis] - vertex.z[vertex.basis] @ coef) @ vertex.edges
        coef[vertex.sign[self._n :] == 0] = 0
        return np.asarray(coef)

    def _nearest(self, count: int) -> Ints:
        """The penalty's rows, and this many of the data's, with the basis's among them."""
        vertex = self._vertex
        if count >= self._n:
            return np.arange(len(vertex.z))
        distance = np.abs(vertex.residual * vertex.sign)
        distance[self._n :] = 0
        return np.flatnonzero(distance <= np.partition(distance, count + len(vertex.basis))[count + len(vertex.basis)])

    def _refresh(self) -> bool:
        """Take every residual afresh, and say whether a row had changed sides unwatched."""
        vertex = self._vertex
        if vertex.pivots[0] - self._inverted_at > 2 * len(vertex.basis):
            vertex.edges[:] = np.linalg.inv(vertex.z[vertex.basis]).T
            self._inverted_at = vertex.pivots[0]
        vertex.residual[:] = self._jittered - vertex.z @ self._coefficients(self._jittered)
        crossed = vertex.residual * vertex.sign < -_ON_THE_FIT
        vertex.sign[crossed] *= -1
        return bool(crossed.any())

    def _reach_optimum(self) -> bool:
        vertex = self._vertex
        count = self._usual_count
        if self._is_cold:
            count = self._n
        for _ in range(_MOST_ROUNDS):
            free = vertex.sign != 0
            vertex.pull[:] = np.multiply(vertex.weight, vertex.sign, out=np.zeros(len(free)), where=free) @ vertex.z
            outcome = lad_simplex.descend(vertex, self._nearest(count), self._crossings, 4 * len(vertex.basis) + 50)
            crossed = self._refresh()
            if outcome == lad_simplex.OPTIMAL and not crossed:
                return True
            if outcome == lad_simplex.UNBOUNDED and count >= self._n:
                return False
            count = min(2 * count, self._n)
        return False

    def solve(self, problem: LadProblem) -> LadSolution | None:
        """None if it cannot, as with nearly equal columns."""
        vertex = self._vertex
        n = self._n
        vertex.weight[n:] = np.append(problem.cost, problem.intercept_cost) * n
        if np.isinf(vertex.weight[vertex.sign != 0]).any():
            return None
        try:
            if not self._reach_optimum():
                return None
        except np.linalg.LinAlgError:
            return None
        self._is_cold = False
        coef = self._coefficients(self._y)
        basis_rows = vertex.z[vertex.basis]
        slopes = -vertex.edges @ vertex.pull
        misses = np.append(self._y[vertex.basis] - basis_rows @ coef, slopes @ basis_rows + vertex.pull)
        if not np.abs(misses).max() < _WORST_RESIDUAL:
            return None
        dual = vertex.sign[:n].copy()
        in_data = vertex.basis < n
        dual[vertex.basis[in_data]] = slopes[in_data] / vertex.weight[vertex.basis[in_data]]
        return LadSolution(coef[:-1], float(coef[-1]), dual, "simplex")
