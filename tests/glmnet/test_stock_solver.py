"""The Python engine, held to numbers that need no R."""

import numpy as np
import pytest
from scipy import sparse
from sklearn.linear_model import ElasticNet
from sklearn.metrics import log_loss, roc_auc_score

from rankselect._engines.python.stock import columns, start
from rankselect.glmnet import cv_glmnet, glmnet


def made(n, p):
    rng = np.random.default_rng(0)
    x = rng.standard_normal((n, p)) * (rng.random((n, p)) < 0.6)
    y = x[:, :3].sum(axis=1) + rng.standard_normal(n)
    return x, y / y.std()


@pytest.mark.parametrize("shape", [(80, 10), (40, 520)])
@pytest.mark.parametrize("store", [np.asarray, np.asfortranarray, sparse.csr_array])
def test_a_tight_threshold_reaches_the_optimum(shape, store):
    x, y = made(*shape)
    expected = ElasticNet(alpha=0.1, l1_ratio=0.5, tol=1e-14, max_iter=100_000).fit(x, y)
    found = glmnet(store(x), y, alpha=0.5, lambda_=0.1, standardize=False, thresh=1e-22).coef()
    assert expected.coef_.any()
    np.testing.assert_allclose(found, [expected.intercept_, *expected.coef_], atol=1e-8)


def test_the_deviance_and_the_auc_are_scikit_learns():
    x, y = made(120, 10)
    x = np.round(x)
    cv = cv_glmnet(x, y > 0, family="binomial", type_measure="auc", nfolds=4, rng=1, keep=True)
    fit = cv.glmnet_fit
    for step in (1, 30):
        probability = fit.predict(x, type="response").iloc[:, step]
        assert fit.deviance()[step] == pytest.approx(2 * log_loss(y > 0, probability, normalize=False), rel=1e-12)
        held_out = cv.fit_preval.iloc[:, step].groupby(cv.foldid)
        areas = [roc_auc_score(y[link.index] > 0, link) for _, link in held_out]
        assert cv.cvm[step] == pytest.approx(np.mean(areas), rel=1e-12)


@pytest.mark.parametrize("family", ["gaussian", "binomial"])
def test_screening_by_the_rough_copy_changes_nothing(family, monkeypatch):
    x, y = made(50, 700)
    x[:, ::2] *= 1e4
    screened = glmnet(x, y > 0, family, standardize=False)
    monkeypatch.setattr(columns, "_WORTH_SCREENING", 10**9)
    plain = glmnet(x, y > 0, family, standardize=False)
    assert screened.df.max() > 10
    assert screened.npasses == plain.npasses
    assert screened.beta.equals(plain.beta)


def test_tall_folds_keep_their_digits_beside_outliers_and_rare_columns(monkeypatch):
    x, y = made(90, 6)
    x[:, 0] += 1e7
    x[5, 1] = 1e9
    x[:, 5] = np.arange(90) == 7
    from_moments = cv_glmnet(x, y, rng=1, keep=True)
    monkeypatch.setattr(start, "is_tall", lambda n, p: False)
    np.testing.assert_allclose(
        from_moments.fit_preval, cv_glmnet(x, y, rng=1, keep=True).fit_preval, rtol=1e-6, atol=1e-6
    )


def test_threads_change_nothing():
    x, y = made(60, 150)
    assert cv_glmnet(x, y, rng=1, parallel=True).tidy().equals(cv_glmnet(x, y, rng=1).tidy())
