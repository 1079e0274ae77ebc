"""Telling rounding and tolerance from error, when two engines' answers differ.

A verdict passes only on evidence: every comparison is written so that NaN fails it. Certificates are computed
outside both engines, at the lambda and penalties that were asked for, so a wrong answer cannot vouch for itself.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from rankselect._engines.protocol import CrossValidation, Task
from rankselect._methods import lad
from rankselect._methods.certificates import SMALLEST_YARDSTICK
from rankselect._methods.estimate import Estimate, SolverCall
from rankselect._methods.workspace import Workspace
from rankselect._results.validation import AGREE, EQUALLY_GOOD, MISMATCH, TOLERANCE
from rankselect._types import Floats

_SAME = 1e-6  # of the largest standardised coefficient
_EXACT = 1e-6  # the violation that an exact solver may show
# glmnet stops when no coefficient moves by sqrt(thresh); many correlated ones add up in the gradient.
_GRADIENT_FACTOR, _FIT_FACTOR, _CV_FACTOR = 50, 300, 1000
_MOST_VIOLATION, _MOST_CURVE_GAP = 0.5, 0.25  # whatever the thresh
_PAST_THE_LEAST = 30  # glmnet's error grows this many times towards the end of a path


@dataclass(frozen=True)
class Verdict:
    name: str
    reason: str


class Judge:
    def __init__(self, python: Workspace, thresh: float) -> None:
        self._python, self._precision = python, math.sqrt(thresh)

    def _allowed_in_r(self, work: SolverCall) -> float:
        if work.absolute:
            return _EXACT
        task, spread = work.task, work.task.spread(work.y)
        size = (
            task.design.origin_and_unit(task.intercept)[1][task.design.varies] / task.scale[task.design.varies]
        ).max()
        yardstick = max(work.estimate.lam, SMALLEST_YARDSTICK * spread)
        return min(float(_EXACT + _GRADIENT_FACTOR * self._precision * spread * size / yardstick), _MOST_VIOLATION)

    def _with_other_tie_breaks(self, work: SolverCall) -> CrossValidation:
        """Python's curve with rows and columns reversed. It moves only where a fold's optimum is not unique."""
        design, problem = work.task.design, self._python.problem
        rows, columns = np.arange(design.n)[::-1], np.arange(design.p)[::-1]
        labelled = replace(design, rows=replace(design.rows, fold_labels=self._python.folds), as_given=None)
        turned = replace(
            problem, design=labelled.take(rows).narrowed(columns), penalty_weights=work.penalty.weights[columns]
        )
        space = Workspace(turned, replace(work.task.settings, folds=None, r_seed=None, r_sampler="rejection"))
        return (
            lad.cross_validate(space, work.y[rows], "auto")
            if work.absolute
            else space.cross_validate(work.y[rows], space.penalty)[0]
        )

    def _curve_fault(self, r: CrossValidation, python: CrossValidation, work: SolverCall) -> tuple[str | None, bool]:
        """What is wrong with the curves, and whether it took optima that are not unique to explain them."""
        steps, asked = min(len(r.error), len(python.error)), work.task.settings.grid
        allowed = min(_SAME + (0 if work.absolute else _CV_FACTOR * self._precision), _MOST_CURVE_GAP)
        grids = [r.path.lambdas[:steps], *([np.array(asked[:steps])] if asked else [])]
        if not all(np.allclose(grid, python.path.lambdas[:steps], rtol=allowed, atol=0) for grid in grids):
            return "The lambda grids differ.", False

        def gaps(curve: CrossValidation) -> Floats:
            common = slice(min(steps, len(curve.error)))
            both = np.abs(
                [curve.error[common] - python.error[common], curve.error_se[common] - python.error_se[common]]
            )
            return np.asarray(both.max(axis=0) / python.error[common])

        deep = np.arange(steps) > max(r.best, python.best)
        bound = np.minimum(allowed * np.where(deep, _PAST_THE_LEAST, 1), _MOST_CURVE_GAP)
        positive, slack = (r.error[0] > 0) and (python.error[0] > 0), 0.0
        if positive and not (gaps(r) <= bound).all():
            slack = 3 * float(gaps(self._with_other_tie_breaks(work)).max())
        least = python.error[python.best]
        if r.best < steps and not python.error[r.best] <= least * (1 + 2 * (allowed + slack)):
            return "Cross-validation picks different lambdas, and its error curves differ.", False
        if (
            not positive
            or not (gaps(r) <= bound + slack).all()
            or not abs(r.error[r.best] - least) <= least * (allowed + slack)
        ):
            return "The cross-validation error curves differ.", False
        return None, slack > 0

    def _fit_gap(self, work: SolverCall, change: Floats) -> float:
        return math.sqrt(work.task.design.share @ work.task.design.centred_scores(change) ** 2)

    def _stage(self, r: SolverCall, python: SolverCall, comparable: bool) -> Verdict:
        """`comparable` is false if an earlier stage, rightly different on the two sides, set this one's penalties."""
        ours, theirs, tied = python.estimate, r.estimate, False
        for side, work, allowed in (("Python", python, _EXACT), ("R", r, self._allowed_in_r(r))):
            if not np.isfinite([*work.estimate.coef, work.estimate.intercept, work.estimate.lam]).all():
                return Verdict(MISMATCH, f"{side}'s answer is not finite.")
            if not work.estimate.violation <= allowed:
                return Verdict(
                    MISMATCH, f"{side}'s answer breaks the optimality conditions by {work.estimate.violation:.2g}."
                )
        if not comparable:
            return Verdict(EQUALLY_GOOD, "Each side is optimal, after first stages that differ and are equally good.")
        coefs = theirs.coef, ours.coef
        if theirs.cv is not None and ours.cv is not None:
            fault, tied = self._curve_fault(theirs.cv, ours.cv, python)
            if fault:
                return Verdict(MISMATCH, fault)
            step = min(*(each.step_for(str(r.rule)) for each in (theirs.cv, ours.cv)))
            coefs = theirs.cv.path.coef(step, len(ours.coef)), ours.cv.path.coef(step, len(ours.coef))
        if python.absolute:
            return Verdict(
                EQUALLY_GOOD if tied else AGREE, ""
            )  # both duality gaps are nil, so the objectives are equal
        gap = self._fit_gap(python, coefs[0] - coefs[1]) / python.task.spread(python.y)
        if not gap <= _SAME + _FIT_FACTOR * self._precision:
            return Verdict(
                MISMATCH, f"The fitted values differ by {gap:.2g} of the response's spread, more than thresh explains."
            )
        if not math.isclose(theirs.lam, ours.lam, rel_tol=1e-3):
            why = "optima that are not unique in the folds" if tied else "glmnet's tolerance"
            return Verdict(
                EQUALLY_GOOD if tied else TOLERANCE, f"The error curves agree, but {why} can tip the choice of lambda."
            )
        return Verdict(AGREE, "")

    def _closeness(self, task: Task, r: Estimate, python: Estimate, not_unique: bool) -> Verdict:
        design, change = task.design, r.coef - python.coef
        largest = np.abs(change * design.sd).max()
        unit = max(np.abs(r.coef * design.sd).max(), np.abs(python.coef * design.sd).max())
        if unit == 0:
            return Verdict(AGREE, "Both select nothing, and both show that to be optimal.")
        if largest <= _SAME * unit and np.array_equal(r.coef != 0, python.coef != 0):
            return Verdict(AGREE, "The same predictors, and coefficients equal to six digits.")
        same_fit = math.sqrt(design.share @ design.centred_scores(change) ** 2) < 0.01 * largest
        if not_unique or (largest > 1e-3 * unit and same_fit):
            return Verdict(EQUALLY_GOOD, "The optimum is not unique, as with repeated columns or tied responses.")
        return Verdict(TOLERANCE, "R meets the optimality conditions as closely as its thresh asks.")

    def verdict(self, stages: Sequence[tuple[SolverCall, SolverCall]], r: Estimate, python: Estimate) -> Verdict:
        """Of one method, from each of its solver calls on the two sides, and its two results."""
        not_unique, tipped, comparable = False, None, True
        for one, other in stages:
            own_penalty = other.penalty is not self._python.penalty and other.task is self._python.task
            if (found := self._stage(one, other, comparable or not own_penalty)).name == MISMATCH:
                return found
            close = self._closeness(
                other.task, one.estimate, other.estimate, other.absolute or found.name == EQUALLY_GOOD
            )
            not_unique |= close.name == EQUALLY_GOOD
            tipped = tipped or (found if found.name != AGREE and found.reason else None)
            comparable = close.name != EQUALLY_GOOD and found.name == AGREE
        final = self._closeness(self._python.task, r, python, not_unique)
        return tipped if tipped and final.name != AGREE else final
