"""Lanes dealt out to threads. Each lane is solved alone, so the dealing changes no result."""

from collections.abc import Callable
from typing import TypeVar

from rankselect._threads import run_together
from rankselect._types import Ints

Result = TypeVar("Result")

_WORTH_THREADS = 300_000  # cycles


def dealt_out(action: Callable[[Ints, int], Result], lanes: Ints, threads: int, cost: float) -> list[Result]:
    """Call `action` with each thread's lanes and its number. `cost` is that of one lane."""
    threads = min(threads, len(lanes))
    if threads == 1 or cost * len(lanes) < _WORTH_THREADS:
        return [action(lanes, 0)]
    return run_together(lambda thread: action(lanes[thread::threads].copy(), thread), range(threads))
