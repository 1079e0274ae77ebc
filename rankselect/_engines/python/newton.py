"""The elastic net near ridge, where a model has far more columns than there are rows.

Its coefficients are a function of the residual r: b_j = soft(z_j'r, lam penalty_j) / (lam ridge_j). So r, of
which there are only n, is found instead, by Newton's method on a convex and piecewise quadratic dual. A step
that leaves the signs as they were has solved a linear system exactly, and is the optimum.
"""

import numpy as np
from scipy.linalg import cho_factor, cho_solve

from rankselect._data.limits import check_memory
from rankselect._engines.python.scaling import Scaled, Solution
from rankselect._errors import EngineError
from rankselect._types import Bools, Floats

_EPS = float(np.finfo(float).eps)
_MOST_STEPS = 200
_UNSOLVED = (
    "The elastic net did not converge this near to ridge. Use a larger lambda or l1_ratio; or, if the columns differ "
    "widely in scale or level, standardize=True with intercept=True."
)


class _AdjustedLane:
    """What the intercept and the unpenalised columns predict is taken out of y and of every other column.

    r is on the training rows, and carries the roots of their weights. The kernel and the pull span all the rows,
    so that held-out residuals need no pass over X.
    """

    def __init__(self, problem: Scaled) -> None:
        n, p = problem.x.shape
        self._problem = problem
        self._rows = np.flatnonzero(problem.weights[0])
        self._price = problem.penalty[0]
        self._ridge = problem.ridge[0]
        self._root = np.sqrt(problem.weights[0])
        self._give = np.divide(1, self._ridge, out=np.zeros(p), where=self._ridge > 0)
        self._free = np.flatnonzero((self._price == 0) & (self._ridge == 0))
        self._unpenalised = np.column_stack([problem.columns(self._free), np.ones((n, int(problem.centred)))])
        weighted = self._unpenalised * self._root[:, None]
        self._regress = np.linalg.pinv(weighted, max(weighted.shape) * _EPS) * self._root
        self._y_slopes = self._regress @ problem.y[0]
        self._slopes = np.zeros((len(self._regress), p))
        self._all_y = self.residual = problem.y[0] - self._unpenalised @ self._y_slopes
        self._y = self._r = (self._all_y * self._root)[self._rows]
        self._lam = np.inf
        self._gradient = self._gradient_at(self._r)
        # The kernel and the pull are sums over the columns whose sign is not zero.
        self._signs = np.zeros(p)
        self._kernel = np.zeros((n, n))
        self._pull = np.zeros(n)

    def _weighted(self, r: Floats) -> Floats:
        """Weights times residuals, cleared of what rounding left along the unpenalised columns."""
        weighted = np.zeros(len(self._root))
        weighted[self._rows] = r * self._root[self._rows]
        return np.asarray(weighted - (weighted @ self._unpenalised) @ self._regress)

    def _gradient_at(self, r: Floats) -> Floats:
        return self._problem.gradients(self._weighted(r))

    def _coefficients(self, gradient: Floats, lam: float) -> Floats:
        bound = lam * self._price
        return np.asarray((gradient - gradient.clip(-bound, bound)) * self._give / lam)

    def _dual(self, r: Floats, gradient: Floats, lam: float) -> float:
        return float(r @ (r / 2 - self._y) + lam * self._ridge @ self._coefficients(gradient, lam) ** 2 / 2)

    def _take_signs(self, signs: Floats) -> None:
        problem = self._problem
        gained = np.abs(signs) - np.abs(self._signs)
        for change in (1, 0, -1):
            changed = np.flatnonzero((gained == change) & (signs != self._signs))
            for part, z in problem.x.in_blocks(changed):
                columns = changed[part]
                z -= problem.origin[columns]
                slopes = self._regress @ z
                root = np.sqrt(self._ridge[columns])
                z -= self._unpenalised @ slopes
                z /= problem.unit[columns] * root
                self._slopes[:, columns] = slopes / problem.unit[columns]
                self._pull += z @ ((signs[columns] - self._signs[columns]) * self._price[columns] / root)
                self._kernel += change * (z @ z.T)
        self._signs = signs

    def _training_kernel(self) -> Floats:
        root = self._root[self._rows]
        return np.asarray(self._kernel[self._rows][:, self._rows] * root * root[:, None])

    def _newton_point(self, lam: float) -> Floats:
        try:
            factor = cho_factor(self._training_kernel() / lam + np.eye(len(self._y)), check_finite=False)
        except np.linalg.LinAlgError as error:
            raise EngineError(_UNSOLVED) from error
        return np.asarray(cho_solve(factor, self._y + (self._pull * self._root)[self._rows], check_finite=False))

    def _find_r(self, lam: float) -> None:
        signs = np.sign(self._coefficients(self._gradient, lam))
        for _ in range(_MOST_STEPS):
            self._take_signs(signs)
            before = self._dual(self._r, self._gradient, lam)
            r = self._newton_point(lam)
            gradient = self._gradient_at(r)
            # A column at the very edge of entering can change its sign by rounding alone.
            if np.array_equal(np.sign(self._coefficients(gradient, lam)), signs) or np.abs(r - self._r).max() < 1e-14:
                self._r = r
                self._gradient = gradient
                return
            for _ in range(60):
                if self._dual(r, gradient, lam) <= before + 1e-15 * abs(before):
                    break
                r = (r + self._r) / 2
                gradient = (gradient + self._gradient) / 2
            self._r = r
            self._gradient = gradient
            signs = np.sign(self._coefficients(gradient, lam))
        raise EngineError(_UNSOLVED)

    def solve(self, lam: float) -> None:
        self._find_r(lam)
        self._lam = lam
        self.residual = self._all_y + self._pull - self._kernel @ self._weighted(self._r) / lam

    def solution(self) -> Solution:
        beta = self._coefficients(self._gradient_at(self._r), self._lam)
        active = np.flatnonzero((np.abs(beta) * self._ridge > 1e-12 * self._price) & (self._signs != 0))
        rest = self._y_slopes - self._slopes[:, active] @ beta[active]
        values = np.concatenate([beta[active], rest[: len(self._free)]])
        offset = rest[len(self._free) :].sum()
        return Solution(np.concatenate([active, self._free]), values, float(offset))


class NewtonSolver:
    """Has the methods of `solver.PathSolver` that a path needs."""

    approximate = False

    def __init__(self, problem: Scaled) -> None:
        lanes, n = problem.weights.shape
        check_memory(8.0 * n * n * (2 * lanes + 2), "An l1_ratio this near to ridge")
        self.problem = problem
        self._lanes = [_AdjustedLane(problem.of_lane(lane)) for lane in range(lanes)]

    @property
    def residual(self) -> Floats:
        return np.array([lane.residual for lane in self._lanes])

    @property
    def weighted(self) -> Floats:
        return self.problem.weights * self.residual

    def rss(self, lane: int) -> float:
        return float(self.problem.weights[lane].dot(self._lanes[lane].residual ** 2))

    def step_to(self, lam: float, next_lam: float, due: Bools | None = None) -> None:
        if lam == 0:
            raise EngineError("With an l1_ratio this near to ridge, the grid cannot hold a lambda of 0.")
        for place, lane in enumerate(self._lanes):
            if due is None or due[place]:
                lane.solve(lam)

    def solution(self, lane: int) -> Solution:
        return self._lanes[lane].solution()
