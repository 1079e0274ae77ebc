"""Ridge from a Krylov space, against least squares on the stacked system."""

import numpy as np
import pytest
import scipy.sparse
from support import write_plink

import rankselect as rs
from rankselect._engines.python import ridge_path


def stacked_fit(x, y, weights, lam, kept):
    """The coefficients and the intercept. glmnet divides the ridge penalty by y's SD."""
    share = weights / weights.sum()
    centred = x - share @ x
    level = share @ y
    prices = share @ centred**2 * lam / np.sqrt(share @ (y - level) ** 2)
    prices[:kept] = 0
    matrix = np.vstack([centred * np.sqrt(share)[:, None], np.diag(np.sqrt(prices))])
    coef = np.linalg.lstsq(matrix, np.append((y - level) * np.sqrt(share), np.zeros(len(prices))), rcond=None)[0]
    return coef, level - share @ x @ coef


@pytest.mark.parametrize("storage", ["dense", "sparse", "packed"])
@pytest.mark.parametrize(("n", "p", "kept"), [(40, 130, 0), (150, 110, 1), (1700, 201, 0)])
def test_the_curve_and_the_fit_are_those_of_least_squares(n, p, kept, storage, tmp_path, monkeypatch):
    rng = np.random.default_rng(0)
    x = rng.binomial(2, 0.3, (n, p)).astype(float)
    x[:, 5] = x[:, 4]
    y = x[:, :8].sum(axis=1) + rng.standard_normal(n)
    weights = rng.uniform(1, 3, n)
    folds = np.arange(n) % 3
    lambdas = [30, 0.3, 0.001]
    given = x
    if storage == "sparse":
        given = scipy.sparse.csc_array(x)
    if storage == "packed":
        given = rs.read_plink(write_plink(tmp_path / "study", x))
    made = []
    monkeypatch.setattr(ridge_path, "_combined", lambda *a, real=ridge_path._combined: made.append(1) or real(*a))
    options = {"penalty_weights": np.arange(p) >= kept, "sample_weight": weights, "folds": folds, "lambdas": lambdas}
    fit = rs.lasso(given, y, l1_ratio=0, engine="python", **options)
    assert made

    errors = np.zeros(3)
    for step, lam in enumerate(lambdas):
        for fold in range(3):
            out = folds == fold
            coef, intercept = stacked_fit(x[~out], y[~out], weights[~out], lam, kept)
            errors[step] += weights[out] @ (y[out] - x[out] @ coef - intercept) ** 2 / weights.sum()
    np.testing.assert_allclose(fit.cv["error"], errors, rtol=1e-9)
    coef, intercept = stacked_fit(x, y, weights, fit.lam, kept)
    np.testing.assert_allclose(fit.coef, coef, atol=1e-10)
    assert fit.intercept == pytest.approx(intercept, abs=1e-9)
    assert fit.violation < 1e-10


@pytest.mark.parametrize("few", [4, 12, 25])
def test_a_fold_that_trains_on_few_rows_waits_for_the_others(few):
    """Its space is complete long before theirs."""
    rng = np.random.default_rng(0)
    x = rng.standard_normal((150, 205))
    y = x[:, :8].sum(axis=1) + rng.standard_normal(150)
    folds = np.zeros(150, int)
    folds[:few] = 1 + np.arange(few) % 2
    lambdas = [3, 0.003]
    fit = rs.lasso(x, y, l1_ratio=0, engine="python", folds=folds, lambdas=lambdas)

    errors = np.zeros(2)
    for step, lam in enumerate(lambdas):
        for fold in range(3):
            out = folds == fold
            coef, intercept = stacked_fit(x[~out], y[~out], np.ones(150)[~out], lam, 0)
            errors[step] += np.sum((y[out] - x[out] @ coef - intercept) ** 2) / 150
    np.testing.assert_allclose(fit.cv["error"], errors, rtol=1e-9)
