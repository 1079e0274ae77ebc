"""Objectives and optimality conditions, worked out from the reported coefficients and no solver's state."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from rankselect._data.design import Design
from rankselect._data.penalty import Penalty
from rankselect._engines.protocol import LadProblem, LadSolution, Task
from rankselect._types import Floats, Ints

_EPS = float(np.finfo(float).eps)
SMALLEST_YARDSTICK = 0.01  # of y's spread: a share of a vanishing lambda would only measure rounding
_SMALL_MEAN = 4  # SDs
_FAR_OUT = 10  # robust units of y, beyond which a residual does not count towards the yardstick


class LassoSolution(NamedTuple):
    """A lasso problem, and what a solver gave as its answer."""

    y: Floats
    penalty: Penalty
    lam: float
    coef: Floats
    intercept: float


class Certificate(NamedTuple):
    """`violation` is the worst breach of the optimality conditions, as a share of lambda.

    `centred_scores` are X coef less its mean, which a result needs too.
    """

    objective: float
    violation: float
    centred_scores: Floats | None = None


class _Residuals(NamedTuple):
    values: Floats
    off_level: float  # how far their mean was from zero, beyond what storing the intercept explains
    centred_scores: Floats


def _residuals(task: Task, solution: LassoSolution) -> _Residuals:
    design = task.design
    active = (solution.coef != 0).nonzero()[0]
    mean = design.mean[active]
    values = solution.coef[active]
    centred_scores = design.x.times(active, values, mean)
    residual = solution.y - (solution.intercept + mean @ values) - centred_scores
    if not task.intercept:
        return _Residuals(residual, 0.0, centred_scores)
    level = float(design.share @ residual)
    storage = 8 * _EPS * (abs(solution.intercept) + np.abs(mean) @ np.abs(values)) * math.log2(design.n)
    return _Residuals(residual - level, max(0.0, abs(level) - float(storage)), centred_scores)


def _exact_gradient(task: Task, columns: Ints, weighted: Floats, from_pass: Floats) -> Floats:
    """A pass over X loses digits to a large mean. The columns are then read again, and centred first."""
    mean = task.design.mean[columns]
    if (np.abs(mean) <= _SMALL_MEAN * task.design.sd[columns]).all():
        return from_pass[columns]
    gradient = np.zeros(len(columns))
    if not task.intercept:
        gradient = mean * weighted.sum()
    for part, values in task.design.x.in_blocks(columns):
        gradient[part] += weighted @ (values - mean[part])
    return gradient


def _certificate(task: Task, solution: LassoSolution, residuals: _Residuals, gradient: Floats) -> Certificate:
    y, penalty, lam, coef, _ = solution
    residual, off_level, centred_scores = residuals
    l1_ratio = task.settings.l1_ratio
    weighted = task.design.share * residual
    squares = weighted @ residual
    nearly_enters = np.abs(gradient) > penalty.times(0.999 * lam * l1_ratio * task.scale)
    near = ((coef != 0) | nearly_enters).nonzero()[0]
    if not math.isfinite(squares) or not penalty.allowed[near].all():
        return Certificate(math.inf, math.inf)
    spread = task.spread(y) or 1.0
    scale = task.scale[near]
    size = coef[near] * scale
    price = lam * penalty.weights[near]
    l1 = price * l1_ratio
    ridge = price * ((1 - l1_ratio) / spread) * size
    pull = _exact_gradient(task, near, weighted, gradient) / scale - ridge
    miss = np.abs(pull - np.sign(size) * l1) - l1 * (size == 0)
    objective = (squares + ridge @ size) / 2 + l1 @ np.abs(size)
    yardstick = max(lam, SMALLEST_YARDSTICK * spread)
    return Certificate(float(objective), float(miss.max(initial=off_level) / yardstick), centred_scores)


def lasso_certificates(task: Task, solutions: Sequence[LassoSolution]) -> list[Certificate]:
    """The solutions share one pass over X."""
    design = task.design
    residuals = [_residuals(task, solution) for solution in solutions]
    weighted = np.array([design.share * each.values for each in residuals]).squeeze()
    products = design.centred_products if task.intercept else design.x.products
    gradients = products(weighted).reshape(len(solutions), -1)
    return [_certificate(task, *each) for each in zip(solutions, residuals, gradients, strict=True)]


def lad_certificate(design: Design, problem: LadProblem, solution: LadSolution) -> tuple[float, float]:
    """The objective on the problem's scale, and the duality gap as a share of it.

    The gap is summed row by row and column by column, and the share leaves out how far the outliers are.
    Otherwise one huge response would hide any error.
    """
    coef = solution.coef / problem.unit
    level = solution.intercept + (design.mean - problem.origin) @ coef
    residual = problem.y - level - design.centred_scores(coef)
    values = np.append(solution.coef, solution.intercept)
    costs = np.append(problem.cost, problem.intercept_cost)
    active = values != 0
    paid = float(costs[active] @ np.abs(values[active]))
    objective = float(design.share @ np.abs(residual)) + paid
    if not np.isfinite(objective) or not np.isfinite(solution.dual).all():
        return float("inf"), float("inf")

    dual = np.where(np.abs(solution.dual) > 1 - 1e-9, np.sign(solution.dual), solution.dual)
    slope = dual * design.share
    of_columns = (design.x.products(slope) - problem.origin * slope.sum()) / problem.unit
    products = np.append(of_columns, slope.sum())
    gap_in_rows = design.share @ (np.abs(residual) - dual * residual)
    gap_in_columns = abs(paid - products[active] @ values[active])
    yardstick = max(design.share @ np.minimum(np.abs(residual), _FAR_OUT) + paid, 1e-6)
    # The gap bounds the distance from the optimum only if the dual is within its own bounds.
    bounded = np.isfinite(costs)
    overshoot = (np.abs(products) - costs)[bounded] / np.maximum(costs[bounded], SMALLEST_YARDSTICK)
    return objective, float(overshoot.max(initial=(gap_in_rows + gap_in_columns) / yardstick))
