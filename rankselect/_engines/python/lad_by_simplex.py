"""LAD lasso by our own simplex method."""

import numpy as np

from rankselect._data.design import Design
from rankselect._engines.protocol import LadProblem, LadSolution
from rankselect._kernels.lad_path import Residuals, follow
from rankselect._kernels.lad_vertex import PADDING, Vertex, Watch
from rankselect._types import Floats

_JITTER = 1e-8  # of y, while the basis is sought, so that ties cannot make the method cycle
_FINE_JITTER = 1e-11
_MOST_ROUNDS = 200
_MOST_FRESH_STARTS = 5  # at one lambda; then HiGHS takes over


class Simplex:
    """One response's vertex. Solved again with other costs, it starts from there. The intercept is the last column."""

    def __init__(self, design: Design, problem: LadProblem) -> None:
        n = design.n
        q = design.p + 1
        width = -(-q // PADDING) * PADDING
        self.y = problem.y
        self._residuals = Residuals(
            y=np.append(problem.y, np.zeros(q)),
            jittered=np.zeros(n + q),
            coef=np.zeros(width),
            clearance=np.zeros(n),
            reach=np.zeros(n),
            band=np.ones(1),
            room=np.empty(width),
        )
        self._jitter(_JITTER)
        z = np.zeros((n, width))
        np.subtract(design.x.dense("LAD"), problem.origin, out=z[:, : design.p])
        z[:, : design.p] /= problem.unit
        z[:, design.p] = 1
        weight = design.share * n
        sign = np.copysign(1, self._residuals.jittered[:n])
        self._vertex = Vertex(
            z=z,
            position=np.arange(q),
            column=np.arange(q),
            admitted=np.zeros(1, np.intp),
            basis=np.zeros(q, np.intp),
            edges=np.zeros((q, width)),
            slope=np.zeros(q),
            square=np.zeros(q),
            weight=np.append(weight, np.zeros(q)),
            sign=np.append(sign, np.zeros(q)),
            pull=(weight * sign) @ z,
        )
        self._watch = Watch(
            size=np.zeros(1, np.intp),
            rows=np.empty(n + q, np.intp),
            gap=np.empty(n + q),
            closed=np.empty(n + q),
            rate=np.empty(n + q),
            distance=np.empty(n + q),
            closing=np.empty(n + q, np.intp),
        )

    def _jitter(self, size: float) -> None:
        n = len(self.y)
        self._residuals.jittered[:n] = self.y + size * np.random.default_rng(0).uniform(-1, 1, n)
        self._residuals.clearance[:] = 0

    def _shed_rounding(self) -> None:
        """Take afresh what the pivots have been updating."""
        vertex = self._vertex
        n = len(vertex.z)
        size = vertex.admitted[0]
        basis = vertex.basis[:size]
        in_data = basis < n
        rows = np.zeros((size, size))
        rows[in_data] = vertex.z[basis[in_data], :size]
        rows[~in_data, vertex.position[basis[~in_data] - n]] = 1
        vertex.edges[:size, :size] = np.linalg.inv(rows.T)
        forces = np.where(vertex.sign != 0, vertex.weight, 0) * vertex.sign
        vertex.pull[:] = forces[:n] @ vertex.z
        vertex.pull[vertex.position] += forces[n:]

    def path(self, costs: Floats) -> Floats | None:
        """The coefficients for each row of costs. None if it cannot, as with nearly equal columns."""
        n = len(self._vertex.z)
        costs = costs * n
        if np.isinf(costs[:, self._vertex.sign[n:] != 0]).any():
            return None
        coefs = np.empty(costs.shape)
        done = 0
        fresh_starts = 0
        while fresh_starts <= _MOST_FRESH_STARTS:
            solved = follow(self._vertex, self._watch, self._residuals, costs[done:], _MOST_ROUNDS, coefs[done:])
            done += solved
            if done == len(costs):
                return coefs
            if solved:
                fresh_starts = 0
            fresh_starts += 1
            try:
                self._shed_rounding()
            except np.linalg.LinAlgError:
                break
        return None

    def _solution(self, costs: Floats) -> LadSolution | None:
        coefs = self.path(costs)
        if coefs is None:
            return None
        vertex = self._vertex
        basis = vertex.basis[: vertex.admitted[0]]
        in_data = np.flatnonzero(basis < len(vertex.z))
        dual = vertex.sign[: len(vertex.z)].copy()
        dual[basis[in_data]] = -vertex.slope[in_data] / vertex.weight[basis[in_data]]
        return LadSolution(coefs[0, :-1], float(coefs[0, -1]), dual, "simplex")

    def _jitter_misled(self, solution: LadSolution) -> bool:
        """Whether some row is on the other side of the fit without it, as when the noise in y is as faint."""
        vertex = self._vertex
        coef = np.append(solution.coef, solution.intercept)[vertex.column]
        residual = self.y - vertex.z[:, : len(coef)] @ coef
        return bool((residual * vertex.sign[: len(residual)]).min() < -_FINE_JITTER)

    def solve(self, problem: LadProblem) -> LadSolution | None:
        costs = problem.costs_at(np.ones(1))
        solution = self._solution(costs)
        if solution is None or not self._jitter_misled(solution):
            return solution
        self._jitter(_FINE_JITTER)
        return self._solution(costs) or solution
