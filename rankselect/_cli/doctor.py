"""Checking an installation, down to a real fit on each engine."""

import sys
from argparse import Namespace

from rankselect._api import lad_lasso, rank_lasso
from rankselect._engines.r import bridge, installation
from rankselect._errors import EngineError, RankSelectError
from rankselect._options import EngineName
from rankselect._paper.generators import make_scenario
from rankselect._version import __version__


def _say(status: str, subject: str, detail: str, remedy: str | None = None) -> bool:
    print(f"{status:<9}{subject:<15}{detail}")
    if remedy:
        print(f"{'':<24}To {'add' if status == 'optional' else 'mend'} it: {remedy}")
    return status != "FAULT"


def _say_error(subject: str, error: Exception) -> bool:
    detail, _, remedy = str(error).partition("\nTo mend it: ")
    return _say("FAULT", subject, detail, remedy)


def _r_is_wanted() -> bool:
    """Without rpy2 the R engine was never asked for, which is no fault."""
    r = installation.r_version()
    if installation.rpy2_version() is not None:
        return True
    _say("ok" if r else "optional", "R", r or "not found", None if r else installation.r_remedy())
    _say("optional", "rpy2", "not installed; the R engine needs it", r and installation.rpy2_remedy(r, replace=False))
    return False


def _r_starts() -> bool:
    r, rpy2 = installation.r_version(), installation.rpy2_version()
    if r is None:
        _say("FAULT", "R", "not found", installation.r_remedy())
        return _say("FAULT", "rpy2", "needs R. Run `rankselect doctor` again once R is installed.")
    _say("ok", "R", r)
    try:
        bridge.package_version("base")
    except EngineError as error:
        return _say_error("rpy2", error)
    return _say("ok", "rpy2", str(rpy2))


def _package_loads(package: str) -> bool:
    if version := bridge.package_version(package):
        return _say("ok", package, version)
    if package == "MTE":
        return _say("optional", package, "not installed; quantreg solves LAD", installation.package_remedy(package))
    return _say("FAULT", package, "not installed", installation.package_remedy(package))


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


def doctor(_: Namespace) -> int:
    _say("ok", "rankselect", f"{__version__} on Python {sys.version.split()[0]}")
    wanted = _r_is_wanted()
    r_works = wanted and _r_starts() and all([_package_loads(name) for name in ("glmnet", "quantreg", "MTE")])  # noqa: C419
    r_works = r_works and _fits("r", "R engine")
    python_works = _fits("python", "Python engine")
    if python_works and not r_works:
        print("\nThe Python engine is ready. Everything but `validate` and R's own numbers works now.")
    return int(not (python_works and (r_works or not wanted)))
