"""Running one task so that whatever happens becomes a record."""

import warnings
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from rankselect._errors import RankSelectWarning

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
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", RankSelectWarning)
        try:
            value = work(key)
        except Exception as error:
            return failure(key, error)
    return Outcome(key, value, warnings=list(dict.fromkeys(str(warning.message) for warning in caught)))
