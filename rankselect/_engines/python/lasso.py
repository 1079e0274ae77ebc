"""The lasso and the elastic net at one lambda, or along glmnet's grid."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import TYPE_CHECKING, TypeAlias

import numpy as np

from rankselect._data.penalty import Penalty
from rankselect._engines.protocol import Path, Task
from rankselect._engines.python import routes
from rankselect._engines.python.passes import pass_over
from rankselect._engines.python.row_blocks import RowBlocks
from rankselect._engines.python.scaling import FULL_FIT, Scaled, Solution, Units
from rankselect._engines.python.solver import PathSolver, Solver, Tolerance
from rankselect._engines.python.tall import TallData, Trained
from rankselect._engines.python.uniqueness import is_unique
from rankselect._types import Bools, Floats

if TYPE_CHECKING:
    from rankselect._engines.python.newton import NewtonSolver
    from rankselect._engines.python.ridge_path import RidgeSolver

AnyPathSolver: TypeAlias = "PathSolver | NewtonSolver | RidgeSolver"

# glmnet's grid and its rules for ending a path early.
_WIDE_RATIO = 1e-2
_TALL_RATIO = 1e-4
_LEAST_L1_RATIO = 1e-3
_FEWEST_STEPS = 5
_LEAST_GAIN = 1e-5
_MOST_EXPLAINED = 0.999
_FEW_COLUMNS = 500


def _is_small_and_stiff(task: Task, problem: Scaled) -> bool:
    """Newton's method divides by the ridge prices, so tiny ones take its digits. The active set costs p^3 instead."""
    if (task.intercept and task.settings.standardize) or problem.x.shape[1] > _FEW_COLUMNS:
        return False
    return problem.is_stiff()


def exact_near_ridge(task: Task, problem: Scaled, least_share: float) -> AnyPathSolver:
    if _is_small_and_stiff(task, problem):
        return screened(problem, least_share)
    if task.settings.l1_ratio == 0:
        from rankselect._engines.python.ridge_path import RidgeSolver

        return RidgeSolver(problem)
    from rankselect._engines.python.newton import NewtonSolver

    return NewtonSolver(problem)


def screened(problem: Scaled, least_share: float, tolerance: Tolerance | None = None) -> PathSolver:
    return PathSolver(problem, pass_over(problem.x, problem.origin, problem.unit), least_share, tolerance)


def _all_the_digits() -> float:
    return 0.0


def _whole_problem(units: Units, penalty: Floats, newton: bool, most_columns: int) -> Trained:
    n, p = units.task.design.x.shape
    if routes.is_tall(units.task, most_columns) or (newton and n > p + 2):
        return TallData(RowBlocks.whole(units)).condense(penalty, FULL_FIT)
    return Trained(units.whole(penalty, units.task.settings.l1_ratio))


def _solved_at(problem: Scaled, lam: float) -> Solver:
    """Coordinate descent may take a large model, as long as the optimum is unique. An elastic net's always is."""
    is_net = len(problem.ridge) > 0
    if is_net or (lam > 0 and problem.x.sparse() is not None):
        solver = Solver(problem, _all_the_digits)
        solver.jump_to(lam)
        if is_net or not solver.approximate or is_unique(problem, solver.weighted[0], lam):
            return solver
    solver = Solver(problem)
    solver.jump_to(lam)
    return solver


def fit_one(units: Units, penalty: Floats, lam: float) -> Path:
    if lam == 0:  # no penalty of either kind
        units = replace(units, task=replace(units.task, settings=replace(units.task.settings, l1_ratio=1.0)))
    relative = lam / units.y_unit
    newton = routes.one_fit_by_newton(units.task, relative)
    whole = _whole_problem(units, penalty, newton, 256)
    if newton:
        near_ridge = exact_near_ridge(units.task, whole.problem, 1.0)
        near_ridge.step_to(relative, 0)
        solution = near_ridge.solution(0)
    else:
        solution = _solved_at(whole.problem, relative).solution(0)
    return units.as_fit(lam, whole.with_intercept(solution))


def fit_together(task: Task, ys: Sequence[Floats], penalties: Sequence[Floats], lams: Sequence[float]) -> list[Path]:
    """Each response's lambda goes into its prices, so that all are solved at 1, with one pass over X a round."""
    scaling = task.design.origin_and_unit(task.intercept)
    l1_ratio = task.settings.l1_ratio
    units = [Units.of(task, y, scaling) for y in ys]
    if l1_ratio < routes.NEAR_RIDGE or not all(lams):
        return list(map(fit_one, units, penalties, lams))
    relative = np.array([lam / each.y_unit for each, lam in zip(units, lams, strict=True)])
    weights = np.tile(task.design.share, (len(ys), 1))
    problem = units[0].scaled(np.array(penalties) * relative[:, None], task.design.sd[None], weights[:1], l1_ratio)
    solver = Solver(replace(problem, y=np.array([each.y for each in units]), weights=weights))
    solver.jump_to(1.0)
    return [each.as_fit(lams[lane], solver.solution(lane)) for lane, each in enumerate(units)]


def _entry_prices(units: Units, penalty: Floats) -> Floats:
    columns = Penalty(penalty, units.task.design.varies)
    return np.where(columns.paying, columns.times(units.task.scale / units.unit), np.inf)


def first_gradients(units: Units, penalty: Floats, solver: AnyPathSolver) -> Floats:
    """The first lane's, before any penalised column enters. All but the first to enter are left at zero."""
    weighted = solver.weighted[0]
    rough = np.abs(solver.problem.gradients(weighted)) / _entry_prices(units, penalty)
    leaders = np.flatnonzero(rough >= 0.99 * rough.max())[:1000]
    gradients = np.zeros(len(rough))
    gradients[leaders] = weighted @ solver.problem.columns(leaders)  # centred first, as an offset would take digits
    return gradients


def lambda_grid(units: Units, penalty: Floats, gradients: Floats) -> Floats:
    """In the task's units, from where the first penalised column enters."""
    task = units.task
    largest = float((np.abs(gradients) / _entry_prices(units, penalty)).max())
    largest = max(largest, 1e-12) / max(task.settings.l1_ratio, _LEAST_L1_RATIO) * units.y_unit
    if task.design.n < Penalty(penalty, task.design.varies).offered.sum():
        return task.grid(largest, _WIDE_RATIO)
    return task.grid(largest, _TALL_RATIO)


def steps(units: Units, grid: Floats) -> Iterator[tuple[float, float]]:
    """Each lambda with the next, which the solver prepares for, in the solver's units."""
    return pairwise((np.append(grid, grid[-1]) / units.y_unit).tolist())


class PathEnd:
    """Watches the full fit, and says where glmnet would end its path."""

    def __init__(self, task: Task) -> None:
        self._may_end = task.settings.grid is None
        self._steps = 0
        self._explained = 0.0

    def is_reached(self, rss: float) -> bool:
        before = self._explained
        self._explained = 1 - rss
        self._steps += 1
        if not self._may_end or self._steps < _FEWEST_STEPS:
            return False
        return self._explained - before < _LEAST_GAIN * self._explained or self._explained > _MOST_EXPLAINED


def follow(units: Units, solver: AnyPathSolver, grid: Floats, due: Bools | None = None) -> Iterator[Solution]:
    """The first lane's solution at each lambda, up to the path's end."""
    end = PathEnd(units.task)
    for lam, next_lam in steps(units, grid):
        solver.step_to(lam, next_lam, due)
        is_last = end.is_reached(solver.rss(0))
        yield solver.solution(0)
        if is_last:
            return


def fit_path(units: Units, penalty: Floats) -> Path:
    newton = routes.needs_newton(units.task)
    whole = _whole_problem(units, penalty, newton, 2000)
    if newton:
        solver = exact_near_ridge(units.task, whole.problem, 1.0)
    else:
        solver = screened(whole.problem, 1.0)
    grid = lambda_grid(units, penalty, first_gradients(units, penalty, solver))
    return units.as_path(grid, [whole.with_intercept(solution) for solution in follow(units, solver, grid)])
