"""Living under `ulimit -v`, which counts the memory that a library reserves as if it were used."""

import os
import sys
from typing import NamedTuple

_ARROW_POOL = "ARROW_DEFAULT_MEMORY_POOL"
_LARGEST_LIBRARY = 500 * 2**20  # bytes; with more room than this, the limit is not what stopped one from loading


class Advice(NamedTuple):
    cause: str
    remedy: str


def _limit() -> int | None:
    if sys.platform == "win32":
        return None
    import resource

    limit, _ = resource.getrlimit(resource.RLIMIT_AS)
    return None if limit == resource.RLIM_INFINITY else limit


def spare_address_space() -> None:
    """pyarrow's own allocator reserves 1 GB as pandas makes its first text column. For a process that is ours."""
    if _limit() is not None:
        os.environ.setdefault(_ARROW_POOL, "system")


def address_space_advice() -> Advice | None:
    """What to say after a library failed to load, if the limit is nearly reached."""
    limit = _limit()
    if limit is None:
        return None
    import psutil

    taken = psutil.Process().memory_info().vms
    if limit - taken > _LARGEST_LIBRARY:
        return None
    cause = f"`ulimit -v` holds this process to {limit / 2**20:,.0f} MB, and {taken / 2**20:,.0f} MB are taken."
    if "pyarrow" in sys.modules and os.environ.get(_ARROW_POOL) != "system":
        return Advice(f"{cause} pyarrow reserves 1 GB unless told otherwise.", f"export {_ARROW_POOL}=system")
    return Advice(cause, "raise the limit, or ask the job's scheduler for more virtual memory")
