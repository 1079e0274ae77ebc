"""Large models, whose folds go to coordinate descent. `thresh` keeps them on the exact solver, to compare with."""

import numpy as np
import pytest
import scipy.sparse
from sklearn.linear_model import ElasticNet
from support import assert_same_model, write_plink

import rankselect as rs
from rankselect._engines.python import approximate, solver

OPTIONS = [
    {},
    {"l1_ratio": 0.2, "penalty_weights": [0, 0, *[1] * 328], "sample_weight": np.linspace(1, 3, 200), "lam": "cv1se"},
    {"l1_ratio": 0.01, "measure": "mae"},
    {"standardize": False, "intercept": False, "folds": 20, "lambdas": 30},
]


@pytest.fixture
def calls():
    rng = np.random.default_rng(0)
    x = rng.binomial(2, 0.2, (200, 330)).astype(float)
    return x, x[:, :80] @ rng.standard_normal(80) + rng.standard_normal(200)


@pytest.fixture
def sweeps(monkeypatch):
    """Sends every model to coordinate descent, and lists the sweeps of each call."""
    seen = []
    real = approximate.CoordinateDescent.solve

    def counted(*arguments):
        seen.append(real(*arguments))
        return seen[-1]

    monkeypatch.setattr(approximate.CoordinateDescent, "solve", counted)
    monkeypatch.setattr(solver, "_SMALL_MODEL", 0)
    monkeypatch.setattr(solver.costs, "active_set", lambda *_: 1e12)
    return seen


def assert_close_beside_its_rise(fit, exact):
    """The tolerance is tight at the least error so far, and widens as the curve rises above that."""
    steps = min(len(fit.cv), len(exact.cv))
    wanted = exact.cv["error"][:steps]
    allowed = 3e-4 * wanted + (wanted - wanted.cummin()) / 5
    assert ((fit.cv["error"][:steps] - wanted).abs() <= allowed).all()


@pytest.mark.parametrize("storage", ["dense", "sparse", "packed"])
@pytest.mark.parametrize("options", OPTIONS, ids=["lasso", "net", "near ridge", "raw"])
def test_the_fit_is_the_exact_one_and_the_curve_is_close(calls, options, storage, sweeps, tmp_path):
    x, y = calls
    options = {"engine": "python", "folds": 4, "lambdas": 50, **options}
    exact = rs.lasso(x, y, thresh=1e-14, **options)
    sweeps.clear()
    if storage == "sparse":
        x = scipy.sparse.csc_array(x)
    if storage == "packed":
        x = rs.read_plink(write_plink(tmp_path / "study", x))
    fit = rs.lasso(x, y, **options)
    assert len(sweeps) > 20
    assert fit.lam == pytest.approx(exact.lam, rel=1e-12)
    assert_same_model(fit, exact, 1e-10)
    assert fit.violation < 1e-11
    assert_close_beside_its_rise(fit, exact)


def test_far_past_the_least_error_the_curve_is_still_within_a_few_percent(calls, sweeps):
    x, _ = calls
    y = x[:, 0] + np.random.default_rng(1).standard_normal(200)
    fit = rs.lasso(x, y, folds=4, engine="python")
    assert len(sweeps) > 50
    exact = rs.lasso(x, y, folds=4, engine="python", thresh=1e-14)
    steps = min(len(fit.cv), len(exact.cv))
    assert steps > exact.cv["error"].idxmin() + 50
    np.testing.assert_allclose(fit.cv["error"][:steps], exact.cv["error"][:steps], rtol=0.02)


def test_descent_that_is_slow_hands_back_to_the_active_set(calls, sweeps, monkeypatch):
    exact = rs.lasso(*calls, folds=4, engine="python", thresh=1e-14)
    monkeypatch.setattr(solver.costs, "active_set", lambda size, *_: 11 * solver.costs.sweep(size, 200))
    monkeypatch.setattr(solver, "_RELUCTANCE", 0.1)
    monkeypatch.setattr(solver, "_PATIENCE", 1)
    fit = rs.lasso(*calls, folds=4, engine="python")
    assert np.concatenate(sweeps).max() == 13  # it gave up
    assert fit.lam == exact.lam
    assert_close_beside_its_rise(fit, exact)


def test_columns_that_are_all_correlated_take_few_sweeps(sweeps):
    rng = np.random.default_rng(0)
    x = rng.standard_normal((100, 400)) + 2 * rng.standard_normal((100, 1))
    y = x[:, :50].sum(axis=1) + rng.standard_normal(100)
    y /= y.std()
    fit = rs.lasso(x, y, lam=0.5, l1_ratio=0.05, standardize=False, engine="python")
    peer = ElasticNet(alpha=0.5, l1_ratio=0.05, tol=1e-13, max_iter=100_000, selection="random", random_state=0)
    assert_same_model(fit, peer.fit(x, y).coef_, 1e-9)
    assert fit.violation < 1e-12
    assert 0 < np.max(sweeps) < 200  # a fixed order takes thousands


def test_a_path_that_is_asked_for_is_exact(calls, sweeps):
    fit = rs.lasso(*calls, folds=4, lambdas=20, path=True, engine="python")
    assert sweeps
    exact = rs.lasso(*calls, folds=4, lambdas=20, engine="python", thresh=1e-14)
    np.testing.assert_allclose(fit.path, exact.path, atol=1e-10)


@pytest.mark.parametrize("copies", [0, 40])
def test_one_sparse_lasso_is_the_dense_one_even_among_equal_columns(calls, copies, sweeps):
    x, y = calls
    x = np.column_stack([x, x[:, :copies]])
    options = {"lam": 0.2, "sample_weight": np.linspace(1, 3, 200), "keep": "x3", "engine": "python"}
    dense = rs.lasso(x, y, **options)
    assert not sweeps
    fit = rs.lasso(scipy.sparse.csc_array(x), y, **options)
    assert sweeps
    assert_same_model(fit, dense, 1e-10)
    assert not fit.coef.iloc[330:].any()
    assert fit.violation < 1e-11
