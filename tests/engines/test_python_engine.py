"""Seeded properties of the exact solvers: optimality, and agreement with R and scikit-learn."""

from itertools import product

import numpy as np
import pytest
from sklearn.linear_model import QuantileRegressor, lars_path
from support import BOTH_SETTINGS, KINDS, assert_same_model, draw, lasso_violation, paper_ranks

import rankselect as rs
from rankselect._data.checked_input import prepare
from rankselect._data.design import Design
from rankselect._engines.protocol import Task
from rankselect._engines.python import routes
from rankselect._methods.workspace import Workspace
from rankselect._options import Settings


@pytest.mark.filterwarnings("ignore:.*values are equal")
@pytest.mark.parametrize("options", BOTH_SETTINGS, ids=str)
@pytest.mark.parametrize("kind", KINDS)
def test_optimality_conditions_hold(kind, options, either_solver):
    for seed, (n, p) in enumerate([(12, 60), (30, 30), (40, 300), (90, 8)]):
        x, y = draw(kind, n, p, seed)
        for lam in (0.02, 1e-3, "cv"):  # 1e-3 saturates the wide problems
            fit = rs.rank_lasso(x, y, lam=lam, engine="python", **options)
            assert fit.selected or lam == "cv"
            assert lasso_violation(x, paper_ranks(y), fit, **options) < 1e-9
            assert fit.violation < 1e-9
        assert rs.lad_lasso(x, y, lam=0.05, engine="python", **options).violation < 1e-9


def test_tied_entry_points(either_solver):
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
    shared = {"engine": "python", "sample_weight": np.arange(10_000) % 3 + 1, **options}
    assert routes.is_tall(Task(Design.of(x)), 256)
    tall = [rs.lasso(x, y, folds=4, **shared), rs.lasso(x, y, lam=0.01, **shared)]
    monkeypatch.setattr(routes, "is_tall", lambda *_: False)
    monkeypatch.setattr(routes, "for_folds", lambda *_: routes.Route(condensed=False, small=False, newton=False))
    general = [rs.lasso(x, y, folds=4, **shared), rs.lasso(x, y, lam=0.01, **shared)]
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
def test_leaving_out_hopeless_lambdas_changes_no_choice(options, monkeypatch):
    monkeypatch.setattr(routes, "for_folds", lambda *_: routes.Route(condensed=False, small=False, newton=False))
    left_out = regained = selected = 0
    for seed, (kind, (n, p)) in enumerate(product(KINDS * 2, [(30, 30), (40, 300), (60, 60), (90, 8)])):
        x, y = draw(kind, n, p, seed)
        y += np.random.default_rng(seed).standard_cauchy(n)  # outliers give the curve several dips
        settings = Settings.of({"engine": "python", "sample_weight": np.arange(n) % (1 + seed % 3) + 1, **options})
        spaces = [Workspace(prepare(x, y, settings), settings, choice_only=flag) for flag in (False, True)]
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


@pytest.mark.parametrize("options", [*BOTH_SETTINGS, {"l1_ratio": 0.3, "measure": "mae", "keep": "x2"}], ids=str)
@pytest.mark.parametrize("kind", ["plain", "constant", "scaled"])
def test_every_route_gives_the_same_curve(kind, options, monkeypatch):
    x, y = draw(kind, 70, 25, 3)
    options = {"sample_weight": np.linspace(1, 3, 70), "folds": 20, "lambdas": 20, "engine": "python", **options}
    fits = []
    for condensed, small in product([False, True], repeat=2):
        route = routes.Route(condensed, small, newton=False)
        monkeypatch.setattr(routes, "for_folds", lambda *_, route=route: route)
        fits.append(rs.lasso(x, y, **options))
    for fit in fits[1:]:
        assert_same_model(fit, fits[0], 1e-9 * max(1, fit.coef.abs().max()))
        np.testing.assert_allclose(fit.cv, fits[0].cv, rtol=1e-8)


def test_a_flat_curve_gives_its_largest_lambda():
    """The column's one nonzero is never both trained on and held out, so no lambda changes a prediction."""
    for seed in range(5):
        y = np.random.default_rng(seed).standard_normal(20)
        fit = rs.lasso(np.eye(20, 1), y, intercept=False, engine="python")
        assert fit.lam == fit.cv["lam"].max()
