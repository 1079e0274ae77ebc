"""Calling our R functions. Plain vectors cross; no converter is used and no name enters R code."""

import atexit
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from rankselect._engines.r import installation, remedies
from rankselect._engines.r.interrupts import interrupt_deferred
from rankselect._engines.r.startup import InstallationError, loading_fault, start_r
from rankselect._errors import EngineError
from rankselect._notes import note_kind, notify
from rankselect._types import Floats

_LOCK = threading.RLock()  # R has one thread
_ROWS_AT_ONCE = 16  # so few stay in the cache while their columns are written
_SOURCES = ("bridge.R", "controls.R", "lasso.R", "lad.R", "stock.R", "timing.R")


def scripts_folder() -> Path:
    package = Path(__file__).parents[2]
    installed = package / "r_scripts"
    return installed if installed.is_dir() else package.parent / "r_scripts"


@cache
def _session() -> tuple[Any, Any] | InstallationError:
    """rpy2's low-level module and our R entry point, or why there are none. R can only be tried once."""
    try:
        started_here = start_r()
    except InstallationError as fault:
        return fault
    from rpy2 import rinterface

    base = rinterface.baseenv
    namespace = base["new.env"](parent=base)
    for name in _SOURCES:  # read here, since R cannot open a path that its locale cannot spell
        base["eval"](rinterface.parse((scripts_folder() / name).read_text("utf-8")), envir=namespace)
    if started_here:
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


@note_kind()
def r_warned(message: str) -> str:
    return f"R warned: {message}"


def _invoke(function: str, arguments: dict[str, Any], read: Any) -> list[Any]:
    with _LOCK:
        session = _session()
        if isinstance(session, InstallationError):
            raise InstallationError(session.fault, session.remedy)
        rinterface, guarded = session
        with interrupt_deferred():
            result = guarded(function, **{name: _to_r(rinterface, value) for name, value in arguments.items()})
            errors = list(result[0])
            messages = list(result[1])
            values = [read(value) for value in result[2]]
            del result  # releasing an R object is a call into R too
    if errors:
        raise EngineError(f"R stopped: {' '.join(errors[0].split())}")
    for message in messages:
        notify(r_warned(" ".join(message.split())))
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
            function = "as_matrix"
            arguments = {"values": x}
        else:
            function = "as_sparse_matrix"
            arguments = {"rows": x.indices, "starts": x.indptr, "values": x.data, "n": x.shape[0]}
        (self.handle,) = _invoke(function, arguments, lambda value: value)

    def __del__(self) -> None:
        with _LOCK:
            self.handle = None


@cache
def _load(package: str) -> tuple[str, str]:
    """The package's version, and why it did not load."""
    version, cause = _invoke("loaded_version", {"package": package}, lambda text: str(text[0]))
    return version, " ".join(cause.split())


def package_version(package: str) -> str | None:
    version, _ = _load(package)
    return version or None


def require(package: str) -> str:
    if version := package_version(package):
        return version
    _, cause = _load(package)
    if not cause:
        raise InstallationError(f"The R package {package} is not installed.", remedies.for_package(package))
    summary = f"The R package {package} does not load"
    raise loading_fault(summary, cause) or InstallationError(f"{summary} ({cause}).", remedies.for_package(package))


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
