"""One way to compile a kernel."""

import zlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba

Kernel = TypeVar("Kernel", bound=Callable[..., Any])

_SOURCE_DIGEST = zlib.crc32(b"".join(path.read_bytes() for path in sorted(Path(__file__).parent.glob("*.py"))))


def _compiled(function: Kernel, signature: tuple[object, ...] | None = None, **extra: bool) -> Kernel:
    # Reordered sums vectorise. The other fast-math flags would break the infinite penalties.
    # Kernels allocate nothing, so reference counting on their arrays is switched off.
    options = {"fastmath": {"reassoc", "contract"}, "error_model": "numpy", "_nrt": False, **extra}
    # numba checks only a kernel's own file, and would run stale helpers. The name picks the cache entry.
    function.__qualname__ += f"_{_SOURCE_DIGEST:08x}"
    try:
        return cast(Kernel, numba.njit(signature, cache=extra.get("nogil", False), **options)(function))
    except RuntimeError:  # no writable folder for the cache
        return cast(Kernel, numba.njit(signature, **options)(function))


def kernel(function: Kernel) -> Kernel:
    """Compile a function that Python calls, and cache it on disk."""
    return _compiled(function, nogil=True)


def kernel_for(*signature: object) -> Callable[[Kernel], Kernel]:
    """A kernel that is compiled at once, for these argument types alone."""
    return lambda function: _compiled(function, signature, nogil=True)


def helper(function: Kernel) -> Kernel:
    """Compile a function that only kernels call. It is cached as part of them."""
    return _compiled(function, no_cpython_wrapper=True, no_cfunc_wrapper=True)
