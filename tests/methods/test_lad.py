"""LADLasso, held to scikit-learn's median regression."""

import numpy as np
import pytest
from sklearn.linear_model import QuantileRegressor
from support import assert_same_model, workspace

import rankselect as rs
from rankselect import _clock
from rankselect._engines.protocol import LadSolution
from rankselect._methods.lad import lad, weighted_median

RNG = np.random.default_rng(0)
X = RNG.normal(1, [1, 2, 3, 4], (21, 4))
Y = 5 + 3 * X[:, 0] - X[:, 1] + RNG.standard_normal(21)
WEIGHTS = RNG.uniform(0.5, 2, 21)


@pytest.mark.parametrize("counts", [[1, 1, 1, 1], [1, 2, 1, 1], [3, 1, 1, 1], [1, 1, 1, 9], [1, 500, 500, 1]])
def test_a_weighted_median_is_that_of_repeated_values(counts):
    values = np.array([7.0, 1, 4, 2])
    assert weighted_median(values, np.array(counts) / 7) == np.median(values.repeat(counts))


@pytest.mark.parametrize("intercept", [True, False])
@pytest.mark.parametrize("unit", [1, 1e-12])
def test_it_is_a_penalised_median_regression_in_any_units(intercept, unit):
    x = X[:, ::-1]
    sd = np.sqrt(np.cov(x.T, aweights=WEIGHTS, ddof=0).diagonal())
    peer = QuantileRegressor(alpha=0.1, fit_intercept=intercept).fit(x / sd, Y, WEIGHTS)
    fit = rs.lad_lasso(x, unit * Y, lam=0.2, sample_weight=WEIGHTS, intercept=intercept, engine="python")
    assert_same_model(fit, unit * peer.coef_ / sd, unit * 1e-9)
    objective = np.average(np.abs(Y - peer.predict(x / sd)), weights=WEIGHTS) + 0.2 * np.abs(peer.coef_).sum()
    assert [fit.intercept / unit, fit.objective / unit] == pytest.approx([peer.intercept_, objective])
    assert fit.violation < 1e-8 and fit.cv is None and fit.settings["lam"] == 0.2


@pytest.mark.parametrize("lam", [0.02, 0.9])
@pytest.mark.parametrize("prices", [np.ones(4), np.full(4, np.inf)])
def test_the_papers_intercept_pays_like_a_column_of_ones(lam, prices):
    offered = np.isfinite(prices)
    peer = QuantileRegressor(alpha=lam / 2, fit_intercept=False).fit(np.column_stack([np.ones(21), X[:, offered]]), Y)
    estimate = lad(workspace(X, Y, standardize=False, penalty_weights=prices), lam, penalise_intercept=True)
    np.testing.assert_allclose([estimate.intercept, *estimate.coef[offered]], peer.coef_, atol=1e-9)


@pytest.mark.parametrize("intercept", [True, False])
def test_an_empty_model_has_the_median_or_no_intercept(intercept):
    for options in ({"lam": 50}, {"lam": "cv", "penalty_weights": np.full(4, np.inf)}):
        fit = rs.lad_lasso(X[:20], Y[:20], intercept=intercept, engine="python", **options)
        assert fit.intercept == pytest.approx(intercept * np.median(Y[:20]))
        assert fit.objective == pytest.approx(np.abs(Y[:20] - fit.intercept).mean())
        assert (fit.selected, fit.cv) == ([], None) and fit.violation < 1e-8
    assert fit.lam == 0


@pytest.mark.parametrize("options", [{}, {"keep": "x1"}, {"keep": "x1", "intercept": False}], ids=str)
def test_the_grid_starts_just_above_where_the_first_column_enters(options):
    options = options | {"sample_weight": WEIGHTS, "penalty_weights": [2, 3, 1, 1], "engine": "python"}
    first = rs.lad_lasso(X, Y, lam="cv", folds=3, lambdas=3, **options).cv["lam"][0]
    assert [len(rs.lad_lasso(X, Y, lam=factor * first, **options).findings) for factor in (1, 0.999)] == [0, 1]


@pytest.mark.parametrize("keep", [None, "x1"])
def test_rows_tied_at_the_median_share_one_slope_where_the_grid_starts(keep):
    batch = np.arange(21) % 2
    level = 2 + 3.0 * batch * bool(keep)
    sign = np.tile([0, 0, 0, 0, 0, 1, -1], 3)
    slope = sign.astype(float)
    for rows in (batch == 0, batch == 1) if keep else (batch >= 0,):
        slope[rows & (sign == 0)] = -(WEIGHTS * sign)[rows].sum() / WEIGHTS[rows & (sign == 0)].sum()
    entry = abs(np.average(slope * X[:, 1], weights=WEIGHTS))
    options = {"sample_weight": WEIGHTS, "standardize": False, "penalty_weights": [np.inf, 1], "keep": keep}
    x = np.column_stack([batch, X[:, 1]])
    fit = rs.lad_lasso(x, level + 7 * sign, lam="cv", folds=3, lambdas=3, engine="python", **options)
    assert fit.cv["lam"][0] == pytest.approx(entry, rel=2e-4)


@pytest.mark.parametrize(("p", "ratio"), [(8, 0.001), (9, 0.001), (10, 0.05)])
def test_the_grid_is_shorter_where_columns_outnumber_rows(p, ratio):
    x = np.random.default_rng(1).standard_normal((9, p))
    fit = rs.lad_lasso(x, Y[:9], lam="cv", folds=3, lambdas=3, engine="python")
    assert fit.cv["lam"][2] / fit.cv["lam"][0] == pytest.approx(ratio)
    assert fit.settings["measure"] == "mae"


@pytest.mark.parametrize("intercept", [True, False])
def test_a_fold_that_leaves_nothing_to_fit_predicts_a_constant(intercept):
    x, y = np.eye(9)[:, :1], np.append(10.0, np.ones(8))
    options = {"lam": "cv", "folds": np.arange(9) % 3, "lambdas": [0.02, 0.01], "engine": "python"}
    fit = rs.lad_lasso(x, y, intercept=intercept, **options)
    np.testing.assert_allclose(fit.cv["error"], np.abs(y - intercept).mean())


def test_a_column_with_no_bearing_on_y_still_gets_a_grid():
    x, y = np.repeat([[0.0], [1]], 6, axis=0), np.tile([1.0, 7], 6)
    fit = rs.lad_lasso(x, y, lam="cv", folds=3, lambdas=3, engine="python")
    assert (fit.selected, fit.intercept) == ([], 4) and fit.lam > 0


def test_a_curve_that_stops_early_is_the_start_of_the_whole_one():
    noise = np.random.default_rng(2).standard_normal((21, 12))
    spaces = (workspace(noise, Y, folds=3, lambdas=30, whole_curve=whole) for whole in (False, True))
    short, whole = (lad(space, "cv").cv for space in spaces)
    assert short.stopped and not whole.stopped
    assert short.best == whole.best and len(short.error) < len(whole.error) == 30
    np.testing.assert_allclose(short.error, whole.error[: len(short.error)])


@pytest.mark.parametrize(("coef", "selected"), [(1e-10, []), (1e-8, [2])])
def test_a_solvers_rounding_is_no_coefficient_and_an_empty_model_has_the_median(monkeypatch, coef, selected):
    space = workspace(X, Y)
    answer = LadSolution(np.array([0, 0, coef, 0]), 0.25, np.zeros(21), "by hand")
    monkeypatch.setattr(type(space.engine), "lad", lambda *_: answer)
    estimate = lad(space, 0.1)
    assert estimate.active.tolist() == selected
    typical_distance = np.median(np.abs(Y - np.median(Y))[np.median(Y) != Y])
    assert estimate.intercept == pytest.approx(np.median(Y) + 0.25 * typical_distance * len(selected))


def test_a_fit_reports_the_time_between_its_start_and_its_end(monkeypatch):
    space = workspace(X, Y)
    monkeypatch.setattr(_clock, "now", iter([100.0, 102.5]).__next__)
    assert lad(space).seconds == 2.5
