"""Telling rounding and tolerance from error, when two engines' answers differ.

A verdict passes only on evidence: every comparison is written so that NaN fails it. Certificates are computed
outside both engines, at the lambda and penalties that were asked for, so a wrong answer cannot vouch for itself.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from rankselect._data.design import Design
from rankselect._engines.protocol import CrossValidation, Task
from rankselect._methods import lad
from rankselect._methods.certificates import SMALLEST_YARDSTICK
from rankselect._methods.estimate import Estimate, SolverCall
from rankselect._methods.workspace import Workspace
from rankselect._results.validation import AGREE, EQUALLY_GOOD, MISMATCH, TOLERANCE, same_lambda
from rankselect._types import Floats

_SAME = 1e-6  # of the largest standardised coefficient
_CLEARLY_DIFFERENT = 1e-3  # likewise
_SAME_FIT = 0.01  # of the largest change in a standardised coefficient
_SAME_DIGITS = 1e-8  # of the response's spread, or of the cross-validation error
_ONE_SWEEP_FACTOR = 3  # times sqrt(thresh)
_EXACT = 1e-6  # the violation that an exact solver may show
# glmnet stops when no coefficient moves by sqrt(thresh); many correlated ones add up in the gradient.
_GRADIENT_FACTOR = 50
_FIT_FACTOR = 300
_CV_FACTOR = 1000
_MOST_VIOLATION = 0.5  # whatever the thresh
_MOST_CURVE_GAP = 0.25
_PAST_THE_LEAST = 30  # glmnet's error grows this many times towards the end of a path
_TIE_BREAK_FACTOR = 3  # times how far other tie breaks move Python's own curve
_TIPPED = "The error curves agree, but {} can tip the choice of lambda."


@dataclass(frozen=True)
class Verdict:
    name: str
    reason: str = ""


def _curve_gaps(curve: CrossValidation, python: CrossValidation, steps: int) -> Floats:
    """At each lambda, the larger difference in the error or its standard error, as a share of the error."""
    common = slice(min(steps, len(curve.error)))
    in_error = np.abs(curve.error[common] - python.error[common])
    in_se = np.abs(curve.error_se[common] - python.error_se[common])
    return np.asarray(np.maximum(in_error, in_se) / python.error[common])


def _fitted_gap(task: Task, change: Floats) -> float:
    """How far a change of the coefficients moves the fitted values."""
    return math.sqrt(task.design.share @ task.design.centred_scores(change) ** 2)


def _closeness(task: Task, r: Estimate, python: Estimate, not_unique: bool) -> Verdict:
    sd = task.design.sd
    change = r.coef - python.coef
    largest_change = np.abs(change * sd).max()
    largest = max(np.abs(r.coef * sd).max(), np.abs(python.coef * sd).max())
    if largest == 0:
        return Verdict(AGREE, "Both select nothing, and both show that to be optimal.")
    if largest_change <= _SAME * largest and np.array_equal(r.coef != 0, python.coef != 0):
        return Verdict(AGREE, "The same predictors, and coefficients equal to six digits.")
    same_fit = _fitted_gap(task, change) < _SAME_FIT * largest_change
    if not_unique or (largest_change > _CLEARLY_DIFFERENT * largest and same_fit):
        return Verdict(EQUALLY_GOOD, "The optimum is not unique, as with repeated columns or tied responses.")
    return Verdict(TOLERANCE, "R meets the optimality conditions as closely as its thresh asks.")


def _fault_of_one_side(side: str, estimate: Estimate, allowed: float) -> str | None:
    if not np.isfinite([*estimate.coef, estimate.intercept, estimate.lam]).all():
        return f"{side}'s answer is not finite."
    if not estimate.violation <= allowed:
        return f"{side}'s answer breaks the optimality conditions by {estimate.violation:.2g}."
    return None


def _gap_in_digits(r: SolverCall, python: SolverCall) -> float:
    """The largest relative difference in anything that one solver call reports."""
    theirs = r.estimate
    ours = python.estimate
    task = python.task
    spread = task.spread(python.y) or 1.0
    change = theirs.coef - ours.coef
    level = theirs.intercept - ours.intercept + task.design.mean @ change
    gaps = [np.abs(change * task.design.sd).max() / spread, abs(level) / spread]
    gaps.append(abs(theirs.lam - ours.lam) / (ours.lam or 1.0))
    if theirs.cv is not None and ours.cv is not None:
        gaps.append(_curve_gaps(theirs.cv, ours.cv, len(ours.cv.error)).max())
    return float(np.max(gaps))


def has_repeated_columns(design: Design) -> bool:
    """Whether two are the same but for origin and unit. Rounding then decides which of them glmnet lets in."""
    probe = np.random.default_rng(0).standard_normal(design.n)
    sizes = np.sort(np.abs(design.centred_products(probe)[design.varies] / design.sd[design.varies]))
    return bool((np.diff(sizes) <= 1e-13 * sizes[-1]).any())


def verdict_on_digits(stages: Sequence[tuple[SolverCall, SolverCall]], thresh: float) -> Verdict:
    """For `exact=False`, under which the two sides make the same sweeps and stop at the same one."""
    gap = float(np.max([_gap_in_digits(in_r, in_python) for in_r, in_python in stages]))
    if gap <= _SAME_DIGITS:
        return Verdict(AGREE, "Python gives glmnet's own numbers, to eight digits.")
    if gap <= _ONE_SWEEP_FACTOR * math.sqrt(thresh):
        return Verdict(TOLERANCE, f"They differ by {gap:.2g}, as when rounding makes one side stop a sweep sooner.")
    return Verdict(MISMATCH, f"Python's numbers differ from glmnet's by {gap:.2g} of their scale.")


class Judge:
    def __init__(self, python: Workspace, thresh: float) -> None:
        self._python = python
        self._precision = math.sqrt(thresh)

    def _allowed_in_r(self, call: SolverCall) -> float:
        if call.absolute:
            return _EXACT
        task = call.task
        varies = task.design.varies
        _, unit = task.design.origin_and_unit(task.intercept)
        largest_unit = (unit[varies] / task.scale[varies]).max()
        spread = task.spread(call.y)
        in_gradient = _GRADIENT_FACTOR * self._precision * spread * largest_unit
        yardstick = max(call.estimate.lam, SMALLEST_YARDSTICK * spread)
        return min(_EXACT + float(in_gradient / yardstick), _MOST_VIOLATION)

    def _with_other_tie_breaks(self, call: SolverCall) -> CrossValidation:
        """Python's curve with rows and columns reversed. It moves only where a fold's optimum is not unique."""
        design = call.task.design
        rows = np.arange(design.n)[::-1]
        columns = np.arange(design.p)[::-1]
        labelled = replace(design, rows=replace(design.rows, fold_labels=self._python.folds), as_given=None)
        turned = labelled.take(rows).narrowed(columns)
        problem = replace(self._python.problem, design=turned, penalty_weights=call.penalty.weights[columns])
        space = Workspace(problem, replace(call.task.settings, folds=None, r_seed=None, r_sampler="rejection"))
        if call.absolute:
            return lad.cross_validate(space, call.y[rows], "auto")
        return space.cross_validate(call.y[rows], space.penalty)[0]

    def _curves(self, r: CrossValidation, python: CrossValidation, call: SolverCall) -> Verdict:
        """They are equally good if it takes optima that are not unique to explain their difference."""
        steps = min(len(r.error), len(python.error))
        allowed = _SAME
        if not call.absolute:
            allowed = min(_SAME + _CV_FACTOR * self._precision, _MOST_CURVE_GAP)
        grids = [r.path.lambdas]
        if call.task.settings.grid:
            grids.append(np.array(call.task.settings.grid))
        if not all(np.allclose(grid[:steps], python.path.lambdas[:steps], rtol=allowed, atol=0) for grid in grids):
            return Verdict(MISMATCH, "The lambda grids differ.")

        gaps = _curve_gaps(r, python, steps)
        bound = np.full(steps, allowed)
        bound[max(r.best, python.best) + 1 :] = min(_PAST_THE_LEAST * allowed, _MOST_CURVE_GAP)
        slack = 0.0
        if not (gaps <= bound).all():
            slack = _TIE_BREAK_FACTOR * float(_curve_gaps(self._with_other_tie_breaks(call), python, steps).max())
        least = python.error[python.best]
        leeway = least * (allowed + slack)
        if r.best < steps and not python.error[r.best] <= least + 2 * leeway:  # each curve may be off by that much
            return Verdict(MISMATCH, "Cross-validation picks different lambdas, and its error curves differ.")
        same_least = abs(r.error[r.best] - least) <= leeway
        if not (same_least and (gaps <= bound + slack).all()):
            return Verdict(MISMATCH, "The cross-validation error curves differ.")
        if slack > 0:
            return Verdict(EQUALLY_GOOD)
        return Verdict(AGREE)

    def _stage(self, r: SolverCall, python: SolverCall, comparable: bool) -> Verdict:
        """`comparable` is false if an earlier stage, rightly different on the two sides, set this one's penalties."""
        ours = python.estimate
        theirs = r.estimate
        in_r = self._allowed_in_r(r)
        in_python = _EXACT if self._python.solves_exactly else in_r
        fault = _fault_of_one_side("Python", ours, in_python) or _fault_of_one_side("R", theirs, in_r)
        if fault:
            return Verdict(MISMATCH, fault)
        if not comparable:
            return Verdict(EQUALLY_GOOD, "Each side is optimal, after first stages that differ and are equally good.")
        change = theirs.coef - ours.coef
        curves = Verdict(AGREE)
        if theirs.cv is not None and ours.cv is not None:
            curves = self._curves(theirs.cv, ours.cv, python)
            if curves.name == MISMATCH:
                return curves
            step = min(theirs.cv.step_for(str(r.rule)), ours.cv.step_for(str(r.rule)))
            change = theirs.cv.path.coef(step, len(change)) - ours.cv.path.coef(step, len(change))
        if python.absolute:  # both duality gaps are nil, so the objectives are equal
            return curves
        gap = _fitted_gap(python.task, change) / python.task.spread(python.y)
        if not gap <= _SAME + _FIT_FACTOR * self._precision:
            return Verdict(
                MISMATCH, f"The fitted values differ by {gap:.2g} of the response's spread, more than thresh explains."
            )
        if same_lambda(theirs.lam, ours.lam):
            return Verdict(AGREE)
        if curves.name == EQUALLY_GOOD:
            return Verdict(EQUALLY_GOOD, _TIPPED.format("optima that are not unique in the folds"))
        return Verdict(TOLERANCE, _TIPPED.format("glmnet's tolerance"))

    def verdict(self, stages: Sequence[tuple[SolverCall, SolverCall]], r: Estimate, python: Estimate) -> Verdict:
        """Of one method, from each of its solver calls on the two sides, and its two results."""
        not_unique = False
        comparable = True
        tipped = None  # the first stage that chose another lambda, for a harmless reason
        for in_r, in_python in stages:
            own_penalty = in_python.penalty is not self._python.penalty and in_python.task is self._python.task
            found = self._stage(in_r, in_python, comparable or not own_penalty)
            if found.name == MISMATCH:
                return found
            may_tie = in_python.absolute or found.name == EQUALLY_GOOD
            close = _closeness(in_python.task, in_r.estimate, in_python.estimate, may_tie)
            not_unique |= close.name == EQUALLY_GOOD
            if tipped is None and found.reason:
                tipped = found
            comparable = close.name != EQUALLY_GOOD and found.name == AGREE
        final = _closeness(self._python.task, r, python, not_unique)
        if tipped is not None and final.name != AGREE:
            return tipped
        return final
