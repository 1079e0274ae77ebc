"""Each method's definition and options, on both engines."""

import numpy as np
import pandas as pd
import pytest
from scipy.stats import norm, rankdata
from support import FITTERS, assert_same_model, lasso_violation, paper_ranks, workspace

import rankselect as rs
from rankselect._methods import lassos
from rankselect._methods.estimate import Estimate
from rankselect._methods.record import MethodCall
from rankselect._methods.registry import METHODS

TIGHT = {"thresh": 1e-20}


def test_ranks_with_ties(small, engine):
    X, y = small[0], small[1].round()
    average, normal = rankdata(y) / 60 - 0.5, norm.ppf((rankdata(y) - 0.5) / 60) / 12**0.5
    for options, z in (
        ({}, paper_ranks(y)),
        ({"ties": "average"}, average),
        ({"ties": "average", "scores": "normal"}, normal),
    ):
        fit = rs.rank_lasso(X, y, engine=engine, **options)
        assert fit.lam == pytest.approx(0.3 * np.sqrt(np.log(25) / 60))
        assert_same_model(fit, rs.lasso(X, z, lam=fit.lam, engine=engine), 1e-12)


def test_penalty_weights_are_literal(small, engine):
    X, y = small
    weights = np.r_[np.inf, 0.5, 2, 0, np.full(21, 3.0)]
    fit = rs.rank_lasso(X, y, lam=0.02, penalty_weights=weights, engine=engine, **TIGHT)
    assert {"x2", "x4"} <= set(fit.selected)
    assert lasso_violation(X.to_numpy(), paper_ranks(y), fit, penalty=weights) < 1e-7
    for by_name in (dict(zip(X.columns, weights, strict=True)), pd.Series(weights, X.columns)[::-1]):
        assert_same_model(rs.rank_lasso(X, y, lam=0.02, penalty_weights=by_name, engine=engine, **TIGHT), fit, 0)


def test_all_weights_zero_is_least_squares(small, engine):
    X, y = small
    expected = np.linalg.lstsq(X.assign(one=1), y, rcond=None)[0][:-1]
    assert_same_model(rs.lasso(X, y, penalty_weights=np.zeros(25), engine=engine, **TIGHT), expected, 1e-7)


@pytest.mark.parametrize("method", FITTERS)
def test_all_weights_infinite_selects_nothing(small, engine, method):
    X, y = small
    fit = FITTERS[method](X, y, penalty_weights=np.full(25, np.inf), engine=engine)
    assert fit.selected == []
    assert fit.intercept == pytest.approx({"LAD": y.median(), "cv": y.mean()}.get(method, paper_ranks(y).mean()))


@pytest.mark.parametrize("weighting", ["paper", "inverse"])
def test_adaptive_penalty(small, engine, weighting):
    X, y = small
    first = rs.rank_lasso(X, y, lam=0.01, engine=engine, **TIGHT)
    size = (first.coef * X.std(ddof=0)).abs()
    weights = (np.where(size > 0.001, 0.001, 1) if weighting == "paper" else 1) / size
    fit = rs.adaptive_rank_lasso(X, y, lam=0.01, weighting=weighting, engine=engine, **TIGHT)
    assert fit.lam == pytest.approx(0.02 if weighting == "paper" else 2e-5)
    assert fit.selected
    assert lasso_violation(X.to_numpy(), paper_ranks(y), fit, penalty=weights.to_numpy()) < 1e-5


@pytest.mark.parametrize(("share", "survivors"), [(0.99, ["x1"]), (1.01, [])])
def test_adaptive_stage_with_one_survivor_or_none(small, engine, share, survivors):
    lam = share * rs.rank_lasso(*small, engine=engine, path=True).path.index[0]
    assert rs.rank_lasso(*small, lam=lam, engine=engine).selected == survivors
    for lam_adaptive in (1e-5, "cv"):
        assert rs.adaptive_rank_lasso(*small, lam=lam, lam_adaptive=lam_adaptive, engine=engine).selected == survivors


def test_a_single_predictor(small, engine):
    X, y = small
    result = rs.compare(X[["x1"]], y, engine=engine, methods=["rL", "arL", "thrL", "LAD", "select"])
    assert all(names == ["x1"] for names in result.selected.values())
    assert result["rL"].coef["x1"] == pytest.approx(np.polyfit(X["x1"], paper_ranks(y), 1)[0])


def test_threshold_and_size(small, engine):
    X, y = small[0] * np.arange(1, 26), small[1]
    full = rs.rank_lasso(X, y, lam=0.005, engine=engine)
    strengths = full.table()["standardized"].abs()
    assert strengths.is_monotonic_decreasing
    for cut in ({"size": 4}, {"threshold": strengths.iloc[3]}):
        fit = rs.thresholded_rank_lasso(X, y, lam=0.005, engine=engine, **cut)
        assert fit.selected == full.selected[:4]
        assert (fit.coef[fit.selected] == full.coef[fit.selected]).all()
        assert fit.predict(X).mean() == pytest.approx(paper_ranks(y).mean())


def test_kept_columns_survive_every_stage(small, engine):
    result = rs.compare(*small, keep=["x20", "x21"], methods=[*FITTERS, "select"], engine=engine)
    assert all({"x20", "x21", "x1"} <= set(names) for names in result.selected.values())
    assert len(result["thrL"].selected) == len(result["arL"].selected)
    assert set(rs.thresholded_rank_lasso(*small, keep="x20", size=0, engine=engine).selected) == {"x20"}


@pytest.mark.parametrize("ties", ["max", "average"])
@pytest.mark.parametrize("method", ["rL", "arL", "LAD", "cv"])
def test_whole_weights_equal_repeated_rows(small, engine, method, ties):
    X, y = small
    counts = np.random.default_rng(0).integers(0, 4, 60)
    options = {"lam": 0.1 if method in ("LAD", "cv") else 0.03, "engine": engine, **TIGHT}
    options |= {} if method in ("LAD", "cv") else {"ties": ties}
    repeated = FITTERS[method](X.to_numpy().repeat(counts, axis=0), y.to_numpy().repeat(counts), **options)
    assert_same_model(FITTERS[method](X, y, sample_weight=counts, **options), repeated, 1e-8)


def test_the_scale_of_fractional_weights_does_not_matter(small):
    weights = np.random.default_rng(0).uniform(0.5, 2, 60)
    one, other = (rs.rank_lasso(*small, sample_weight=weights * c, engine="python") for c in (1, 1e-3))
    assert_same_model(one, other, 1e-12)


def test_heavy_ties_are_warned_of(small):
    X, y = small[0], small[1].clip(lower=small[1].quantile(0.9))
    with pytest.warns(rs.RankSelectWarning, match='90% .* ties="average"'):
        shrunk = rs.rank_lasso(X, y, engine="python")
    assert shrunk.selected == []
    assert rs.rank_lasso(X, y, ties="average", lam=0.03, engine="python").selected


def test_a_fold_with_a_constant_response(small, engine):
    X, folds = small[0], np.arange(60) % 5
    y = np.where(folds == 0, np.exp(X["x1"]), 0.0)
    fit = rs.lasso(X, y, folds=folds, engine=engine)
    lam = fit.cv["lam"][10]
    trained = [rs.lasso(X[folds != k], y[folds != k], lam=lam, engine="python") for k in range(1, 5)]
    errors = [(y[folds == k] - each.predict(X[folds == k])) ** 2 for k, each in enumerate(trained, start=1)]
    assert fit.cv["error"][10] == pytest.approx(np.mean([y[folds == 0] ** 2, *errors]), rel=1e-3)


def test_a_fold_with_constant_predictors(engine):
    x, y = np.eye(12)[:, :1], np.arange(12.0)[::-1]
    assert np.isfinite(rs.lasso(x, y, folds=np.arange(12) % 3, engine=engine).cv["error"]).all()


def test_the_seed_draws_the_folds(small, engine):
    first, again, other = (rs.lasso(*small, engine=engine, seed=seed).cv["error"] for seed in (0, 0, 1))
    assert first.equals(again)
    assert not first.equals(other)


def test_fold_labels_may_be_anything(small):
    numbers = np.arange(60) % 4
    fits = [rs.lasso(*small, folds=folds, engine="python") for folds in (numbers, np.array(list("wxyz"))[numbers])]
    assert_same_model(*fits, 0)


def test_the_default_lambda_shrinks_with_what_the_kept_columns_explain_but_never_to_0(small):
    X, y = small
    paper = 0.3 * np.sqrt(np.log(25) / 60)
    unexplained = np.sqrt(1 - np.corrcoef(X["x1"], paper_ranks(y))[0, 1] ** 2)
    assert rs.rank_lasso(X, y, keep="x1", engine="python").lam == pytest.approx(paper * unexplained)
    explained = rs.rank_lasso(X.assign(x1=paper_ranks(y)), y, keep="x1", engine="python")
    assert explained.selected == ["x1"] and 1e-9 < explained.lam < 1e-5 * paper


def test_the_second_stage_multiplies_the_users_prices_and_spares_kept_columns(small):
    X, y = small
    prices = np.r_[3, 0.5, 0, np.full(22, 2.0)]
    options = {"lam": 0.01, "penalty_weights": prices, "engine": "python"}
    size = (rs.rank_lasso(X, y, **options).coef * X.std(ddof=0)).abs()
    fit = rs.adaptive_rank_lasso(X, y, weighting="inverse", lam_adaptive=1e-3, **options)
    assert {"x1", "x2", "x3"} <= set(fit.selected)
    assert lasso_violation(X.to_numpy(), paper_ranks(y), fit, penalty=(prices / size).to_numpy()) < 1e-7
    assert (fit.settings["first_stage_lam"], fit.settings["lam_adaptive"]) == (0.01, 1e-3)


def test_the_papers_weight_drops_where_a_coefficient_passes_a_tenth_of_lambda(small):
    space = workspace(small[0].iloc[:, :4], small[1], standardize=False)
    first = Estimate(np.array([0.0, 0.04, -0.05, -0.0625]), 0, "by hand", lam=0.5)
    np.testing.assert_allclose(lassos.adaptive_penalty(space, first, "paper").weights, [np.inf, 25, 20, 0.8])


def test_a_cross_validated_first_stage_records_its_grid(small):
    fit = rs.adaptive_rank_lasso(*small, lam="cv", lambdas=[0.2, 0.1, 0.05, 0.02], engine="python")
    assert fit.settings["first_stage_grid"] == [0.2, 0.02, 4]


@pytest.mark.parametrize("method", ["rL", "arL", "thrL", "cv"])
def test_a_fixed_lambda_has_a_path_only_on_request(small, method):
    call = MethodCall(METHODS[method], {"lam": 0.05})
    assert call.run(workspace(*small)).path is None
    assert len(FITTERS[method](*small, lam=0.05, path=True, lambdas=[0.1, 0.05], engine="python").path) == 2


def test_a_criterion_counts_only_the_columns_that_were_searched_and_spares_the_kept(small, monkeypatch):
    asked = []
    monkeypatch.setattr(lassos, "best_prefix", lambda *given: asked.append(given[-1]) or 0)
    for prices in (np.r_[0, np.inf, np.ones(23)], np.r_[0, np.full(24, np.inf)]):
        assert rs.rank_lasso(*small, penalty_weights=prices, criterion="ebic", engine="python").selected == ["x1"]
    assert asked == [23, 1]


@pytest.mark.parametrize("intercept", [True, False])
def test_a_threshold_counts_no_kept_column_and_the_cut_keeps_the_mean_score(small, intercept):
    X, y = small[0] + 1, small[1]
    options = {"lam": 0.005, "keep": "x1", "intercept": intercept, "engine": "python"}
    full = rs.rank_lasso(X, y, **options)
    sizes = (full.coef * X.std(ddof=0)).abs().drop("x1").nlargest(3)
    fit = rs.thresholded_rank_lasso(X, y, threshold=sizes.iloc[1:].mean(), **options)
    assert fit.findings == list(sizes.index[:2])
    assert fit.intercept == pytest.approx(intercept * (paper_ranks(y).mean() - X.mean() @ fit.coef))


@pytest.mark.parametrize("label", ["rL", "arL"])
def test_a_study_computes_no_path_at_a_fixed_lambda(label, small):
    estimate = MethodCall(METHODS[label]).run(workspace(*small))
    assert len(estimate.active) > 0 and estimate.path is None
