"""Size limits, checked before memory is taken."""

from contextlib import suppress
from pathlib import Path

from rankselect._errors import RankSelectError

MAX_COLUMNS = 2_000_000
MAX_CELLS = 2**31 - 1  # glmnet indexes a matrix with 32-bit integers
MAX_FILE_BYTES = 16 * 2**30
MAX_SWELLING = 250  # unpacked size over packed size; real tables stay far below
SWELLING_FREE_BYTES = 128 * 2**20

_ALWAYS_AFFORDABLE = 64 * 2**20
_CGROUP_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")


def available_memory() -> int:
    import psutil

    available = int(psutil.virtual_memory().available)
    for path in _CGROUP_LIMITS:  # in a container, psutil reports the host
        with suppress(OSError, ValueError):
            available = min(available, int(Path(path).read_text()) - psutil.Process().memory_info().rss)
    return available


def check_memory(needed: float, what: str) -> None:
    if needed > _ALWAYS_AFFORDABLE and needed > (available := available_memory()):
        raise RankSelectError(
            f"{what} needs about {needed / 2**30:,.1f} GiB of memory, and {available / 2**30:,.1f} GiB "
            "is free. Use fewer rows or columns, or a larger machine."
        )


def check_size(rows: int, columns: int, copies: float) -> None:
    """Refuse a table that is over the limits, or whose `copies` as doubles would not fit in memory."""
    if columns > MAX_COLUMNS:
        raise RankSelectError(f"The table has {columns:,} columns; the limit is {MAX_COLUMNS:,}.")
    if rows * columns > MAX_CELLS:
        raise RankSelectError(f"The table has {rows:,} x {columns:,} cells; the limit is {MAX_CELLS:,}.")
    check_memory(8.0 * rows * columns * copies, f"A table of {rows:,} x {columns:,}")
