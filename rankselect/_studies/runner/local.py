"""Spawned local workers. Each has a pool of its own, so that its death takes no other task with it."""

import os
import signal
import threading
import time
from collections.abc import Generator, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, wait
from typing import Any

from threadpoolctl import threadpool_limits

from rankselect._studies.runner.outcome import THREAD_VARIABLES, Key, Outcome, Work, attempt, failure

_work: list[Work] = []  # in a worker: what it was started with, so that the data cross once


def _exit_with(parent: int) -> None:
    while os.getppid() == parent or os.name == "nt":
        time.sleep(0.2)
    os._exit(1)


def _start_worker(work: Work, parent: int) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent decides what Ctrl-C does
    threading.Thread(target=_exit_with, args=(parent,), daemon=True).start()
    _work.append(work)


def _run_task(key: Key) -> Outcome:
    return attempt(_work[0], key)


def core_count() -> int:
    from loky import cpu_count

    return int(cpu_count())


def in_this_process(work: Work, keys: Sequence[Key]) -> Generator[Outcome, None, None]:
    with threadpool_limits(1):  # as in a worker, so that the last digits agree too
        for key in keys:
            yield attempt(work, key)


def on_local_workers(work: Work, keys: Sequence[Key], jobs: int) -> Generator[Outcome, None, None]:
    from loky import BrokenProcessPool, ProcessPoolExecutor

    waiting = list(reversed(keys))
    pools: dict[int, Any] = {}
    running: dict[Future[Outcome], tuple[int, Key]] = {}

    def restart(worker: int) -> None:
        if worker in pools:
            pools[worker].shutdown(kill_workers=True)
        pools[worker] = ProcessPoolExecutor(
            1, initializer=_start_worker, initargs=(work, os.getpid()), env=dict.fromkeys(THREAD_VARIABLES, "1")
        )

    def feed(worker: int) -> None:
        key = waiting.pop()
        try:
            future = pools[worker].submit(_run_task, key)
        except BrokenProcessPool:
            restart(worker)
            future = pools[worker].submit(_run_task, key)
        running[future] = worker, key

    try:
        for worker in range(min(jobs, len(keys))):
            restart(worker)
            feed(worker)
        while running:
            for future in wait(running, return_when=FIRST_COMPLETED).done:
                worker, key = running.pop(future)
                try:
                    outcome = future.result()
                except BrokenProcessPool:
                    outcome = Outcome(key, error="Its worker process died.")
                except Exception as error:
                    outcome = failure(key, error)
                if waiting:
                    feed(worker)
                yield outcome
    finally:
        for pool in pools.values():
            pool.shutdown(kill_workers=bool(running))
