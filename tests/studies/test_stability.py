"""Stability selection."""

import numpy as np
import pytest
from support import assert_same_model

import rankselect as rs
from rankselect._methods.lassos import rank_lasso


def test_stability(engine):
    data = rs.make_scenario(1, 140, 60, 3)
    result = rs.stability(data.X, data.y, method="arL", pairs=10, engine=engine, jobs=1)
    assert set(result.selected) == set(data.support)
    assert result.mean_size == pytest.approx(result.frequencies.sum())
    assert result.bound == pytest.approx(result.mean_size**2 / (0.5 * 60))
    assert "assumes" in repr(result)
    assert rs.stability(data.X, data.y, method="arL", pairs=2, cutoff=0.5, engine=engine, jobs=1).bound is None


def test_stability_refits_complementary_halves(small, fitted_on):
    rs.stability(*small, method="rL", method_options={"lam": "cv"}, pairs=1, engine="python", jobs=1)
    first, second = fitted_on
    assert sorted([*first.problem.labels, *second.problem.labels]) == list(range(60))
    rows = first.problem.labels
    assert_same_model(rs.rank_lasso(small[0].loc[rows], small[1][rows], engine="python"), rank_lasso(first).coef, 1e-12)


def test_stability_keeps_false_selections_under_its_bound():
    draws = [rs.make_scenario(1, 80, 60, 2, seed) for seed in range(15)]
    results = [rs.stability(d.X, d.y, method="rL", pairs=10, engine="python", jobs=1) for d in draws]
    assert np.mean([len(set(r.selected) - {"x1", "x2"}) for r in results]) <= np.mean([r.bound for r in results])
    assert np.mean([len(set(r.selected) & {"x1", "x2"}) for r in results]) > 1.8
