"""Printouts and reports that must not suggest more than the fit shows."""

import numpy as np
import pytest

import rankselect as rs

pytestmark = pytest.mark.filterwarnings("ignore::rankselect.RankSelectWarning")


@pytest.fixture(scope="module")
def data():
    return rs.make_data(60, 8, 2, noise="normal", seed=1)


@pytest.mark.parametrize("method", [rs.lasso, rs.rank_lasso])
def test_a_ridge_claims_no_selection(method, data, tmp_path):
    fit = method(data.X, data.y, lam=0.1, l1_ratio=0, engine="python")
    assert "8 predictors fitted to 60 rows" in str(fit)
    assert "selected" not in str(fit)
    page = fit.write(tmp_path).read_text("utf-8")
    assert "does not select among them" in page
    assert "finds 8 predictors" not in page


def test_an_elastic_net_does_select(data):
    assert "of 8 predictors selected" in str(rs.lasso(data.X, data.y, lam=0.1, l1_ratio=0.5, engine="python"))


def test_a_comparison_says_when_its_coefficients_differ_in_scale(data):
    mixed = rs.compare(data.X, data.y, methods=["rL", "cv"], engine="python")
    assert "In the response's units: cv." in str(mixed)
    alike = rs.compare(data.X, data.y, methods=["rL", "arL"], engine="python")
    assert "differ in scale" not in str(alike)


def test_a_table_sorted_in_two_blocks_is_told_that_sorting_is_harmless():
    rng = np.random.default_rng(0)
    X = rng.standard_normal((200, 4))
    y = X[:, 0] + rng.standard_normal(200)
    order = np.roll(np.argsort(y), 60)
    assert "harmless if the table was sorted" in str(rs.select(X[order], y[order], engine="python"))
    assert "sorted" not in str(rs.select(X, y, engine="python"))
