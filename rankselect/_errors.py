"""The package's errors and warnings, and the wording they share."""

import difflib
import importlib
import numbers
from collections.abc import Collection, Iterable
from types import ModuleType
from typing import Any


class RankSelectError(ValueError):
    """The data or an option cannot be used. The message names the cause.

    Attributes
    ----------
    args : tuple
        The message.

    Examples
    --------
    >>> rs.rank_lasso(data.X, data.y, l1_ratio=2)
    Traceback (most recent call last):
    rankselect._errors.RankSelectError: l1_ratio is 2; expected a number from 0 to 1.
    """


class EngineError(RankSelectError):
    """An engine or solver is not available, or did not reach a solution.

    Attributes
    ----------
    args : tuple
        The message, with the command that mends the fault if there is one.

    Examples
    --------
    >>> issubclass(rs.EngineError, rs.RankSelectError)
    True
    """


class RankSelectWarning(UserWarning):
    """Something the analyst should know about a result, such as dropped rows.

    Attributes
    ----------
    args : tuple
        The message. The result's `notes` repeat it.

    Examples
    --------
    >>> import warnings
    >>> with warnings.catch_warnings(record=True) as caught:
    ...     warnings.simplefilter("always", rs.RankSelectWarning)
    ...     fit = rs.lad_lasso(data.X, data.y, ties="average")
    >>> print(caught[0].message)
    The option ties has no effect on LAD, and was not used.
    """


def quoted(value: object) -> str:
    """A user's value for a message: plain, short, and with control characters spelt out."""
    if hasattr(value, "item") and getattr(value, "ndim", 1) == 0:
        value = value.item()
    text = repr(value)
    if len(text) > 80:
        return text[:77] + "..."
    return text


def listing(values: Iterable[object], most: int = 5) -> str:
    items = list(values)
    text = ", ".join(quoted(item) for item in items[:most])
    if len(items) > most:
        text += f" and {len(items) - most:,} more"
    return text


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def suggestion(wanted: object, names: Iterable[object]) -> str:
    by_folded = {str(name).casefold(): name for name in names}
    close = difflib.get_close_matches(str(wanted).casefold(), by_folded, n=3)
    if not close:
        return ""
    return f" Did you mean {' or '.join(quoted(by_folded[name]) for name in close)}?"


_FOR_GLMNETS_ARGUMENT = {
    "alpha": "l1_ratio (--l1-ratio)",
    "lambda": "lam for one value, or lambdas for a grid",
    "lambda_": "lam for one value, or lambdas for a grid",
    "s": "lam",
    "nlambda": "lambdas",
    "nfolds": "folds",
    "foldid": "folds",
    "weights": "sample_weight",
    "penalty_factor": "penalty_weights",
    "type_measure": "measure",
    "family": "rankselect.glmnet",
    "offset": "rankselect.glmnet",
}


def glmnet_hint(name: str) -> str:
    """For an argument that cannot be used, and that glmnet has."""
    if name not in _FOR_GLMNETS_ARGUMENT:
        return ""
    return f" For glmnet's {name}, use {_FOR_GLMNETS_ARGUMENT[name]}."


def check_choice(name: str, value: object, choices: Collection[str]) -> None:
    if not isinstance(value, str) or value not in choices:
        raise RankSelectError(f"{name} is {quoted(value)}; expected one of {listing(choices, 12)}.")


def check_whole(name: str, value: Any, least: int, most: int | None = None) -> int:
    whole = isinstance(value, numbers.Integral) and not isinstance(value, bool)
    if not whole or value < least or (most is not None and value > most):
        bounds = f"of at least {least}" if most is None else f"from {least} to {most:,}"
        raise RankSelectError(f"{name} is {quoted(value)}; expected a whole number {bounds}.")
    return int(value)


def check_number(
    name: str, value: Any, low: float = 0.0, high: float = float("inf"), *, include_low: bool = False
) -> float:
    real = isinstance(value, numbers.Real) and not isinstance(value, bool)
    if not real or not (low < value < high or (include_low and value == low)):
        bounds = f"{'of at least' if include_low else 'above'} {low:g}"
        if high < float("inf"):
            bounds += f" and below {high:g}"
        raise RankSelectError(f"{name} is {quoted(value)}; expected a finite number {bounds}.")
    return float(value)


def import_extra(module: str, purpose: str, requirement: str) -> ModuleType:
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise RankSelectError(f'{purpose} needs an optional package: pip install "{requirement}"') from error


def check_flag(name: str, value: object) -> None:
    if type(value).__name__ not in ("bool", "bool_"):
        raise RankSelectError(f"{name} is {quoted(value)}; expected True or False.")


def check_share(name: str, value: Any, *, include_low: bool = False) -> float:
    """A number above 0, or from 0, up to and including 1."""
    real = isinstance(value, numbers.Real) and not isinstance(value, bool)
    if not real or not (0 < value <= 1 or (include_low and value == 0)):
        bounds = "from 0 to 1" if include_low else "above 0 and at most 1"
        raise RankSelectError(f"{name} is {quoted(value)}; expected a number {bounds}.")
    return float(value)
