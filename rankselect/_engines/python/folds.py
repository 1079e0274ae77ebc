"""Cross-validation of the lasso, with every fold solved on the full fit's grid."""

from itertools import islice

import numpy as np

from rankselect._data.design import blocks
from rankselect._engines.protocol import CrossValidation, Path, summarise_folds
from rankselect._engines.python import lasso
from rankselect._engines.python.scaling import Units, rough_copy, training_sd
from rankselect._engines.python.solver import PathSolver
from rankselect._engines.python.state import Singles
from rankselect._engines.python.tall import TallData, is_tall
from rankselect._types import Bools, Floats, Ints

_MOST_FITS_IN_STEP = 16
_SPARE_ERROR = 1.01  # folds rest only if the others pass the least error by this factor, so that few are woken

# The path, and the held-out sums of r^2 and r^4 for each fold and lambda.
Sums = tuple[Path, Floats]


def _tall_folds(units: Units, penalty: Floats, folds: Ints) -> Sums:
    design, data = units.task.design, TallData(units)
    path = lasso.lone_path(units, penalty, data.condense(penalty, lasso.NO_ROWS))
    sums = np.zeros((2, folds.max() + 1, len(path.lambdas)))
    for fold in range(sums.shape[1]):
        held_out = np.flatnonzero(folds == fold)
        trained = lasso.lone_path(units, penalty, data.condense(penalty, held_out), path.lambdas / units.y_unit)
        for part in blocks(len(held_out), design.p + lasso.STEPS):
            rows = held_out[part]
            fitted = design.x[rows][:, trained.columns] @ trained.coefs.T + (trained.intercepts - units.y_origin)
            squares = (units.y[rows, None] - fitted / units.y_unit) ** 2
            sums[:, fold] += design.share[rows] @ squares, design.share[rows] @ squares**2
    return path, sums


class _FoldGroup:
    """Fits that advance together, one for each label. The label -1 holds nothing out: it is the full fit."""

    def __init__(self, units: Units, penalty: Floats, folds: Ints, labels: Ints, rough_x: Singles) -> None:
        design = units.task.design
        self._held_out = np.where(folds == labels[:, None], design.share, 0.0)
        weights = design.share - self._held_out
        kept = weights.sum(axis=1, keepdims=True)
        weights /= kept
        problem = units.scaled(weights, units.penalty(penalty, training_sd(design, weights)))
        self.solver = PathSolver(problem, rough_x, kept.min())

    def errors(self) -> Floats:
        residual = self.solver.search.residual
        return np.asarray(np.einsum("ij,ij->i", self._held_out * residual, residual))

    def sums(self) -> tuple[Floats, Floats]:
        squares = self.solver.search.residual**2
        weighted = self._held_out * squares
        return weighted.sum(axis=1), np.einsum("ij,ij->i", weighted, squares)


def _whole_curve(units: Units, penalty: Floats, folds: Ints, rough_x: Singles, together: int) -> Sums:
    labels = np.arange(-1, folds.max() + 1)
    sums = np.zeros((2, len(labels), lasso.STEPS))
    grid, solutions = np.empty(0), list[lasso.Solution]()
    for start in range(0, len(labels), together):
        part = slice(start, start + together)
        group = _FoldGroup(units, penalty, folds, labels[part], rough_x)
        grid = lasso.lambda_grid(units, group.solver, penalty) if start == 0 else grid[: len(solutions)]
        for step, _ in enumerate(lasso.follow(group.solver, grid, stop_early=start == 0)):
            sums[:, part, step] = group.sums()
            if start == 0:
                solutions.append(group.solver.solution(0))
    return lasso.as_path(units, grid, solutions), sums[:, 1:, : len(solutions)]


def _rest_the_smallest(errors: Floats, awake: Bools, spare: float) -> None:
    """Let the folds with the smallest errors rest, as long as those errors add up to less than `spare`."""
    for error, fit in sorted((error, fit) for fit, error in enumerate(errors.tolist()) if awake[fit]):
        if (spare := spare - error) <= 0:
            return
        awake[fit] = False


def _up_to_least_error(units: Units, penalty: Floats, folds: Ints, rough_x: Singles) -> Sums:
    """Errors are not negative, so a lambda at which some folds alone pass the least error cannot be chosen.

    The other folds rest there, and that lambda's sums are left infinite. Neither rule picks it, wherever the
    path ends, since a larger lambda has a smaller error.
    """
    labels = np.arange(-1, folds.max() + 1)
    group = _FoldGroup(units, penalty, folds, labels, rough_x)
    grid = lasso.lambda_grid(units, group.solver, penalty)
    sums = np.full((2, len(labels), len(grid)), np.inf)
    every_fold, awake, least = labels >= 0, labels >= 0, np.inf
    full_fit = lasso.follow(group.solver, grid, stop_early=True, fits=~every_fold)
    solutions = list[lasso.Solution]()
    for step, (lam, next_lam) in enumerate(lasso.steps(grid)):
        # The full fit is needed only up to the best lambda. While it has not fallen behind, it shares the pass.
        group.solver.step_to(lam, next_lam, awake | ~every_fold if len(solutions) == step else awake)
        errors = group.errors()
        if errors @ awake < least and np.count_nonzero(awake) < len(labels) - 1:
            group.solver.step_to(lam, next_lam, every_fold)
            awake[:], errors = every_fold, group.errors()
        if (total := float(errors @ awake)) >= least:
            _rest_the_smallest(errors, awake, total - least * _SPARE_ERROR)
            continue
        least, sums[:, :, step] = total, group.sums()
        solutions += [group.solver.solution(0) for _ in islice(full_fit, step + 1 - len(solutions))]
        if len(solutions) <= step:  # the path has ended
            break
    return lasso.as_path(units, grid, solutions), sums[:, 1:, : len(solutions)]


def _fold_sums(units: Units, penalty: Floats, folds: Ints) -> Sums:
    design = units.task.design
    if is_tall(design, 2000):
        return _tall_folds(units, penalty, folds)
    rough_x = rough_copy(design.x, units.origin, units.unit)
    # Each fit holds a Cholesky factor; together they should not outgrow X by much.
    affordable = max(design.x.size // 2, 2**24) // min(design.x.shape) ** 2
    together = int(np.clip(affordable, 2, _MOST_FITS_IN_STEP))
    if units.task.whole_curve or together < folds.max() + 2:
        return _whole_curve(units, penalty, folds, rough_x, together)
    return _up_to_least_error(units, penalty, folds, rough_x)


def cross_validate(units: Units, penalty: Floats, folds: Ints) -> CrossValidation:
    path, (squares, fourths) = _fold_sums(units, penalty, folds)
    with np.errstate(invalid="ignore"):  # a lambda that was ruled out has no standard error
        unitless = summarise_folds(path, squares, fourths, folds, units.task.design.share)
    return CrossValidation(path, unitless.error * units.y_unit**2, unitless.error_se * units.y_unit**2)
