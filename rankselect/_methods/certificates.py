"""Objectives and optimality conditions, worked out from the reported coefficients and no solver's state."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from rankselect._data.design import Design
from rankselect._data.penalty import Penalty
from rankselect._engines.protocol import LadProblem, LadSolution, Task
from rankselect._types import Floats

_EPS = float(np.finfo(float).eps)
SMALLEST_YARDSTICK = 0.01  # of y's spread: a share of a vanishing lambda would only measure rounding
_FAR_OUT = 10  # robust units of y, beyond which a residual does not count towards the yardstick

LassoSolution = tuple[Floats, Penalty, float, Floats, float]  # y, penalty, lambda, coefficients and intercept


def _residual(task: Task, y: Floats, coef: Floats, intercept: float) -> tuple[Floats, float]:
    """The residuals, and how far their mean is from zero beyond what storing the intercept explains."""
    design, active = task.design, (coef != 0).nonzero()[0]
    mean, values = design.mean[active], coef[active]
    residual = y - (intercept + mean @ values) - design.x.times(active, values, mean)
    if not task.intercept:
        return residual, 0.0
    level = float(design.share @ residual)
    storage = 8 * _EPS * (abs(intercept) + np.abs(mean) @ np.abs(values)) * math.log2(design.n)
    return residual - level, max(0.0, abs(level) - float(storage))


def _judged(
    task: Task, claim: LassoSolution, residual: Floats, off_level: float, gradient: Floats
) -> tuple[float, float]:
    (y, penalty, lam, coef, _), design, l1_ratio = claim, task.design, task.settings.l1_ratio
    weighted, spread = design.share * residual, task.spread(y) or 1.0
    near = ((coef != 0) | (np.abs(gradient) > penalty.times(0.999 * lam * l1_ratio * task.scale))).nonzero()[0]
    if not math.isfinite(squares := weighted @ residual) or not penalty.allowed[near].all():
        return math.inf, math.inf
    mean, scale = design.mean[near], task.scale[near]
    exact = np.zeros(len(near)) if task.intercept else mean * weighted.sum()
    for part, values in design.x.in_blocks(near):
        exact[part] += weighted @ (values - mean[part])
    size, price = coef[near] * scale, lam * penalty.weights[near]
    l1, ridge = price * l1_ratio, price * ((1 - l1_ratio) / spread) * size
    miss = np.abs(exact / scale - ridge - np.sign(size) * l1) - l1 * (size == 0)
    objective = (squares + ridge @ size) / 2 + l1 @ np.abs(size)
    return float(objective), float(miss.max(initial=off_level) / max(lam, SMALLEST_YARDSTICK * spread))


def lasso_certificates(task: Task, claims: Sequence[LassoSolution]) -> Iterator[tuple[float, float]]:
    """For each, the objective and the worst violation of the optimality conditions as a share of lambda."""
    design, residuals = task.design, [_residual(task, y, coef, intercept) for y, _, _, coef, intercept in claims]
    weighted = np.array([design.share * residual for residual, _ in residuals]).squeeze()
    gradients = (design.centred_products if task.intercept else design.x.products)(weighted).reshape(len(claims), -1)
    return (_judged(task, claim, *residuals[place], gradients[place]) for place, claim in enumerate(claims))


def lad_certificate(design: Design, problem: LadProblem, solution: LadSolution) -> tuple[float, float]:
    """The objective on the problem's scale, and the duality gap as a share of it.

    The gap is summed row by row and column by column, and the share leaves out how far the outliers are.
    Otherwise one huge response would hide any error.
    """
    coef = solution.coef / problem.unit
    level = solution.intercept + (design.mean - problem.origin) @ coef
    residual = problem.y - level - design.centred_scores(coef)
    values, costs = np.append(solution.coef, solution.intercept), np.append(problem.cost, problem.intercept_cost)
    active = values != 0
    paid = float(costs[active] @ np.abs(values[active]))
    objective = float(design.share @ np.abs(residual)) + paid
    if not np.isfinite(objective) or not np.isfinite(solution.dual).all():
        return float("inf"), float("inf")

    dual = np.where(np.abs(solution.dual) > 1 - 1e-9, np.sign(solution.dual), solution.dual)
    slope = dual * design.share
    products = np.append((design.x.products(slope) - problem.origin * slope.sum()) / problem.unit, slope.sum())
    gap = design.share @ (np.abs(residual) - dual * residual) + abs(paid - products[active] @ values[active])
    yardstick = max(design.share @ np.minimum(np.abs(residual), _FAR_OUT) + paid, 1e-6)
    # The gap bounds the distance from the optimum only if the dual is within its own bounds.
    overshoot = ((np.abs(products) - costs) / np.clip(costs, SMALLEST_YARDSTICK, 1e300)).max(initial=0.0)
    return objective, float(max(gap / yardstick, overshoot))
