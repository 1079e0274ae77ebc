"""Small fits in NumPy alone: right when they answer, and silent when the answer may not be the only one."""

import numpy as np
import pytest
from sklearn.linear_model import ElasticNet, lars_path
from support import BOTH_SETTINGS, KINDS, assert_same_model, draw, python

import rankselect as rs
from rankselect._engines.python import lasso, routes


class NeedsKernels(Exception):
    pass


@pytest.fixture
def numpy_alone(monkeypatch):
    def refuse(*_):
        raise NeedsKernels

    monkeypatch.setattr(lasso, "fit_one", refuse)


@pytest.mark.parametrize("shape", [(40, 150), (100, 20), (120, 400)])
@pytest.mark.parametrize("lam", [1.0, 0.15])
def test_the_lasso_equals_lars(shape, lam, numpy_alone):
    x, y = draw("plain", *shape, 0)
    expected = lars_path(x, y, method="lasso", alpha_min=lam, return_path=False)[2]
    assert_same_model(rs.lasso(x, y, lam=lam, engine="python", standardize=False, intercept=False), expected, 1e-12)


@pytest.mark.parametrize("l1_ratio", [0.6, 0.05])
def test_a_weighted_elastic_net_equals_scikit_learn(l1_ratio, numpy_alone):
    x, y = draw("scaled", 80, 30, 0)
    weights = np.arange(80) % 3 + 1
    y /= np.sqrt(np.cov(y, aweights=weights, ddof=0))  # glmnet divides the ridge part by this
    peer = ElasticNet(alpha=0.1, l1_ratio=l1_ratio, tol=1e-15, max_iter=10**5).fit(x, y, weights)
    fit = rs.lasso(x, y, lam=0.1, l1_ratio=l1_ratio, sample_weight=weights, standardize=False, engine="python")
    assert_same_model(fit, peer.coef_, 1e-9)
    assert fit.intercept == pytest.approx(peer.intercept_, abs=1e-9)


@pytest.mark.parametrize("options", [*BOTH_SETTINGS, {"keep": "x3"}, {"l1_ratio": 0.3}], ids=str)
@pytest.mark.parametrize("kind", KINDS)
def test_the_kernels_give_the_same_fit(kind, options, monkeypatch):
    cases = [(draw(kind, n, p, 4), lam) for n, p in [(12, 60), (50, 200), (90, 8)] for lam in (0.3, 0.03)]
    fits = [rs.lasso(*data, lam=lam, engine="python", **options) for data, lam in cases]
    monkeypatch.setattr(routes, "_FEW_CELLS", 0)
    for fit, (data, lam) in zip(fits, cases, strict=True):
        other = rs.lasso(*data, lam=lam, engine="python", **options)
        assert_same_model(fit, other, 1e-10 * max(1, other.coef.abs().max()))


def test_equal_columns_are_left_to_the_kernels_only_if_one_is_selected(small, numpy_alone):
    X, y = small
    unused = next(name for name in X if name not in rs.rank_lasso(X, y, engine="python").selected)
    assert "x1" in rs.rank_lasso(X.assign(copy=X[unused]), y, engine="python").selected
    with pytest.raises(NeedsKernels):
        rs.rank_lasso(X.assign(copy=3 - 7 * X["x1"]), y, engine="python")


def test_a_category_whose_levels_all_matter_needs_no_kernel(mixed, numpy_alone):
    X, y = mixed
    fit = rs.rank_lasso(X, y, engine="python")
    assert "site=west" in fit.selected
    assert fit.violation < 1e-12


def test_a_huge_offset_takes_no_more_digits_than_storing_it_does(numpy_alone):
    x, y = draw("plain", 60, 8, 0)
    x = np.round(8 * x)
    assert_same_model(
        rs.lasso(x + 1e11, y, lam=0.5, engine="python"), rs.lasso(x, y, lam=0.5, engine="python").coef, 1e-10
    )


def test_a_small_command_does_not_load_numba(small, tmp_path):
    X, y = small
    X.assign(y=y).to_csv(tmp_path / "data.csv", index=False)
    words = ["fit", str(tmp_path / "data.csv"), "--response", "y", "--method", "rL", "--engine", "python"]
    printed = python(f"import sys; from rankselect._cli import main; main({words}); print(*sys.modules)").stdout
    assert "y rises with x1" in printed
    assert "numba" not in printed.split()


@pytest.mark.parametrize(("lam", "unit"), [(1e5, 1), (1e300, 1e-9)])
def test_a_kept_column_outlasts_any_lambda(lam, unit, small):
    X, y = small
    fit = rs.lasso(X, unit * y, lam=lam, keep="x1", engine="python")
    assert fit.coef["x1"] == pytest.approx(unit * np.polyfit(X["x1"], y, 1)[0], rel=1e-12)
