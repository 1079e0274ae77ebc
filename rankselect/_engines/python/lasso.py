"""The lasso, its path and its cross-validation, under glmnet's conventions."""

from collections.abc import Iterator

import numpy as np

from rankselect._data.design import blocks
from rankselect._engines.protocol import CrossValidation, Path, summarise_folds
from rankselect._engines.python.scaling import Units, rough_copy, training_sd
from rankselect._engines.python.solver import PathSolver, Scaled, Solver
from rankselect._engines.python.tall import Condensed, TallData, is_tall
from rankselect._types import Floats, Ints

# glmnet's grid and its rules for ending a path early.
_STEPS = 100
_WIDE_RATIO, _TALL_RATIO = 1e-2, 1e-4
_FEWEST_STEPS, _LEAST_GAIN, _MOST_EXPLAINED = 5, 1e-5, 0.999

_NO_ROWS = np.empty(0, np.intp)
_MOST_FITS_IN_STEP = 16

Solution = tuple[Ints, Floats, float]


def _as_path(units: Units, grid: Floats, solutions: list[Solution], means: Floats | None = None) -> Path:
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
    tall = TallData(units).condense(penalty, _NO_ROWS) if is_tall(units.task.design, 256) else None
    solver = Solver(_whole(units, penalty) if tall is None else tall.problem)
    solver.jump_to(lam / units.y_unit)
    return _as_path(units, np.array([lam / units.y_unit]), [solver.solution(0)], tall.means if tall else None)


def _grid(units: Units, solver: Solver, penalty: Floats) -> Floats:
    wide = units.task.design.n < np.isfinite(penalty).sum()
    ratio = _WIDE_RATIO if wide else _TALL_RATIO
    return max(solver.largest_lambda(), 1e-12) * ratio ** (np.arange(_STEPS) / (_STEPS - 1))


def _follow(solver: PathSolver, grid: Floats, *, stop_early: bool) -> Iterator[None]:
    """Yield once at each lambda. The first fit decides where the path stops."""
    explained = 0.0
    for step, lam in enumerate(grid):
        solver.step_to(float(lam), float(grid[min(step + 1, len(grid) - 1)]))
        yield
        before, explained = explained, 1 - solver.search.rss[0]
        finished = explained - before < _LEAST_GAIN * explained or explained > _MOST_EXPLAINED
        if stop_early and step + 1 >= _FEWEST_STEPS and finished:
            return


def _lone_path(units: Units, penalty: Floats, tall: Condensed | None, grid: Floats | None = None) -> Path:
    problem = _whole(units, penalty) if tall is None else tall.problem
    solver = PathSolver(problem, rough_copy(problem.x, problem.origin, problem.unit), tall.share if tall else 1.0)
    steps = _grid(units, solver, penalty) if grid is None else grid
    solutions = [solver.solution(0) for _ in _follow(solver, steps, stop_early=grid is None)]
    return _as_path(units, steps, solutions, tall.means if tall else None)


def fit_path(units: Units, penalty: Floats) -> Path:
    tall = TallData(units).condense(penalty, _NO_ROWS) if is_tall(units.task.design, 2000) else None
    return _lone_path(units, penalty, tall)


def _tall_folds(units: Units, penalty: Floats, folds: Ints) -> tuple[Path, Floats]:
    design, data = units.task.design, TallData(units)
    path = _lone_path(units, penalty, data.condense(penalty, _NO_ROWS))
    sums = np.zeros((2, folds.max() + 1, len(path.lambdas)))
    for fold in range(sums.shape[1]):
        held_out = np.flatnonzero(folds == fold)
        trained = _lone_path(units, penalty, data.condense(penalty, held_out), path.lambdas / units.y_unit)
        for part in blocks(len(held_out), design.p + _STEPS):
            rows = held_out[part]
            fitted = design.x[rows][:, trained.columns] @ trained.coefs.T + (trained.intercepts - units.y_origin)
            squares = (units.y[rows, None] - fitted / units.y_unit) ** 2
            sums[:, fold] += design.share[rows] @ squares, design.share[rows] @ squares**2
    return path, sums


def _folds_in_step(units: Units, penalty: Floats, folds: Ints) -> tuple[Path, Floats]:
    design = units.task.design
    rough_x = rough_copy(design.x, units.origin, units.unit)
    # Each fit holds a Cholesky factor; together they should not outgrow X by much.
    affordable = max(design.x.size // 2, 2**24) // min(design.x.shape) ** 2
    together = int(np.clip(affordable, 2, _MOST_FITS_IN_STEP))
    labels = np.arange(-1, folds.max() + 1)  # -1 holds nothing out: the full fit
    sums = np.zeros((2, len(labels), _STEPS))
    grid, solutions = np.empty(0), list[Solution]()
    for start in range(0, len(labels), together):
        group = slice(start, start + together)
        held_out = np.where(folds == labels[group, None], design.share, 0.0)
        weights = design.share - held_out
        kept = weights.sum(axis=1, keepdims=True)
        weights /= kept
        problem = units.scaled(weights, units.penalty(penalty, training_sd(design, weights)))
        solver = PathSolver(problem, rough_x, kept.min())
        grid = _grid(units, solver, penalty) if start == 0 else grid[: len(solutions)]
        for step, _ in enumerate(_follow(solver, grid, stop_early=start == 0)):
            squares = solver.search.residual**2
            weighted = held_out * squares
            sums[:, group, step] = weighted.sum(axis=1), np.einsum("ij,ij->i", weighted, squares)
            if start == 0:
                solutions.append(solver.solution(0))
    return _as_path(units, grid, solutions), sums[:, 1:, : len(solutions)]


def cross_validate(units: Units, penalty: Floats, folds: Ints) -> CrossValidation:
    design = units.task.design
    path, (squares, fourths) = (_tall_folds if is_tall(design, 2000) else _folds_in_step)(units, penalty, folds)
    unitless = summarise_folds(path, squares, fourths, folds, design.share)
    return CrossValidation(path, unitless.error * units.y_unit**2, unitless.error_se * units.y_unit**2)
