"""What a result was made from: the files, the call or command, the seed and the date. Every report shows it."""

from __future__ import annotations

import hashlib
import numbers
import os
import time
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import asdict, dataclass, is_dataclass, replace
from functools import wraps
from typing import Any, Protocol, TypeVar, cast

from rankselect._version import __version__

FILES = "rankselect_files"  # the key in DataFrame.attrs that lists the files behind a table

FileEntry = dict[str, Any]  # built-in types only, as pandas copies and stores attrs

_MOST_ITEMS = 12
_command: ContextVar[str | None] = ContextVar("command", default=None)


def _stamp(path: str) -> list[int]:
    status = os.stat(path)
    return [status.st_size, status.st_mtime_ns]


def file_entry(name: str, content: bytes) -> FileEntry:
    """For a file that has been read whole. `content` is its bytes as stored, before any unpacking."""
    return {"name": name, "sha256": hashlib.sha256(content).hexdigest()}


def large_file_entry(path: str | os.PathLike[str]) -> FileEntry:
    """For a file that stays on disk. Its checksum waits until a report or a saved fit needs it."""
    name = os.fspath(path)
    return {"name": name, "path": os.path.abspath(name), "stamp": _stamp(name)}


def _with_checksum(entry: FileEntry) -> FileEntry:
    """The checksum is None if the file has changed or gone since it was read."""
    if "sha256" in entry:
        return entry
    checksum = None
    if os.path.isfile(entry["path"]) and _stamp(entry["path"]) == entry["stamp"]:
        with open(entry["path"], "rb") as file:
            checksum = hashlib.file_digest(file, "sha256").hexdigest()
    return {"name": entry["name"], "sha256": checksum}


@dataclass(frozen=True)
class Provenance:
    """`made` is in seconds since 1970."""

    files: list[FileEntry]
    call: str
    is_command: bool
    seeds: dict[str, str]
    made: float
    version: str = __version__

    def with_checksums(self) -> Provenance:
        return replace(self, files=[_with_checksum(entry) for entry in self.files])

    def stored(self) -> dict[str, Any]:
        return asdict(self.with_checksums())


class Stampable(Protocol):
    def _stamp(self, provenance: Provenance) -> None: ...


Function = TypeVar("Function", bound=Callable[..., Stampable])


@contextmanager
def run_by_command(command: str) -> Iterator[None]:
    """Results made meanwhile name this command, and not the call that it led to."""
    token = _command.set(command)
    try:
        yield
    finally:
        _command.reset(token)


def _described(value: Any) -> str:
    """An argument as it would be typed, or for data its type and size."""
    if isinstance(value, str | numbers.Number | None):
        return repr(value.item() if hasattr(value, "item") else value)  # type: ignore[union-attr]
    if isinstance(value, os.PathLike):
        return repr(os.fspath(value))
    if hasattr(value, "shape"):
        return f"<{type(value).__name__} of {' x '.join(map(str, value.shape))}>"
    if isinstance(value, Mapping | list | tuple) and len(value) > _MOST_ITEMS:
        return f"<{type(value).__name__} of {len(value)}>"
    if isinstance(value, Mapping):
        entries = [f"{_described(key)}: {_described(item)}" for key, item in value.items()]
        return "{" + ", ".join(entries) + "}"
    if isinstance(value, list | tuple):
        return "[" + ", ".join(map(_described, value)) + "]"
    if is_dataclass(value) and not hasattr(value, "get_params"):  # unlike an estimator, it may hold data
        return f"<{type(value).__name__}>"
    return getattr(value, "__name__", None) or " ".join(repr(value).split())


def _files_behind(arguments: Iterable[Any]) -> list[FileEntry]:
    files: list[FileEntry] = []
    for value in arguments:
        holder = value if hasattr(value, "attrs") else getattr(value, "table", None)  # genotypes have a table
        for entry in getattr(holder, "attrs", {}).get(FILES, ()):
            if entry not in files:
                files.append(entry)
    return files


def with_provenance(function: Function) -> Function:
    """For a public function whose result can write a report."""

    @wraps(function)
    def stamping(*values: Any, **named: Any) -> Stampable:
        # Described first, since the call can move a stream of random numbers on.
        shown = {name: _described(value) for name, value in named.items()}
        arguments = [_described(value) for value in values]
        arguments += [f"{name}={text}" for name, text in shown.items()]
        seeds = {"seed": shown.get("seed", "0")}
        if named.get("r_seed") is not None:
            seeds["r_seed"] = shown["r_seed"]
        result = function(*values, **named)
        command = _command.get()
        call = command or f"rankselect.{function.__name__}({', '.join(arguments)})"
        files = _files_behind([*values, *named.values()])
        result._stamp(Provenance(files, call, command is not None, seeds, time.time()))
        return result

    return cast(Function, stamping)
