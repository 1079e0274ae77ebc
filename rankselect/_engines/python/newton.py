"""The elastic net near ridge, where a model has far more columns than there are rows.

Its coefficients are a function of the residual r: b_j = soft(z_j'r, lam penalty_j) / (lam ridge_j). So r, of
which there are only n, is found instead, by Newton's method on a convex and piecewise quadratic dual. A step
that leaves the signs as they were has solved a linear system exactly, and is the optimum.
"""

import numpy as np
from scipy.linalg import cho_factor, cho_solve, orth

from rankselect._data.limits import check_memory
from rankselect._engines.python.scaling import Scaled, Solution
from rankselect._errors import EngineError
from rankselect._types import Bools, Floats, Ints

_MOST_STEPS = 200


class _Fit:
    """Rows carry the roots of their weights, and the intercept and unpenalised columns are projected out."""

    def __init__(self, problem: Scaled) -> None:
        self._problem, self._root = problem, np.sqrt(problem.weights[0])
        self._price, self._ridge, n = problem.penalty[0], problem.ridge[0], problem.x.shape[0]
        self._free = np.flatnonzero((self._price == 0) & (self._ridge == 0))
        self._unpenalised = np.column_stack([problem.columns(self._free), np.ones((n, int(problem.centred)))])
        self._basis = orth(self._unpenalised * self._root[:, None]) if self._unpenalised.size else np.empty((n, 0))
        self._y = self._r = self._projected(problem.y[0] * self._root)
        self._gradient = problem.gradients(self._r * self._root)
        # The kernel and the pull are sums over the columns whose sign is not zero.
        self._signs, self._kernel, self._pull = np.zeros(len(self._price)), np.zeros((n, n)), np.zeros(n)
        self._is_ridge, self._spectrum = not self._price[self._ridge > 0].any(), None
        self._settle(np.zeros(len(self._price)))

    def _projected(self, values: Floats) -> Floats:
        return values - self._basis @ (self._basis.T @ values)

    def _coefficients(self, gradient: Floats, lam: float) -> Floats:
        paying, beta = self._ridge > 0, np.zeros(len(gradient))
        excess = np.maximum(np.abs(gradient[paying]) - lam * self._price[paying], 0)
        beta[paying] = np.sign(gradient[paying]) * excess / (lam * self._ridge[paying])
        return beta

    def _dual(self, r: Floats, gradient: Floats, lam: float) -> float:
        return float(r @ (r / 2 - self._y) + lam * self._ridge @ self._coefficients(gradient, lam) ** 2 / 2)

    def _signs_at(self, gradient: Floats, lam: float) -> Floats:
        return (self._ridge > 0) * 1.0 if self._is_ridge else np.sign(self._coefficients(gradient, lam))

    def _newton_point(self, signs: Floats, lam: float) -> Floats:
        problem, changed = self._problem, np.flatnonzero(signs != self._signs)
        for part, values in problem.x.in_blocks(changed):
            columns = changed[part]
            z = self._projected((values - problem.origin[columns]) / problem.unit[columns] * self._root[:, None])
            self._kernel += z * ((np.abs(signs[columns]) - np.abs(self._signs[columns])) / self._ridge[columns]) @ z.T
            self._pull += z @ ((signs - self._signs)[columns] * self._price[columns] / self._ridge[columns])
        self._signs = signs
        if self._is_ridge:  # the kernel never changes, so one decomposition serves the whole path
            values, vectors = self._spectrum = self._spectrum or np.linalg.eigh(self._kernel)  # type: ignore[assignment]
            return self._projected(vectors @ (self._y @ vectors / (1 + np.maximum(values, 0) / lam)))
        factor = cho_factor(self._kernel / lam + np.eye(len(self._y)), overwrite_a=True, check_finite=False)
        return self._projected(cho_solve(factor, self._y + self._pull, check_finite=False))

    def _settle(self, beta: Floats) -> None:
        problem, active = self._problem, np.flatnonzero(beta)
        self.residual = problem.y[0] - problem.x.times(
            active, beta[active] / problem.unit[active], problem.origin[active]
        )
        rest = np.linalg.lstsq(self._unpenalised * self._root[:, None], self.residual * self._root, rcond=None)[0]
        self.residual -= self._unpenalised @ rest
        values = np.concatenate([beta[active], rest[: len(self._free)]])
        self.solution = Solution(
            np.concatenate([active, self._free]), values, float(rest[-1]) if problem.centred else 0.0
        )

    def solve(self, lam: float) -> None:
        for _ in range(_MOST_STEPS):
            signs, before = self._signs_at(self._gradient, lam), self._dual(self._r, self._gradient, lam)
            r = self._newton_point(signs, lam)
            gradient = self._problem.gradients(r * self._root)
            # A column at the very edge of entering can change its sign by rounding alone.
            if np.array_equal(self._signs_at(gradient, lam), signs) or np.abs(r - self._r).max() < 1e-14:
                self._r, self._gradient = r, gradient
                beta = self._coefficients(gradient, lam)
                return self._settle(np.where(np.abs(beta) * self._ridge > 1e-12 * self._price, beta, 0.0))
            for _ in range(60):
                if self._dual(r, gradient, lam) <= before + 1e-15 * abs(before):
                    break
                r, gradient = (r + self._r) / 2, (gradient + self._gradient) / 2
            self._r, self._gradient = r, gradient
        raise EngineError("The elastic net did not converge. Use a larger lambda or l1_ratio.")


class NewtonSolver:
    """Has the methods of `solver.PathSolver` that a path needs."""

    def __init__(self, problem: Scaled) -> None:
        fits, n = problem.weights.shape
        check_memory(8.0 * n * n * (2 * fits + 2), "An l1_ratio this near to ridge")
        self.problem, self._fits = problem, [_Fit(problem.of_fit(fit)) for fit in range(fits)]

    @property
    def residual(self) -> Floats:
        return np.array([fit.residual for fit in self._fits])

    @property
    def weighted(self) -> Floats:
        return self.problem.weights * self.residual

    def step_to(self, lam: float, next_lam: float, due: Bools | None = None) -> None:
        if lam == 0:
            raise EngineError("With an l1_ratio this near to ridge, the grid cannot hold a lambda of 0.")
        fits: Ints = np.arange(len(self._fits)) if due is None else np.flatnonzero(due)
        for fit in fits:
            self._fits[fit].solve(lam)

    def solution(self, fit: int) -> Solution:
        return self._fits[fit].solution
