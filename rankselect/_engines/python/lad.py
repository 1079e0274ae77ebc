"""LAD lasso through its dual: maximise y'd with |d_i| <= weight_i and |Z_j'd| <= cost_j.

Each predictor is one constraint, and few of them bind. They are added as they are violated, and the dual
simplex carries on from its last basis. The constraints' multipliers are the coefficients.
"""

from typing import Any

import highspy
import numpy as np

from rankselect._data.design import Design
from rankselect._engines.protocol import LadProblem, LadSolution
from rankselect._errors import EngineError
from rankselect._types import Floats

_FIRST_COLUMNS = 10
_NEAR_MISS = 0.04
_OPTIONS = {
    "output_flag": False,
    "presolve": "off",
    "solver": "simplex",
    "simplex_scale_strategy": 0,  # the problem arrives scaled
    "primal_feasibility_tolerance": 1e-9,
    "dual_feasibility_tolerance": 1e-9,
    "small_matrix_value": 1e-12,
}


def _add_constraints(model: Any, rows: Floats, bounds: Floats) -> None:
    count, n = rows.shape
    starts = np.arange(count, dtype=np.int32) * n
    model.addRows(count, -bounds, bounds, rows.size, starts, np.tile(np.arange(n, dtype=np.int32), count), rows.ravel())


def _optimise(model: Any) -> tuple[Floats, Floats]:
    model.run()
    if model.getModelStatus() != highspy.HighsModelStatus.kOptimal:
        # Nearly equal columns can defeat the tight tolerances. The duality gap shows what looser ones cost.
        model.clearSolver()
        model.resetOptions()
        model.setOptionValue("output_flag", False)
        model.run()
    status = model.getModelStatus()
    if status != highspy.HighsModelStatus.kOptimal:
        raise EngineError(
            f"HiGHS did not solve the LAD problem ({model.modelStatusToString(status)}). "
            "The response may span too many orders of magnitude; the rank methods do not mind that."
        )
    solution = model.getSolution()
    return np.array(solution.col_value), -np.array(solution.row_dual)


class DualProgramme:
    """One response's programme. Solved again with other costs, it keeps its constraints and its basis."""

    def __init__(self, design: Design, y: Floats) -> None:
        n = design.n
        self.y = y
        self._design = design
        self._weights = design.share * n
        self._included = np.empty(0, np.intp)
        self._model = highspy.Highs()
        for option, value in _OPTIONS.items():
            self._model.setOptionValue(option, value)
        self._model.addVars(n, -self._weights, self._weights)
        self._model.changeColsCost(n, np.arange(n, dtype=np.int32), -y)
        _add_constraints(self._model, np.ones((1, n)), np.zeros(1))

    def solve(self, problem: LadProblem) -> LadSolution:
        design = self._design
        model = self._model
        bounds = problem.cost * self._design.n
        for row, bound in enumerate([problem.intercept_cost * design.n, *bounds[self._included]]):
            model.changeRowBounds(row, -bound, bound)
        while True:
            dual, multipliers = _optimise(model)
            excess = np.abs(design.x.products(dual) - problem.origin * dual.sum()) / problem.unit - bounds
            excess[self._included] = -np.inf
            if excess.max() <= 1e-9:
                break
            # Each round costs in proportion to the rows held, so few are added, but near misses save a round.
            wanted = np.flatnonzero(excess > -_NEAR_MISS * bounds)
            # Sorting in single precision lets equal columns tie, so that the earlier one comes first.
            worst_first = wanted[np.argsort(-excess[wanted].astype(np.float32), kind="stable")]
            new = worst_first[: _FIRST_COLUMNS + np.count_nonzero(multipliers) // 2]
            _add_constraints(model, ((design.x.columns(new) - problem.origin[new]) / problem.unit[new]).T, bounds[new])
            self._included = np.append(self._included, new)

        coef = np.zeros(design.p)
        coef[self._included] = multipliers[1:]
        return LadSolution(coef, float(multipliers[0]), dual / self._weights, "highs")
