"""Kept columns: real signals are found beside them, and they are not shown as findings."""

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats
from sklearn.linear_model import GammaRegressor
from support import workspace

import rankselect as rs
from rankselect._methods import covariates


def with_age(seed, signal=1.0):
    rng = np.random.default_rng([13, seed])
    X = pd.DataFrame(rng.standard_normal((200, 100)), columns=["age", *(f"x{j}" for j in range(1, 100))])
    return X, 8 * X["age"] + signal * X[["x1", "x2", "x3"]].sum(axis=1) + rng.standard_normal(200)


@pytest.mark.parametrize(
    ("method", "options"),
    [(rs.rank_lasso, {}), (rs.thresholded_rank_lasso, {}), (rs.rank_lasso, {"lam": "permutation"}), (rs.select, {})],
)
def test_a_strong_covariate_hides_no_signal(method, options, engine):
    found = [set(method(*with_age(seed), keep="age", engine=engine, **options).findings) for seed in range(5)]
    assert np.mean([len(each & {"x1", "x2", "x3"}) for each in found]) >= 2.6
    assert np.mean([len(each - {"x1", "x2", "x3"}) for each in found]) <= 2


def test_the_level_holds_beside_it():
    fits = (rs.rank_lasso(*with_age(s, 0), keep="age", lam="permutation", engine="python") for s in range(120))
    assert np.mean([bool(fit.findings) for fit in fits]) < 0.05 + 3 * 0.02


def test_kept_terms_are_shown_as_adjusted_for(tmp_path):
    result = rs.compare(*with_age(0), methods=["rL"], keep="age", stability=True, pairs=3, jobs=1, engine="python")
    fit, stable = result["rL"], result.stability["rL"]
    assert "age" in fit.selected and "age" in stable.selected
    assert "age" not in fit.findings + stable.findings
    assert f": {len(fit.findings)} of 99 predictors" in repr(fit)
    for text in (repr(fit), repr(stable), repr(result), result.write(tmp_path).read_text()):
        assert "Adjusted for age" in text


def test_a_text_covariate_with_many_levels(small, engine):
    X = small[0].assign(family=[f"f{row % 31}" for row in range(60)])
    fit = rs.rank_lasso(X, small[1], keep="family", engine=engine)
    assert len(fit.adjusted) == 30
    assert "x1" in fit.findings


def test_a_kept_column_of_ones_without_an_intercept_is_refused(small):
    with pytest.raises(rs.RankSelectError, match="intercept=True"):
        rs.lasso(small[0].assign(one=1.0), small[1], intercept=False, keep="one")


def normal_scores(values):
    return stats.zscore(stats.norm.ppf((stats.rankdata(values) - 0.5) / len(values)))


def f_test(y, known, added):
    def rss(*terms):
        return np.linalg.lstsq(np.column_stack([np.ones(len(y)), *terms]), y, rcond=None)[1][0]

    freedom = len(y) - 1 - len(known) - len(added)
    full = rss(*known, *added)
    return stats.f.sf((rss(*known) - full) / len(added) / (full / freedom), len(added), freedom)


def keeping_all(*columns, y=None):
    x = np.column_stack(columns)
    return workspace(x, np.arange(len(x)) * 1.0 if y is None else y, penalty_weights=np.zeros(len(columns)))


@pytest.mark.parametrize("n", [6, 30])
def test_further_terms_get_the_f_test(n):
    kept, y, *added = np.random.default_rng(0).standard_normal((5, n))
    space = keeping_all(kept)
    assert covariates.p_value_of(space, space.adjustment, np.array(added), y) == pytest.approx(f_test(y, [kept], added))
    assert covariates.p_value_of(space, space.adjustment, np.array(added), 2 * kept) == 1
    assert covariates.p_value_of(space, space.adjustment, np.eye(n), y) == 1


@pytest.mark.parametrize(("missed", "skewed"), [(0.095, False), (0.105, True)])
def test_a_column_is_skewed_once_its_normal_scores_miss_a_tenth_of_it(missed, skewed):
    normal = normal_scores(np.arange(50))
    rate = optimize.brentq(lambda rate: 1 - stats.pearsonr(normal, np.exp(rate * normal))[0] ** 2 - missed, 0.01, 2)
    assert covariates.is_skewed(keeping_all(normal), stats.zscore(np.exp(rate * normal))) is skewed


@pytest.mark.parametrize(("values", "bends"), [(5, 0), (6, 1), (7, 1)])
def test_a_column_needs_six_values_to_be_skewed_or_bent(values, bends):
    column = 10.0 ** (np.arange(42) % values)
    space = keeping_all(column)
    assert covariates.is_skewed(space, stats.zscore(column)) == bends
    assert len(covariates.bends(space, np.log(column))) == bends


@pytest.mark.parametrize(("p_value", "found"), [(0.0019, 1), (0.0021, 0)])
def test_an_even_column_bends_only_on_clear_evidence(p_value, found):
    column = np.linspace(-1, 1, 60)
    normal = normal_scores(column)
    terms = [normal, normal**2, np.tanh(normal)]
    noise = np.random.default_rng(1).standard_normal(60)
    size = optimize.brentq(lambda size: f_test(size * normal**2 + noise, [column], terms) - p_value, 0, 5)
    bends = covariates.bends(keeping_all(column), size * normal**2 + noise)
    assert [(bend.p_value, bend.skewed) for bend in bends] == [(pytest.approx(p_value), False)] * found


@pytest.mark.parametrize(("n", "columns"), [(22, []), (23, [1]), (42, [1]), (43, [1, 0])])
def test_each_bend_needs_twenty_spare_rows_and_the_clearest_goes_first(n, columns):
    first, second = np.random.default_rng(2).standard_normal((2, n))
    space = keeping_all(np.exp(2 * first), np.exp(2 * second))
    assert [bend.column for bend in covariates.bends(space, second)] == columns


def spread_by_regression(sizes, *columns):
    terms = np.column_stack([normal_scores(column) for column in columns])
    fitted = GammaRegressor(alpha=0, solver="newton-cholesky", tol=1e-12).fit(terms, sizes).predict(terms)
    return np.clip(fitted / stats.gmean(fitted), 1 / 4, 4)


def test_the_spread_is_a_log_linear_fit_to_the_columns_that_matter_within_a_factor_of_4():
    *columns, noise = np.random.default_rng(3).standard_normal((5, 300))
    residual = noise * np.exp(0.7 * columns[1] - 0.4 * columns[3])
    found = covariates.spreads(keeping_all(*columns), residual)
    assert (found.min(), found.max()) == (0.25, 4)
    np.testing.assert_allclose(found, spread_by_regression(np.abs(residual), columns[1], columns[3]), rtol=1e-6)


@pytest.mark.parametrize(("factor", "differs"), [(0.99, False), (1.01, True)])
def test_a_spread_needs_a_p_value_of_a_fiftieth_over_all_kept_columns(factor, differs):
    *columns, noise = np.random.default_rng(4).uniform(1, 2, (4, 100))
    term = normal_scores(columns[0])
    z = factor * stats.norm.isf(0.02 / 2 / 3)
    slope = optimize.brentq(lambda slope: 10 * stats.pearsonr(term, noise + slope * term)[0] - z, 0, 0.3)
    assert (np.ptp(covariates.spreads(keeping_all(*columns), noise + slope * term)) > 0) == differs


@pytest.mark.parametrize(("n", "differs"), [(9, False), (10, True)])
def test_a_spread_needs_ten_rows(n, differs):
    column = np.arange(n) * 1.0
    assert (np.ptp(covariates.spreads(keeping_all(column), np.exp(normal_scores(column) / 3))) > 0) == differs


def test_a_tied_rows_size_includes_what_its_score_hides_and_two_values_have_no_spread():
    column = np.arange(60.0)
    residual = np.exp(normal_scores(column)) / 4
    edges = stats.norm.ppf([0, 1 / 3, 2 / 3, 1])
    hidden = np.tile(stats.truncnorm.var(edges[:-1], edges[1:]), 20) / 12
    found = covariates.spreads(keeping_all(column, y=column % 3), residual)
    np.testing.assert_allclose(found, spread_by_regression(np.sqrt(residual**2 + hidden), column), rtol=1e-6)
    assert (covariates.spreads(keeping_all(column, y=column % 2), residual) == 1).all()
    assert (covariates.spreads(keeping_all(column), np.zeros(60)) == 1).all()
