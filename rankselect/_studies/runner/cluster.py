"""Workers of a Dask distributed cluster. They and the scheduler need this version of rankselect."""

import time
import uuid
from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import suppress
from functools import cache
from itertools import islice
from typing import Any

from threadpoolctl import threadpool_limits

from rankselect._errors import RankSelectError, import_extra
from rankselect._studies.runner.outcome import Key, Outcome, Work, attempt, failure
from rankselect._version import __version__

_IN_FLIGHT = 512
_SECONDS_FOR_FIRST_WORKER = 120
_SECONDS_WITHOUT_WORKERS = 30
_SECONDS_TO_FETCH = 30


@cache
def _use_one_thread() -> None:
    import scipy.linalg  # noqa: F401  (its own BLAS must be loaded to be limited)

    threadpool_limits(1)


def _hold(work: Work) -> list[Work]:
    return [work]


def _run_task(held: list[Work], key: list[int | str]) -> tuple[str, Outcome]:
    _use_one_thread()
    return __version__, attempt(held[0], tuple(key))


def _refuse_other_versions(found: dict[str, str | None]) -> None:
    for machine, version in found.items():
        if version != __version__:
            has = "lacks rankselect" if version is None else f"has rankselect {version}"
            raise RankSelectError(f"The Dask {machine} {has}. Install rankselect {__version__} there, as it is here.")


def _check_installations(client: Any) -> None:
    def installed() -> str | None:  # a local function is sent whole, so it runs where the package is absent
        try:
            import rankselect
        except ImportError:
            return None
        return rankselect.__version__

    workers = {f"worker {address}": version for address, version in client.run(installed).items()}
    _refuse_other_versions({"scheduler": client.run_on_scheduler(installed), **workers})


def _wait_until(is_ready: Callable[[], bool], client: Any, address: str) -> None:
    """Dask itself would wait for ever for a new worker."""
    checked = last_seen = time.monotonic()
    while not is_ready() and client.status == "running":
        time.sleep(0.005)
        now = time.monotonic()
        if now - checked <= 1:
            continue
        with suppress(OSError):
            if client.nthreads():
                last_seen = now
            checked = now
        if now - last_seen > _SECONDS_WITHOUT_WORKERS:
            raise RankSelectError(
                f"The Dask scheduler at {address} has had no workers for {_SECONDS_WITHOUT_WORKERS} seconds. "
                "Start some, and run the command again to resume."
            )
    if client.status != "running":
        raise RankSelectError(f"Lost the Dask scheduler at {address}. Run the command again to resume.")


def _fetched(future: Any, client: Any, address: str) -> Any:
    """A finished task's worker can die before its result is fetched, and the task then waits for another."""
    while True:
        _wait_until(future.done, client, address)
        with suppress(TimeoutError):
            return future.result(timeout=_SECONDS_TO_FETCH)


def _outcomes(
    distributed: Any, client: Any, held: Any, keys: Sequence[Key], suspects: list[Key] | None
) -> Iterator[Outcome]:
    """A task whose workers died joins `suspects`, if that is a list, and has no outcome yet."""
    waiting = iter(keys)
    running = {}
    finished = distributed.as_completed(loop=client.loop)
    address = client.scheduler.address

    def feed(count: int) -> None:
        for key in islice(waiting, count):
            future = client.submit(_run_task, held, list(key), key=f"rankselect-{uuid.uuid4().hex}")
            running[future.key] = key
            finished.add(future)

    feed(_IN_FLIGHT)
    while running:
        _wait_until(finished.has_ready, client, address)
        future = next(finished)
        key = running.pop(future.key)
        version = __version__
        feed(1)
        try:
            version, outcome = _fetched(future, client, address)
        except RankSelectError:
            raise
        except Exception as error:
            if suspects is not None and isinstance(error, distributed.KilledWorker):
                suspects.append(key)
                continue
            outcome = failure(key, error)
        _refuse_other_versions({"worker that joined late": version})
        yield outcome


def on_cluster(work: Work, keys: Sequence[Key], address: str) -> Generator[Outcome, None, None]:
    distributed = import_extra("distributed", "--scheduler", "dask[distributed]")
    try:
        client = distributed.Client(address, timeout=10, set_as_default=False)
    except (OSError, ValueError) as error:
        raise RankSelectError(f"Cannot reach a Dask scheduler at {address}: {error}") from error
    with client:
        try:
            client.wait_for_workers(1, timeout=_SECONDS_FOR_FIRST_WORKER)
        except TimeoutError as error:
            raise RankSelectError(f"The Dask scheduler at {address} has no workers.") from error
        _check_installations(client)
        # The data are the result of a task, not scattered, so Dask can make them again if a worker dies.
        held = client.submit(_hold, work, pure=False)
        suspects: list[Key] = []
        yield from _outcomes(distributed, client, held, keys, suspects)
        # Dask blames every task that a dying worker held, so each of those gets a turn on its own.
        for key in suspects:
            yield from _outcomes(distributed, client, held, [key], None)
