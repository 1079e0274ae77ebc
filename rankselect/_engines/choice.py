"""Choosing an engine, and opening it."""

import os
from functools import cache
from typing import cast, get_args

import numpy as np

from rankselect._data.design import Design
from rankselect._engines.lad_solvers import check_solver_belongs
from rankselect._engines.protocol import Engine, Task
from rankselect._errors import EngineError, check_choice
from rankselect._notes import note_kind, notify
from rankselect._options import EngineName


@note_kind()
def r_not_available(fault: str) -> str:
    return (
        f"Using the Python engine, since the R engine is not available: {fault} "
        'Pass engine="python" (--engine python) to skip this notice, or run `rankselect doctor`.'
    )


@cache
def _working_engine() -> EngineName:
    from rankselect._engines.r import bridge

    try:
        bridge.start()
    except EngineError as error:
        notify(r_not_available(str(error).splitlines()[0]))
        return "python"
    return "r"


def resolve_engine(name: str, *, on_disk: bool = False) -> EngineName:
    """X that is `on_disk` would have to be unpacked for R, so "auto" leaves it to Python."""
    check_choice("engine", name, get_args(EngineName))
    if name == "auto":
        name = os.environ.get("RANKSELECT_ENGINE", "").strip().lower() or "auto"
        check_choice("RANKSELECT_ENGINE", name, get_args(EngineName))
    if name == "auto":
        return "python" if on_disk else _working_engine()
    return cast(EngineName, name)


def ready_engine(name: str, *, here: bool = True, on_disk: bool = False) -> EngineName:
    """Resolve the name and, if the work runs `here`, try the engine, so that a fault or a wait shows first."""
    resolved = resolve_engine(name, on_disk=on_disk)
    if here:
        x = np.array([[0.0, 1.0], [1.0, 3.0], [2.0, 2.0]])
        open_engine(resolved, Task(Design.of(x))).path(x[:, 0], np.ones(2))
    return resolved


def check_lad_solver(engine: EngineName, solver: str, *, here: bool) -> None:
    """R's packages are looked for only if the work runs `here`."""
    check_solver_belongs(engine, solver)
    if here and engine == "r":
        from rankselect._engines.r import bridge

        if solver == "mte":
            bridge.require("MTE")
        bridge.require("quantreg")


def open_engine(name: str, task: Task) -> Engine:
    if resolve_engine(name, on_disk=task.design.x.on_disk) == "r":
        from rankselect._engines.r.engine import REngine

        return REngine(task)
    if not task.settings.exact:
        from rankselect._engines.python.stock_engine import StockEngine

        return StockEngine(task)
    from rankselect._engines.python.engine import PythonEngine

    return PythonEngine(task)
