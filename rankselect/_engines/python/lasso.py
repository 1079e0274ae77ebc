"""The lasso and the elastic net at one lambda, or along glmnet's grid."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import TYPE_CHECKING, TypeAlias

import numpy as np

from rankselect._data.penalty import Penalty
from rankselect._engines.protocol import Path, Task
from rankselect._engines.python.passes import StoredPass, pass_over
from rankselect._engines.python.pooling import PooledProducts
from rankselect._engines.python.scaling import Scaled, Solution, Units
from rankselect._engines.python.solver import ActiveSetSolver, PathSolver
from rankselect._engines.python.tall import NEAR_RIDGE, Condensed, TallData, is_tall
from rankselect._types import Bools, Floats

if TYPE_CHECKING:
    from rankselect._engines.python.newton import NewtonSolver

AnyPathSolver: TypeAlias = "PathSolver | NewtonSolver"

# glmnet's grid and its rules for ending a path early.
_WIDE_RATIO = 1e-2
_TALL_RATIO = 1e-4
_LEAST_L1_RATIO = 1e-3
_FEWEST_STEPS = 5
_LEAST_GAIN = 1e-5
_MOST_EXPLAINED = 0.999
_FEW_COLUMNS = 500
_TINY_RIDGE = 1e-6

NO_ROWS = np.empty(0, np.intp)


def _is_small_and_stiff(task: Task, problem: Scaled) -> bool:
    """Newton's method divides by the ridge prices, so tiny ones take its digits. The active set costs p^3 instead."""
    if (task.intercept and task.settings.standardize) or problem.x.shape[1] > _FEW_COLUMNS:
        return False
    return bool(((problem.ridge > 0) & (problem.ridge < _TINY_RIDGE)).any())


def path_solver(
    task: Task,
    problem: Scaled,
    least_share: float,
    over_x: StoredPass | None = None,
    pooling: PooledProducts | None = None,
) -> AnyPathSolver:
    if task.settings.l1_ratio < NEAR_RIDGE and not _is_small_and_stiff(task, problem):
        from rankselect._engines.python.newton import NewtonSolver

        return NewtonSolver(problem)
    return PathSolver(problem, over_x or pass_over(problem.x, problem.origin, problem.unit), least_share, pooling)


def fit_one(units: Units, penalty: Floats, lam: float) -> Path:
    if lam == 0:  # no penalty of either kind
        units = replace(units, task=replace(units.task, settings=replace(units.task.settings, l1_ratio=1.0)))
    l1_ratio = units.task.settings.l1_ratio
    if is_tall(units.task, 256):
        tall = TallData(units).condense(penalty, NO_ROWS)
    else:
        tall = None
    if tall is None:
        problem = units.whole(penalty, l1_ratio)
    else:
        problem = tall.problem
    if l1_ratio < NEAR_RIDGE:
        solver = path_solver(units.task, problem, 1.0)
        solver.step_to(lam / units.y_unit, 0)
        solution = solver.solution(0)
    else:
        exact = ActiveSetSolver(problem)
        exact.jump_to(lam / units.y_unit)
        solution = exact.solution(0)
    if tall is not None:
        solution = tall.with_intercept(solution)
    return units.as_path(np.array([lam]), [solution])


def fit_together(task: Task, ys: Sequence[Floats], penalties: Sequence[Floats], lams: Sequence[float]) -> list[Path]:
    """Each response's lambda goes into its prices, so that all are solved at 1, with one pass over X a round."""
    scaling = task.design.origin_and_unit(task.intercept)
    l1_ratio = task.settings.l1_ratio
    units = [Units.of(task, y, scaling) for y in ys]
    if l1_ratio < NEAR_RIDGE or not all(lams):
        return list(map(fit_one, units, penalties, lams))
    relative = np.array([lam / each.y_unit for each, lam in zip(units, lams, strict=True)])
    weights = np.tile(task.design.share, (len(ys), 1))
    problem = units[0].scaled(np.array(penalties) * relative[:, None], task.design.sd[None], weights[:1], l1_ratio)
    solver = ActiveSetSolver(replace(problem, y=np.array([each.y for each in units]), weights=weights))
    solver.jump_to(1.0)
    return [each.as_path(np.array([lams[lane]]), [solver.solution(lane)]) for lane, each in enumerate(units)]


def _largest_lambda(units: Units, solver: AnyPathSolver, penalty: Floats) -> float:
    """Where the first lane's first penalised column enters. Ask before solving at any lambda."""
    problem = solver.problem
    weighted = solver.weighted[0]
    design = units.task.design
    columns = Penalty(penalty, design.varies)
    price = np.where(columns.paying, columns.times(units.task.scale / units.unit), np.inf)
    ratio = np.abs(problem.gradients(weighted)) / price
    leaders = np.flatnonzero(ratio >= 0.99 * ratio.max())[:1000]
    # Centring before the product keeps the digits that a large offset would take.
    largest = float((np.abs(weighted @ problem.columns(leaders)) / price[leaders]).max())
    return max(largest, 1e-12) / max(units.task.settings.l1_ratio, _LEAST_L1_RATIO)


def lambda_grid(units: Units, solver: AnyPathSolver, penalty: Floats) -> Floats:
    """In the task's units."""
    design = units.task.design
    largest = _largest_lambda(units, solver, penalty) * units.y_unit
    if design.n < Penalty(penalty, design.varies).offered.sum():
        return units.task.grid(largest, _WIDE_RATIO)
    return units.task.grid(largest, _TALL_RATIO)


def steps(units: Units, grid: Floats) -> Iterator[tuple[float, float]]:
    """Each lambda with the next, which the solver prepares for, in the solver's units."""
    return pairwise((np.append(grid, grid[-1]) / units.y_unit).tolist())


def follow(
    units: Units, solver: AnyPathSolver, grid: Floats, *, leads: bool, due: Bools | None = None
) -> Iterator[Solution]:
    """The first lane's solution at each lambda. If it `leads`, it ends the path where glmnet would."""
    explained = 0.0
    may_end = leads and units.task.settings.grid is None
    for step, (lam, next_lam) in enumerate(steps(units, grid)):
        solver.step_to(lam, next_lam, due)
        before = explained
        explained = 1 - float(solver.weighted[0] @ solver.residual[0])
        yield solver.solution(0)
        finished = explained - before < _LEAST_GAIN * explained or explained > _MOST_EXPLAINED
        if may_end and step + 1 >= _FEWEST_STEPS and finished:
            return


def lone_path(
    units: Units, penalty: Floats, tall: Condensed | None, grid: Floats | None = None
) -> tuple[Floats, Iterator[Solution]]:
    """The grid, and the solutions on it as they are asked for."""
    if tall is None:
        solver = path_solver(units.task, units.whole(penalty, units.task.settings.l1_ratio), 1.0)
    else:
        solver = path_solver(units.task, tall.problem, tall.share)
    if grid is None:
        lambdas = lambda_grid(units, solver, penalty)
    else:
        lambdas = grid
    solutions = follow(units, solver, lambdas, leads=grid is None)
    if tall is not None:
        solutions = map(tall.with_intercept, solutions)
    return lambdas, solutions


def fit_path(units: Units, penalty: Floats) -> Path:
    if is_tall(units.task, 2000):
        tall = TallData(units).condense(penalty, NO_ROWS)
    else:
        tall = None
    grid, solutions = lone_path(units, penalty, tall)
    return units.as_path(grid, list(solutions))
