"""Folds as lanes that advance together, so that one pass over X screens them all."""

from collections.abc import Iterator
from itertools import compress, islice

import numpy as np

from rankselect._engines.protocol import Curve, Path
from rankselect._engines.python import lasso
from rankselect._engines.python.passes import StoredPass, pass_over
from rankselect._engines.python.scaling import FULL_FIT, Solution, Units, training_weights
from rankselect._engines.python.solver import PathSolver, Tolerance
from rankselect._kernels.held_out import add_losses
from rankselect._kernels.jit import for_fixed_types
from rankselect._kernels.state import STRIP
from rankselect._types import Bools, Floats, Ints

MOST_LANES = STRIP
_SPARE_ERROR = 1.01  # folds rest only if the others pass the least error by this factor, so that few are woken


class _Group:
    def __init__(self, solver: lasso.AnyPathSolver, held_out: Floats, measure: str) -> None:
        self.solver = solver
        self._count = len(held_out)
        lanes, rows = np.divmod(np.flatnonzero(held_out), held_out.shape[1])
        self._held_out = (lanes, rows, held_out[lanes, rows])
        self._squared = measure == "mse"
        self._add_losses = for_fixed_types(add_losses)

    def sums(self) -> Floats:
        sums = np.zeros((2, self._count))
        self._add_losses(np.ascontiguousarray(self.solver.residual), *self._held_out, self._squared, sums)
        return sums

    def errors(self) -> list[float]:
        return list(self.sums()[0].tolist())


def _rest_the_smallest(errors: list[float], awake: Bools, spare: float) -> None:
    """Let the folds with the smallest errors rest, as long as those errors add up to less than `spare`."""
    for lane in sorted(compress(range(len(errors)), awake.tolist()), key=errors.__getitem__):
        spare -= errors[lane]
        if spare <= 0:
            return
        awake[lane] = False


class FoldsInStep:
    """In groups of `together` lanes, the first of which leads with the full fit."""

    def __init__(
        self, units: Units, penalty: Floats, folds: Ints, tolerance: Tolerance | None, together: int, newton: bool
    ) -> None:
        design = units.task.design
        self._units = units
        self._penalty = penalty
        self._folds = folds
        self._tolerance = tolerance
        self._newton = newton
        self._over_x = StoredPass()
        if not newton:
            self._over_x = pass_over(design.x, units.origin, units.unit, folds, design)
        labels = np.arange(FULL_FIT, folds.max() + 1)
        self._labels = [labels[start : start + together] for start in range(0, len(labels), together)]
        self._first = self._group(self._labels[0])
        self._solutions: list[Solution] = []
        self.grid = lasso.lambda_grid(units, penalty, lasso.first_gradients(units, penalty, self._first.solver))

    def _group(self, labels: Ints) -> _Group:
        units = self._units
        task = units.task
        weights, held_out = training_weights(task.design.share, self._folds, labels)
        least_share = float(1 - held_out.sum(axis=1).max())
        sd = self._over_x.training_sd(task.design, weights, labels)
        problem = units.scaled(self._penalty, sd, weights, task.settings.l1_ratio)
        if self._newton:
            solver = lasso.exact_near_ridge(task, problem, least_share)
        elif units.has_faint_columns(sd):
            solver = PathSolver(problem, self._over_x, least_share)
        else:
            solver = PathSolver(problem, self._over_x, least_share, self._tolerance)
        return _Group(solver, held_out, task.settings.measure)

    @property
    def approximate(self) -> bool:
        return self._first.solver.approximate

    def path(self) -> Path:
        return self._units.as_path(self.grid, self._solutions)

    def _leading(self) -> Iterator[Floats]:
        for solution in lasso.follow(self._units, self._first.solver, self.grid):
            self._solutions.append(solution)
            yield self._first.sums()[:, 1:]

    def _following(self, labels: Ints) -> Iterator[Floats]:
        group = self._group(labels)
        for lam, next_lam in lasso.steps(self._units, self.grid):
            group.solver.step_to(lam, next_lam)
            yield group.sums()

    def sums(self, in_step: bool) -> Iterator[Floats]:
        if len(self._labels) == 1:
            return self._leading()
        others = map(self._following, self._labels[1:])
        if in_step:
            return map(np.hstack, zip(self._leading(), *others, strict=False))
        first = list(self._leading())
        rest = [list(islice(group, len(first))) for group in others]
        return map(np.hstack, zip(first, *rest, strict=True))

    def add_up_to_least_error(self, curve: Curve) -> None:
        """Errors are not negative, so a lambda at which some folds alone pass the least error cannot be chosen.

        The other folds rest there, and that lambda's sums are left infinite. Neither rule picks it, wherever the
        path ends, since a larger lambda has a smaller error. All the lanes must be in one group.
        """
        group = self._first
        solutions = self._solutions
        every_fold = self._labels[0] != FULL_FIT
        awake = every_fold.copy()
        full_fit = lasso.follow(self._units, group.solver, self.grid, due=~every_fold)
        least = np.inf
        ruled_out = np.full((2, len(awake) - 1), np.inf)
        for step, (lam, next_lam) in enumerate(lasso.steps(self._units, self.grid)):
            due = awake.copy()
            due[0] = len(solutions) == step  # the full fit is needed only up to the best lambda, but may join the pass
            group.solver.step_to(lam, next_lam, due)
            errors = group.errors()
            total = sum(compress(errors, awake.tolist()))
            if total < least and np.count_nonzero(awake) < len(awake) - 1:
                group.solver.step_to(lam, next_lam, every_fold)
                awake[:] = every_fold
                errors = group.errors()
                total = sum(errors)
            if total >= least:
                _rest_the_smallest(errors, awake, total - least * _SPARE_ERROR)
                curve.add(ruled_out, at_least=total)
                continue
            least = total
            curve.add(group.sums()[:, 1:])
            solutions += islice(full_fit, step + 1 - len(solutions))
            if len(solutions) <= step:  # the path has ended
                return
