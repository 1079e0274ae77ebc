"""Robust variable selection with the rank-based lasso of Rejchel and Bogdan (2020).

The names in `__all__` and the module `rankselect.sklearn` are the public interface. Importing the package
loads neither R nor numba.
"""

from importlib import import_module as _import_module
from typing import TYPE_CHECKING as _TYPE_CHECKING

from rankselect._errors import EngineError, RankSelectError, RankSelectWarning
from rankselect._version import __version__ as __version__

if _TYPE_CHECKING:
    from rankselect._data.reading import read_table as read_table
    from rankselect._methods.api import adaptive_rank_lasso as adaptive_rank_lasso
    from rankselect._methods.api import lad_lasso as lad_lasso
    from rankselect._methods.api import lasso as lasso
    from rankselect._methods.api import rank_lasso as rank_lasso
    from rankselect._methods.api import select as select
    from rankselect._methods.api import thresholded_rank_lasso as thresholded_rank_lasso
    from rankselect._methods.diagnostics import Diagnostics as Diagnostics
    from rankselect._methods.diagnostics import diagnose as diagnose
    from rankselect._methods.fit import Fit as Fit
    from rankselect._methods.opq import opq as opq
    from rankselect._studies.compare import Comparison as Comparison
    from rankselect._studies.compare import compare as compare
    from rankselect._studies.generators import SimulatedData as SimulatedData
    from rankselect._studies.generators import make_data as make_data
    from rankselect._studies.generators import make_scenario as make_scenario
    from rankselect._studies.holdout import Holdout as Holdout
    from rankselect._studies.holdout import holdout as holdout
    from rankselect._studies.ordering import Ordering as Ordering
    from rankselect._studies.ordering import reproduce_ordering as reproduce_ordering
    from rankselect._studies.paper import published_points as published_points
    from rankselect._studies.simulation import Simulation as Simulation
    from rankselect._studies.simulation import reproduce_simulation as reproduce_simulation
    from rankselect._studies.stability import Stability as Stability
    from rankselect._studies.stability import stability as stability
    from rankselect._studies.timing import Timing as Timing
    from rankselect._studies.timing import reproduce_timing as reproduce_timing
    from rankselect._studies.validate import Validation as Validation
    from rankselect._studies.validate import validate as validate

# Loaded on first use, so that `rankselect --help` and Ctrl-C do not wait for pandas.
_HOMES = {
    name: module
    for module, names in {
        "_data.reading": "read_table",
        "_methods.api": "adaptive_rank_lasso lad_lasso lasso rank_lasso select thresholded_rank_lasso",
        "_methods.diagnostics": "Diagnostics diagnose",
        "_methods.fit": "Fit",
        "_methods.opq": "opq",
        "_studies.compare": "Comparison compare",
        "_studies.generators": "SimulatedData make_data make_scenario",
        "_studies.holdout": "Holdout holdout",
        "_studies.ordering": "Ordering reproduce_ordering",
        "_studies.paper": "published_points",
        "_studies.simulation": "Simulation reproduce_simulation",
        "_studies.stability": "Stability stability",
        "_studies.timing": "Timing reproduce_timing",
        "_studies.validate": "Validation validate",
    }.items()
    for name in names.split()
}

__all__ = ["EngineError", "RankSelectError", "RankSelectWarning"]
__all__ += sorted(_HOMES)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]


if not _TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        if name not in _HOMES:
            raise AttributeError(f"module 'rankselect' has no attribute {name!r}")
        globals()[name] = getattr(_import_module(f"rankselect.{_HOMES[name]}"), name)
        return globals()[name]
