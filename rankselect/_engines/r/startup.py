"""Starting the embedded R under either line of rpy2, and saying why it cannot start."""

import locale
import os
import sys
import warnings
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, redirect_stdout, suppress
from pathlib import Path
from types import ModuleType

from rankselect._address_space import address_space_advice
from rankselect._engines.r import installation, remedies
from rankselect._engines.r.interrupts import handler_kept
from rankselect._errors import EngineError

_LIBRARY = Path("lib", "libR.so")
_LEAST_ROOM = 200 * 2**20  # bytes of address space; R with glmnet takes 250 MB or more


class InstallationError(EngineError):
    """A fault of the installation, and the command that mends it."""

    def __init__(self, fault: str, remedy: str) -> None:
        super().__init__(f"{fault}\nTo mend it: {remedy}")
        self.fault = fault
        self.remedy = remedy

    def __reduce__(self) -> tuple[type, tuple[str, str]]:
        return type(self), (self.fault, self.remedy)


def missing_r() -> InstallationError:
    """Why there is no R to tell its version."""
    home = installation.r_home()
    if home is None:
        return InstallationError("R was not found.", remedies.for_r())
    if installation.conda_prefix_of(home) and " " in str(home):
        fault = f"The R at {home} does not run, since conda's R needs a path without spaces."
        return InstallationError(fault, remedies.new_conda_environment())
    return InstallationError(f"The R at {home} does not run.", remedies.for_r())


def known_fault() -> InstallationError | None:
    """Why rpy2 cannot start R, as far as their versions tell."""
    r = installation.r_version()
    if r is None:
        return missing_r()
    rpy2 = installation.rpy2_version()
    if rpy2 is None:
        return InstallationError("rpy2 is not installed.", remedies.for_rpy2(replace=False))
    clash = installation.version_clash(r, rpy2)
    if clash:
        return InstallationError(clash, remedies.for_rpy2(replace=True))
    return None


def loading_fault(summary: str, cause: str) -> InstallationError | None:
    """A library did not load, with the loader's message `cause`. None unless reinstalling it would be no help."""
    advice = address_space_advice()
    if advice:
        return InstallationError(f"{summary} ({cause}). {advice.cause}", advice.remedy)
    home = installation.r_home()
    prefix = home and installation.conda_prefix_of(home)
    if prefix and "libstdc++" in cause:
        return InstallationError(
            f"{summary}: R comes from the conda environment {prefix}, and needs a newer libstdc++ than this Python "
            "has loaded. Use that environment's own Python, or have this one load the newer library.",
            remedies.setting("LD_PRELOAD", prefix / "lib" / "libstdc++.so.6"),
        )
    return None


@contextmanager
def _printing_to_stderr() -> Iterator[None]:
    """R reads a profile before rpy2 has its console, so that output goes straight to the descriptor."""
    with ExitStack() as undo:
        with suppress(OSError):  # a windowed program has no such descriptors
            original = os.dup(1)
            undo.callback(os.close, original)
            undo.callback(os.dup2, original, 1)
            os.dup2(2, 1)
        with redirect_stdout(sys.stderr):
            yield


@contextmanager
def _environment_kept(home: Path) -> Iterator[None]:
    """Only R_HOME is added, which R reads for as long as it runs.

    With R's folders left in LD_LIBRARY_PATH, for one, a child Python can pick up the wrong libpython.
    """
    kept = dict(os.environ)
    os.environ["R_HOME"] = str(home)
    try:
        yield
        kept["R_HOME"] = str(home)
        if sys.platform == "win32":  # R's own libraries are found through it
            kept["PATH"] = os.environ["PATH"]
    finally:
        for name in os.environ.keys() - kept.keys():
            del os.environ[name]
        for name, value in kept.items():
            if os.environ.get(name) != value:
                os.environ[name] = value


@contextmanager
def _locale_kept() -> Iterator[None]:
    kept = {kind: locale.setlocale(kind) for kind in (locale.LC_COLLATE, locale.LC_MONETARY, locale.LC_TIME)}
    try:
        yield
    finally:
        for kind, value in kept.items():
            locale.setlocale(kind, value)


def _check_linked_r(home: Path) -> None:
    """rpy2 loads the R that it was built for. Started on the files of another, that R ends the whole process."""
    linked = installation.loaded_r_home()
    if linked is not None and (linked / _LIBRARY).resolve() != (home / _LIBRARY).resolve():
        raise InstallationError(
            f"rpy2 was built for the R at {linked}, but the R in use is at {home}.", remedies.setting("R_HOME", linked)
        )


def _initialize(rinterface: ModuleType) -> None:
    """Start R without the step in which rpy2 copies Rscript's environment over ours, and damages it on the way."""
    if hasattr(rinterface, "initr_simple"):  # rpy2 3.5
        rinterface.initr_simple()
        return
    members = vars(rinterface)
    copy_environment = members.get("_setrenvvars")
    if copy_environment is None:  # the name is private, so it may go
        rinterface.initr()
        return
    members["_setrenvvars"] = lambda *_, **__: None
    try:
        rinterface.initr()
    finally:
        members["_setrenvvars"] = copy_environment


def _start(home: Path) -> bool:
    from rpy2 import rinterface
    from rpy2.rinterface_lib import embedded

    if embedded.isinitialized():
        return False
    _check_linked_r(home)
    advice = address_space_advice(_LEAST_ROOM)
    if advice:  # R would start without some of its own packages
        raise InstallationError(f"R has no room to start. {advice.cause}", advice.remedy)
    embedded.set_initoptions((*embedded.get_initoptions(), "--no-restore"))
    _initialize(rinterface)
    return True


def start_r() -> bool:
    """Start R, and leave the process as it was. False if the caller had started it already."""
    fault = known_fault()
    if fault:
        raise fault
    home = installation.r_home()
    assert home is not None
    try:
        with _environment_kept(home), _locale_kept(), handler_kept(), _printing_to_stderr(), warnings.catch_warnings():
            warnings.simplefilter("ignore")  # rpy2 remarks on environment variables and threads
            return _start(home)
    except InstallationError:
        raise
    except Exception as error:  # a mismatched rpy2 fails with ffi.error, not ImportError
        summary = "rpy2 could not start R"
        cause = f"{type(error).__name__}: {error}"
        fault = loading_fault(summary, cause)
        raise fault or InstallationError(f"{summary} ({cause}).", remedies.for_rpy2(replace=True)) from error
