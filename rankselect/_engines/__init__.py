"""Choosing an engine. Neither R nor numba is loaded until one is needed."""

import os
from functools import cache

import numpy as np

from rankselect._data.design import Design
from rankselect._engines.protocol import Engine, Task
from rankselect._errors import EngineError, check_choice, notify

ENGINES = ("auto", "r", "python")


@cache
def _working_engine() -> str:
    from rankselect._engines.r import bridge

    try:
        bridge.start()
    except EngineError as error:
        notify(
            f"Using the Python engine, since the R engine is not available: {str(error).splitlines()[0]} "
            'Pass engine="python" (--engine python) to skip this notice, or run `rankselect doctor`.'
        )
        return "python"
    return "r"


def resolve_engine(name: str) -> str:
    check_choice("engine", name, ENGINES)
    if name == "auto":
        name = os.environ.get("RANKSELECT_ENGINE", "").strip().lower() or "auto"
        check_choice("RANKSELECT_ENGINE", name, ENGINES)
    return _working_engine() if name == "auto" else name


def ready_engine(name: str, *, here: bool = True) -> str:
    """Resolve the name and, if the work runs `here`, start the engine, so that a fault shows before any work."""
    resolved = resolve_engine(name)
    if here:
        open_engine(resolved, Task(Design(np.eye(2))))
    return resolved


def open_engine(name: str, task: Task) -> Engine:
    if resolve_engine(name) == "r":
        from rankselect._engines.r.engine import REngine

        return REngine(task)
    from rankselect._engines.python.engine import PythonEngine

    return PythonEngine(task)
