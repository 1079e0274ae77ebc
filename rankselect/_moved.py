"""Pickles of release 0.1 name result classes by their private modules. These stand in for the ones that moved."""

import sys
from importlib import import_module
from types import ModuleType

_MOVED = {
    "_methods.diagnostics": "Diagnostics",
    "_studies.generators": "SimulatedData",
    "_studies.ordering": "Ordering",
    "_studies.simulation": "Simulation",
    "_studies.timing": "Timing",
}


class _FormerHome(ModuleType):
    def __getattr__(self, name: str) -> object:
        if name != _MOVED[self.__name__.removeprefix("rankselect.")]:
            raise AttributeError(name)
        return getattr(import_module("rankselect"), name)


def register() -> None:
    for module in _MOVED:
        sys.modules.setdefault(f"rankselect.{module}", _FormerHome(f"rankselect.{module}"))
