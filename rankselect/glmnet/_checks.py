"""Checks of single arguments, as lenient as R is about how a value is written."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Sequence
from functools import wraps
from typing import ParamSpec, TypeVar

import numpy as np

from rankselect._errors import RankSelectError, check_flag, check_whole, listing, quoted, suggestion
from rankselect._notes import note_kind
from rankselect._types import Floats

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")
Choice = TypeVar("Choice", bound=str)

_LARGEST_INTEGER = 2**31 - 1


@note_kind()
def argument_unused(name: str, when: str) -> str:
    return f"The argument {name} has no effect {when}, and was not used."


def unknown_argument(function: str, name: str, known: Sequence[str]) -> RankSelectError:
    longer = [each for each in known if each.startswith(name)]  # R lets a script cut a name short
    hint = suggestion(name, [each for each in known if each[0] == name[:1].lower()])
    if longer:
        hint = f" Did you mean {' or '.join(map(repr, longer))}?"
    return RankSelectError(f"{function} has no argument {quoted(name)}.{hint}")


def refusing_unknown(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """R passes a misspelt argument by in silence. Here it is named, with what may have been meant."""
    known = [name for name in inspect.signature(function).parameters if name != "self"]

    @wraps(function)
    def checked(*values: Arguments.args, **named: Arguments.kwargs) -> Result:
        for name in named:
            if name not in known:
                raise unknown_argument(function.__name__, name, known)
        return function(*values, **named)

    return checked


def choice(name: str, value: object, choices: Sequence[Choice]) -> Choice:
    """The choice that `value` is, or the only one that it begins."""
    if isinstance(value, str) and value:
        matches = [each for each in choices if each == value]
        if not matches:
            matches = [each for each in choices if each.startswith(value)]
        if len(matches) == 1:
            return matches[0]
    raise RankSelectError(f"{name} is {quoted(value)}; expected one of {listing(choices, 12)}.")


def flag(name: str, value: object) -> bool:
    check_flag(name, value)
    return bool(value)


def whole(name: str, value: object, least: int = 0, most: int = _LARGEST_INTEGER) -> int:
    if isinstance(value, float) and value.is_integer():  # scripts write maxit = 1e6
        value = int(value)
    return check_whole(name, value, least, most)


def numbers(name: str, value: object, low: float, high: float, expected: str) -> Floats:
    """One number or several, each from `low` to `high`."""
    try:
        given = np.atleast_1d(np.squeeze(np.asarray(value)))
        values = given.astype(float)
    except (TypeError, ValueError):
        raise RankSelectError(f"{name} is {quoted(value)}; expected {expected}.") from None
    if given.dtype.kind in "US" or values.ndim != 1 or not len(values):
        raise RankSelectError(f"{name} is {quoted(value)}; expected {expected}.")
    wrong = values[~((values >= low) & (values <= high))]
    if len(wrong):
        raise RankSelectError(f"{name} holds {wrong[0]:g}; expected {expected}.")
    return values


def lambdas(name: str, value: object) -> Floats:
    return numbers(name, value, 0, np.finfo(float).max, "finite numbers of 0 or more")
