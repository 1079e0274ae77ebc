"""What each method costs, in processor cycles, so that one rule can pick the quicker."""

import math

from rankselect._data.matrix import Matrix

_SPARSE_CELL = 6  # a nonzero costs about as much as this many dense cells
_SWEEP_CELL = 0.35  # in single precision
_SWEEP_COLUMN = 80
_FIRST_TOLERANCE = 1e-5  # what the start from an extrapolated model already meets
_LAST_TOLERANCE = 1e-27  # where double precision ends


def cells_a_column(x: Matrix) -> float:
    stored = x.sparse()
    if stored is None:
        return x.shape[0]
    return float(_SPARSE_CELL * stored.nnz / x.shape[1])


def active_set(size: int, entering: float, cells: float, has_ridge: bool) -> float:
    """Of one solution with `size` columns, of which `entering` are new."""
    cost = entering * size * (cells / 5 + size / 8) + 3 * size * cells
    if has_ridge:
        cost += size**3 / 20
    return cost


def sweep(size: int, cells: float) -> float:
    return size * (_SWEEP_CELL * cells + _SWEEP_COLUMN)


def decades(tolerance: float) -> float:
    """Sweeps grow in proportion to this."""
    return max(1.0, math.log10(_FIRST_TOLERANCE / max(tolerance, _LAST_TOLERANCE)))


def sweeps_to_the_last_digit(ridge: float) -> float:
    """At worst, counted as single-precision sweeps."""
    return 60 * (1 + 0.3 / ridge)


def newton(n: int, p: int) -> float:
    side = min(n, p)
    return n * p * (side / 4 + 30) + side**3 / 4
