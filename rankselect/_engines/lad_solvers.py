"""Which of LADLasso's solvers belong to which engine."""

from rankselect._errors import EngineError


def check_solver_belongs(engine: str, solver: str) -> None:
    if engine == "python" and solver not in ("auto", "highs"):
        raise EngineError(f'solver="{solver}" is an R package, but the Python engine is running. Use engine="r".')
    if engine == "r" and solver == "highs":
        raise EngineError('solver="highs" belongs to the Python engine. Use engine="python".')
