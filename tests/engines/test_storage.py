"""Sparse and packed X give the dense answers, and stay as they are stored."""

import tracemalloc

import numpy as np
import pandas as pd
import pytest
import scipy.sparse
from support import FITTERS, assert_same_model, write_plink

import rankselect as rs
from rankselect._data.matrix import Sparse

pytestmark = pytest.mark.filterwarnings("ignore:.*standardize has no effect on select")
METHODS = FITTERS | {"select": rs.select}
OPTIONS = [
    {},
    {"standardize": False, "intercept": False},
    {"sample_weight": np.linspace(0, 2, 101), "groups": np.arange(101) // 2, "penalty_weights": [0, *[1] * 59]},
]


@pytest.fixture
def calls():
    rng = np.random.default_rng(0)
    x = rng.binomial(2, rng.uniform(0.02, 0.3, 60), (101, 60)).astype(float)
    x[:, :3], x[:, -1] = rng.binomial(2, 0.4, (101, 3)), 0
    y = x[:, :3] @ [2, -3, 3] + rng.standard_t(4, 101) / 2
    return np.where(rng.random(x.shape) < 0.03, np.nan, x), y


@pytest.mark.parametrize("options", OPTIONS, ids=["plain", "raw", "rows"])
@pytest.mark.parametrize("label", METHODS)
def test_sparse(calls, label, options, engine):
    x, y = np.nan_to_num(calls[0]), calls[1]
    options = options | {"engine": engine, "thresh": 1e-20}
    assert_same_model(METHODS[label](scipy.sparse.csr_array(x), y, **options), METHODS[label](x, y, **options), 1e-7)


@pytest.mark.parametrize("options", OPTIONS, ids=["plain", "raw", "rows"])
@pytest.mark.parametrize("label", METHODS)
@pytest.mark.filterwarnings("ignore:Filled")
@pytest.mark.filterwarnings("ignore:Dropped 2 of 101 rows for gaps in the kept column")
def test_packed(calls, label, options, tmp_path):
    genotypes, y = rs.read_plink(write_plink(tmp_path / "study", calls[0])), calls[1]
    dense = METHODS[label](calls[0], y, missing="impute", engine="python", **options)
    assert_same_model(METHODS[label](genotypes, y, **options), dense, 1e-9)


@pytest.mark.parametrize("l1_ratio", [0.5, 0.01])
def test_the_elastic_net(calls, l1_ratio, tmp_path):
    x, y = np.nan_to_num(calls[0])[:50], calls[1][:50]
    dense = rs.lasso(x, y, l1_ratio=l1_ratio, engine="python")
    for stored in (scipy.sparse.csc_array(x), rs.read_plink(write_plink(tmp_path / "study", x))):
        assert_same_model(rs.lasso(stored, y, l1_ratio=l1_ratio, engine="python"), dense, 1e-9)


def test_no_dense_copy_of_sparse_data_is_made(engine):
    x = scipy.sparse.random_array((2000, 10_000), density=0.002, format="csc", rng=0)
    y = x[:, :5] @ np.full(5, 20.0) + np.random.default_rng(0).standard_normal(2000)
    rs.lasso(x[:, :50], y, engine=engine)
    tracemalloc.start()
    fit = rs.lasso(x, y, lambda_min_ratio=0.2, lambdas=10, engine=engine)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert fit.selected and peak < 8 * 2000 * 10_000 / 5


@pytest.mark.filterwarnings("ignore::rankselect.RankSelectWarning")
def test_studies_on_both(calls, tmp_path):
    x, y = np.nan_to_num(calls[0]), calls[1]
    shared = {"engine": "python", "min_range": None, "min_percentile": None, "splits": 2, "methods": ["rL", "cv"]}
    expected = rs.holdout(x, y, jobs=1, **shared).summary
    stable = rs.stability(x, y, method="arL", pairs=2, jobs=1, engine="python").frequencies
    for stored in (scipy.sparse.csc_array(x), rs.read_plink(write_plink(tmp_path / "study", x))):
        pd.testing.assert_frame_equal(rs.holdout(stored, y, jobs=2, **shared).summary, expected)
        assert len(rs.diagnose(stored, y, "rL", split=True, engine="python").table) >= 3
        found = rs.compare(stored, y, stability=True, pairs=2, jobs=1, engine="python").stability["arL"]
        assert found.selected and list(found.frequencies) == list(stable)


def test_a_constant_sparse_column_is_not_fitted(engine):
    x = np.column_stack([np.random.default_rng(1).standard_normal(12), np.full(12, 0.1)])
    fit = rs.lasso(scipy.sparse.csc_array(x), x[:, 0] + 1, lam=0.01, intercept=False, engine=engine)
    assert fit.selected == ["x1"]


def test_a_sparse_columns_extremes_count_its_zeros():
    x = np.array([[0.0, 2, -1], [3, 5, 0], [0, 4, -2], [1, 7, 0]])
    np.testing.assert_array_equal(Sparse(scipy.sparse.csr_array(x)).extremes(), [[0, 2, -2], [3, 7, 0]])
