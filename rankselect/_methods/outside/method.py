"""Fitting a user's estimator or function in a workspace, as one of ours is fitted."""

import re
import sys
from dataclasses import dataclass
from typing import Any

import numpy as np

from rankselect import _clock
from rankselect._data.design import Design
from rankselect._errors import RankSelectError, quoted
from rankselect._methods.estimate import Estimate
from rankselect._methods.outside.answers import coefficients, selected_positions
from rankselect._methods.outside.calling import (
    STRUCTURE_OPTIONS,
    answer_of,
    is_estimator,
    keyword_for,
    warnings_as_notes,
)
from rankselect._methods.outside.model import FittedModel, as_table
from rankselect._methods.record import MethodRecord
from rankselect._methods.selection.refit import robust_refit
from rankselect._methods.workspace import Workspace
from rankselect._types import Floats, Ints


@dataclass(frozen=True, eq=False)
class OutsideEstimate(Estimate):
    """With a `model`, `coef` is empty: the model scores new rows from the `offered` columns, and takes the `used`."""

    on_ranks: bool = False
    model: FittedModel | None = None
    offered: Ints | None = None
    used: Ints | None = None

    @property
    def active(self) -> Ints:
        if self.used is None:
            return super().active
        return self.used


@dataclass(frozen=True, eq=False)
class OutsideMethod:
    name: str
    given: Any

    def __call__(self, space: Workspace) -> OutsideEstimate:
        offered = np.flatnonzero(space.penalty.offered)
        design = space.design
        if len(offered) < design.p:
            design = design.narrowed(offered)
        names = space.problem.encoding.terms[offered]
        if is_estimator(self.given):
            names = names.map(str)  # scikit-learn refuses names of mixed types
        sparse = design.x.sparse() is not None
        table = as_table(design.x, names, space.problem.labels, sparse=sparse)
        with warnings_as_notes(self.name):
            start = _clock.now()
            answer = answer_of(self.name, self.given, space, table)
            seconds = _clock.now() - start
            found = _read(space, design, offered, FittedModel(answer, names, sparse))
        return OutsideEstimate(solver="your own", seconds=seconds, **found)


def _linear(space: Workspace, offered: Ints, coef: Floats, intercept: float) -> dict[str, Any]:
    whole = np.zeros(space.design.p)
    whole[offered] = coef
    return {"coef": whole, "intercept": intercept}


def _refitted(space: Workspace, chosen: Ints) -> dict[str, Any]:
    """A choice of columns predicts nothing by itself, so it gets the refit that `select` gives its own."""
    refit = robust_refit(space, space.middle_ranks, chosen[space.penalty.paying[chosen]])
    return {"coef": refit.coef, "intercept": refit.intercept, "on_ranks": True}


def _read(space: Workspace, design: Design, offered: Ints, model: FittedModel) -> dict[str, Any]:
    """The fields of an estimate, from whichever kind of answer `model` holds."""
    if model.can_score:
        used = model.used_columns()
        says_which = used is not None
        if used is None:
            used = np.arange(design.p)
        if not says_which or not space.task.choice_only:  # in a split, coefficients only serve to count the size
            form = model.linear_form(design, used)
            if form is not None:
                return _linear(space, offered, *form)
        used = offered[used]
        return {"coef": np.zeros(space.design.p), "intercept": 0.0, "model": model, "offered": offered, "used": used}
    if hasattr(model.model, "fit"):
        used = model.used_columns()
        if used is None:
            raise RankSelectError("It has neither predict nor get_support, so it neither predicts nor selects.")
        return _refitted(space, offered[used])
    coef = coefficients(model.model, model.names)
    if coef is not None:
        return _linear(space, offered, coef, float(design.share @ space.problem.y - design.mean @ coef))
    return _refitted(space, offered[selected_positions(model.model, model.names)])


def default_name(given: Any) -> str:
    function = getattr(given, "func", given)  # of functools.partial
    return str(getattr(function, "__name__", type(function).__name__)).strip("<>")


def library_of(given: Any) -> str | None:
    """The package that an estimator comes from, with its version."""
    package = type(given).__module__.partition(".")[0]
    version = getattr(sys.modules.get(package), "__version__", None)
    if version is None:
        return None
    return f"{package} {version}"


def outside_record(name: str, given: Any) -> MethodRecord:
    if isinstance(given, type):
        raise RankSelectError(f"The method {quoted(name)} is a class. Give an instance, as in {given.__name__}().")
    if is_estimator(given):
        title = re.sub(" at 0x[0-9a-fA-F]+", "", " ".join(repr(given).split()))  # the same in every run
    elif callable(given):
        title = f"your function {default_name(given)}"
    else:
        raise RankSelectError(
            f"The method {quoted(name)} is {quoted(given)}; expected one of our labels, a mapping of its options, "
            "a scikit-learn estimator or a function."
        )
    allowed = tuple(option for option in STRUCTURE_OPTIONS if keyword_for(given, option))
    method = OutsideMethod(name, given)
    return MethodRecord(name, title, method, fits_ranks=False, row_options=allowed)
