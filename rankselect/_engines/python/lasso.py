"""The lasso at one lambda, or along glmnet's grid."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from rankselect._engines.protocol import Path
from rankselect._engines.python.scaling import Units, rough_copy
from rankselect._engines.python.solver import PathSolver, Scaled, Solver
from rankselect._engines.python.tall import Condensed, TallData, is_tall
from rankselect._types import Bools, Floats, Ints

# glmnet's grid and its rules for ending a path early.
STEPS = 100
_WIDE_RATIO, _TALL_RATIO = 1e-2, 1e-4
_FEWEST_STEPS, _LEAST_GAIN, _MOST_EXPLAINED = 5, 1e-5, 0.999

NO_ROWS = np.empty(0, np.intp)

Solution = tuple[Ints, Floats, float]


def as_path(units: Units, grid: Floats, solutions: list[Solution], means: Floats | None = None) -> Path:
    columns = np.unique(np.concatenate([solution[0] for solution in solutions]))
    betas = np.zeros((len(solutions), len(columns)))
    for row, (active, beta, _) in zip(betas, solutions, strict=True):
        row[columns.searchsorted(active)] = beta
    offsets = np.array([solution[2] for solution in solutions])
    if means is not None:
        offsets = means[-1] - betas @ means[columns]
    coefs = betas * (units.y_unit / units.unit[columns])
    intercepts = units.y_origin + units.y_unit * offsets - coefs @ units.origin[columns]
    return Path(grid[: len(solutions)] * units.y_unit, columns, coefs, intercepts)


def _whole(units: Units, penalty: Floats) -> Scaled:
    design = units.task.design
    return units.scaled(design.share[None], units.penalty(penalty, design.sd[None]))


def fit_one(units: Units, penalty: Floats, lam: float) -> Path:
    tall = TallData(units).condense(penalty, NO_ROWS) if is_tall(units.task.design, 256) else None
    solver = Solver(_whole(units, penalty) if tall is None else tall.problem)
    solver.jump_to(lam / units.y_unit)
    return as_path(units, np.array([lam / units.y_unit]), [solver.solution(0)], tall.means if tall else None)


def lambda_grid(units: Units, solver: Solver, penalty: Floats) -> Floats:
    wide = units.task.design.n < np.isfinite(penalty).sum()
    ratio = _WIDE_RATIO if wide else _TALL_RATIO
    return max(solver.largest_lambda(), 1e-12) * ratio ** (np.arange(STEPS) / (STEPS - 1))


def steps(grid: Floats) -> Iterator[tuple[float, float]]:
    """Each lambda with the next, which the solver prepares for."""
    return pairwise([*grid.tolist(), float(grid[-1])])


def follow(solver: PathSolver, grid: Floats, *, stop_early: bool, fits: Bools | None = None) -> Iterator[None]:
    """Yield once at each lambda. The first fit decides where the path stops."""
    explained = 0.0
    for step, (lam, next_lam) in enumerate(steps(grid)):
        solver.step_to(lam, next_lam, fits)
        before, explained = explained, 1 - solver.search.rss[0]
        yield
        finished = explained - before < _LEAST_GAIN * explained or explained > _MOST_EXPLAINED
        if stop_early and step + 1 >= _FEWEST_STEPS and finished:
            return


def lone_path(units: Units, penalty: Floats, tall: Condensed | None, grid: Floats | None = None) -> Path:
    problem = _whole(units, penalty) if tall is None else tall.problem
    solver = PathSolver(problem, rough_copy(problem.x, problem.origin, problem.unit), tall.share if tall else 1.0)
    lambdas = lambda_grid(units, solver, penalty) if grid is None else grid
    solutions = [solver.solution(0) for _ in follow(solver, lambdas, stop_early=grid is None)]
    return as_path(units, lambdas, solutions, tall.means if tall else None)


def fit_path(units: Units, penalty: Floats) -> Path:
    tall = TallData(units).condense(penalty, NO_ROWS) if is_tall(units.task.design, 2000) else None
    return lone_path(units, penalty, tall)
