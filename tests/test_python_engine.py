"""Seeded properties of the exact solvers: optimality, and agreement with R and scikit-learn."""

import shutil
from itertools import product

import numba
import numpy as np
import pytest
from sklearn.linear_model import QuantileRegressor, lars_path
from support import BOTH_SETTINGS, ROOT, assert_same_model, lasso_violation, paper_ranks, python

import rankselect as rs
from rankselect._engines.python.scaling import rough_copy
from rankselect._engines.python.simd import multiply, strip_products
from rankselect._engines.python.tall import is_tall
from rankselect._methods.options import Settings
from rankselect._methods.workspace import Workspace, checked_problem

KINDS = ["plain", "scaled", "genotypes", "binary", "duplicates", "collinear", "constant"]


def draw(kind, n, p, seed):
    rng = np.random.default_rng([seed, n, p])
    x = rng.standard_normal((n, p)) + rng.standard_normal((n, 1)) / 2
    if kind == "genotypes":
        x = rng.binomial(2, rng.uniform(0.2, 0.5, p), (n, p)).astype(float)
    elif kind == "binary":
        x = (x > 0).astype(float)
    elif kind == "duplicates":
        x[:, p // 2 :] = -x[:, : p - p // 2]
    elif kind == "collinear":
        x = x[:, :4] @ rng.integers(-2, 3, (4, p))
    elif kind == "constant":
        x[:, -1], x[:, -2] = 0.1, np.arange(n) == 0
    y = 3 * x[:, 0] - 2 * x[:, 1] + rng.standard_t(3, n) / 2
    if kind == "scaled":
        x = (x + rng.standard_normal(p)) * 10.0 ** rng.uniform(-2, 2, p)
    return x, np.round(y) if kind in ("genotypes", "binary") else y


@pytest.mark.filterwarnings("ignore:.*values are equal")
@pytest.mark.parametrize("options", BOTH_SETTINGS, ids=str)
@pytest.mark.parametrize("kind", KINDS)
def test_optimality_conditions_hold(kind, options):
    for seed, (n, p) in enumerate([(12, 60), (30, 30), (40, 300), (90, 8)]):
        x, y = draw(kind, n, p, seed)
        for lam in (0.02, 1e-3, "cv"):  # 1e-3 saturates the wide problems
            fit = rs.rank_lasso(x, y, lam=lam, engine="python", **options)
            assert fit.selected or lam == "cv"
            assert lasso_violation(x, paper_ranks(y), fit, **options) < 1e-9
            assert fit.violation < 1e-9
        assert rs.lad_lasso(x, y, lam=0.05, engine="python", **options).violation < 1e-9


def test_tied_entry_points():
    x = np.array([[1, 1, 1], [1, -1, -1], [-1, 1, -1], [-1, -1, 1]] * 3, dtype=float)
    fit = rs.lasso(x, x.sum(axis=1), lam=0.25, engine="python", path=True)
    assert_same_model(fit, [0.75] * 3, 1e-14)
    np.testing.assert_allclose(fit.path, np.repeat(1 - fit.path.index.to_numpy()[:, None], 3, axis=1), atol=1e-13)


def test_the_first_of_equal_columns_is_selected(small):
    X, y = small
    X = X.assign(copy=X["x1"] * 7 + 3)
    for fit in rs.compare(X, y, engine="python", methods=["rL", "thrL", "LAD", "select"]).fits.values():
        assert "x1" in fit.selected
        assert "copy" not in fit.selected


@pytest.mark.parametrize("shape", [(40, 150), (100, 20), (150, 400)])
def test_path_equals_lars(shape):
    x, y = draw("plain", *shape, 0)
    fit = rs.lasso(x, y, lam=0.1, engine="python", standardize=False, intercept=False, path=True)
    alphas, _, coefs = lars_path(x, y, method="lasso", alpha_min=fit.path.index[-1] * 0.99, max_iter=5000)
    expected = np.array([np.interp(fit.path.index, alphas[::-1], row[::-1]) for row in coefs]).T
    assert np.count_nonzero(expected[-1]) > 5
    np.testing.assert_allclose(fit.path.reindex(columns=fit.coef.index, fill_value=0), expected, atol=1e-9)


def test_lad_equals_scikit_learn():
    x, y = draw("plain", 61, 80, 0)
    peer = QuantileRegressor(quantile=0.5, alpha=0.05).fit(x, y)
    fit = rs.lad_lasso(x, y, lam=0.1, engine="python", standardize=False)
    assert_same_model(fit, peer.coef_, 1e-8)
    assert fit.objective == pytest.approx(np.abs(y - fit.predict(x)).mean() + 0.1 * fit.coef.abs().sum(), rel=1e-12)


@pytest.mark.r
@pytest.mark.parametrize("options", BOTH_SETTINGS, ids=str)
@pytest.mark.parametrize(
    ("kind", "n", "p", "folds"),
    [
        ("plain", 30, 70, 5),
        ("genotypes", 50, 90, 4),
        ("constant", 80, 9, 10),
        ("plain", 24, 6, 24),
        ("scaled", 70, 12, 5),
    ],
)
def test_agrees_with_live_r(kind, n, p, folds, options):
    x, y = draw(kind, n, p, 1)
    rng = np.random.default_rng(p)
    extra = {"sample_weight": rng.uniform(0.5, 2, n), "penalty_weights": [1, 1, 0, np.inf, *rng.uniform(1, 2, p - 4)]}
    for more in ({}, extra):
        shared = {"folds": folds, "ties": "average", "thresh": 1e-24, **options, **more}
        ours, theirs = (rs.compare(x, y, engine=name, **shared) for name in ("python", "r"))
        for method in ("rL", "arL", "thrL", "cv"):
            assert_same_model(ours[method], theirs[method], 1e-7 * max(1, ours[method].coef.abs().max()))
        for method in ("thrL", "cv"):
            columns = ["lam", "error", "se"]
            np.testing.assert_allclose(ours[method].cv[columns], theirs[method].cv[columns], rtol=1e-6)
        assert ours["LAD"].selected
        assert ours["LAD"].objective == pytest.approx(theirs["LAD"].objective, rel=1e-10)


@pytest.mark.parametrize("options", BOTH_SETTINGS, ids=str)
@pytest.mark.parametrize("kind", ["plain", "constant", "scaled"])
def test_tall_data_gives_what_the_general_solver_does(kind, options, monkeypatch):
    x, y = draw(kind, 10_000, 20, 0)
    shared = {"engine": "python", "sample_weight": np.arange(10_000) % 3 + 1, "folds": 4, **options}
    assert is_tall(rs._data.design.Design(x), 256)
    tall = [rs.lasso(x, y, lam=lam, **shared) for lam in ("cv", 0.01)]
    for module in ("lasso", "folds"):
        monkeypatch.setattr(f"rankselect._engines.python.{module}.is_tall", lambda *_: False)
    general = [rs.lasso(x, y, lam=lam, **shared) for lam in ("cv", 0.01)]
    for one, other in zip(tall, general, strict=True):
        assert_same_model(one, other, 1e-9)
    np.testing.assert_allclose(tall[0].cv[["error", "se"]], general[0].cv[["error", "se"]], rtol=1e-8)


def test_cross_validation_equals_refitting_each_fold():
    x, y = draw("constant", 45, 60, 2)
    x[3, 5] = 1e7  # one fold holds nearly all of this column's variance
    folds = np.arange(45) % 5
    cv = rs.lasso(x, y, folds=folds, engine="python").cv.iloc[[5, 40, 70]]
    for lam, error in zip(cv["lam"], cv["error"], strict=True):
        fits = [rs.lasso(x[folds != k], y[folds != k], lam=lam, engine="python") for k in range(5)]
        errors = [(y[folds == k] - fit.predict(x[folds == k])) ** 2 for k, fit in enumerate(fits)]
        assert error == pytest.approx(np.mean(errors), rel=1e-7)


@pytest.mark.parametrize("options", BOTH_SETTINGS, ids=str)
def test_leaving_out_hopeless_lambdas_changes_no_choice(options):
    left_out = regained = selected = 0
    for seed, (kind, (n, p)) in enumerate(product(KINDS * 2, [(30, 30), (40, 300), (60, 60), (90, 8)])):
        x, y = draw(kind, n, p, seed)
        y += np.random.default_rng(seed).standard_cauchy(n)  # outliers give the curve several dips
        settings = Settings.of({"engine": "python", "sample_weight": np.arange(n) % (1 + seed % 3) + 1, **options})
        spaces = [Workspace(checked_problem(x, y, settings), settings, whole_curve=flag) for flag in (True, False)]
        for rule in ("cv", "cv1se"):
            whole, part = (space.lasso(y, space.penalty, rule) for space in spaces)
            assert part.lam == whole.lam
            np.testing.assert_allclose(x @ part.coef, x @ whole.coef, atol=1e-8)
        solved = np.flatnonzero(np.isfinite(part.cv.error))
        np.testing.assert_allclose(part.cv.error[solved], whole.cv.error[solved], rtol=1e-7)
        left_out += len(whole.cv.error) - len(solved)
        regained += solved[-1] >= len(solved)
        selected += whole.coef.any()
    assert left_out > 0
    assert regained > 0
    assert selected > 0


def test_a_cached_kernel_is_reused_until_a_helper_in_another_file_changes(tmp_path):
    shutil.copy(ROOT / "rankselect/_engines/python/jit.py", tmp_path)
    (tmp_path / "outer.py").write_text("from inner import g\nfrom jit import kernel\n@kernel\ndef f(): return g()")

    def value_and_cache_hits(value):
        (tmp_path / "inner.py").write_text(f"from jit import helper\n@helper\ndef g(): return {value}")
        code = "from outer import f; print(f(), len(f.stats.cache_hits))"
        return python(code, PYTHONPATH=str(tmp_path)).stdout.split()

    assert [value_and_cache_hits(value) for value in (1, 1, 20)] == [["1", "0"], ["1", "1"], ["20", "0"]]


@pytest.mark.parametrize(("n", "p", "fits"), [(1, 1, 1), (7, 16, 5), (33, 17, 6), (120, 999, 7), (5000, 40, 16)])
def test_screening_products_stay_within_their_rounding_bound(n, p, fits):
    rng = np.random.default_rng([n, p])
    x, vectors = rng.normal(3, 2, (n, p)), rng.standard_normal((20, n)).astype(np.float32)
    rows, strips = np.sort(rng.permutation(20)[:fits]), rough_copy(x, np.full(p, 3.0), np.full(p, 2.0))
    compiled, plain = np.full((2, 20, strips.size // n), np.nan, np.float32)
    numba.njit(lambda *arguments: multiply(*arguments))(vectors, rows, strips, compiled)
    for place, strip in enumerate(strips):
        strip_products(strip, vectors[rows], [plain[row, place * strip.shape[1] :] for row in rows])
    bound = (n + 8) * np.finfo(np.float32).eps * np.abs(vectors[rows]) @ np.abs(x - 3) / 2
    for out in (compiled, plain):
        assert (np.abs(out[rows, :p] - vectors[rows] @ (x - 3) / 2) <= bound).all()
        assert np.isnan(np.delete(out, rows, axis=0)).all()
