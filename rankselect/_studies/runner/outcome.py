"""Running one task so that whatever happens becomes a record."""

import threading
import warnings
from collections.abc import Callable
from contextlib import nullcontext
from dataclasses import dataclass, field
from typing import Any

from rankselect._notes import collecting_notices

Key = tuple[int | str, ...]
Work = Callable[[Key], Any]

THREAD_VARIABLES = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS")


@dataclass(frozen=True)
class Outcome:
    key: Key
    value: Any = None
    error: str | None = None
    warnings: list[str] = field(default_factory=list)


def failure(key: Key, error: BaseException) -> Outcome:
    return Outcome(key, error=f"{type(error).__name__}: {error}")


def attempt(work: Work, key: Key) -> Outcome:
    # Other libraries' warnings can be caught only where no other task is running.
    alone = threading.current_thread() is threading.main_thread()
    with collecting_notices() as notices, warnings.catch_warnings(record=True) if alone else nullcontext([]) as caught:
        try:
            value = work(key)
        except Exception as error:
            return failure(key, error)
    return Outcome(key, value, warnings=list(dict.fromkeys([*notices, *(str(each.message) for each in caught or ())])))
