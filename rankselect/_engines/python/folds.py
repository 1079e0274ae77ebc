"""Cross-validation of the lasso, with every fold solved on the full fit's grid."""

from collections.abc import Iterable, Iterator
from itertools import compress, islice

import numpy as np

from rankselect._data.matrix import blocks
from rankselect._engines.protocol import CrossValidation, Curve, Path, loss_of, loss_sums
from rankselect._engines.python import lasso
from rankselect._engines.python.passes import StoredPass, pass_over
from rankselect._engines.python.pooling import DEEP, PooledProducts
from rankselect._engines.python.scaling import Solution, Units
from rankselect._engines.python.tall import NEAR_RIDGE, TallData, is_tall
from rankselect._types import Bools, Floats, Ints

_MOST_LANES_IN_STEP = 16
_AFFORDABLE_CELLS = 2**26  # of the lanes' factors together, when X itself is smaller
_SPARE_ERROR = 1.01  # folds rest only if the others pass the least error by this factor, so that few are woken
_FAINT = 0.1
_FULL_FIT = -1
_STEPS_AHEAD = 5

Sums = Iterator[Floats]  # at each lambda, 2 x fold: some folds' held-out sums of the loss and of its square


class _FoldGroup:
    """Lanes that advance together, one for each label."""

    def __init__(self, units: Units, penalty: Floats, folds: Ints, labels: Ints, over_x: StoredPass) -> None:
        design = units.task.design
        settings = units.task.settings
        self._held_out = np.where(folds == labels[:, None], design.share, 0.0)
        self._measure = settings.measure
        weights = design.share - self._held_out
        kept = weights.sum(axis=1, keepdims=True)
        weights /= kept
        sd = over_x.training_sd(design, weights, labels)
        problem = units.scaled(penalty, sd, weights, settings.l1_ratio)
        may_get_deep = (min(design.x.shape) if settings.l1_ratio == 1 else design.p) >= DEEP
        # Subtracting a fold from the whole would take the digits of a column that varies mostly in that fold.
        may_pool = may_get_deep and design.x.sparse() is None and not ((sd > 0) & (sd < _FAINT * units.unit)).any()
        if may_pool:
            pooling = PooledProducts(problem, design.share)
        else:
            pooling = None
        self.solver = lasso.path_solver(units.task, problem, kept.min(), over_x, pooling)

    def sums(self) -> Floats:
        return loss_sums(self.solver.residual, self._held_out, self._measure)

    def errors(self) -> list[float]:
        """The first row of `sums`, at less cost."""
        return np.einsum("ij,ij->i", self._held_out, loss_of(self.solver.residual, self._measure)).tolist()  # type: ignore[no-any-return]


def _folds_in_lanes(
    units: Units, penalty: Floats, folds: Ints, over_x: StoredPass, together: int, solutions: list[Solution]
) -> tuple[Floats, Iterator[Sums]]:
    labels = np.arange(_FULL_FIT, folds.max() + 1)
    first = _FoldGroup(units, penalty, folds, labels[:together], over_x)
    grid = lasso.lambda_grid(units, first.solver, penalty)

    def leading(group: _FoldGroup) -> Sums:
        for solution in lasso.follow(units, group.solver, grid, leads=True):
            solutions.append(solution)
            yield group.sums()[:, 1:]

    def following(start: int) -> Sums:
        group = _FoldGroup(units, penalty, folds, labels[start : start + together], over_x)
        return (group.sums() for _ in lasso.follow(units, group.solver, grid, leads=False))

    return grid, (following(start) if start else leading(first) for start in range(0, len(labels), together))


def _tall_folds(
    units: Units, penalty: Floats, folds: Ints, in_step: bool, solutions: list[Solution]
) -> tuple[Floats, Iterator[Sums]]:
    """Each lane is condensed on its own. A fold solves some lambdas ahead, and reads its rows once for them."""
    design = units.task.design
    data = TallData(units)
    grid, full_fit = lasso.lone_path(units, penalty, data.condense(penalty, lasso.NO_ROWS))

    def leading() -> Sums:
        for solution in full_fit:
            solutions.append(solution)
            yield np.empty((2, 0))

    def following(fold: int) -> Sums:
        held_out = np.flatnonzero(folds == fold)
        trained = lasso.lone_path(units, penalty, data.condense(penalty, held_out), grid)[1]
        while some := list(islice(trained, _STEPS_AHEAD if in_step else len(solutions))):
            path = Path.of(grid, some)
            sums = np.zeros((2, len(some)))
            coefs = (path.coefs / units.unit[path.columns]).T
            origin = units.origin[path.columns]
            for rows in (held_out[part] for part in blocks(len(held_out), design.p + len(some))):
                residual = (
                    units.y[rows, None] - design.x.take_rows(rows).times(path.columns, coefs, origin) - path.intercepts
                )
                sums += loss_sums(residual.T, design.share[rows], units.task.settings.measure)
            yield from sums.T[:, :, None]

    return grid, (leading() if fold == _FULL_FIT else following(fold) for fold in range(_FULL_FIT, folds.max() + 1))


def _one_after_another(groups: Iterator[Sums]) -> Iterable[Iterable[Floats]]:
    """Only one group's memory is in use at a time. The first decides where the path ends."""
    first = list(next(groups))
    return [first, *(list(islice(group, len(first))) for group in groups)]


def _rest_the_smallest(errors: list[float], awake: Bools, spare: float) -> None:
    """Let the folds with the smallest errors rest, as long as those errors add up to less than `spare`."""
    for lane in sorted(compress(range(len(errors)), awake.tolist()), key=errors.__getitem__):
        if (spare := spare - errors[lane]) <= 0:
            return
        awake[lane] = False


def _up_to_least_error(units: Units, penalty: Floats, folds: Ints, over_x: StoredPass, curve: Curve) -> Path:
    """Errors are not negative, so a lambda at which some folds alone pass the least error cannot be chosen.

    The other folds rest there, and that lambda's sums are left infinite. Neither rule picks it, wherever the
    path ends, since a larger lambda has a smaller error.
    """
    labels = np.arange(_FULL_FIT, folds.max() + 1)
    group = _FoldGroup(units, penalty, folds, labels, over_x)
    grid = lasso.lambda_grid(units, group.solver, penalty)
    every_fold = labels >= 0
    awake = labels >= 0
    is_full_fit = labels == _FULL_FIT
    full_fit = lasso.follow(units, group.solver, grid, leads=True, due=is_full_fit)
    solutions = list[Solution]()
    least = np.inf
    ruled_out = np.full((2, len(labels) - 1), np.inf)
    for step, (lam, next_lam) in enumerate(lasso.steps(units, grid)):
        # The full fit is needed only up to the best lambda. While it has not fallen behind, it joins the pass.
        group.solver.step_to(lam, next_lam, awake | is_full_fit if len(solutions) == step else awake)
        total = sum(compress(errors := group.errors(), awake.tolist()))
        if total < least and np.count_nonzero(awake) < len(labels) - 1:
            group.solver.step_to(lam, next_lam, every_fold)
            awake[:] = every_fold
            total = sum(errors := group.errors())
        if total >= least:
            _rest_the_smallest(errors, awake, total - least * _SPARE_ERROR)
            curve.add(ruled_out)
            continue
        least = total
        curve.add(group.sums()[:, 1:])
        solutions += islice(full_fit, step + 1 - len(solutions))
        if len(solutions) <= step:  # the path has ended
            break
    return units.as_path(grid, solutions)


def cross_validate(units: Units, penalty: Floats, folds: Ints) -> CrossValidation:
    task = units.task
    design = units.task.design
    solutions = list[Solution]()
    curve = Curve(folds, design.share)
    lanes = folds.max() + 2
    may_stop = task.may_stop_early(penalty)
    error_unit = units.y_unit ** (2 if task.settings.measure == "mse" else 1)
    # Each lane holds a Cholesky factor; on a whole path they should not outgrow X by much.
    affordable = max(design.n * design.p // 2, _AFFORDABLE_CELLS) // min(design.x.shape) ** 2
    # To stop, every fold must be in memory at once. That is no burden for the usual few.
    may_stop &= task.settings.whole_curve is not None or lanes <= max(affordable, 2 * _MOST_LANES_IN_STEP)
    if is_tall(task, 2000):
        may_stop &= task.settings.whole_curve is not None or design.p > 256
        grid, groups = _tall_folds(units, penalty, folds, may_stop, solutions)
    else:
        near_ridge = task.settings.l1_ratio < NEAR_RIDGE
        if near_ridge:
            over_x = StoredPass()
        else:
            over_x = pass_over(design.x, units.origin, units.unit, folds, design)
        if may_stop:
            together = _MOST_LANES_IN_STEP
        else:
            together = int(np.clip(affordable, 2, _MOST_LANES_IN_STEP))
        if task.choice_only and not may_stop and together >= lanes:
            return curve.summary(_up_to_least_error(units, penalty, folds, over_x, curve), error_unit)
        grid, groups = _folds_in_lanes(units, penalty, folds, over_x, together, solutions)
    for parts in zip(*(groups if may_stop else _one_after_another(groups)), strict=False):
        curve.add(np.hstack(parts))
        if may_stop and len(solutions) < len(grid) and curve.is_clearly_past_least():
            return curve.summary(units.as_path(grid, solutions), error_unit, stopped=True)
    return curve.summary(units.as_path(grid, solutions), error_unit)
