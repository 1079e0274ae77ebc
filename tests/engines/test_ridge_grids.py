"""The two ends of a grid, when some or all of the penalty is ridge."""

import numpy as np
import pytest

import rankselect as rs


def _data(n, p, seed=0):
    rng = np.random.default_rng(seed)
    x = rng.standard_normal((n, p)) + 3 * rng.standard_normal((n, 1))
    return x, x[:, 0] + rng.standard_normal(n)


def _least_squares_residuals(x, y, training):
    with_ones = np.column_stack([x, np.ones(len(x))])
    return y - with_ones @ np.linalg.lstsq(with_ones[training], y[training], rcond=None)[0]


@pytest.mark.parametrize("l1_ratio", [0, 0.5])
@pytest.mark.parametrize(("n", "p"), [(60, 5), (30, 60), (30, 150), (30, 320)])
def test_the_grid_starts_from_what_the_kept_columns_leave(n, p, l1_ratio):
    x, y = _data(n, p)
    fit = rs.lasso(x, y, keep=["x1"], l1_ratio=l1_ratio, folds=3, lambdas=5, engine="python")
    residual = _least_squares_residuals(x[:, :1], y, slice(None))
    largest = np.abs(residual @ x / x.std(axis=0)).max() / n / max(l1_ratio, 0.001)
    assert fit.cv["lam"].iloc[0] == pytest.approx(largest, rel=1e-9)


@pytest.mark.parametrize("p", [20, 110])
def test_ridge_at_zero_is_least_squares(p):
    x, y = _data(300, p)
    folds = np.arange(300) % 3
    fit = rs.lasso(x, y, l1_ratio=0, lambdas=[1, 0], folds=folds, engine="python")
    held_out = [_least_squares_residuals(x, y, folds != fold)[folds == fold] for fold in range(3)]
    assert fit.cv["error"].iloc[-1] == pytest.approx(np.mean(np.square(held_out)), rel=1e-9)


@pytest.mark.parametrize(("n", "p"), [(30, 200), (30, 320)])
@pytest.mark.parametrize("seed", range(6))
def test_a_wide_elastic_net_fits_every_row_at_zero(n, p, seed):
    x, y = _data(n, p, seed)
    fit = rs.lasso(x, y, l1_ratio=0.05, lambdas=[1, 0.01, 0], folds=3, thresh=1e-14, engine="python")
    assert np.isfinite(fit.cv["error"]).all()
    residual = y - x @ fit.path.iloc[-1].reindex(fit.coef.index, fill_value=0)
    assert np.ptp(residual) < 1e-6
