"""Lambdas that share a pass over a .bed file miss no variant."""

import numpy as np
import pandas as pd
import pytest
from support import assert_same_model, write_plink

import rankselect as rs
from rankselect._data.matrix.packed import Packed
from rankselect._engines.python import routes
from rankselect._engines.python.shared_pass import SharedPass

N, P = 400, 700


@pytest.fixture
def study(tmp_path, monkeypatch):
    """rs1 is nearly rs0, and matters only beside it, so its gradient leaps when rs0 enters."""
    monkeypatch.setattr(routes, "_MANY_GENOTYPES", 0)
    rng = np.random.default_rng(0)
    calls = rng.binomial(2, rng.uniform(0.02, 0.5, P), (N, P)).astype(float)
    calls[:, 0] = rng.binomial(2, 0.5, N)
    calls[:, 1] = np.where(rng.random(N) < 0.8, calls[:, 0], 2 - calls[:, 0])
    calls[:, -1] = 1
    y = 3 * calls[:, 0] - 2 * calls[:, 1] + calls[:, 2:6].sum(axis=1) + rng.standard_normal(N)
    return rs.read_plink(write_plink(tmp_path / "study", calls)), pd.DataFrame(calls).add_prefix("rs"), y


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"l1_ratio": 0.5, "sample_weight": np.arange(N) % 7 + 1},
        {"standardize": False, "intercept": False, "folds": 3},
        {"keep": "rs9", "penalty_weights": {"rs2": np.inf, "rs3": 4}, "folds": 20},
    ],
    ids=["plain", "weighted net", "raw", "prices"],
)
def test_the_curve_is_that_of_the_unpacked_matrix(study, options):
    packed, unpacked, y = study
    options = {"lambdas": 30, "lambda_min_ratio": 0.08, "thresh": 1e-20, "engine": "python", **options}
    ours, dense = (rs.lasso(X, y, **options) for X in (packed, unpacked))
    assert_same_model(ours, dense, 1e-10)
    np.testing.assert_allclose(ours.cv, dense.cv, rtol=1e-10)


def test_no_gradient_is_further_from_its_estimate_than_is_claimed(study, monkeypatch):
    packed, unpacked, y = study
    x = unpacked.to_numpy()[:, :-1]
    x = (x - x.mean(axis=0)) / x.std(axis=0)
    estimate, shares = SharedPass.estimate, []

    def checked(self, lane, weighted):
        found, error = estimate(self, lane, weighted)
        shares.append(np.abs(found[:-1] - weighted @ x).max() / error)
        return found, error

    monkeypatch.setattr(SharedPass, "estimate", checked)
    rs.lasso(packed, y, folds=3, lambda_min_ratio=0.05)
    assert 0.5 < max(shares) <= 1


def test_most_of_a_sparse_path_needs_no_whole_pass(study, monkeypatch):
    packed, _, y = study
    products, widths = Packed.rough_products, []
    monkeypatch.setattr(Packed, "rough_products", lambda x, *rest: widths.append(x.shape[1]) or products(x, *rest))
    fit = rs.lasso(packed, y, lambdas=40, lambda_min_ratio=0.15)
    assert len(fit.cv) == 40
    assert sum(widths) < 15 * P
