"""One way to compile a kernel. All that the package uses of numba beyond its public interface is in this file."""

import gc
import multiprocessing
import pickle
import sys
import time
import zlib
from collections.abc import Callable
from functools import cache, wraps
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from llvmlite.binding import parse_assembly
from numba.core import event
from numba.core.compiler import Compiler
from numba.extending import overload

from rankselect import _clock

Kernel = TypeVar("Kernel", bound=Callable[..., Any])

_SOURCE_DIGEST = zlib.crc32(b"".join(path.read_bytes() for path in sorted(Path(__file__).parent.glob("*.py"))))
# Reordered sums vectorise. The other fast-math flags would break the infinite penalties.
_OPTIONS = {"fastmath": {"reassoc", "contract"}, "error_model": "numpy"}
_INTERNALS_KNOWN = numba.version_info.short <= (0, 68)  # a later numba is used through its public interface alone

_COMPILING = "Compiling the solver. This happens once for each kind of fit, and takes seconds."
_NOT_CACHED = (
    "The compiled solver cannot be saved, so every run compiles it again, which takes seconds. "
    "Set NUMBA_CACHE_DIR to a folder that you can write to."
)
_without_cache: set[Callable[..., Any]] = set()


def _known(**options: bool) -> dict[str, bool]:
    """Those of these undocumented options that this numba has. They save time; results are the same without."""
    if not _INTERNALS_KNOWN:
        return {}
    from numba.core.cpu import CPUTargetOptions

    return {name: value for name, value in options.items() if hasattr(CPUTargetOptions, name)}


# Kernels allocate nothing, so their arrays need no reference counts, and helpers need no way in from Python.
# Kernels keep numba's rewrites, which drop a branch on an argument that is None.
_KERNEL = _OPTIONS | _known(_nrt=False, no_cfunc_wrapper=True)
_HELPER: dict[str, Any] = _KERNEL | _known(no_rewrites=True, no_cpython_wrapper=True)


class _HelperCompiler(Compiler):  # type: ignore[misc]
    """numba optimises a function and makes its machine code again in each caller. Only the kernel needs that."""

    def compile_extra(self, function: Any) -> Any:
        library = self.state.targetctx.codegen().create_library(function.__qualname__)
        self.state.library = library
        make_machine_code = library._finalize_final_module

        def only_the_globals() -> None:  # numba stores each function's environment in one
            whole = library._final_module
            library._final_module = parse_assembly(
                "\n".join(str(g) for g in whole.global_variables if "NumbaEnv" in g.name)
            )
            make_machine_code()
            library._final_module = whole

        library._optimize_final_module = lambda: None
        library._finalize_final_module = only_the_globals
        return super().compile_extra(function)


if _INTERNALS_KNOWN:
    _HELPER["pipeline_class"] = _HelperCompiler


@cache
def _say_once(message: str) -> None:
    if sys.__stderr__ is not None and multiprocessing.parent_process() is None:
        print(f"Note: {message}", file=sys.__stderr__)


class _WhileCompiling(event.Listener):  # type: ignore[misc]
    """Says so, and pauses the garbage collector, which would go over the compiler's objects again and again."""

    def __init__(self) -> None:
        self._was_collecting: list[bool] = []

    def _is_ours(self, happening: Any) -> bool:
        return str(happening.data["dispatcher"].py_func.__module__).startswith(f"{__package__}.")

    def on_start(self, happening: Any) -> None:
        if self._is_ours(happening):
            _say_once(_NOT_CACHED if _without_cache else _COMPILING)
            self._was_collecting.append(gc.isenabled())
            gc.disable()

    def on_end(self, happening: Any) -> None:
        if self._is_ours(happening) and self._was_collecting.pop():
            gc.enable()


event.register("numba:compile", _WhileCompiling())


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
        _without_cache.add(function)

    @wraps(function)
    def call(*arguments: Any) -> Any:
        known = len(compiled.overloads)
        start = time.perf_counter()
        try:
            result = compiled(*arguments)
        except (EOFError, pickle.UnpicklingError):  # a damaged cache file
            compiled.recompile()
            result = compiled(*arguments)
        except OSError:  # compiled, but the cache could not be written
            _say_once(_NOT_CACHED)
            result = compiled(*arguments)
        if len(compiled.overloads) > known:
            _clock.discount(time.perf_counter() - start)
        return result

    call.compiled = compiled  # type: ignore[attr-defined]
    return cast(Kernel, call)


def _only_form(function: Callable[..., Any], first_argument: Any) -> Callable[..., Any] | None:
    """The machine code of a kernel that has one form for this argument's type, which tells dense X from sparse."""
    compiled = getattr(function, "compiled", None)
    if compiled is None:
        return None
    forms = list(dict.values(compiled.overloads))  # the ordered dictionary's own would hash every signature
    if len(forms) > 1:
        first_type = numba.typeof(first_argument)
        forms = [form for form in forms if form.signature.args[0] == first_type]
    if len(forms) != 1:
        return None
    return cast(Callable[..., Any], forms[0].entry_point)


def for_fixed_types(function: Kernel) -> Kernel:
    """A kernel for one caller, whose arguments keep the types, layouts included, that they have in its first call.

    Later calls skip numba's look at every array, which takes as long as a step of a small path.
    """
    if not _INTERNALS_KNOWN:
        return function
    target: Any = None

    def call(*arguments: Any) -> Any:
        nonlocal target
        if target is not None:
            return target(*arguments)
        result = function(*arguments)
        target = _only_form(function, arguments[0]) or function
        return result

    return cast(Kernel, call)


def empty_records(shape: tuple[int, ...], dtype: Any) -> Any:
    """Records whose fields a kernel reads as attributes. Only plain Python needs a recarray, which is slow to pass."""
    records = np.empty(shape, dtype)
    if numba.config.DISABLE_JIT:
        return records.view(np.recarray)
    return records


def helper(function: Kernel) -> Kernel:
    """A function that only kernels call. It is cached as part of them."""
    return cast(Kernel, numba.njit(**_HELPER)(function))


def inlined(function: Kernel) -> Kernel:
    """A helper that a kernel calls from one place. A true call would copy every field of its named tuples."""
    return cast(Kernel, numba.njit(**_HELPER, **_known(forceinline=True))(function))


def by_storage(dense: Kernel, sparse: Callable[..., Any], products: Callable[..., Any] | None = None) -> Kernel:
    """A helper with a form for each kind of first argument: an array, a named tuple, or one that holds `products`.

    The forms' arguments must match.
    """

    def form_for(bank: Any) -> Any:
        fields = getattr(bank, "_fields", None) or getattr(bank, "fields", None)  # of a value, or of numba's type
        if fields is None:
            return dense
        if "products" in fields:
            return products
        return sparse

    @wraps(dense)
    def plain(bank: Any, *rest: Any) -> Any:
        return form_for(bank)(bank, *rest)

    @overload(plain, jit_options=_HELPER, strict=False)  # type: ignore[untyped-decorator]
    def _pick(*arguments: Any) -> Any:
        return form_for(arguments[0])

    return cast(Kernel, plain)
