"""Living under `ulimit -v`, which counts the memory that a library reserves as if it were used."""

import os
import sys
from pathlib import Path
from typing import NamedTuple

if sys.platform == "linux":  # now, since no library can be loaded once the limit is reached
    import resource

_ARROW_POOL = "ARROW_DEFAULT_MEMORY_POOL"
_LARGEST_LIBRARY = 500 * 2**20  # bytes; with more room than this, the limit is not what stopped one from loading


class Advice(NamedTuple):
    cause: str
    remedy: str


def _limit() -> int | None:
    if sys.platform != "linux":
        return None
    limit, _ = resource.getrlimit(resource.RLIMIT_AS)
    return None if limit == resource.RLIM_INFINITY else limit


def spare_address_space() -> None:
    """pyarrow's own allocator reserves 1 GB as pandas makes its first text column. For a process that is ours."""
    if _limit() is not None:
        os.environ.setdefault(_ARROW_POOL, "system")


def address_space_advice(room: int = _LARGEST_LIBRARY) -> Advice | None:
    """What to say if the limit leaves less than `room` bytes."""
    limit = _limit()
    if limit is None:
        return None
    pages = int(Path("/proc/self/statm").read_bytes().split()[0])
    taken = pages * resource.getpagesize()
    if limit - taken > room:
        return None
    cause = f"`ulimit -v` holds this process to {limit / 2**20:,.0f} MB, and {taken / 2**20:,.0f} MB are taken."
    if "pyarrow" in sys.modules and os.environ.get(_ARROW_POOL) != "system":
        return Advice(f"{cause} pyarrow reserves 1 GB unless told otherwise.", f"export {_ARROW_POOL}=system")
    return Advice(cause, "raise the limit, or ask the job's scheduler for more virtual memory")
