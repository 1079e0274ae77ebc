"""Telling rounding and tolerance from error, when two engines' answers differ."""

import math
from dataclasses import dataclass

import numpy as np

from rankselect._methods.certificates import centred_scores
from rankselect._methods.estimate import Estimate
from rankselect._methods.registry import METHODS
from rankselect._methods.selector import starting_lasso
from rankselect._methods.workspace import Workspace

VERDICTS = AGREE, TOLERANCE, EQUALLY_GOOD, MISMATCH = (
    "agree",
    "differ within glmnet's tolerance",
    "equally good optima",
    "mismatch",
)

_SAME = 1e-6  # of the largest standardised coefficient
_EXACT = 1e-6  # the violation that an exact solver may show
# glmnet stops when no coefficient moves by sqrt(thresh); many correlated ones add up in the gradient.
_GRADIENT_FACTOR, _CV_FACTOR = 50, 1000
_BUILT_ON = {"arL": ("rL",), "thrL": ("cvrL", "arL"), "select": ("start",)}


@dataclass(frozen=True)
class Verdict:
    name: str
    reason: str


class Judge:
    """Certificates are computed outside both engines, so a wrong answer cannot vouch for itself."""

    def __init__(self, r: Workspace, python: Workspace, estimates: dict[str, tuple[Estimate, Estimate]]) -> None:
        self._r, self._python, self._estimates = r, python, dict(estimates)
        self._precision = math.sqrt(r.settings.thresh or 1e-7)

    def _pair(self, label: str) -> tuple[Estimate, Estimate]:
        if label not in self._estimates:
            method = starting_lasso if label == "start" else METHODS[label]
            self._estimates[label] = method(self._r), method(self._python)
        return self._estimates[label]

    def _allowed_in_r(self, label: str, lam: float) -> float:
        space = self._r
        if label == "LAD":
            return _EXACT
        y = space.problem.y - (space.design.share @ space.problem.y if space.task.intercept else 0)
        spread = math.sqrt(space.design.share @ y**2) if label == "cv" else 0.5
        varies = space.design.sd > 0
        size = (space.design.frame(space.task.intercept)[1][varies] / space.task.scale[varies]).max()
        return float(_EXACT + _GRADIENT_FACTOR * self._precision * spread * size / max(lam, 1e-7 * spread))

    def _fault(self, label: str, r: Estimate, python: Estimate) -> str | None:
        if python.violation > _EXACT:
            return f"Python's answer breaks the optimality conditions by {python.violation:.2g}."
        if r.violation > self._allowed_in_r(label, r.lam):
            return f"R's answer breaks the optimality conditions by {r.violation:.2g}."
        if label == "LAD" and not math.isclose(r.objective, python.objective, rel_tol=1e-7, abs_tol=1e-300):
            return "The objectives differ."
        if r.cv is not None and python.cv is not None:
            allowed = _SAME + _CV_FACTOR * self._precision
            step = int(np.abs(python.cv.path.lambdas - r.lam).argmin())
            least = python.cv.error[python.cv.best]
            if not math.isclose(r.cv.path.lambdas[0], python.cv.path.lambdas[0], rel_tol=allowed):
                return "The lambda grids differ."
            if python.cv.error[step] > least * (1 + allowed):
                return "Cross-validation picks different lambdas. Columns that are equal in a fold can cause this."
        return None

    def verdict(self, label: str) -> Verdict:
        r, python = self._pair(label)
        stages = [self.verdict(stage) for stage in _BUILT_ON.get(label, ())]
        inherited = max(stages, key=lambda stage: VERDICTS.index(stage.name), default=Verdict(AGREE, ""))
        if inherited.name == MISMATCH:
            return Verdict(MISMATCH, f"A fit that it is built on does not match. {inherited.reason}")
        if fault := self._fault(label, r, python):
            return Verdict(MISMATCH, fault)

        design, change = self._r.design, r.coef - python.coef
        largest = np.abs(change * design.sd).max()
        unit = max(np.abs(r.coef * design.sd).max(), np.abs(python.coef * design.sd).max())
        if unit == 0:
            return Verdict(AGREE, "Both select nothing, so there are no coefficients to compare.")
        if largest <= _SAME * unit and np.array_equal(r.coef != 0, python.coef != 0):
            return Verdict(AGREE, "The same predictors, and coefficients equal to six digits.")
        same_fit = math.sqrt(design.share @ centred_scores(design, change) ** 2) < 0.01 * largest
        if label == "LAD" or inherited.name == EQUALLY_GOOD or (largest > 1e-3 * unit and same_fit):
            return Verdict(EQUALLY_GOOD, "The optimum is not unique, as with repeated columns or tied responses.")
        return Verdict(TOLERANCE, "R meets the optimality conditions as closely as its thresh asks.")
