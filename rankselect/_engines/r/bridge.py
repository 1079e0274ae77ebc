"""The only module that touches rpy2. Plain vectors cross; no converter is used and no name enters R code."""

import atexit
import locale
import os
import sys
import threading
import warnings
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, redirect_stdout, suppress
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from rankselect._engines.r import installation
from rankselect._engines.r.interrupts import handler_kept, interrupt_deferred
from rankselect._engines.r.startup import initialize
from rankselect._errors import EngineError
from rankselect._notes import notify
from rankselect._types import Floats

_LOCK = threading.RLock()  # R has one thread
_ROWS_AT_ONCE = 16  # so few stay in the cache while their columns are written
_SOURCES = ("bridge.R", "lasso.R", "lad.R", "timing.R")


def scripts_folder() -> Path:
    package = Path(__file__).parents[2]
    installed = package / "r_scripts"
    return installed if installed.is_dir() else package.parent / "r_scripts"


@contextmanager
def _printing_to_stderr() -> Iterator[None]:
    """R reads a profile before rpy2 has its console, so that output goes straight to the descriptor."""
    with ExitStack() as undo:
        with suppress(OSError):  # a windowed program has no such descriptors
            undo.callback(os.close, original := os.dup(1))
            undo.callback(os.dup2, original, 1)
            os.dup2(2, 1)
        with redirect_stdout(sys.stderr):
            yield


@contextmanager
def _host_kept() -> Iterator[None]:
    """Undo what starting R does to the process, and send what a profile prints to stderr."""
    # With R's folders in LD_LIBRARY_PATH, a child Python can pick up the wrong libpython.
    path = os.environ.get("LD_LIBRARY_PATH")
    locales = {kind: locale.setlocale(kind) for kind in (locale.LC_COLLATE, locale.LC_MONETARY, locale.LC_TIME)}
    try:
        with handler_kept(), warnings.catch_warnings(), _printing_to_stderr():
            warnings.simplefilter("ignore")  # rpy2 remarks on environment variables and threads
            yield
    finally:
        os.environ.pop("LD_LIBRARY_PATH", None)
        os.environ.update({} if path is None else {"LD_LIBRARY_PATH": path})
        for kind, value in locales.items():
            locale.setlocale(kind, value)


@cache
def _session() -> tuple[Any, Any] | str:
    """rpy2's low-level module and our R entry point, or why there are none. R can only be tried once."""
    if fault := installation.known_fault():
        return fault
    try:
        with _host_kept():
            from rpy2 import rinterface
            from rpy2.rinterface_lib import embedded

            if ours := not embedded.isinitialized():
                embedded.set_initoptions((*embedded.get_initoptions(), "--no-restore"))
                initialize(rinterface)
        base = rinterface.baseenv
        namespace = base["new.env"](parent=base)
        for name in _SOURCES:  # read here, since R cannot open a path that its locale cannot spell
            base["eval"](rinterface.parse((scripts_folder() / name).read_text("utf-8")), envir=namespace)
    except Exception as error:  # a mismatched rpy2 fails with ffi.error, not ImportError
        remedy = installation.rpy2_remedy(installation.r_version() or "0", replace=True)
        return f"rpy2 could not start R ({type(error).__name__}: {error}).\nTo mend it: {remedy}"
    if ours:
        atexit.register(namespace["guarded"], "divert_output")
    return rinterface, namespace["guarded"]


def _by_columns(values: Floats) -> Floats:
    """The cells in R's order."""
    if values.ndim != 2 or values.flags.f_contiguous:
        return values.ravel("F")
    turned = np.empty(values.shape, order="F")
    for first in range(0, len(values), _ROWS_AT_ONCE):
        turned[first : first + _ROWS_AT_ONCE] = values[first : first + _ROWS_AT_ONCE]
    return turned.ravel("F")


def _to_r(rinterface: Any, value: Any) -> Any:
    if isinstance(value, RMatrix):
        return value.handle
    if isinstance(value, bool | np.bool_):
        return rinterface.BoolSexpVector([bool(value)])
    if isinstance(value, str):
        return rinterface.StrSexpVector([value])
    doubles = np.asarray([] if value is None else value, dtype=np.float64)
    if doubles.size == 0:
        return rinterface.FloatSexpVector([])
    vector = rinterface.FloatSexpVector.from_memoryview(_by_columns(doubles).data)
    if doubles.ndim == 2:  # R's own matrix() would copy it again
        vector.do_slot_assign("dim", rinterface.IntSexpVector(doubles.shape))
    return vector


def _invoke(function: str, arguments: dict[str, Any], read: Any) -> list[Any]:
    with _LOCK:
        session = _session()
        if isinstance(session, str):
            raise EngineError(session)
        rinterface, guarded = session
        with interrupt_deferred():
            result = guarded(function, **{name: _to_r(rinterface, value) for name, value in arguments.items()})
            errors, messages, values = list(result[0]), list(result[1]), [read(value) for value in result[2]]
            del result  # releasing an R object is a call into R too
    if errors:
        raise EngineError(f"R stopped: {' '.join(errors[0].split())}")
    for message in messages:
        notify(f"R warned: {' '.join(message.split())}")
    return values


def _copied(vector: Any) -> Floats:
    # A view would turn to garbage once R collects the vector. rpy2's own memoryview() is avoided: each call
    # drops a reference to None, which aborts Python 3.11 after some 20,000 fits.
    return np.array(vector, dtype=np.float64) if len(vector) else np.empty(0)


def call(function: str, **arguments: Any) -> list[Floats]:
    """Run one of our R functions. None crosses as an empty vector."""
    return _invoke(function, arguments, _copied)


class RMatrix:
    """X, held on the R side for as long as this object lives."""

    def __init__(self, x: Any) -> None:
        """`x` is an array, or a scipy CSC array."""
        if isinstance(x, np.ndarray):
            function, arguments = "as_matrix", {"values": x}
        else:
            function = "as_sparse_matrix"
            arguments = {"rows": x.indices, "starts": x.indptr, "values": x.data, "n": x.shape[0]}
        (self.handle,) = _invoke(function, arguments, lambda value: value)

    def __del__(self) -> None:
        with _LOCK:
            self.handle = None


@cache
def package_version(package: str) -> str | None:
    (found,) = _invoke("loaded_version", {"package": package}, list)
    return str(found[0]) or None


def require(package: str) -> str:
    version = package_version(package)
    if version is None:
        raise EngineError(
            f"The R package {package} is not installed.\nTo mend it: {installation.package_remedy(package)}"
        )
    return version


@cache
def start() -> dict[str, str]:
    """Start R if need be, and return the versions that every fit depends on."""
    return {"R": require("base"), "rpy2": installation.rpy2_version() or "", "glmnet": require("glmnet")}


@contextmanager
def factory_controls() -> Iterator[None]:
    """Run with glmnet's own `glmnet.control`, and put the user's back."""
    start()
    with _LOCK:
        (theirs,) = call("use_factory_controls")
        try:
            yield
        finally:
            call("restore_controls", values=theirs)
