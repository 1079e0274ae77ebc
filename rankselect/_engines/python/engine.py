"""The Python engine. Whatever needs numba is imported on first use, since a small fit does without."""

from collections.abc import Sequence
from functools import cache
from importlib import import_module
from importlib.metadata import version
from typing import TYPE_CHECKING

from rankselect import _clock
from rankselect._engines.lad_solvers import check_solver_belongs
from rankselect._engines.protocol import CrossValidation, LadProblem, LadSolution, Path, Task, lad_step_by_step
from rankselect._engines.python import pivoting, routes
from rankselect._engines.python.scaling import Units
from rankselect._types import Floats, Ints

if TYPE_CHECKING:
    from rankselect._engines.python.lad import DualProgramme
    from rankselect._engines.python.lad_by_simplex import Simplex


@cache
def _load_kernels() -> None:
    """Apart from any fit's time."""
    start = _clock.now()
    import_module("rankselect._engines.python.folds")
    _clock.discount(_clock.now() - start)


@cache
def _versions() -> dict[str, str]:
    return {name: version(name) for name in ("numba", "highspy")}


class PythonEngine:
    name = "python"
    lasso_solver = "active-set"

    def __init__(self, task: Task) -> None:
        self._task = task
        self._programme: DualProgramme | None = None
        self._simplex: Simplex | None = None

    def versions(self) -> dict[str, str]:
        return _versions()

    def lasso(self, y: Floats, penalty: Floats, lam: float) -> Path:
        units = Units.of(self._task, y)
        if routes.one_fit_by_pivoting(self._task.design):
            solution = pivoting.solve(units.whole(penalty, self._task.settings.l1_ratio), lam / units.y_unit)
            if solution is not None:
                return units.as_fit(lam, solution)
        _load_kernels()
        from rankselect._engines.python.lasso import fit_one

        return fit_one(units, penalty, lam)

    def lassos(self, ys: Sequence[Floats], penalties: Sequence[Floats], lams: Sequence[float]) -> list[Path]:
        _load_kernels()
        from rankselect._engines.python.lasso import fit_together

        return fit_together(self._task, ys, penalties, lams)

    def path(self, y: Floats, penalty: Floats) -> Path:
        _load_kernels()
        from rankselect._engines.python.lasso import fit_path

        return fit_path(Units.of(self._task, y), penalty)

    def cross_validate(self, y: Floats, penalty: Floats, folds: Ints) -> CrossValidation:
        _load_kernels()
        from rankselect._engines.python.folds import cross_validate

        return cross_validate(Units.of(self._task, y), penalty, folds)

    def _simplex_for(self, problem: LadProblem, solver: str, *, is_path: bool) -> "Simplex | None":
        check_solver_belongs("python", solver)
        if solver != "auto" or not routes.lad_by_simplex(self._task.design, is_path=is_path):
            return None
        _load_kernels()
        from rankselect._engines.python.lad_by_simplex import Simplex

        if self._simplex is None or self._simplex.y is not problem.y:
            self._simplex = Simplex(self._task.design, problem)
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
