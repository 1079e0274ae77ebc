"""Running one task so that whatever happens becomes a record."""

import threading
import warnings
from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass, field
from typing import Any

from rankselect._notes import Note, NoteLog, note_kind, notify

Key = tuple[int | str, ...]
Work = Callable[[Key], Any]

THREAD_VARIABLES = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS")


@dataclass(frozen=True)
class Outcome:
    key: Key
    value: Any = None
    error: str | None = None
    warnings: list[Note] = field(default_factory=list)

    @property
    def method_errors(self) -> dict[str, str]:
        """A task that runs several methods goes on when one fails, and lists it in its value."""
        if not isinstance(self.value, dict):
            return {}
        return dict(self.value.get("errors", {}))

    @property
    def is_whole(self) -> bool:
        return self.error is None and not self.method_errors


@note_kind()
def foreign_warning(message: str) -> str:
    return message


def error_text(error: BaseException) -> str:
    return f"{type(error).__name__}: {error}"


def failure(key: Key, error: BaseException) -> Outcome:
    return Outcome(key, error=error_text(error))


def attempt(work: Work, key: Key) -> Outcome:
    # Other libraries' warnings can be caught only where no other task is running.
    catching: AbstractContextManager[list[warnings.WarningMessage]] = nullcontext([])
    if threading.current_thread() is threading.main_thread():
        catching = warnings.catch_warnings(record=True)
    with NoteLog(quiet=True).collecting() as notes, catching as caught:
        try:
            value = work(key)
        except Exception as error:
            return failure(key, error)
        for warning in caught:
            notify(foreign_warning(str(warning.message)))
    return Outcome(key, value, warnings=[note for note in notes if note.weight != "remark"])
