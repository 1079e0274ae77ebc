"""Ridge at every lambda from one Krylov space, which Golub-Kahan bidiagonalisation builds for all the lanes at once.

With each column divided by the root of its price, lambda only shifts the diagonal of the Gram matrix. The space does
not depend on that shift. It grows by two passes over X a step, until the solution in it has all its digits.
"""

import numpy as np
from scipy.linalg.lapack import dptsv

from rankselect._data.limits import check_memory
from rankselect._data.matrix import Dense
from rankselect._engines.python.scaling import Scaled, Solution
from rankselect._errors import EngineError
from rankselect._types import Bools, Floats

_EPS = float(np.finfo(float).eps)
_ACCURACY = 1e-14  # bounds the coefficients' error, as a share of their length
_SLIGHT = 1e-3
_FIRST_ROOM = 32
_STEPS_AT_ONCE = 3


def _combined(problem: Scaled, coefs: Floats) -> Floats:
    """lane x n: the scaled columns times each lane's coefficients."""
    x = problem.x
    coefs = coefs / problem.unit
    if isinstance(x, Dense):
        return np.asarray(coefs @ x.values.T - (coefs @ problem.origin)[:, None])
    if x.sparse() is not None:
        return np.asarray(x.sparse() @ coefs.T - coefs @ problem.origin).T
    return x.times(np.arange(x.shape[1]), coefs.T, problem.origin).T


def _normalised(vectors: Floats) -> tuple[Floats, Floats]:
    """Each row over its length, and the lengths. A row of zeros stays."""
    lengths = np.sqrt(np.einsum("ij,ij->i", vectors, vectors))
    return vectors / np.where(lengths > 0, lengths, 1.0)[:, None], lengths


def _cleared(vectors: Floats, bases: Floats) -> Floats:
    """Less what rounding left along each lane's basis. If that was much, it leaves some again.

    A vector that was rounding alone becomes zero. Its lane's space is complete, and stays so while the others grow.
    """
    for _ in range(2):
        along = (bases @ vectors[:, :, None]).transpose(0, 2, 1)
        vectors = vectors - (along @ bases)[:, 0]
        taken = np.abs(along).max(axis=(1, 2))
        remaining = np.abs(vectors).max(axis=1)
        if (taken <= _SLIGHT * remaining).all():
            return vectors
    vectors[taken > remaining] = 0
    return vectors


def _doubled(array: Floats) -> Floats:
    """With twice the room for steps, which are on the last axis but one."""
    return np.concatenate([array, np.empty(array.shape)], axis=-2)


class RidgeSolver:
    """Has the methods of `solver.PathSolver` that a path needs. Only the first lane's coefficients are kept.

    What the intercept and the unpenalised columns predict is taken out of y and of every other column.
    If the problem is stiff, rounding soon turns the right vectors back towards its cheapest columns. Each lane's
    are then kept and cleared like the left ones, which takes more time and memory.
    """

    approximate = False

    def __init__(self, problem: Scaled) -> None:
        lanes, n = problem.weights.shape
        p = len(problem.unit)
        self.problem = problem
        self._stiff = problem.is_stiff()
        self._root = np.sqrt(problem.weights)
        self._give = np.divide(1, np.sqrt(problem.ridge), out=np.zeros((lanes, p)), where=problem.ridge > 0)
        is_free = (problem.penalty == 0) & (problem.ridge == 0)
        self._free = np.flatnonzero(is_free.any(axis=0))
        self._unpenalised = np.column_stack([problem.columns(self._free), np.ones((n, int(problem.centred)))])
        weighted = self._unpenalised * self._root[:, :, None]
        weighted[:, :, : len(self._free)] *= is_free[:, None, self._free]
        self._regress = np.linalg.pinv(weighted, n * _EPS) * self._root[:, None]
        self._y = self.residual = self._adjusted(np.broadcast_to(problem.y, (lanes, n)))

        self._steps = 0
        self._left = np.empty((lanes, _FIRST_ROOM, n))  # orthonormal; they carry the roots of the weights
        self._fitted = np.empty((lanes, _FIRST_ROOM, n))  # by each right vector, on held-out rows too
        self._slopes = np.empty((_FIRST_ROOM, self._unpenalised.shape[1]))  # that were taken out of the first lane's
        self._rights = np.empty((lanes if self._stiff else 1, _FIRST_ROOM, p))
        # Of the Gram matrix in the space, which is tridiagonal.
        self._diagonal = np.empty((lanes, 0))
        self._beside = np.empty((lanes, 0))  # each lane's last is zero
        self._beyond = np.zeros(lanes)  # what that entry will be, if the space grows
        self._left[:, 0], y_length = _normalised(self._y * self._root)
        self._right, self._alpha = _normalised(self._pull(self._left[:, 0]))
        self._with_y = self._alpha * y_length
        self._coordinates = np.empty((lanes, 0))

    @property
    def weighted(self) -> Floats:
        return self.problem.weights * self.residual

    def rss(self, lane: int) -> float:
        return float(self.problem.weights[lane].dot(self.residual[lane] ** 2))

    def _slopes_of(self, vectors: Floats) -> Floats:
        return np.asarray(self._regress @ vectors[:, :, None])[:, :, 0]

    def _adjusted(self, vectors: Floats) -> Floats:
        return np.asarray(vectors - self._slopes_of(vectors) @ self._unpenalised.T)

    def _pull(self, left: Floats) -> Floats:
        weighted = left * self._root
        weighted -= ((weighted @ self._unpenalised)[:, None] @ self._regress)[:, 0]  # what rounding left along them
        return self.problem.gradients(weighted) * self._give

    def _make_room(self) -> None:
        check_memory(16.0 * (2 * self._left.size + self._rights.size), "Ridge at so small a lambda")
        self._left = _doubled(self._left)
        self._fitted = _doubled(self._fitted)
        self._slopes = _doubled(self._slopes)
        self._rights = _doubled(self._rights)

    def _grow(self) -> None:
        step = self._steps
        self._steps += 1
        if self._steps == len(self._slopes):
            self._make_room()
        fitted = _combined(self.problem, self._right * self._give)
        slopes = self._slopes_of(fitted)
        self._fitted[:, step] = fitted - slopes @ self._unpenalised.T
        self._slopes[step] = slopes[0]
        self._rights[:, step] = self._right[: len(self._rights)]
        known = self._left[:, : self._steps]
        left = self._fitted[:, step] * self._root - self._alpha[:, None] * known[:, -1]
        self._left[:, self._steps], beta = _normalised(_cleared(left, known))
        self._diagonal = np.column_stack([self._diagonal, self._alpha**2 + beta**2])
        self._beside = np.column_stack([self._beside[:, :-1], self._beyond, np.zeros(len(beta))])[:, -self._steps :]
        right = self._pull(self._left[:, self._steps]) - beta[:, None] * self._right
        if self._stiff:
            right = _cleared(right, self._rights[:, : self._steps])
        self._right, self._alpha = _normalised(right)
        self._beyond = self._alpha * beta

    def _solve_in_space(self, lam: float) -> bool:
        """Whether that is accurate. The lanes' systems are solved as one."""
        target = np.zeros(self._diagonal.shape)
        target[:, 0] = self._with_y
        *_, solved, failed = dptsv(self._diagonal.ravel() + lam, self._beside.ravel()[:-1], target.ravel())
        if failed:
            raise EngineError("Ridge has no stable solution at so small a lambda. Use a larger one.")
        self._coordinates = solved.reshape(target.shape)
        gradient_left = np.abs(self._beyond * self._coordinates[:, -1])
        return bool((gradient_left <= _ACCURACY * lam * self._coordinates[:, 0]).all())

    def step_to(self, lam: float, next_lam: float, due: Bools | None = None) -> None:
        if lam == 0:
            raise EngineError("With an l1_ratio this near to ridge, the grid cannot hold a lambda of 0.")
        while not self._steps or (not self._solve_in_space(lam) and self._steps <= min(self.problem.x.shape)):
            for _ in range(_STEPS_AT_ONCE):
                self._grow()
        self.residual = self._y - (self._coordinates[:, None] @ self._fitted[:, : self._steps])[:, 0]

    def solution(self, lane: int) -> Solution:
        assert lane == 0
        coordinates = self._coordinates[0]
        beta = coordinates @ self._rights[0, : self._steps] * self._give[0]
        rest = self._regress[0] @ self.problem.y[0] - coordinates @ self._slopes[: self._steps]
        beta[self._free] += rest[: len(self._free)]
        columns = beta.nonzero()[0]
        return Solution(columns, beta[columns], float(rest[len(self._free) :].sum()))
