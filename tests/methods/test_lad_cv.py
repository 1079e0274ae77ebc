"""Cross-validated LAD."""

import numpy as np
import pytest
from support import assert_same_model, awkward_table, draw

import rankselect as rs
from rankselect._engines.protocol import Curve


def test_the_curve_equals_refitting_each_fold(small, engine):
    X, y = small
    folds = np.arange(60) % 4  # an odd count in each training set, so that its median is unique
    fit = rs.lad_lasso(X, y, lam="cv", folds=folds, lambdas=12, engine=engine)
    for lam, error in fit.cv[["lam", "error"]].to_numpy():
        parts = [(rs.lad_lasso(X[folds != k], y[folds != k], lam=lam, engine="python"), folds == k) for k in range(4)]
        assert np.mean([(y[out] - part.predict(X[out])).abs().mean() for part, out in parts]) == pytest.approx(error)
    assert fit.cv["size"].iloc[0] == 0 < fit.cv["size"].iloc[1]
    assert fit.lam == fit.cv["lam"][fit.cv["error"].idxmin()]
    assert_same_model(fit, rs.lad_lasso(X, y, lam=fit.lam, engine="python"), 1e-8)
    assert "absolute" in fit.plot_cv().get_ylabel() and fit.plot_path().lines
    finer = rs.lad_lasso(X, y, lam="cv1se", folds=folds, lambdas=40, engine=engine)
    best = finer.cv.loc[finer.cv["error"].idxmin()]
    assert finer.lam == finer.cv["lam"][finer.cv["error"] <= best["error"] + best["se"]].max() > best["lam"]


def test_solving_several_lambdas_at_once_stops_where_one_at_a_time_does(monkeypatch):
    x, y = draw("plain", 120, 60, 0)
    options = {"lam": "cv", "whole_curve": False, "engine": "python"}
    fit = rs.lad_lasso(x, y, **options)
    monkeypatch.setattr(Curve, "steps_worth_taking", lambda self: 1)
    singly = rs.lad_lasso(x, y, **options)
    assert 20 < len(fit.cv) < 100
    np.testing.assert_allclose(fit.cv, singly.cv, rtol=1e-10)


@pytest.mark.r
def test_both_engines_agree_with_the_other_options():
    table = awkward_table().assign(y=lambda t: t["y"] + np.sin(np.arange(90)))
    options = {"lam": "cv", "groups": "family", "sample_weight": "w", "keep": "age", "lambdas": 20}
    assert_same_model(*(rs.lad_lasso(table, "y", engine=engine, **options) for engine in ("r", "python")), 1e-7)
