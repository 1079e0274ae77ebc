"""Our own selector."""

import numpy as np
import pytest

import rankselect as rs


def test_select_makes_fewer_mistakes_than_thrl():
    result = rs.reproduce_simulation(
        n=200, p0=[3, 20], replicates=4, methods=["thrL", "select"], engine="python", jobs=1
    )
    means = result.replicates.groupby("method")[["nmp", "fdr"]].mean()
    assert means["nmp"]["select"] < 0.6 * means["nmp"]["thrL"]
    assert means["fdr"]["select"] <= 0.1


def test_select_does_not_favour_early_columns(engine):
    data = rs.make_scenario(3, 200, 400, 10)
    fit = rs.select(data.X.iloc[:, ::-1], data.y, engine=engine)
    assert set(fit.selected) == set(rs.select(data.X, data.y, engine="python").selected) >= set(data.support)


def test_select_rarely_finds_anything_in_noise():
    draws = [rs.make_data(80, 150, 0, seed=seed) for seed in range(40)]
    assert np.mean([bool(rs.select(data.X, data.y, engine="python").selected) for data in draws]) < 0.25


@pytest.mark.parametrize("share", [0.5, 0.9])
def test_select_with_heavy_ties(share):
    data = rs.make_data(400, 50, 2, noise="normal")
    fit = rs.select(data.X, data.y > data.y.quantile(share), engine="python")
    assert set(fit.selected) == set(data.support)
