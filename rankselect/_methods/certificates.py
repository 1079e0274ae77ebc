"""Objectives and optimality conditions, worked out from the reported coefficients and no solver's state."""

import numpy as np

from rankselect._data.design import Design, blocks
from rankselect._engines.protocol import LadProblem, LadSolution, Task
from rankselect._types import Floats, Ints

_EPS = float(np.finfo(float).eps)


def centred_scores(design: Design, coef: Floats) -> Floats:
    """X coef less its mean. Centring first keeps the digits that a large offset would take."""
    active, scores = np.flatnonzero(coef), np.zeros(design.n)
    for part in blocks(len(active), design.n):
        columns = active[part]
        scores += (design.x[:, columns] - design.mean[columns]) @ coef[columns]
    return scores


def _centred_products(design: Design, vector: Floats, columns: Ints) -> Floats:
    products = np.empty(len(columns))
    for part in blocks(len(columns), design.n):
        products[part] = vector @ (design.x[:, columns[part]] - design.mean[columns[part]])
    return products


def lasso_certificate(
    task: Task, y: Floats, penalty: Floats, lam: float, coef: Floats, intercept: float
) -> tuple[float, float]:
    """The objective, and the worst violation of the optimality conditions as a share of lambda."""
    design, scale = task.design, task.scale
    residual = y - centred_scores(design, coef) - (intercept + design.mean @ coef)
    weighted = design.share * residual
    active = coef != 0
    objective = weighted @ residual / 2 + lam * (penalty[active] * scale[active]) @ np.abs(coef[active])

    allowed = np.isfinite(penalty) & (design.sd > 0)
    bound = lam * np.where(allowed, penalty, 0) * scale
    level = weighted.sum()
    gradient = weighted @ design.x - (design.mean * level if task.intercept else 0)
    near = np.flatnonzero(allowed & (active | (np.abs(gradient) > 0.999 * bound)))
    exact = _centred_products(design, weighted, near) + (0 if task.intercept else design.mean[near] * level)
    miss = np.where(active[near], np.abs(exact - np.sign(coef[near]) * bound[near]), np.abs(exact) - bound[near])
    worst = (miss / scale[near]).max(initial=0.0)
    if task.intercept:
        storage = 8 * _EPS * (abs(intercept) + np.abs(design.mean) @ np.abs(coef))
        worst = max(worst, abs(level) - storage)
    spread = np.sqrt(design.share @ (y - (design.share @ y if task.intercept else 0)) ** 2)
    # A share of a vanishing lambda would only measure rounding.
    return float(objective), float(worst / (max(lam, 1e-6 * spread) or 1.0))


def _recovered_dual(design: Design, problem: LadProblem, solution: LadSolution, residual: Floats) -> Floats | None:
    """At a simple vertex, the rows that are fitted exactly fix the dual. MTE does not return one."""
    active = np.flatnonzero((solution.coef != 0) | (problem.cost == 0))
    z = (design.x[:, active] - problem.origin[active]) / problem.unit[active]
    target = np.where(problem.cost[active] > 0, problem.cost[active] * np.sign(solution.coef[active]), 0.0)
    if problem.intercept_cost == 0 or solution.intercept != 0:
        z = np.column_stack([z, np.ones(design.n)])
        target = np.append(target, problem.intercept_cost * np.sign(solution.intercept))
    exact = np.abs(residual) < 1e-8
    if exact.sum() > z.shape[1]:
        return None
    dual = np.where(exact, 0.0, np.sign(residual))
    rows = (z[exact] * design.share[exact, None]).T
    dual[exact] = np.linalg.lstsq(rows, target - (dual * design.share) @ z, rcond=None)[0]
    return dual


def lad_certificate(design: Design, problem: LadProblem, solution: LadSolution) -> tuple[float, float]:
    """The objective on the problem's scale, and the duality gap as a share of it (NaN without a dual)."""
    coef = solution.coef / problem.unit
    level = solution.intercept + (design.mean - problem.origin) @ coef
    residual = problem.y - centred_scores(design, coef) - level
    values, costs = (np.append(solution.coef, solution.intercept), np.append(problem.cost, problem.intercept_cost))
    objective = float(design.share @ np.abs(residual) + costs[values != 0] @ np.abs(values[values != 0]))

    dual = _recovered_dual(design, problem, solution, residual) if solution.dual is None else solution.dual
    if dual is None:
        return objective, float("nan")
    slope = dual * design.share
    products = np.abs(np.append((slope @ design.x - problem.origin * slope.sum()) / problem.unit, slope.sum()))
    # Shrinking the dual into its bounds makes its value a true lower bound.
    overshoot = max(1.0, np.abs(dual).max(), (products[costs > 0] / costs[costs > 0]).max(initial=0.0))
    gap = abs(objective - slope @ problem.y / overshoot) / max(objective, 1e-6)
    return objective, float(max(gap, products[costs == 0].max(initial=0.0)))
