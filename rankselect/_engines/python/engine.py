"""The Python engine."""

from collections.abc import Sequence
from functools import cache
from importlib.metadata import version
from typing import TYPE_CHECKING

from rankselect._engines.lad_solvers import check_solver_belongs
from rankselect._engines.protocol import CrossValidation, LadProblem, LadSolution, Path, Task, lad_step_by_step
from rankselect._engines.python import lad_by_simplex, lasso, routes
from rankselect._engines.python.folds import cross_validate
from rankselect._engines.python.scaling import Units
from rankselect._types import Floats, Ints

if TYPE_CHECKING:
    from rankselect._engines.python.lad import DualProgramme


@cache
def _versions() -> dict[str, str]:
    return {name: version(name) for name in ("numba", "highspy")}


class PythonEngine:
    name = "python"
    lasso_solver = "active-set"

    def __init__(self, task: Task) -> None:
        self._task = task
        self._programme: DualProgramme | None = None
        self._simplex: lad_by_simplex.Simplex | None = None

    def versions(self) -> dict[str, str]:
        return _versions()

    def lasso(self, y: Floats, penalty: Floats, lam: float) -> Path:
        return lasso.fit_one(Units.of(self._task, y), penalty, lam)

    def lassos(self, ys: Sequence[Floats], penalties: Sequence[Floats], lams: Sequence[float]) -> list[Path]:
        return lasso.fit_together(self._task, ys, penalties, lams)

    def path(self, y: Floats, penalty: Floats) -> Path:
        return lasso.fit_path(Units.of(self._task, y), penalty)

    def cross_validate(self, y: Floats, penalty: Floats, folds: Ints) -> CrossValidation:
        return cross_validate(Units.of(self._task, y), penalty, folds)

    def _simplex_for(self, problem: LadProblem, solver: str, *, is_path: bool) -> lad_by_simplex.Simplex | None:
        check_solver_belongs("python", solver)
        if solver != "auto" or not routes.lad_by_simplex(self._task.design, is_path=is_path):
            return None
        if self._simplex is None or self._simplex.y is not problem.y:
            self._simplex = lad_by_simplex.Simplex(self._task.design, problem)
        return self._simplex

    def _by_highs(self, problem: LadProblem) -> LadSolution:
        from rankselect._engines.python.lad import DualProgramme

        if self._programme is None or self._programme.y is not problem.y:
            self._programme = DualProgramme(self._task.design, problem.y)
        return self._programme.solve(problem)

    def lad(self, problem: LadProblem, solver: str) -> LadSolution:
        if simplex := self._simplex_for(problem, solver, is_path=False):
            solution = simplex.solve(problem)
            if solution is not None:
                return solution
            self._simplex = None
        return self._by_highs(problem)

    def lad_path(self, problem: LadProblem, factors: Floats, solver: str) -> Floats:
        if simplex := self._simplex_for(problem, solver, is_path=True):
            coefs = simplex.path(problem.costs_at(factors))
            if coefs is not None:
                return coefs
            self._simplex = None
        return lad_step_by_step(self._by_highs, problem, factors)
