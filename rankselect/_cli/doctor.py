"""Checking an installation, down to a real fit on each engine."""

import sys
from argparse import Namespace

from rankselect._api import lad_lasso, rank_lasso
from rankselect._engines.r import bridge, installation, remedies
from rankselect._engines.r.startup import InstallationError, missing_r
from rankselect._errors import RankSelectError
from rankselect._options import EngineName
from rankselect._paper.generators import make_scenario
from rankselect._version import __version__


def _say(status: str, subject: str, detail: str, remedy: str | None = None) -> bool:
    print(f"{status:<9}{subject:<15}{detail}")
    if remedy:
        verb = "add" if status == "optional" else "mend"
        print(f"{'':<24}To {verb} it: {remedy}")
    return status != "FAULT"


def _say_error(subject: str, error: RankSelectError) -> bool:
    if isinstance(error, InstallationError):
        return _say("FAULT", subject, error.fault, error.remedy)
    return _say("FAULT", subject, str(error))


def _r_is_found(*, wanted: bool) -> bool:
    version = installation.r_version()
    if version is None:
        error = missing_r()
        _say("FAULT" if wanted else "optional", "R", error.fault, error.remedy)
        return False
    return _say("ok", "R", f"{version}, at {installation.r_home()}")


def _rpy2_starts(*, wanted: bool, r_found: bool) -> bool:
    if not r_found:
        _say("FAULT" if wanted else "optional", "rpy2", "needs R. Run `rankselect doctor` again once R is installed.")
        return False
    if not wanted:
        _say("optional", "rpy2", "not installed; the R engine needs it", remedies.for_rpy2(replace=False))
        return False
    try:
        bridge.require("base")
    except RankSelectError as error:
        return _say_error("rpy2", error)
    return _say("ok", "rpy2", str(installation.rpy2_version()))


def _package_loads(package: str) -> bool:
    try:
        return _say("ok", package, bridge.require(package))
    except InstallationError as error:
        if package == "MTE":
            return _say("optional", package, f"{error.fault} quantreg solves LAD.", error.remedy)
        return _say_error(package, error)


def _fits(engine: EngineName, subject: str) -> bool:
    data = make_scenario(1, n=100, p=20, p0=2)
    try:
        fits = [method(data.X, data.y, engine=engine) for method in (rank_lasso, lad_lasso)]
    except RankSelectError as error:
        return _say_error(subject, error)
    solvers = " and ".join(fit.solver for fit in fits)
    if all(set(fit.selected[:2]) == set(data.support) for fit in fits):
        return _say("ok", subject, f"{solvers} found the planted predictors")
    return _say("FAULT", subject, f"{solvers} ran, but missed the planted predictors")


def _r_engine_works(*, wanted: bool) -> bool:
    r_found = _r_is_found(wanted=wanted)
    if not _rpy2_starts(wanted=wanted, r_found=r_found):
        return False
    loaded = [_package_loads(name) for name in ("glmnet", "quantreg", "MTE")]
    return all(loaded) and _fits("r", "R engine")


def doctor(_: Namespace) -> int:
    _say("ok", "rankselect", f"{__version__} on Python {sys.version.split()[0]}, at {sys.prefix}")
    # Without rpy2 the R engine was never asked for, which is no fault.
    wanted = installation.rpy2_version() is not None
    r_works = _r_engine_works(wanted=wanted)
    if not _fits("python", "Python engine"):
        return 1
    if r_works:
        return 0
    print("\nThe Python engine is ready. Everything but `validate` and R's own numbers works now.")
    return 1 if wanted else 0
