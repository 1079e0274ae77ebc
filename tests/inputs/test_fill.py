"""Filling gaps with the minimum or by regression, and gaps in kept columns."""

import numpy as np
import pandas as pd
import pytest
from scipy import sparse, stats
from support import assert_same_model, write_plink

import rankselect as rs
from rankselect._data.checked_input import prepare
from rankselect._options import Settings

pytestmark = pytest.mark.filterwarnings("ignore:Filled:rankselect.RankSelectWarning")

IMPUTE = {"missing": "impute", "engine": "python"}


def filled(X, fill, **options):
    return prepare(X, np.arange(X.shape[0]), Settings(missing="impute", fill=fill, **options)).design.x.dense("")


@pytest.fixture
def chain():
    """Neighbours correlate at 0.8, and a fifth of the cells are missing."""
    rng = np.random.default_rng(0)
    x = rng.multivariate_normal(np.arange(30.0), 0.8 ** np.abs(np.subtract.outer(range(30), range(30))), 500)
    y = x[:, [4, 14, 24]].sum(axis=1) + rng.standard_normal(500) / 2
    return np.where(rng.random(x.shape) < 0.2, np.nan, x), y


@pytest.mark.parametrize("storage", [np.asarray, sparse.csc_array])
@pytest.mark.parametrize(("fill", "value"), [("mean", np.nanmean), ("minimum", np.nanmin)])
def test_each_column_takes_its_own_value(storage, fill, value):
    x = np.array([[1, 0, np.nan, 7], [np.nan, 2, 30, 0], [5, 0, 50, np.nan], [3, 4, np.nan, 2]])
    np.testing.assert_allclose(filled(storage(x), fill), np.where(np.isnan(x), value(x, axis=0), x))


def test_undetected_values_tie_with_the_lowest_before_they_get_scores():
    x = np.array([[np.nan], [np.nan], [3], [4], [90]])
    expected = stats.norm.ppf([0.3, 0.3, 0.3, 0.7, 0.9])
    np.testing.assert_allclose(filled(x, "minimum", x_scores="normal")[:, 0], expected)


def test_a_new_gap_in_a_kept_column_takes_its_mean_and_in_another_its_minimum():
    X = pd.DataFrame({"age": [10.0, 20, 60], "level": [3.0, 5, 9], "empty": np.nan})
    with pytest.warns(rs.RankSelectWarning):
        design = prepare(X, [1, 2, 3], Settings(missing="impute", fill="minimum", keep="age")).design
    terms = np.arange(3)
    assert design.preparation(terms).filled(np.full((1, 3), np.nan), terms, design.mean).tolist() == [[30, 3, 0]]


def test_a_category_has_no_minimum():
    X = pd.DataFrame({"site": ["a", "b", "b", "b", None], "level": [1, 2, 3, 4, np.nan]})
    np.testing.assert_allclose(filled(X, "minimum")[-1], [0.75, 1])
    np.testing.assert_allclose(filled(X, "minimum")[:-1, 1], [1, 2, 3, 4])


def test_a_gap_takes_a_regression_on_the_related_columns_that_its_row_has():
    rng = np.random.default_rng(0)
    x = rng.standard_normal((2000, 6)) * [1, 2, 3, 1, 1, 1]
    x[:, 0] += x[:, 1] - x[:, 2] + 10
    gap = np.arange(2000) < 30
    x[gap, 0] = x[-5:, 5] = np.nan
    x[0, 2] = np.nan
    mean = np.nanmean(x, axis=0)
    found = filled(x, "regression")[gap, 0]
    # 10 + x1 - x2 where both are known, and 10 + x1 in the row that lacks x2.
    np.testing.assert_allclose(found, 10 + x[gap, 1] - np.nan_to_num(x[gap, 2]), atol=0.3)
    np.testing.assert_allclose(filled(x, "regression")[-5:, 5], mean[5])
    np.testing.assert_allclose(filled(x, "regression", penalty_weights=[1, np.inf, np.inf, 1, 1, 1])[gap, 0], mean[0])


def test_regression_leaves_nothing_for_the_neighbours_to_be_found_by(chain):
    with pytest.warns(rs.RankSelectWarning, match="20% of X was filled with means"):
        assert len(rs.select(*chain, **IMPUTE).selected) > 3
    assert sorted(rs.select(*chain, fill="regression", **IMPUTE).selected) == ["x15", "x25", "x5"]


@pytest.mark.parametrize("x_scores", [None, "normal"])
@pytest.mark.parametrize("fill", ["mean", "minimum", "regression"])
def test_new_rows_and_held_out_rows_are_filled_as_the_training_rows_were(chain, fill, x_scores, tmp_path):
    x, y = chain
    options = {"fill": fill, "x_scores": x_scores, **IMPUTE}
    fit = rs.lasso(x[:300], y[:300], lam=0.2, **options)
    saved = rs.load(fit.save(tmp_path / "fit.json"))
    whole = prepare(x, y, Settings(**options)).design
    part = whole.take(np.arange(300))
    coef = fit.coef.to_numpy()
    np.testing.assert_allclose(saved.predict(x[:300]), part.x.dense("") @ coef + fit.intercept)
    np.testing.assert_allclose(saved.predict(x), whole.scores_under(part, coef) + fit.intercept)
    np.testing.assert_allclose(saved.predict(x[-1:]), saved.predict(x)[-1:])


def test_a_column_that_was_complete_in_training_is_filled_from_the_neighbours_that_are_there():
    rng = np.random.default_rng(0)
    X = pd.DataFrame({"a": rng.standard_normal(100)}).assign(twin=lambda X: X["a"] + rng.standard_normal(100) / 10)
    fit = rs.lasso(X, 5 + X["a"], lam=0.01, fill="regression", **IMPUTE)
    assert fit.selected == ["a"]
    assert fit.predict(pd.DataFrame({"a": [np.nan], "twin": [2.0]})).item() == pytest.approx(7, abs=0.1)
    assert fit.predict(pd.DataFrame({"a": [np.nan]})).item() == pytest.approx(5 + X["a"].mean())


def test_counts_are_repeated_rows_and_storage_changes_nothing(chain, engine):
    x, y = chain
    options = {"fill": "regression", "missing": "impute", "lam": 0.02, "engine": engine, "thresh": 1e-14}
    repeats = np.arange(500) % 3
    rows = np.arange(500).repeat(repeats)
    fit = rs.rank_lasso(sparse.csc_array(x), y, sample_weight=repeats, **options)
    assert_same_model(fit, rs.rank_lasso(x[rows], y[rows], **options), 1e-6)


@pytest.mark.parametrize("screen", ["all", "split"])
def test_holdout_scores_its_test_rows_better_for_the_regression(chain, screen):
    def concordance(fill):
        options = {"methods": ["rL"], "splits": 2, "test_share": 0.5, "screen": screen, "jobs": 1, **IMPUTE}
        return rs.holdout(*chain, fill=fill, min_percentile=None, **options).concordance.to_numpy().item()

    assert concordance("regression") > concordance("mean") + 0.005


def test_what_cannot_be_filled_is_refused_by_name(chain, tmp_path):
    with pytest.raises(rs.RankSelectError, match=r'fill .* Give missing="impute"'):
        rs.rank_lasso(*chain, fill="minimum")
    genotypes = rs.read_plink(write_plink(tmp_path / "g", np.eye(8)))
    with pytest.raises(rs.RankSelectError, match='fill="regression" does not apply to packed genotypes'):
        rs.rank_lasso(genotypes, np.arange(8), fill="regression", **IMPUTE)


@pytest.fixture
def aged():
    """Only age matters. Ten columns go with it, and a tenth of it is missing."""
    rng = np.random.default_rng(0)
    age = rng.standard_normal(1000)
    X = pd.DataFrame(age[:, None] + rng.standard_normal((1000, 10))).add_prefix("g")
    return X.assign(age=np.where(np.arange(1000) % 10, age, np.nan)), 2 * age + rng.standard_normal(1000)


@pytest.mark.parametrize("options", [{"keep": "AGE"}, {"penalty_weights": {"age": 0}, "fill": "minimum"}])
def test_rows_with_a_gap_in_a_kept_column_are_dropped(aged, options):
    with pytest.warns(
        rs.RankSelectWarning, match="Dropped 100 of 1,000 rows for gaps in the kept column 'age'.*--fill regr"
    ):
        fit = rs.select(*aged, **options, **IMPUTE)
    assert fit.n == 900 and fit.selected == ["age"]


def test_or_they_are_filled_by_regression_with_a_caveat(aged):
    with pytest.warns(rs.RankSelectWarning, match="Kept columns were filled by regression in 100 rows"):
        fit = rs.select(*aged, keep="age", fill="regression", **IMPUTE)
    assert fit.n == 1000 and fit.selected == ["age"] and "may be false" in repr(fit)


def test_people_with_no_call_at_a_kept_variant_are_dropped_too(tmp_path):
    rng = np.random.default_rng(0)
    lead = rng.binomial(2, 0.4, (1000, 1))
    calls = np.where(rng.random((1000, 8)) < 0.8, lead, rng.binomial(2, 0.4, (1000, 8))).astype(float)
    calls[:, 0] = np.where(np.arange(1000) % 10, lead[:, 0], np.nan)
    genotypes = rs.read_plink(write_plink(tmp_path / "g", calls))
    genotypes = genotypes.join(pd.DataFrame({"site": list("ab") * 500, "age": rng.random(1000)}, genotypes.index))
    with pytest.warns(
        rs.RankSelectWarning, match="Dropped 100 of 1,000 rows for gaps in the kept column 'rs0'.*place.$"
    ):
        fit = rs.select(genotypes, 2 * lead[:, 0] + rng.standard_normal(1000), keep=["rs0", "site", "age"])
    assert fit.n == 900 and not fit.findings


def test_the_refusal_of_gaps_counts_what_imputing_would_do():
    X = pd.DataFrame(np.random.default_rng(0).standard_normal((40, 3)), columns=["age", "a", "b"])
    X.loc[:4, "age"] = np.nan
    X.loc[3:9, "a"] = np.nan
    with pytest.raises(rs.RankSelectError, match=r"leave 30 rows.*fill 5 gaps .* fit 35 rows"):
        rs.rank_lasso(X, "b", keep=["age"], engine="python")
    with pytest.raises(rs.RankSelectError, match=r"leave 35 rows\. --drop"):
        rs.rank_lasso(X[["age", "b"]], np.arange(40), keep=["age"], engine="python")
