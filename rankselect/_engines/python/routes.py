"""Which way a problem is solved. Each way gives the same fit, so only time decides, and memory."""

from typing import NamedTuple

from rankselect._data.design import Design
from rankselect._data.matrix import Dense, Matrix
from rankselect._engines.protocol import Task
from rankselect._engines.python import costs

NEAR_RIDGE = 0.02  # below this l1_ratio, models outgrow the rows several times over

_FEW_CELLS = 50_000
_FEW_COLUMNS = 300
_FEW_TALL_COLUMNS = 450
_MOSTLY_LASSO = 0.5
_SMALL_NET = 200  # columns in a model, whose factor is made anew at each lambda
_MANY_CELLS = 200_000
_MANY_GENOTYPES = 2_000_000
_USUAL_RATIO = 0.01
_SMALL_RIDGE = 100  # columns
_TALL_RIDGE = 8  # rows a column
_FIRM_RIDGE = 0.02  # lambda over y's spread
_SIMPLEX_ROWS = 500
_SIMPLEX_COLUMNS = 2000  # each fold holds a square of them
_SIMPLEX_CELLS = 4_000_000  # and a dense copy of its rows


def _has_small_models(task: Task) -> bool:
    """Whether the active set is quick at any lambda, given few columns."""
    n, p = task.design.x.shape
    l1_ratio = task.settings.l1_ratio
    if l1_ratio == 1 or p <= _SMALL_NET:
        return True
    return n * (1 + l1_ratio) <= 2 * l1_ratio * _SMALL_NET  # about the size at the path's end


def is_tall(task: Task, most_columns: int) -> bool:
    n, p = task.design.x.shape
    return isinstance(task.design.x, Dense) and n >= 4 * p and p <= most_columns and n * p >= _MANY_CELLS


def _is_small(task: Task) -> bool:
    """Whether the lanes' sums of products are quick to make, and the active set is quick on them."""
    if task.settings.l1_ratio >= _MOSTLY_LASSO and is_tall(task, _FEW_TALL_COLUMNS):
        return True
    return task.design.p <= _FEW_COLUMNS and _has_small_models(task)


def _condenses_folds(task: Task, newton: bool, may_stop: bool) -> bool:
    n, p = task.design.x.shape
    if newton and task.settings.l1_ratio == 0:
        return n > _TALL_RIDGE * p
    if newton:  # its cost is in the number of rows
        return n > p + 2
    # A path that stops early seldom repays the sums of products, unless the rows are very many.
    return is_tall(task, 2000) and (n >= 16 * p or not may_stop)


def needs_newton(task: Task) -> bool:
    """For an exact solution. Coordinate descent may still be quicker."""
    return task.settings.l1_ratio < NEAR_RIDGE and task.design.p > _SMALL_NET


def _has_even_ridge(task: Task) -> bool:
    return bool(task.intercept and task.settings.standardize)


def _sweep_cost(task: Task) -> float:
    return costs.sweep(task.design.p, costs.cells_a_column(task.design.x))


def one_fit_by_pivoting(design: Design) -> bool:
    """Whether NumPy is about as quick as the kernels, which need loading."""
    return isinstance(design.x, Dense) and design.n * design.p <= _FEW_CELLS


def one_fit_by_newton(task: Task, relative_lam: float) -> bool:
    if not needs_newton(task):
        return False
    if not _has_even_ridge(task) or relative_lam < _FIRM_RIDGE:
        return True
    return costs.newton(*task.design.x.shape) < costs.sweeps_to_the_last_digit(relative_lam) * _sweep_cost(task)


def _folds_by_newton(task: Task) -> bool:
    settings = task.settings
    n, p = task.design.x.shape
    if settings.l1_ratio == 0:
        reaches_zero = 0 in (settings.grid or [])  # which only the active set can solve
        return needs_newton(task) or (p > _SMALL_RIDGE and n <= _TALL_RIDGE * p and not reaches_zero)
    usual_grid = settings.grid is None and (settings.lambda_min_ratio or 1) >= _USUAL_RATIO
    return needs_newton(task) and (settings.thresh is not None or not _has_even_ridge(task) or not usual_grid)


class Route(NamedTuple):
    """Of cross-validation."""

    condensed: bool  # to p + 1 rows a lane
    small: bool  # from sums of products alone
    newton: bool  # or for ridge, its Krylov space


def for_folds(task: Task, may_stop: bool) -> Route:
    newton = _folds_by_newton(task)
    if not newton and _is_small(task):
        return Route(condensed=False, small=True, newton=False)
    return Route(_condenses_folds(task, newton, may_stop), small=False, newton=newton)


def shares_passes(x: Matrix) -> bool:
    """Whether a pass over X costs more than working out which columns it may skip."""
    return x.on_disk and x.shape[0] * x.shape[1] >= _MANY_GENOTYPES


def lad_by_simplex(design: Design, *, is_path: bool) -> bool:
    """Where it fits in memory, it is quicker than HiGHS along any path, and for one fit to tall data."""
    is_small_enough = isinstance(design.x, Dense) or design.n * design.p <= _SIMPLEX_CELLS
    is_tall = design.n >= max(_SIMPLEX_ROWS, 2 * design.p)
    return design.p <= _SIMPLEX_COLUMNS and is_small_enough and (is_path or is_tall)
