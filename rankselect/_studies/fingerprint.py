"""One SHA-256 of all that a study's tasks are given, which decides whether a stored study may be reused.

Dataclasses are walked field by field, so a new option or a new field of the problem counts without being listed here.
A field at its default is skipped, so adding one leaves stored studies valid. Only what must not count is listed.
"""

from __future__ import annotations

import hashlib
import numbers
from collections.abc import Iterable, Mapping
from dataclasses import MISSING, Field, fields, is_dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from rankselect._data.checked_input import CheckedInput
from rankselect._data.design import Design
from rankselect._data.encoding import Encoding
from rankselect._data.matrix import Matrix
from rankselect._data.penalty import penalty_weights
from rankselect._methods.record import MethodRecord
from rankselect._options import DECLARED, Settings
from rankselect._studies.code_parts import code_parts

# The checked problem holds what these came to, so a column's name and its values are the same study.
OPTIONS_IN_THE_PROBLEM = ("sample_weight", "groups", "keep", "penalty_weights")

_NOT_THE_DATA = ("origin",)  # a table may be moved, or read from another format
_ALWAYS_RECORDED = ("engine", "standardize", "intercept", "seed", "thresh", "ties", "scores", "folds")
_PLAIN = {type(None), bool, int, float, complex, str, bytes}


def _is_default(field: Field[Any], value: Any) -> bool:
    default = field.default
    if field.default_factory is not MISSING:
        default = field.default_factory()
    if type(value) is not type(default):
        return False
    if is_dataclass(value):
        return not _fields_of(value) and not _fields_of(default)
    return type(value) in {*_PLAIN, tuple, list, dict} and bool(value == default)


def _fields_of(value: Any, without: tuple[str, ...] = ()) -> dict[str, Any]:
    parts = {}
    for field in sorted(fields(value), key=lambda field: field.name):
        part = getattr(value, field.name)
        if not field.compare or field.name in without or _is_default(field, part):
            continue
        if isinstance(part, float) and part.is_integer():  # a command gives 2.0 where a call gives 2
            part = int(part)
        parts[field.name] = part
    return parts


def _input_parts(checked: CheckedInput) -> dict[str, Any]:
    cached = [name for name, member in vars(CheckedInput).items() if isinstance(member, cached_property)]
    public = {name for name in vars(checked) if not name.startswith("_")}
    parts = {name: getattr(checked, name) for name in sorted(public.difference(cached, _NOT_THE_DATA))}
    parts["responses"] = [(y.name, y.array) for y in checked.responses]
    parts["penalty_weights"] = penalty_weights(checked._settings, Encoding.learn(checked.table, checked.named))
    return parts


def _pandas_parts(value: Any) -> Any:
    """Values and labels, whichever types this version of pandas holds them in."""
    if isinstance(value, pd.DataFrame):
        return [value.index, [(name, column.array) for name, column in value.items()]]
    if isinstance(value, pd.Series):
        return [value.index, value.array]
    if isinstance(value.dtype, pd.CategoricalDtype):
        levels = pd.Categorical(value)
        return [levels.categories, levels.codes, levels.ordered]
    return np.asarray(value)


def _parts(value: Any) -> Any:
    """Simpler values that stand for this one."""
    if isinstance(value, np.generic):
        return value.item()
    if isinstance(value, pd.DataFrame | pd.Series | pd.Index | pd.api.extensions.ExtensionArray):
        return _pandas_parts(value)
    if isinstance(value, Mapping):
        return list(value.items())
    if isinstance(value, Design):  # its means, and so its filled gaps, round differently on another machine
        return _fields_of(value, without=("mean", "sd", "as_given")) | {"x": value.as_given or value.x}
    if isinstance(value, Settings):
        return _fields_of(value, without=OPTIONS_IN_THE_PROBLEM)
    if isinstance(value, CheckedInput):
        return _input_parts(value)
    if isinstance(value, MethodRecord):
        return [value.label, value.function or value.estimate, value.presets]
    if is_dataclass(type(value)) and type(value).__module__.startswith("rankselect."):
        return _fields_of(value, without=_NOT_THE_DATA)
    return code_parts(value)


def _of_numbers(shape: tuple[int, ...], arrays: Iterable[Any]) -> bytes:
    digest = hashlib.sha256(repr(tuple(map(int, shape))).encode())
    for values in arrays:
        digest.update(np.ascontiguousarray(values).data)
    return digest.digest()


class _Walk:
    def __init__(self) -> None:
        self._seen: dict[int, tuple[Any, bytes]] = {}  # each value is held, so that no other can take its id

    def digest(self, value: Any) -> bytes:
        if type(value) in _PLAIN:
            return hashlib.sha256(repr(value).encode()).digest()
        if id(value) not in self._seen:
            self._seen[id(value)] = value, b"itself"  # for a function or an object that leads back to itself
            self._seen[id(value)] = value, self._digest_of_new(value)
        return self._seen[id(value)][1]

    def _digest_of_new(self, value: Any) -> bytes:
        if isinstance(value, Matrix):
            return _of_numbers(value.shape, value.stored())
        if isinstance(value, np.ndarray):
            if value.dtype.kind in "biuf":
                return _of_numbers(value.shape, [value.astype("<f8", copy=False)])
            return self.digest(value.tolist())
        if isinstance(value, set | frozenset):
            return self.digest(sorted(map(self.digest, value)))
        if not isinstance(value, list | tuple):
            return self.digest(_parts(value))
        if set(map(type, value)) <= _PLAIN:  # as the names of a million columns are
            return hashlib.sha256(repr(list(value)).encode()).digest()
        return hashlib.sha256(b"".join(map(self.digest, value))).digest()


def fingerprint(value: Any) -> str:
    return _Walk().digest(value).hex()


def _recorded(settings: Settings, name: str) -> Any:
    value = getattr(settings, name)
    if name == "lambdas":
        return settings.grid or value
    if name == "folds" and settings.fold_labels is not None:
        return "labels"
    if value is None or isinstance(value, (numbers.Real, np.generic)):
        return value
    if isinstance(value, str) and not DECLARED[name].per_row:
        return value
    return "given"


def recorded_options(settings: Settings) -> dict[str, Any]:
    """The options as a folder shows them to a reader. Later ones appear only when set, so older folders match."""
    names = [name for name in DECLARED if name in _ALWAYS_RECORDED or name in settings.changed]
    if settings.missing == "drop":  # the rows show it
        names.remove("missing")
    return {name: _recorded(settings, name) for name in names if name not in OPTIONS_IN_THE_PROBLEM}
