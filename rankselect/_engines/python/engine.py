"""The Python engine."""

from functools import cache
from importlib.metadata import version

import numpy as np

from rankselect._data.design import Design
from rankselect._engines.protocol import CrossValidation, LadProblem, LadSolution, Path, Task
from rankselect._engines.python import lasso
from rankselect._engines.python.folds import cross_validate
from rankselect._engines.python.scaling import Units
from rankselect._errors import EngineError
from rankselect._types import Floats, Ints


@cache
def _load() -> dict[str, str]:
    """Compile or load the kernels now, so that no fit's time includes it."""
    x = np.array([[0.0, 1.0], [1.0, 3.0], [2.0, 2.0]])
    lasso.fit_path(Units.of(Task(Design(x)), x[:, 0]), np.ones(2))
    return {name: version(name) for name in ("numba", "highspy")}


class PythonEngine:
    name = "python"
    lasso_solver = "active-set"

    def __init__(self, task: Task) -> None:
        self._task = task
        self._versions = _load()

    def versions(self) -> dict[str, str]:
        return self._versions

    def lasso(self, y: Floats, penalty: Floats, lam: float) -> Path:
        return lasso.fit_one(Units.of(self._task, y), penalty, lam)

    def path(self, y: Floats, penalty: Floats) -> Path:
        return lasso.fit_path(Units.of(self._task, y), penalty)

    def cross_validate(self, y: Floats, penalty: Floats, folds: Ints) -> CrossValidation:
        return cross_validate(Units.of(self._task, y), penalty, folds)

    def lad(self, problem: LadProblem, solver: str) -> LadSolution:
        if solver not in ("auto", "highs"):
            raise EngineError(f'solver="{solver}" is an R package, but the Python engine is running. Use engine="r".')
        from rankselect._engines.python.lad import solve_lad

        return solve_lad(self._task.design, problem)
