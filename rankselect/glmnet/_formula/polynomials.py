"""The orthogonal polynomials of `poly` and of ordered factors."""

import numpy as np

from rankselect._types import Floats


class Polynomials:
    """Orthonormal over x, by the three-term recurrence (Kennedy and Gentle, Statistical Computing, 1980)."""

    def __init__(self, x: Floats, degree: int) -> None:
        self._middle = float(x.mean())
        self._constant = float(len(x) ** -0.5)
        self._shifts: list[float] = []
        self._norms = [0.0]
        centred = x - self._middle
        columns = self._first_two(len(x))
        for _ in range(degree):
            self._shifts.append(float(centred @ columns[-1] ** 2))
            following = (centred - self._shifts[-1]) * columns[-1] - self._norms[-1] * columns[-2]
            self._norms.append(float(np.linalg.norm(following)))
            columns.append(following / self._norms[-1])

    def _first_two(self, count: int) -> list[Floats]:
        return [np.zeros(count), np.full(count, self._constant)]

    def at(self, points: Floats) -> Floats:
        """A column for each degree, from 1."""
        centred = points - self._middle
        columns = self._first_two(len(points))
        for degree, shift in enumerate(self._shifts):
            following = (centred - shift) * columns[-1] - self._norms[degree] * columns[-2]
            columns.append(following / self._norms[degree + 1])
        return np.column_stack(columns[2:])
