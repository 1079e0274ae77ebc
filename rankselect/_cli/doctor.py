"""Checking an installation, down to a real fit on each engine."""

import sys
from argparse import Namespace

import rankselect as rs
from rankselect._engines.r import bridge, installation


def _say(status: str, subject: str, detail: str, remedy: str | None = None) -> bool:
    print(f"{status:<9}{subject:<15}{detail}")
    if remedy:
        print(f"{'':<24}To mend it: {remedy}")
    return status != "FAULT"


def _say_error(subject: str, error: Exception) -> bool:
    detail, _, remedy = str(error).partition("\nTo mend it: ")
    return _say("FAULT", subject, detail, remedy)


def _r_starts() -> bool:
    r, rpy2 = installation.r_version(), installation.rpy2_version()
    if r is None:
        _say("FAULT", "R", "not found", installation.r_remedy())
        return _say("FAULT", "rpy2", "needs R. Run `rankselect doctor` again once R is installed.")
    _say("ok", "R", r)
    try:
        bridge.package_version("base")
    except rs.EngineError as error:
        return _say_error("rpy2", error)
    return _say("ok", "rpy2", str(rpy2))


def _package_loads(package: str) -> bool:
    if version := bridge.package_version(package):
        return _say("ok", package, version)
    if package == "MTE":
        return _say("optional", package, "not installed; quantreg solves LAD", installation.package_remedy(package))
    return _say("FAULT", package, "not installed", installation.package_remedy(package))


def _fits(engine: str, subject: str) -> bool:
    data = rs.make_scenario(1, n=100, p=20, p0=2)
    try:
        fits = [method(data.X, data.y, engine=engine) for method in (rs.rank_lasso, rs.lad_lasso)]
    except rs.RankSelectError as error:
        return _say_error(subject, error)
    solvers = " and ".join(fit.solver for fit in fits)
    if all(set(fit.selected[:2]) == set(data.support) for fit in fits):
        return _say("ok", subject, f"{solvers} found the planted predictors")
    return _say("FAULT", subject, f"{solvers} ran, but missed the planted predictors")


def doctor(_: Namespace) -> int:
    _say("ok", "rankselect", f"{rs.__version__} on Python {sys.version.split()[0]}")
    r_works = _r_starts() and all([_package_loads(name) for name in ("glmnet", "quantreg", "MTE")])  # noqa: C419
    r_works = r_works and _fits("r", "R engine")
    python_works = _fits("python", "Python engine")
    if python_works and not r_works:
        print("\nEverything but `validate` and R's own numbers works now, with --engine python.")
    return int(not (r_works and python_works))
