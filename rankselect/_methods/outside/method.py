"""Fitting a user's estimator or function in a workspace, as one of ours is fitted."""

import inspect
import re
import threading
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from rankselect import _clock
from rankselect._data.design import Design
from rankselect._errors import RankSelectError, import_extra, quoted
from rankselect._methods.estimate import Estimate
from rankselect._methods.outside.answers import coefficients, selected_positions
from rankselect._methods.outside.model import FittedModel, as_table
from rankselect._methods.record import MethodRecord
from rankselect._methods.selection.refit import robust_refit
from rankselect._methods.workspace import Workspace
from rankselect._notes import note_kind, notify
from rankselect._types import Floats, Ints


@note_kind()
def method_warned(method: str, category: str, message: str) -> str:
    return f"{method} gave a {category}: {message}"


@note_kind()
def not_passed_on(method: str, argument: str) -> str:
    return f"{method} has no argument {argument}, so it was fitted without it."


@dataclass(frozen=True, eq=False)
class OutsideEstimate(Estimate):
    """With a `model`, `coef` is empty: the model scores new rows from the `offered` columns, and takes the `used`."""

    on_ranks: bool = False
    model: FittedModel | None = None
    offered: Ints | None = None
    used: Ints | None = None

    @property
    def active(self) -> Ints:
        return super().active if self.used is None else self.used


@contextmanager
def _warnings_as_notes(method: str) -> Iterator[None]:
    """A solver's warning differs in its figures at every fit, so its first sentence is given, once."""
    if threading.current_thread() is not threading.main_thread():  # they would be mixed with other threads'
        yield
        return
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        yield
    first_of_each = {each.category.__name__: str(each.message) for each in reversed(caught)}
    for category, message in first_of_each.items():
        notify(method_warned(method, category, message.split(". ")[0].strip().rstrip(".") + "."))


def _takes(function: Callable[..., Any], argument: str) -> bool:
    try:
        return argument in inspect.signature(function).parameters
    except (TypeError, ValueError):  # compiled functions may have no signature
        return False


def _fit_keyword(estimator: Any, argument: str) -> str | None:
    """The keyword of `fit` that takes this argument to the estimator which does the fitting."""
    if _takes(estimator.fit, argument):
        return argument
    if hasattr(estimator, "steps"):
        name, last = estimator.steps[-1]
        keyword = _fit_keyword(last, argument)
        return keyword and f"{name}__{keyword}"
    if hasattr(estimator, "refit"):  # a search over parameters
        return argument if argument == "groups" else _fit_keyword(estimator.estimator, argument)
    return None


def _fresh_copy(estimator: Any, seed: int) -> Any:
    """Unfitted, and with the study's seed wherever it has none, so that a study can be repeated."""
    copy = import_extra("sklearn.base", "An estimator among the methods", "scikit-learn").clone(estimator, safe=False)
    parameters = copy.get_params() if hasattr(copy, "get_params") else {}
    for name, value in parameters.items():
        if name.endswith("random_state") and value is None:
            copy.set_params(**{name: seed % 2**32})
    return copy


def _row_arguments(space: Workspace) -> dict[str, Any]:
    return {"sample_weight": space.rows.weights, "groups": space.rows.groups}


@dataclass(frozen=True, eq=False)
class OutsideMethod:
    name: str
    given: Any

    @property
    def is_estimator(self) -> bool:
        return hasattr(self.given, "fit")

    def _keyword(self, argument: str) -> str | None:
        if self.is_estimator:
            return _fit_keyword(self.given, argument)
        return argument if _takes(self.given, argument) else None

    def _keywords(self, space: Workspace) -> dict[str, Any]:
        keywords: dict[str, Any] = {}
        for argument, values in _row_arguments(space).items():
            keyword = self._keyword(argument)
            if keyword is not None and values is not None:
                keywords[keyword] = values.copy()
            elif keyword is not None and not self.is_estimator:
                keywords[keyword] = None
            elif values is not None and argument != "groups":  # the splits keep groups whole in any case
                notify(not_passed_on(self.name, argument))
        if not self.is_estimator and self._keyword("seed"):
            keywords["seed"] = space.settings.seed
        return keywords

    def _answer(self, space: Workspace, table: Any) -> Any:
        y = pd.Series(space.problem.y, space.problem.labels, name=space.problem.response, copy=True)
        if not self.is_estimator:
            return self.given(table, y, **self._keywords(space))
        estimator = _fresh_copy(self.given, space.settings.seed)
        estimator.fit(table, y, **self._keywords(space))
        return estimator

    def __call__(self, space: Workspace) -> OutsideEstimate:
        offered = np.flatnonzero(space.penalty.offered)
        design = space.design if len(offered) == space.design.p else space.design.narrowed(offered)
        names = space.problem.encoding.terms[offered]
        if self.is_estimator:
            names = names.map(str)  # scikit-learn refuses names of mixed types
        sparse = design.x.sparse() is not None
        table = as_table(design.x, names, space.problem.labels, sparse=sparse)
        with _warnings_as_notes(self.name):
            start = _clock.now()
            answer = self._answer(space, table)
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
        if used is None or not space.task.choice_only:
            form = model.linear_form(design, used)
            if form is not None:
                return _linear(space, offered, *form)
        used = offered if used is None else offered[used]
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


def outside_record(name: str, given: Any) -> MethodRecord:
    if isinstance(given, type):
        raise RankSelectError(f"The method {quoted(name)} is a class. Give an instance, as in {given.__name__}().")
    method = OutsideMethod(name, given)
    if method.is_estimator:
        title = re.sub(" at 0x[0-9a-fA-F]+", "", " ".join(repr(given).split()))  # the same in every run
    elif callable(given):
        title = f"your function {default_name(given)}"
    else:
        raise RankSelectError(
            f"The method {quoted(name)} is {quoted(given)}; expected one of our labels, a mapping of its options, "
            "a scikit-learn estimator or a function."
        )
    return MethodRecord(name, title, method, fits_ranks=False, has_lambda=False)
