"""LADLasso: least absolute deviations with an l1 penalty."""

from dataclasses import replace

import numpy as np

from rankselect import _clock
from rankselect._data.design import Design
from rankselect._data.penalty import Penalty
from rankselect._engines.choice import open_engine
from rankselect._engines.protocol import CrossValidation, Curve, Engine, LadProblem, LadSolution, Path, Task, loss_sums
from rankselect._methods.certificates import lad_certificate
from rankselect._methods.default_lambdas import LAD_FACTOR, paper_lambda
from rankselect._methods.estimate import Estimate, SolverCall
from rankselect._methods.lassos import Lam, number_or_rule
from rankselect._methods.record import MethodRecord
from rankselect._methods.workspace import Workspace
from rankselect._types import Bools, Floats, Ints

WIDE_RATIO = 0.05
TALL_RATIO = 0.001  # LAD reaches an exact fit of a wide problem far sooner than the lasso
_STEPS_AT_ONCE = 20  # a fold's rows stay in the cache for these, and share Python's overhead
_RELATIVE_ZERO = 1e-9
_CLEAR_OF_ENTRY = 1.0001  # where the first column enters, the optimum is not unique


def weighted_median(values: Floats, share: Floats) -> float:
    order = np.argsort(values, kind="stable")
    cumulative = np.cumsum(share[order])
    middle = cumulative.searchsorted(np.array([0.5 - 1e-12, 0.5 + 1e-12]) * cumulative[-1])
    return float(values[order[middle]].mean())


def _has_no_terms(problem: LadProblem) -> bool:
    return bool(np.isinf(problem.cost).all() and np.isinf(problem.intercept_cost))


def _with_true_zeros(terms: Floats, problem: LadProblem) -> Floats:
    """The last axis holds a model's coefficients and then its intercept."""
    terms = np.where(np.abs(terms) <= _RELATIVE_ZERO, 0.0, terms)
    if problem.intercept_cost == 0:
        # With no predictor, any value between the two middle responses is optimal: report the median.
        terms[..., -1] = np.where(terms[..., :-1].any(axis=-1), terms[..., -1], 0.0)
    return terms


class Fitter:
    """One response on one design, at any lambda. Each solution starts from the last."""

    def __init__(
        self, task: Task, engine: Engine, y: Floats, weights: Floats, solver: str, penalise_intercept: bool = False
    ) -> None:
        design = task.design
        self._task = task
        self._engine = engine
        self._solver = solver
        self._penalise_intercept = penalise_intercept
        self._penalty = Penalty(weights, design.varies)
        free_intercept = task.intercept and not penalise_intercept
        # A robust unit for y makes the selection independent of its units, whatever the solver's tolerances.
        if free_intercept:
            self._y_origin = weighted_median(y, design.share)
        else:
            self._y_origin = 0.0
        off = y != self._y_origin
        if off.any():
            self.y_unit = weighted_median(np.abs(y[off] - self._y_origin), design.share[off])
        else:
            self.y_unit = 1.0
        self._y = (y - self._y_origin) / self.y_unit
        self._origin, self._unit = design.origin_and_unit(centred=free_intercept)

    def problem(self, lam: float) -> LadProblem:
        if self._task.intercept:
            intercept_cost = lam * self._penalise_intercept
        else:
            intercept_cost = np.inf
        cost = self._penalty.times(lam * self._task.scale / self._unit)
        return LadProblem(self._y, self._origin, self._unit, cost, intercept_cost)

    def solve(self, problem: LadProblem) -> LadSolution:
        if _has_no_terms(problem):
            return LadSolution(np.zeros(len(problem.cost)), 0.0, np.sign(self._y), "none")
        solution = self._engine.lad(problem, self._solver)
        terms = _with_true_zeros(np.append(solution.coef, solution.intercept), problem)
        return replace(solution, coef=terms[:-1], intercept=float(terms[-1]))

    def _unscaled(self, coef: Floats, intercept: Floats | float) -> tuple[Floats, Floats]:
        """Of one model, or of one in each row."""
        coef = coef * self.y_unit / self._unit
        return coef, self._y_origin + self.y_unit * intercept - coef @ self._origin

    def in_own_units(self, solution: LadSolution) -> tuple[Floats, float]:
        coef, intercept = self._unscaled(solution.coef, solution.intercept)
        return coef, float(intercept)

    def models_at(self, lams: Floats) -> tuple[Floats, Floats]:
        """A row of coefficients and an intercept for each lambda, in X's and y's own units."""
        problem = self.problem(1.0)
        if _has_no_terms(problem):
            terms = np.zeros((len(lams), len(problem.cost) + 1))
        else:
            terms = _with_true_zeros(self._engine.lad_path(problem, lams, self._solver), problem)
        return self._unscaled(terms[:, :-1], terms[:, -1])

    def largest_lambda(self) -> float:
        """One at which nothing enters. Rows that are fitted exactly share a slope, whatever a solver chose."""
        design = self._task.design
        paying = self._penalty.paying
        problem = self.problem(1.0)
        solution = self.solve(replace(problem, cost=np.where(paying, np.inf, problem.cost)))
        coef, intercept = self.in_own_units(solution)
        level = (intercept + design.mean @ coef - self._y_origin) / self.y_unit
        residual = self._y - level - design.centred_scores(coef) / self.y_unit
        exact = np.abs(residual) < _RELATIVE_ZERO
        dual = solution.dual.copy()
        if exact.any():
            free = design.scaled(np.flatnonzero(self._penalty.free), self._task.intercept)
            root = np.sqrt(design.share[exact])
            ones = np.ones((design.n, int(self._task.intercept)))
            basis = np.column_stack([free, ones])[exact] * root[:, None]
            dual[exact] = basis @ np.linalg.lstsq(basis, dual[exact] * root, rcond=None)[0] / root
        slope = dual * design.share
        pull = np.abs(design.x.products(slope) - problem.origin * slope.sum()) / problem.unit
        first_entry = float((pull[paying] / problem.cost[paying]).max())
        return _CLEAR_OF_ENTRY * max(first_entry, 1e-6)


class _Fold:
    """A fit to the rows outside one fold, and its errors inside."""

    def __init__(self, space: Workspace, y: Floats, held_out: Bools, solver: str) -> None:
        design = space.design
        rows = np.flatnonzero(~held_out)
        task = Task(Design.of(design.x.take_rows(rows), design.rows.take(rows)), space.settings)
        self._fitter = Fitter(task, open_engine(space.engine.name, task), y[rows], space.penalty.weights, solver)
        self._x = design.x.take_rows(np.flatnonzero(held_out))
        self._y = y[held_out]
        self._share = design.share[held_out]
        self._mean = design.mean

    def loss_sums(self, lams: Floats) -> Floats:
        """2 x lambda."""
        coefs, intercepts = self._fitter.models_at(lams)
        active = np.flatnonzero(coefs.any(axis=0))
        centred_scores = self._x.times(active, coefs[:, active].T, self._mean[active])
        levels = intercepts + coefs @ self._mean
        residuals = self._y - levels[:, None] - centred_scores.T
        return loss_sums(residuals, self._share, "mae")


def cross_validate(space: Workspace, y: Floats, solver: str) -> CrossValidation:
    """By absolute error, with every fold on the full fit's grid."""
    design = space.design
    if solver == "auto" and space.engine.name == "r":
        solver = "quantreg"  # MTE has no warm start
    whole = Fitter(space.task, space.engine, y, space.penalty.weights, solver)
    ratio = TALL_RATIO
    if design.n < space.penalty.offered.sum():
        ratio = WIDE_RATIO
    grid = space.task.grid(whole.largest_lambda(), ratio)
    folds = [_Fold(space, y, space.folds == label, solver) for label in range(space.folds.max() + 1)]
    curve = Curve(space.folds, design.share)
    models: list[tuple[Ints, Floats, float]] = []
    may_stop = space.task.may_stop_early(space.penalty.weights)
    while len(models) < len(grid):
        count = _STEPS_AT_ONCE
        if may_stop:
            count = curve.steps_worth_taking()
        lams = grid[len(models) :][:count]
        coefs, intercepts = whole.models_at(lams)
        sums = np.stack([fold.loss_sums(lams) for fold in folds], axis=-1)
        for step, coef in enumerate(coefs):
            active = np.flatnonzero(coef)
            models.append((active, coef[active], intercepts[step]))
            curve.add(sums[:, step])
            if may_stop and len(models) < len(grid) and curve.is_clearly_past_least():
                return curve.summary(Path.of(grid, models), stopped=True)
    return curve.summary(Path.of(grid, models))


def _chosen_lambda(space: Workspace, y: Floats, rule: float | str, solver: str) -> tuple[float, CrossValidation | None]:
    if not isinstance(rule, str):
        return rule, None
    space.stages |= {"folds", "grid", "stopping"}
    if not space.penalty.paying.any():
        return 0.0, None
    cv = cross_validate(space, y, solver)
    return float(cv.path.lambdas[cv.step_for(rule)]), cv


def lad(space: Workspace, lam: Lam = None, solver: str = "auto", *, penalise_intercept: bool = False) -> Estimate:
    """`penalise_intercept` makes the intercept pay like a predictor, as in the paper's figures."""
    start = _clock.now()
    y = space.raw_response
    details = {"lam": "paper" if lam is None else lam}
    if lam is None:
        lam = paper_lambda(space.effective_n, space.problem.p, LAD_FACTOR)
    rule = number_or_rule(lam)
    space.stages.add("scaling")
    space.check_not_saturated(space.penalty, rule)
    if isinstance(rule, str):
        details["measure"] = "mae"
    chosen, cv = _chosen_lambda(space, y, rule, solver)
    fitter = Fitter(space.task, space.engine, y, space.penalty.weights, solver, penalise_intercept)
    problem = fitter.problem(chosen)
    solution = fitter.solve(problem)
    objective, gap = lad_certificate(space.design, problem, solution)
    coef, intercept = fitter.in_own_units(solution)
    estimate = Estimate(
        coef=coef,
        intercept=intercept,
        solver=solution.solver,
        lam=chosen,
        objective=objective * fitter.y_unit,
        violation=gap,
        seconds=_clock.now() - start,
        cv=cv,
        path=cv.path if cv else None,
        details=details,
    )
    space.trace.append(SolverCall(space.task, y, space.penalty, rule, estimate, absolute=True))
    return estimate


LAD_LASSO = MethodRecord(
    "LAD", "LADLasso", lad, "lad_lasso", fits_ranks=False, absolute_loss=True, has_lambda=True, has_curve=True
)
