"""One way to compile a kernel. All that the package uses of numba beyond its public interface is in this file."""

import multiprocessing
import pickle
import sys
import time
import zlib
from collections.abc import Callable
from contextlib import suppress
from functools import cache, wraps
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.extending import overload

from rankselect import _clock

Kernel = TypeVar("Kernel", bound=Callable[..., Any])

_SOURCE_DIGEST = zlib.crc32(b"".join(path.read_bytes() for path in sorted(Path(__file__).parent.glob("*.py"))))
# Reordered sums vectorise. The other fast-math flags would break the infinite penalties.
_OPTIONS = {"fastmath": {"reassoc", "contract"}, "error_model": "numpy"}


def _known(**options: bool) -> dict[str, bool]:
    """Those of these undocumented options that this numba has. They save time; results are the same without."""
    with suppress(ImportError):
        from numba.core.cpu import CPUTargetOptions

        return {name: value for name, value in options.items() if hasattr(CPUTargetOptions, name)}
    return {}


# Kernels allocate nothing, so their arrays need no reference counts, and helpers need no way in from Python.
_KERNEL = _OPTIONS | _known(_nrt=False, no_cfunc_wrapper=True)
_HELPER = _KERNEL | _known(no_cpython_wrapper=True)


@cache
def _say_compiling() -> None:
    if sys.__stderr__ is not None and multiprocessing.parent_process() is None:
        print("Note: Compiling the solver. This happens once after installing, and takes seconds.", file=sys.__stderr__)


with suppress(ImportError):
    from numba.core import event

    class _Announcer(event.Listener):  # type: ignore[misc]
        def on_start(self, started: Any) -> None:
            if started.data["dispatcher"].py_func.__module__.startswith(f"{__package__}."):
                _say_compiling()

        def on_end(self, _: Any) -> None:
            pass

    event.register("numba:compile", _Announcer())


def kernel(function: Kernel) -> Kernel:
    """A function that Python calls. It is compiled on first use, cached on disk, and runs without the GIL."""
    if numba.config.DISABLE_JIT:
        return function
    # numba checks only a kernel's own file, and would run stale helpers. The name picks the cache entry.
    function.__qualname__ += f"_{_SOURCE_DIGEST:08x}"
    try:
        compiled = numba.njit(cache=True, nogil=True, **_KERNEL)(function)
    except RuntimeError:  # no writable folder for the cache
        compiled = numba.njit(nogil=True, **_KERNEL)(function)

    @wraps(function)
    def call(*arguments: Any) -> Any:
        known, start = len(compiled.signatures), time.perf_counter()
        try:
            result = compiled(*arguments)
        except (EOFError, pickle.UnpicklingError):  # a damaged cache file
            compiled.recompile()
            result = compiled(*arguments)
        except OSError:  # compiled, but the cache could not be written
            result = compiled(*arguments)
        if len(compiled.signatures) > known:
            _clock.discount(time.perf_counter() - start)
        return result

    call.compiled = compiled  # type: ignore[attr-defined]
    return cast(Kernel, call)


def helper(function: Kernel) -> Kernel:
    """A function that only kernels call. It is cached as part of them."""
    return cast(Kernel, numba.njit(**_HELPER)(function))


def inlined(function: Kernel) -> Kernel:
    """A helper with one caller. Each level of calls is optimised anew, so this compiles sooner."""
    return cast(Kernel, numba.njit(inline="always", **_HELPER)(function))


def by_storage(dense: Kernel, sparse: Callable[..., Any]) -> Kernel:
    """A helper with two forms, picked by whether its first argument is an array. Their arguments must match."""

    @wraps(dense)
    def plain(bank: Any, *rest: Any) -> Any:
        return (sparse if isinstance(bank, tuple) else dense)(bank, *rest)

    @overload(plain, jit_options=_HELPER, strict=False)  # type: ignore[untyped-decorator]
    def _pick(*arguments: Any) -> Any:
        return dense if isinstance(arguments[0], numba.types.Array) else sparse

    return cast(Kernel, plain)
