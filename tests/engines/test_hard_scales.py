"""Columns whose scale, level or outliers would take the solver's digits."""

import numpy as np
import pytest
import scipy.sparse
from support import assert_same_model

import rankselect as rs


@pytest.mark.r
@pytest.mark.parametrize("storage", [np.asarray, scipy.sparse.csc_array])
@pytest.mark.parametrize("l1_ratio", [1, 0.5, 0.01, 0])
@pytest.mark.parametrize("small", [True, False])
def test_the_fold_without_a_columns_outlier_is_still_exact(small, l1_ratio, storage, monkeypatch):
    if not small:
        monkeypatch.setattr("rankselect._engines.python.routes._SMALL_NET", 0)
        monkeypatch.setattr("rankselect._engines.python.routes._FEW_COLUMNS", 0)
    rng = np.random.default_rng(0)
    x = rng.normal(size=(30, 40))
    y = x[:, 0] + x[:, 1] + rng.normal(size=30) / 2
    x[0, 1] = 99_999_999
    options = {"l1_ratio": l1_ratio, "thresh": 1e-20, "lambdas": np.geomspace(1, 0.05, 10)}
    ours, theirs = rs.lasso(storage(x), y, engine="python", **options), rs.lasso(x, y, engine="r", **options)
    assert theirs.cv["error"].max() > 1e9  # the column entered in that fold
    np.testing.assert_allclose(ours.cv["error"], theirs.cv["error"], rtol=1e-6)


def unequal_scales(n, p):
    rng = np.random.default_rng(0)
    x = rng.normal(size=(n, p))
    return x * 10.0 ** np.resize([0, 7, -2, 4], p), x[:, :3].sum(axis=1) + rng.normal(size=n)


@pytest.mark.parametrize("p", [8, 60])
def test_ridge_on_unstandardised_columns_of_any_scale(p, either_solver):
    x, y = unequal_scales(40, p)
    fit = rs.lasso(x, y, lam=0.5, l1_ratio=0, standardize=False, engine="python")
    sd = x.std(axis=0)
    stacked = np.vstack([(x - x.mean(axis=0)) / sd, np.diag(np.sqrt(40 * 0.5 / y.std()) / sd)])
    wanted = np.linalg.lstsq(stacked, np.append(y - y.mean(), np.zeros(p)), rcond=None)[0]
    np.testing.assert_allclose(fit.coef * sd, wanted, atol=1e-6)


@pytest.mark.parametrize("l1_ratio", [0.01, 0.001])
def test_near_ridge_agrees_between_its_two_solvers(l1_ratio, monkeypatch):
    x, y = unequal_scales(40, 60)
    options = {"l1_ratio": l1_ratio, "standardize": False, "lambdas": 10, "keep": "x3", "engine": "python"}
    monkeypatch.setattr("rankselect._engines.python.routes._SMALL_NET", 0)
    newton = rs.lasso(x / x.std(axis=0), y, **options)
    monkeypatch.setattr("rankselect._engines.python.scaling._TINY_RIDGE", np.inf)
    active_set = rs.lasso(x / x.std(axis=0), y, **options)
    assert_same_model(newton, active_set, 1e-9)
    np.testing.assert_allclose(newton.cv, active_set.cv, rtol=1e-9)


def test_too_many_such_columns_near_ridge_get_an_error_with_the_cure():
    x, y = unequal_scales(200, 600)
    x[:, 20:] /= x[:, 20:].std(axis=0)
    with pytest.raises(rs.EngineError, match="standardize=True"):
        rs.lasso(x * 1e3, y, lam=1e-3, l1_ratio=0.01, standardize=False, engine="python")


@pytest.mark.filterwarnings("ignore:Filled")
@pytest.mark.parametrize("storage", [np.asarray, scipy.sparse.csc_array])
@pytest.mark.parametrize("l1_ratio", [1, 0])
def test_a_filled_gap_does_not_differ_from_its_neighbours_by_rounding(l1_ratio, storage, engine):
    for n in range(12, 20):
        rng = np.random.default_rng(n)
        x = np.column_stack([rng.normal(size=(n, 3)), np.full(n, 0.3)])
        y, x[[0, 4], 3] = x[:, 0] + rng.normal(size=n) / 3, (0, 0.6)  # both are in the first fold
        options = {"folds": np.arange(n) % 4, "l1_ratio": l1_ratio, "lambdas": 10, "engine": engine}
        whole = rs.lasso(storage(x), y, **options)
        x[[1, 2], 3] = np.nan
        np.testing.assert_allclose(rs.lasso(storage(x), y, missing="impute", **options).cv, whole.cv, rtol=1e-9)


@pytest.mark.parametrize("huge", [5, 200])
def test_wide_ridge_with_columns_of_a_huge_scale(huge):
    rng = np.random.default_rng(0)
    x = rng.normal(size=(60, 600))
    y = x[:, :3].sum(axis=1) + rng.normal(size=60)
    x[:, :huge] *= 1e8

    def least_squares(x, y, lam):
        stacked = np.vstack([x - x.mean(axis=0), np.sqrt(len(y) * lam / y.std()) * np.eye(600)])
        q, r = np.linalg.qr(stacked)
        coef = np.linalg.solve(r, (y - y.mean()) @ q[: len(y)])
        return coef, y.mean() - x.mean(axis=0) @ coef

    folds = np.arange(60) % 3
    fit = rs.lasso(x, y, l1_ratio=0, standardize=False, folds=folds, lambdas=[100, 0.1], engine="python")
    error = 0
    for held_out in folds == np.arange(3)[:, None]:
        coef, intercept = least_squares(x[~held_out], y[~held_out], 0.1)
        error += ((y - x @ coef - intercept)[held_out] ** 2).sum() / 60
    assert fit.cv["error"].iloc[1] == pytest.approx(error, rel=1e-6)
    np.testing.assert_allclose((fit.coef - least_squares(x, y, fit.lam)[0]) * x.std(axis=0), 0, atol=1e-6)


@pytest.mark.parametrize(("weight", "limit"), [(1e-14, 0), (1e-20, 0), (1e35, np.inf)])
def test_ridge_with_an_extreme_penalty_weight_gives_what_its_limit_does(weight, limit):
    rng = np.random.default_rng(0)
    x = rng.normal(size=(50, 300))
    y = x[:, 0] + rng.normal(size=50)
    options = {"l1_ratio": 0, "lambdas": [10, 1, 0.1], "folds": 3, "thresh": 1e-20, "engine": "python"}
    extreme, expected = (
        rs.lasso(x, y, penalty_weights={"x1": each, "x2": each}, **options) for each in (weight, limit)
    )
    assert_same_model(extreme, expected, 1e-9, same_set=False)
    np.testing.assert_allclose(extreme.cv["error"], expected.cv["error"], rtol=1e-9)
