"""Cross-validation of the lasso, with every fold solved on the full fit's grid."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import Protocol

from rankselect._engines.protocol import CrossValidation, Curve, Path
from rankselect._engines.python import routes
from rankselect._engines.python.folds_alone import FoldsAlone
from rankselect._engines.python.folds_in_step import MOST_LANES, FoldsInStep
from rankselect._engines.python.scaling import Units
from rankselect._engines.python.solver import Tolerance
from rankselect._types import Floats, Ints

_TIGHTEST = 1e-10  # a sweep's gain, as a share of y's variance
_LOOSEST = 1e-6
_ERROR_A_ROOT = 30  # times the root of the tolerance: ten times the error that it leaves in the curve
_AFFORDABLE_CELLS = 2**26  # of the lanes' factors together, when X itself is smaller
_QUICK_COLUMNS = 256  # of tall data, whose whole curve then costs little more than its sums of products


class Folds(Protocol):
    grid: Floats

    @property
    def approximate(self) -> bool: ...

    def sums(self, in_step: bool) -> Iterator[Floats]:
        """At each lambda, 2 x fold: the held-out sums of the loss and of its square.

        Unless they go `in_step`, folds are solved to the path's end one after another, which takes less memory.
        """

    def path(self) -> Path:
        """The full fit at the lambdas that have been yielded."""


def _tolerance(curve: Curve) -> float:
    """Tight up to the least error and near it. Further up the curve, it need only be small beside the rise."""
    return min(max((curve.safe_rise() / _ERROR_A_ROOT) ** 2, _TIGHTEST), _LOOSEST)


def _run(folds: Folds, curve: Curve, in_step: bool, may_stop: bool) -> bool:
    """Fill the curve, and say whether it stopped early."""
    for steps, sums in enumerate(folds.sums(in_step), 1):
        curve.add(sums)
        if may_stop and steps < len(folds.grid) and curve.is_clearly_past_least():
            return True
    return False


def cross_validate(units: Units, penalty: Floats, labels: Ints) -> CrossValidation:
    task = units.task
    n, p = task.design.x.shape
    lanes = labels.max() + 2
    curve = Curve(labels, task.design.share)
    tolerance: Tolerance | None = None
    if task.settings.thresh is None:
        tolerance = partial(_tolerance, curve)
    # Each lane holds a Cholesky factor; on a whole path they should not outgrow X by much.
    affordable = max(n * p // 2, _AFFORDABLE_CELLS) // min(n, p) ** 2
    may_stop = task.may_stop_early(penalty)
    if task.settings.whole_curve is None:
        # To stop, every fold must be in memory at once. That is no burden for the usual few.
        may_stop &= lanes <= max(affordable, 2 * MOST_LANES)
        may_stop &= not routes.is_tall(task, _QUICK_COLUMNS)
    route = routes.for_folds(task, may_stop)

    stopped = False
    folds: Folds
    if route.condensed or route.small:
        folds = FoldsAlone(units, penalty, labels, tolerance, route)
        stopped = _run(folds, curve, may_stop or (not route.small and lanes <= min(affordable, MOST_LANES)), may_stop)
    else:
        together = MOST_LANES
        if not may_stop and (route.newton or tolerance is None):
            together = min(max(affordable, 2), MOST_LANES)
        folds = FoldsInStep(units, penalty, labels, tolerance, together, route.newton)
        if task.choice_only and not may_stop and lanes <= together:
            folds.add_up_to_least_error(curve)
        else:
            stopped = _run(folds, curve, may_stop or lanes <= together, may_stop)

    error_unit = units.y_unit
    if task.settings.measure == "mse":
        error_unit = units.y_unit**2
    return replace(curve.summary(folds.path(), error_unit, stopped), approximate=folds.approximate)
