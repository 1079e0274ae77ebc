"""Workers of a Dask distributed cluster. Each needs rankselect installed, and R for the R engine."""

import uuid
from collections.abc import Generator, Sequence
from functools import cache
from itertools import islice

from threadpoolctl import threadpool_limits

from rankselect._errors import RankSelectError, import_extra
from rankselect._studies.runner.outcome import Key, Outcome, Work, attempt, failure

_IN_FLIGHT = 512


@cache
def _use_one_thread() -> None:
    import scipy.linalg  # noqa: F401  (its own BLAS must be loaded to be limited)

    threadpool_limits(1)


def _hold(work: Work) -> list[Work]:
    return [work]


def _run_task(held: list[Work], key: list[int | str]) -> Outcome:
    _use_one_thread()
    return attempt(held[0], tuple(key))


def on_cluster(work: Work, keys: Sequence[Key], address: str) -> Generator[Outcome, None, None]:
    distributed = import_extra("distributed", "--scheduler", "dask[distributed]")
    try:
        client = distributed.Client(address, timeout=10, set_as_default=False)
    except (OSError, ValueError) as error:
        raise RankSelectError(f"Cannot reach a Dask scheduler at {address}: {error}") from error
    with client:
        try:
            client.wait_for_workers(1, timeout=120)
        except TimeoutError as error:
            raise RankSelectError(f"The Dask scheduler at {address} has no workers.") from error
        # The data are the result of a task, not scattered, so Dask can make them again if a worker dies.
        held = client.submit(_hold, work, pure=False)
        waiting, running = iter(keys), {}
        finished = distributed.as_completed(loop=client.loop)

        def feed(count: int) -> None:
            for key in islice(waiting, count):
                future = client.submit(_run_task, held, list(key), key=f"rankselect-{uuid.uuid4().hex}")
                running[future.key] = key
                finished.add(future)

        feed(_IN_FLIGHT)
        for future in finished:
            key = running.pop(future.key)
            if client.status != "running":
                raise RankSelectError(f"Lost the Dask scheduler at {address}. Run the command again to resume.")
            try:
                outcome = future.result()
            except Exception as error:
                outcome = failure(key, error)
            feed(1)
            yield outcome
