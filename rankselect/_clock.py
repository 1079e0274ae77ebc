"""A clock that stands still while kernels compile or load, so that no fit's time includes that."""

import time

_set_up_seconds = 0.0


def now() -> float:
    return time.perf_counter() - _set_up_seconds


def discount(seconds: float) -> None:
    global _set_up_seconds
    _set_up_seconds += seconds
