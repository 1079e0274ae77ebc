"""Sharing independent pieces of work among threads. How it is cut never changes a result."""

import os
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from functools import cache
from itertools import pairwise
from typing import Any, TypeVar

Piece = TypeVar("Piece")

_WORTH_THREADS = 1_000_000  # cells; below this, handing work over costs more than it saves
_MOST_THREADS = 16


@cache
def _blas() -> Any:
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController().select(user_api="blas")


def thread_count(cells: float) -> int:
    return 1 if cells < _WORTH_THREADS else _allowed()


def _cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def _allowed() -> int:
    """No more than BLAS may use now, so that `threadpoolctl` and the runner's workers limit us too."""
    limits = [_MOST_THREADS, _cores()]
    limits += [library.num_threads for library in _blas().lib_controllers]
    for name in ("OMP_NUM_THREADS", "NUMBA_NUM_THREADS"):
        value = os.environ.get(name, "").partition(",")[0]
        if value.isdecimal():
            limits.append(int(value))
    return max(1, min(limits))


@cache
def _pool(process: int) -> ThreadPoolExecutor:
    """One for each process, since a forked child inherits a pool without its threads."""
    return ThreadPoolExecutor(_MOST_THREADS - 1, "rankselect")


def run_together(action: Callable[[Piece], Any], pieces: Sequence[Piece]) -> list[Any]:
    """One thread for each piece. The calling thread takes the first."""
    if len(pieces) == 1:
        return [action(pieces[0])]
    others = [_pool(os.getpid()).submit(action, piece) for piece in pieces[1:]]
    try:
        own = [action(piece) for piece in pieces[:1]]
        return own + [future.result() for future in others]
    finally:
        wait(others)


def spans(start: int, stop: int, count: int) -> list[tuple[int, int]]:
    """The range cut into at most `count` nearly equal parts."""
    count = max(1, min(count, stop - start))
    edges = [start + (stop - start) * i // count for i in range(count + 1)]
    return list(pairwise(edges))
