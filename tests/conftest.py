import os

import pandas as pd
import pytest
from support import DATA

import rankselect as rs
from rankselect._engines.r import bridge


def pytest_runtest_setup(item):
    if item.get_closest_marker("r") or item.get_closest_marker("mte"):
        try:
            bridge.start()
            bridge.require("quantreg")
        except rs.EngineError as error:
            (pytest.fail if os.environ.get("CI") else pytest.skip)(f"R is not usable: {error}")
    if item.get_closest_marker("mte") and not bridge.package_version("MTE"):
        pytest.skip("The R package MTE is not installed")


@pytest.fixture(autouse=True)
def no_engine_override(monkeypatch):
    monkeypatch.delenv("RANKSELECT_ENGINE", raising=False)


@pytest.fixture(params=["python", pytest.param("r", marks=pytest.mark.r)])
def engine(request):
    return request.param


@pytest.fixture
def case():
    table = pd.read_csv(DATA / "case.csv")
    return table.drop(columns=["y", "fold"]), table["y"], table["fold"]


@pytest.fixture
def small():
    data = rs.make_data(60, 25, 3, coefficients=[3, -2, 2], noise=lambda rng, n: rng.standard_t(3, n), seed=1)
    return data.X, data.y
