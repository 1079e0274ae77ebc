"""Columns that enter by their normal scores."""

import numpy as np
import pandas as pd
import pytest
from scipy import sparse, stats
from support import FITTERS, assert_same_model, awkward_table, rscript, write_plink

import rankselect as rs
from rankselect._data.checked_input import prepare
from rankselect._data.normal_scores import needs_scores, normal_scores
from rankselect._options import Settings
from rankselect.sklearn import RankLasso

SCORED = {"x_scores": "normal", "engine": "python"}


def scores_of(x):
    return stats.norm.ppf((stats.rankdata(x, axis=0) - 0.5) / len(x))


@pytest.fixture
def counts():
    rng = np.random.default_rng(0)
    logs = rng.standard_normal((120, 15))
    return np.floor(np.exp(2 * logs)), logs[:, 0] - logs[:, 1] + rng.standard_normal(120) / 3


@pytest.mark.parametrize("method", [*FITTERS.values(), rs.select], ids=[*FITTERS, "select"])
def test_every_method_fits_the_scores_and_predicts_from_the_columns(counts, method, engine, tmp_path):
    x, y = counts
    fit = method(x, y, x_scores="normal", engine=engine)
    plain = method(scores_of(x), y, engine=engine)
    assert_same_model(fit, plain, 1e-6)
    np.testing.assert_allclose(
        rs.load(fit.save(tmp_path / "fit.json")).predict(x), plain.predict(scores_of(x)), 0, 1e-6
    )
    assert "normal scores" in repr(fit)


def test_ties_share_their_middle_rank_by_weight_and_a_gap_takes_none():
    values = np.array([[5, np.nan, 1, 5, 9], [2, 2, 2, 3, 1]]).T
    middles = np.array([[5.5 / 13, np.nan, 1.5 / 13, 5.5 / 13, 10.5 / 13], [8 / 15] * 3 + [13 / 15, 2.5 / 15]]).T
    np.testing.assert_allclose(normal_scores(values, np.arange(1, 6) / 15), stats.norm.ppf(middles))
    assert np.isfinite(normal_scores(np.array([[1.0], [2], [3]]), np.array([1e-30, 1, 1e-30]))).all()


def test_only_two_values_or_copies_of_an_allele_need_no_scores():
    columns = [[5, 9, 5, np.nan], [0, 1, 2, np.nan], [5, 7, 9, np.nan], [0, 1, 2, 3], [-1, 0, 1, 2], [0, 0.5, 1, 2]]
    assert needs_scores(np.array(columns).T).tolist() == [False, False, True, True, True, True]


def test_zeros_stay_zero_in_a_sparse_column_and_one_with_none_is_not_shifted():
    x = np.array([[-3, 0, 0, 1, 8], [1, 2, 3, 4, 5.0]]).T
    scored = prepare(sparse.csr_array(x), np.arange(5), Settings(x_scores="normal")).design.x.dense("")
    np.testing.assert_allclose(scored, scores_of(x) - [stats.norm.ppf(0.4), 0], atol=1e-15)


def test_a_new_value_is_placed_among_the_training_values():
    fit = rs.lasso(np.array([[1.0], [10], [100], [1000]]), [1, 2, 3, 4], lam=0, **SCORED)
    known = stats.norm.ppf([1 / 8, 3 / 8, 5 / 8, 7 / 8])
    expected = np.array([known[0], known[1], (known[2] + known[3]) / 2, known[3]])
    np.testing.assert_allclose(fit.predict(np.array([[-5.0], [10], [550], [1e9]])), 2.5 + fit.coef.iloc[0] * expected)


def test_columns_with_nothing_to_mend_stay_as_they_are():
    rng = np.random.default_rng(0)
    shares = rng.dirichlet(np.ones(7), 60).sum(axis=1)
    X = pd.DataFrame({"dose": rng.choice([5, 50], 60), "copies": rng.integers(0, 3, 60), "total": shares})
    X["site"] = rng.choice(list("abc"), 60)
    assert shares.std() > 0
    designs = [prepare(X, rng.random(60), Settings(x_scores=kind)).design for kind in ("normal", None)]
    np.testing.assert_array_equal(*(design.x.dense("") for design in designs))


def test_counts_are_repeated_rows(counts):
    x, y = counts
    repeats = np.arange(120) % 4
    rows = np.arange(120).repeat(repeats)
    fit = rs.rank_lasso(x, y, sample_weight=repeats, **SCORED)
    assert_same_model(fit, rs.rank_lasso(scores_of(x[rows]), y[rows], engine="python"), 1e-9)


def test_a_sparse_matrix_stays_sparse_and_predicts_alike(counts):
    x, y = counts
    fit = rs.rank_lasso(sparse.csr_array(x), y, **SCORED)
    assert fit._source.problem.design.x.sparse().nnz == np.count_nonzero(x)
    np.testing.assert_allclose(fit.predict(sparse.csr_array(x + 1)), rs.rank_lasso(x, y, **SCORED).predict(x + 1))
    with pytest.raises(rs.RankSelectError, match=r"x_scores.*needs an intercept"):
        rs.rank_lasso(sparse.csr_array(x), y, intercept=False, **SCORED)


def test_beside_genotypes_only_the_covariates_get_scores(counts, tmp_path):
    calls = np.random.default_rng(1).binomial(2, 0.3, (120, 9)).astype(float)
    genotypes = rs.read_plink(write_plink(tmp_path / "g", calls))
    depth, y = counts[0][:, 0], counts[1] + calls[:, 2]
    given, scored = (
        genotypes.join(pd.Series(each, genotypes.index, name="depth")) for each in (depth, scores_of(depth))
    )
    fit = rs.rank_lasso(given, y, keep="depth", **SCORED)
    plain = rs.rank_lasso(scored, y, keep="depth")
    assert_same_model(fit, plain, 1e-9)
    np.testing.assert_allclose(fit.predict(given), plain.predict(scored))


def test_a_split_learns_its_scores_from_its_own_rows(counts):
    x, y = counts
    whole = prepare(x, y, Settings(x_scores="normal")).design
    half = whole.take(np.arange(60))
    np.testing.assert_allclose(half.x.dense(""), scores_of(x[:60]), atol=1e-12)
    fit = rs.lasso(x[:60], y[:60], lam=0.1, **SCORED)
    np.testing.assert_allclose(whole.scores_under(half, fit.coef.to_numpy()) + fit.intercept, fit.predict(x))


@pytest.mark.filterwarnings("ignore::rankselect.RankSelectWarning")
def test_the_studies_and_the_estimators_see_only_the_order_of_a_column():
    table = awkward_table()
    bent = table.assign(g0=np.exp(table["g0"]), age=table["age"] ** 9)
    options = {"keep": "age", "groups": "family", "sample_weight": "w", **SCORED}
    for study in (
        lambda X: rs.stability(X, "y", method="rL", pairs=2, jobs=1, **options).frequencies.to_frame(),
        lambda X: rs.scan(X, ["y"], **options).table(),
        lambda X: rs.diagnose(X, "y", rs.rank_lasso(X, "y", **options), split=True).table,
        lambda X: pd.DataFrame(RankLasso(**SCORED).fit(X[["g0", "g1", "age"]], X["y"]).coef_),
    ):
        assert len(study(table))
        pd.testing.assert_frame_equal(study(bent), study(table))


def test_holdouts_expression_filters_judge_the_values_and_not_their_scores(counts):
    x = np.column_stack([counts[0], np.random.default_rng(0).random(120)])
    with pytest.warns(rs.RankSelectWarning, match="drop 1 of 16 .*'x16'"):
        rs.holdout(x, counts[1], methods=["rL"], splits=1, jobs=1, **SCORED)


@pytest.mark.r
def test_plain_r_redoes_the_fit_and_the_engines_agree(counts, tmp_path):
    script = rs.rank_lasso(*counts, **SCORED).to_r(tmp_path)
    assert "normal scores" in script.read_text()
    rscript(script.read_text(), tmp_path)
    assert rs.validate(*counts, methods=["cvrL"], x_scores="normal").ok
