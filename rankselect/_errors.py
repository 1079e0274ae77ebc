"""The package's errors and warnings, and the wording they share."""

import difflib
import importlib
import numbers
import sys
import warnings
from collections.abc import Collection, Iterable
from types import FrameType, ModuleType
from typing import Any


class RankSelectError(ValueError):
    """The data or an option cannot be used. The message names the cause."""


class EngineError(RankSelectError):
    """An engine or solver is not available, or did not reach a solution."""


class RankSelectWarning(UserWarning):
    """Something the analyst should know about a result, such as dropped rows."""


def notify(message: str) -> None:
    """Warn, pointing at the first caller outside this package."""
    level = 1
    frame: FrameType | None = sys._getframe()
    while frame is not None and frame.f_globals.get("__name__", "").startswith("rankselect."):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, RankSelectWarning, stacklevel=level)


def quoted(value: object) -> str:
    """A user's value for a message: plain, short, and with control characters spelt out."""
    text = repr(value.item() if hasattr(value, "item") and getattr(value, "ndim", 1) == 0 else value)
    return text if len(text) <= 80 else text[:77] + "..."


def listing(values: Iterable[object], most: int = 5) -> str:
    items = list(values)
    rest = f" and {len(items) - most:,} more" if len(items) > most else ""
    return ", ".join(quoted(item) for item in items[:most]) + rest


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def suggestion(wanted: object, names: Iterable[object]) -> str:
    by_folded = {str(name).casefold(): name for name in names}
    close = difflib.get_close_matches(str(wanted).casefold(), by_folded, n=3)
    return f" Did you mean {' or '.join(quoted(by_folded[name]) for name in close)}?" if close else ""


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
        bounds += "" if high == float("inf") else f" and below {high:g}"
        raise RankSelectError(f"{name} is {quoted(value)}; expected a finite number {bounds}.")
    return float(value)


def import_extra(module: str, purpose: str, requirement: str) -> ModuleType:
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise RankSelectError(f"{purpose} needs an optional package: pip install '{requirement}'") from error
