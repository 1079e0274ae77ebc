import dataclasses
import functools
import os
import shutil
import subprocess

import numpy as np
import pandas as pd
import pytest
from support import DATA

import rankselect as rs
from rankselect._cli import main
from rankselect._engines.python import routes
from rankselect._engines.r import bridge
from rankselect._methods import registry

ON_BOTH_STACKS = ("tests/compatibility/", "tests/test_docs.py", "tests/engines/test_installation.py")


def uses_r(item):
    return item.get_closest_marker("r") or item.get_closest_marker("mte")


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in items:
        if uses_r(item) or item.nodeid.startswith(ON_BOTH_STACKS):
            item.add_marker("both_stacks")


def lacking(reason):
    if os.environ.get("CI"):
        pytest.fail(reason)
    pytest.skip(reason)


@functools.cache
def is_installed(name):
    if shutil.which(name):
        return True
    code = f"quit(status = !nzchar(system.file(package = '{name}')))"
    return bool(shutil.which("Rscript")) and subprocess.run(["Rscript", "-e", code]).returncode == 0


def pytest_runtest_setup(item):
    if uses_r(item):
        try:
            bridge.start()
            bridge.require("quantreg")
        except rs.EngineError as error:
            lacking(f"R is not usable: {error}")
    for mark in item.iter_markers("needs"):
        for name in mark.args:
            if not is_installed(name):
                lacking(f"{name} is not installed")
    if item.get_closest_marker("mte") and not bridge.package_version("MTE"):
        pytest.skip("The R package MTE is not installed")


@pytest.fixture(autouse=True)
def no_engine_override(monkeypatch):
    monkeypatch.delenv("RANKSELECT_ENGINE", raising=False)


@pytest.fixture(params=["python", pytest.param("r", marks=pytest.mark.r)])
def engine(request):
    return request.param


@pytest.fixture(params=["pivoting first", "kernels alone"])
def either_solver(request, monkeypatch):
    """Small data would otherwise seldom reach the kernels at one lambda."""
    if request.param == "kernels alone":
        monkeypatch.setattr(routes, "_FEW_CELLS", 0)


@pytest.fixture
def case():
    table = pd.read_csv(DATA / "case.csv")
    return table.drop(columns=["y", "fold"]), table["y"], table["fold"]


@pytest.fixture
def small():
    data = rs.make_data(60, 25, 3, coefficients=[3, -2, 2], noise=lambda rng, n: rng.standard_t(3, n), seed=1)
    return data.X, data.y


@pytest.fixture
def mixed():
    rng = np.random.default_rng(0)
    X = pd.DataFrame(
        {
            "dose": rng.standard_normal(80),
            "site": rng.choice(["north", "south", "west"], 80),
            "smoker": rng.random(80) < 0.5,
            "arm": pd.Categorical(rng.choice(["b", "a"], 80), ["b", "a", "unused"]),
            "visits": pd.array(rng.integers(0, 5, 80), "Int64"),
        }
    )
    return X, X["dose"] + 3 * (X["site"] == "west") + 2 * X["smoker"] + rng.standard_normal(80) / 4


@pytest.fixture
def run(capsys, monkeypatch, tmp_path, small):
    monkeypatch.setenv("RANKSELECT_ENGINE", "python")
    monkeypatch.chdir(tmp_path)
    X, y = small
    X.assign(y=y).set_axis([f"s{row}" for row in range(60)]).to_csv("data.csv", index_label="id")

    def run(line):
        status = main(line.split())
        return status, *capsys.readouterr()

    return run


@pytest.fixture
def fitted_on(monkeypatch):
    """The problems that rL is given from now on."""
    seen, record = [], registry.METHODS["rL"]

    @functools.wraps(record.estimate)
    def spy(space, **arguments):
        seen.append(space)
        return record.estimate(space, **arguments)

    monkeypatch.setitem(registry.METHODS, "rL", dataclasses.replace(record, estimate=spy))
    return seen
