"""LADLasso: least absolute deviations with an l1 penalty."""

import time
from dataclasses import replace

import numpy as np

from rankselect._engines.protocol import LadProblem, LadSolution
from rankselect._errors import check_choice, check_number
from rankselect._methods.certificates import lad_certificate
from rankselect._methods.estimate import Estimate
from rankselect._methods.penalties import LAD_FACTOR, paper_lambda
from rankselect._methods.workspace import Workspace
from rankselect._types import Floats

SOLVERS = ("auto", "mte", "quantreg", "highs")
_RELATIVE_ZERO = 1e-9


def weighted_median(values: Floats, share: Floats) -> float:
    order = np.argsort(values, kind="stable")
    cumulative = np.cumsum(share[order])
    middle = cumulative.searchsorted(np.array([0.5 - 1e-12, 0.5 + 1e-12]) * cumulative[-1])
    return float(values[order[middle]].mean())


def lad(
    space: Workspace, lam: float | None = None, solver: str = "auto", *, penalise_intercept: bool = False
) -> Estimate:
    """`penalise_intercept` makes the intercept pay like a predictor, as in the paper's figures."""
    check_choice("solver", solver, SOLVERS)
    start, design, y = time.perf_counter(), space.design, space.raw_response
    lam = paper_lambda(design, LAD_FACTOR) if lam is None else check_number("lam", lam, include_low=True)
    space.check_not_saturated(space.penalty, lam)
    intercept_cost = (lam if penalise_intercept else 0.0) if space.task.intercept else np.inf

    # A robust unit for y makes the selection independent of its units, whatever the solver's tolerances.
    y_origin = weighted_median(y, design.share) if intercept_cost == 0 else 0.0
    off = y != y_origin
    y_unit = weighted_median(np.abs(y[off] - y_origin), design.share[off]) if off.any() else 1.0
    origin, unit = design.frame(centred=intercept_cost == 0)
    allowed = np.isfinite(space.penalty) & (design.sd > 0)
    cost = np.multiply(space.penalty, lam * space.task.scale / unit, out=np.full(design.p, np.inf), where=allowed)
    problem = LadProblem((y - y_origin) / y_unit, origin, unit, cost, intercept_cost)

    if allowed.any() or np.isfinite(intercept_cost):
        solution = space.engine.lad(problem, solver)
    else:
        solution = LadSolution(np.zeros(design.p), 0.0, np.sign(y), "none")
    coef = np.where(np.abs(solution.coef) > _RELATIVE_ZERO, solution.coef, 0.0)
    # With no predictor, any value between the two middle responses is optimal: report the median.
    fitted = abs(solution.intercept) > _RELATIVE_ZERO and (coef.any() or intercept_cost > 0)
    solution = replace(solution, coef=coef, intercept=solution.intercept if fitted else 0.0)
    objective, gap = lad_certificate(design, problem, solution)
    coef = coef * y_unit / unit
    intercept = y_origin + y_unit * solution.intercept - float(origin @ coef)
    return Estimate(coef, intercept, lam, solution.solver, objective * y_unit, gap, time.perf_counter() - start)
