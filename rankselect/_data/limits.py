"""Size limits, checked before memory is taken."""

from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from rankselect._errors import RankSelectError

MAX_COLUMNS = 2_000_000
MAX_CELLS = 2**31 - 1  # glmnet indexes a matrix with 32-bit integers
MAX_FILE_BYTES = 16 * 2**30
MAX_SWELLING = 250  # unpacked size over packed size; real tables stay far below
SWELLING_FREE_BYTES = 128 * 2**20

_ALWAYS_AFFORDABLE = 64 * 2**20
_OWN_CGROUPS = Path("/proc/self/cgroup")
_CGROUP_ROOT = Path("/sys/fs/cgroup")


def _cgroup_caps() -> Iterator[int]:
    """The memory caps of this process's control groups and their parents, in either version of the interface."""
    groups = {Path()}
    with suppress(OSError, ValueError):
        for line in _OWN_CGROUPS.read_text().splitlines():
            _, _, path = line.split(":", maxsplit=2)
            own = Path(path.lstrip("/"))
            groups.update([own, *own.parents])
    for group in groups:
        for file in (_CGROUP_ROOT / group / "memory.max", _CGROUP_ROOT / "memory" / group / "memory.limit_in_bytes"):
            with suppress(OSError, ValueError):
                yield int(file.read_text())


def available_memory() -> int:
    """psutil reports the host, whatever a container, a batch scheduler or ulimit allows."""
    import psutil

    used = psutil.Process().memory_info()
    private = used.rss - getattr(used, "shared", 0)
    room = [int(psutil.virtual_memory().available)]
    room += [cap - private for cap in _cgroup_caps()]
    with suppress(ImportError):  # Windows has no ulimit
        import resource

        for kind, taken in ((resource.RLIMIT_AS, used.vms), (resource.RLIMIT_DATA, getattr(used, "data", used.rss))):
            cap = resource.getrlimit(kind)[0]
            if cap != resource.RLIM_INFINITY:
                room.append(cap - taken)
    return max(0, min(room))


def check_memory(needed: float, what: str) -> None:
    if needed <= _ALWAYS_AFFORDABLE:
        return
    available = available_memory()
    if needed > available:
        raise RankSelectError(
            f"{what} needs about {needed / 2**30:,.1f} GiB of memory, and {available / 2**30:,.1f} GiB "
            "is free. Use fewer rows or columns, or a larger machine."
        )


def check_size(rows: int, columns: int, copies: float, what: str = "The table") -> None:
    """Refuse a table that is over the limits, or whose `copies` as doubles would not fit in memory."""
    if columns > MAX_COLUMNS:
        raise RankSelectError(f"{what} has {columns:,} columns; the limit is {MAX_COLUMNS:,}.")
    if rows * columns > MAX_CELLS:
        raise RankSelectError(f"{what} has {rows:,} x {columns:,} cells; the limit is {MAX_CELLS:,}.")
    check_memory(8.0 * rows * columns * copies, f"{what}, at {rows:,} x {columns:,},")


def check_swelling(size: float, packed: int) -> None:
    if size > max(SWELLING_FREE_BYTES, MAX_SWELLING * packed):
        raise RankSelectError(
            f"It swells to over {MAX_SWELLING} times its size when unpacked, which no ordinary table does. "
            "If you trust it, unpack it first."
        )
