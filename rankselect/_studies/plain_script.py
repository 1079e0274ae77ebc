"""Why a plain R script, which runs glmnet at its defaults, gets another lambda or other predictors than ours."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from rankselect._methods.estimate import SolverCall
from rankselect._methods.workspace import Workspace
from rankselect._results.validation import same_lambda

GLMNET_THRESH = 1e-7
_OWN_GRIDS = "cv.glmnet gives each fold its own grid of lambdas and interpolates, where we solve every fold on one grid"
_STOPS_SHORT = "glmnet at its default thresh stops short of the optimum"


def _flatness(script: SolverCall, ours: SolverCall) -> str:
    """What the other lambda costs, by our error curve."""
    curve = ours.estimate.cv
    if curve is None:
        return ""
    at_theirs = [step for step, lam in enumerate(curve.path.lambdas) if same_lambda(lam, script.estimate.lam)]
    step = curve.step_for(str(ours.rule))
    if not at_theirs or not curve.error_se[step] > 0:
        return ""
    gap = abs(curve.error[at_theirs[0]] - curve.error[step]) / curve.error_se[step]
    distance = "under 0.01" if gap < 0.01 else f"{gap:.2g}"
    return f" Our cross-validation errors at the two lambdas are {distance} standard errors apart."


def _why_another_lambda(space: Workspace, script: SolverCall, ours: SolverCall) -> str:
    """The two causes are told apart by running glmnet with one of them: its default thresh, on one grid."""
    on_one_grid = Workspace(space.problem, replace(space.settings, thresh=GLMNET_THRESH))
    between = on_one_grid.lasso(script.y, script.penalty, script.rule).lam
    if same_lambda(between, ours.estimate.lam):
        cause = _OWN_GRIDS
    elif same_lambda(between, script.estimate.lam):
        cause = f"{_STOPS_SHORT} in every fold, which moves its error curve"
    else:
        cause = f"{_OWN_GRIDS}, and {_STOPS_SHORT}"
    return f"The cause: {cause}.{_flatness(script, ours)}"


def why_it_differs(space: Workspace, stages: Sequence[tuple[SolverCall, SolverCall]], not_unique: bool) -> str:
    """`space` is the script's. A stage holds its solver call and ours."""
    for script, ours in stages:
        if isinstance(script.rule, str) and not same_lambda(script.estimate.lam, ours.estimate.lam):
            if np.array_equal(script.penalty.allowed, ours.penalty.allowed):
                return _why_another_lambda(space, script, ours)
            break  # an earlier stage left the two with different columns
    if not_unique:
        return "The cause: the optimum is not unique, as with repeated columns, and glmnet reaches another one."
    return f"The cause: {_STOPS_SHORT}, which is enough to tip a predictor that is on the verge of selection."
