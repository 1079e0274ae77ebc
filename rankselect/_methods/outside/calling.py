"""Calling a user's estimator or function, with those of the study's options that it asks for by name."""

import inspect
import threading
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from copy import copy
from typing import Any

import numpy as np
import pandas as pd

from rankselect._errors import import_extra
from rankselect._methods.workspace import Workspace
from rankselect._notes import NoteLog, note_kind, notify

STRUCTURE_OPTIONS = ("time", "kinship", "event")
_HARMLESS_TO_IGNORE = ("groups", "seed")  # the splits keep groups whole in any case


@note_kind()
def method_warned(method: str, category: str, message: str) -> str:
    return f"{method} gave a {category}: {message}"


@note_kind()
def not_passed_on(method: str, option: str) -> str:
    return f"{method} takes no argument {option}, so that option does not apply to it."


@contextmanager
def warnings_as_notes(method: str) -> Iterator[None]:
    """A solver's warning differs in its figures at every fit, so its first sentence is given, once."""
    if threading.current_thread() is not threading.main_thread():  # they would be mixed with other threads'
        yield
        return
    with NoteLog(quiet=True).collecting() as our_notes, warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        yield
    for note in our_notes:  # held back, or their warnings would have been taken for the method's
        notify(note)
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
    if not hasattr(estimator, "refit") or not hasattr(estimator, "estimator"):
        return None
    if argument == "groups":  # a search over parameters takes them for its folds
        return argument
    return _fit_keyword(estimator.estimator, argument)


def _fresh_copy(estimator: Any, seed: int) -> Any:
    """Unfitted, and with the study's seed wherever it has none, so that a study can be repeated."""
    fresh = import_extra("sklearn.base", "An estimator among the methods", "scikit-learn").clone(estimator, safe=False)
    if not hasattr(fresh, "get_params"):
        return fresh
    for name, value in fresh.get_params().items():
        if name.endswith("random_state") and value is None:
            fresh.set_params(**{name: seed % 2**32})
    return fresh


def is_estimator(given: Any) -> bool:
    return hasattr(given, "fit")


def keyword_for(given: Any, option: str) -> str | None:
    if is_estimator(given):
        return _fit_keyword(given, option)
    if _takes(given, option):
        return option
    return None


def _options(space: Workspace) -> dict[str, Any]:
    """None for one that is not in force."""
    rows = space.rows
    options: dict[str, Any] = dict.fromkeys(["keep", "penalty_weights", *STRUCTURE_OPTIONS])
    options |= rows.structure.arrays
    options |= {"sample_weight": rows.weights, "groups": rows.groups, "seed": space.settings.seed}
    if rows.structure.kinship_from_x:
        options["kinship"] = True
    if space.penalty.kept.any():
        options["keep"] = space.problem.encoding.terms[space.penalty.kept].tolist()
    prices = space.penalty.weights[space.penalty.offered]
    if not np.isin(prices, (0, 1)).all():
        options["penalty_weights"] = prices
    return options


def _is_required(given: Any, keyword: str) -> bool:
    """Otherwise a function's own default stands when the option is not in force."""
    return not is_estimator(given) and inspect.signature(given).parameters[keyword].default is inspect.Parameter.empty


def _keywords(name: str, given: Any, space: Workspace) -> dict[str, Any]:
    keywords = {}
    for option, value in _options(space).items():
        keyword = keyword_for(given, option)
        if keyword is None:
            if value is not None and option not in _HARMLESS_TO_IGNORE:
                notify(not_passed_on(name, option))
        elif value is not None or _is_required(given, keyword):
            keywords[keyword] = copy(value)
    return keywords


def answer_of(name: str, given: Any, space: Workspace, table: Any) -> Any:
    """What a function returns, or a fitted copy of an estimator."""
    y = pd.Series(space.problem.y, space.problem.labels, name=space.problem.response, copy=True)
    keywords = _keywords(name, given, space)
    if not is_estimator(given):
        return given(table, y, **keywords)
    estimator = _fresh_copy(given, space.settings.seed)
    estimator.fit(table, y, **keywords)
    return estimator
