"""Spelling the shared options out in a public function's signature and docstring."""

import inspect
import textwrap
from collections.abc import Callable
from dataclasses import fields
from typing import Any, TypeVar, get_args

from rankselect import _options
from rankselect._options import DECLARED, Settings

Function = TypeVar("Function", bound=Callable[..., Any])

_PLACE = "**options"


def _type_text(annotation: str) -> str:
    """A Literal's name is replaced by its choices."""
    name, bar, rest = annotation.partition(" | ")
    choices = get_args(getattr(_options, name, None))
    return f"Literal[{', '.join(map(repr, choices))}]{bar}{rest}" if choices else annotation


def with_shared_options(function: Function) -> Function:
    """For a function that takes `**options`, and has a line of that text in its docstring's Parameters."""
    signature = inspect.signature(function)
    own = [each for each in signature.parameters.values() if each.kind is not each.VAR_KEYWORD]
    shared = [
        inspect.Parameter(f.name, inspect.Parameter.KEYWORD_ONLY, default=f.default, annotation=_type_text(str(f.type)))
        for f in fields(Settings)
        if f.name not in signature.parameters
    ]
    function.__signature__ = signature.replace(parameters=own + shared)  # type: ignore[attr-defined]
    entries = [
        f"{each.name} : {each.annotation}, default {each.default!r}\n"
        + textwrap.fill(DECLARED[each.name].help, 100, initial_indent="    ", subsequent_indent="    ")
        for each in shared
    ]
    function.__doc__ = inspect.cleandoc(function.__doc__ or "").replace(_PLACE, "\n".join(entries))
    return function
