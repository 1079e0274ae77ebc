"""A scan's p-values, and its error rate across responses."""

import itertools
import json

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import rankselect as rs
from rankselect._methods import significance

pytestmark = pytest.mark.filterwarnings("ignore::rankselect.RankSelectWarning")


def p_values(X, Y, **options):
    return rs.scan(X, Y, engine="python", **options).summary["p_value"].to_numpy()


@pytest.fixture(scope="module")
def mostly_null():
    rng = np.random.default_rng(0)
    x = rng.standard_normal((120, 60))
    Y = rng.standard_normal((120, 210))
    Y[:, :10] += x[:, :10]
    return x, np.exp(Y)


def test_only_the_responses_that_pass_keep_their_terms(mostly_null):
    every = rs.scan(*mostly_null, engine="python")
    passing = rs.scan(*mostly_null, engine="python", response_fdr=0.1)
    summary = passing.summary
    np.testing.assert_allclose(summary["q_value"], stats.false_discovery_control(every.summary["p_value"]))
    assert every.table()["response"].nunique() > 150 and "would keep" in repr(every)
    assert summary["passes"][:10].all()
    kept = every.table()["response"].isin(summary.index[summary["q_value"] <= 0.1])
    pd.testing.assert_frame_equal(passing.table(), every.table()[kept].reset_index(drop=True))
    assert summary["selected"].sum() == kept.sum()
    with pytest.raises(rs.RankSelectError, match=r"response_fdr is 1\.5"):
        rs.scan(*mostly_null, response_fdr=1.5)


def test_among_independent_columns_a_p_value_is_that_of_the_best_of_their_t_tests(mostly_null):
    x, Y = mostly_null
    scores = stats.norm.ppf((stats.rankdata(Y, axis=0) - 0.5) / 120)
    r = np.abs(stats.zscore(x).T @ stats.zscore(scores) / 120).max(axis=0)
    exact = 1 - (1 - 2 * stats.t.sf(r * np.sqrt(118 / (1 - r**2)), 118)) ** 60
    np.testing.assert_allclose(p_values(x, Y), exact, atol=0.05)  # three standard errors of 999 draws


@pytest.mark.parametrize("y", [[1, 2, 3, 5, 4, 7, 6], [0, 0, 0, 1, 0, 1, 1]], ids=["shared", "tied"])
def test_a_p_value_is_that_of_all_the_permutations(y):
    x = np.column_stack([np.arange(7.0) ** 2, np.sin(np.arange(7))])
    scores = stats.norm.ppf((stats.rankdata(y) - 0.5) / 7)
    largest = np.abs(np.array(list(itertools.permutations(scores))) @ stats.zscore(x)).max(axis=1)
    exact = (largest >= largest[0] - 1e-9).mean()
    draws = 999 if exact < 0.05 else 199
    found = p_values(x, np.tile(y, (4, 1)).T)
    np.testing.assert_allclose(found, exact, atol=3 * np.sqrt(exact / draws))


def test_beyond_all_the_draws_a_p_value_is_small_and_errs_upwards():
    rng = np.random.default_rng(0)
    exact = 1 - (1 - 2 * stats.norm.sf(5.5)) ** 100
    found = [significance.p_value(5.5, np.abs(rng.standard_normal((999, 100))).max(axis=1)) for _ in range(30)]
    assert exact < np.median(found) < 1e-4
    assert significance.p_value(9, rng.poisson(1, 999) * 1.0) == 0.001


def _null_data(kind, rng):
    n = 80
    x = rng.standard_normal((n, 30))
    Y = rng.standard_normal((n, 150))
    if kind == "rare cases and rare columns":
        return rng.random((n, 30)) < 0.03, 1.0 * (stats.rankdata(Y, axis=0) > 74), {}
    if kind == "groups":
        groups = np.arange(n) // 4
        return x[groups], Y[groups] + Y[::-1] / 3, {"groups": groups}
    if kind == "sampling weights":
        return x, Y, {"sample_weight": rng.lognormal(0, 1, n)}
    if kind == "a kept column":
        return np.column_stack([x[:, 0], x + x[:, :1]]), 2 * x[:, :1] + Y, {"keep": "x1"}
    if kind == "a skewed kept column":
        return np.column_stack([np.exp(x[:, 0]), x[:, 1:] + x[:, :1]]), 2 * x[:, :1] + Y, {"keep": "x1"}
    if kind == "each its own gaps":
        return x, np.where(rng.random(Y.shape) < 0.1, np.nan, Y), {}
    if kind == "each other":
        table = pd.DataFrame(Y).add_prefix("g")
        return table, list(table.columns), {"predict_each_other": True}
    return x, Y, {}


KINDS = "plain, rare cases and rare columns, groups, sampling weights, a kept column, a skewed kept column"


@pytest.mark.parametrize("kind", [*KINDS.split(", "), "each its own gaps", "each other"])
def test_null_responses_get_no_more_small_p_values_than_chance_gives(kind):
    X, Y, options = _null_data(kind, np.random.default_rng(1))
    found = p_values(X, Y, **options)
    assert 0.01 < (found <= 0.2).mean() < 0.3 and found.min() > 1e-4


def test_rows_in_time_order_are_whitened_first():
    rng = np.random.default_rng(0)
    walks = rs.make_data(31, 150, 0, correlation=0.9, structure="ar1", seed=rng).X.to_numpy().T
    x, Y = walks[:, :25], walks[:, 25:].copy()
    Y[:, 0] += x[:, 0]
    assert np.median(p_values(x, Y)[1:]) < 0.01
    found = p_values(x, Y, method="select", time=np.arange(150))
    assert found[0] < 0.001 and np.median(found[1:]) > 0.1


def test_few_groups_cannot_give_a_tiny_p_value():
    groups = np.arange(60) // 15
    x = np.random.default_rng(0).standard_normal((60, 5))
    assert p_values(x, x[:, :1] * 1.0, groups=groups).item() >= 1 / 8


def test_a_folder_resumed_at_another_rate_gives_the_same_p_values(mostly_null, tmp_path, fitted_on):
    first = rs.scan(*mostly_null, engine="python", out=tmp_path)
    lines = (tmp_path / "results.jsonl").read_text().splitlines(keepends=True)
    (tmp_path / "results.jsonl").write_text("".join(lines[:-1]))
    fitted_on.clear()
    resumed = rs.scan(*mostly_null, engine="python", out=tmp_path, response_fdr=0.2)
    assert len(fitted_on) == len(json.loads(lines[-1])["value"]["fits"]) < 210
    pd.testing.assert_series_equal(resumed.summary["p_value"], first.summary["p_value"])


def test_a_response_never_fills_its_own_predictors(mostly_null):
    with pytest.raises(rs.RankSelectError, match='predict_each_other, fill="regression"'):
        rs.scan(mostly_null[0], ["x1", "x2"], predict_each_other=True, missing="impute", fill="regression")


def test_by_command(run):
    assert "1 of 2 pass" in run("scan data.csv --response y x20 --response-fdr 0.05")[1]


@pytest.mark.filterwarnings("ignore::rankselect.RankSelectWarning")
@pytest.mark.parametrize("groups", [None, np.arange(600) // 2])
def test_without_an_intercept_the_means_are_still_no_association(groups):
    rng = np.random.default_rng(0)
    x = rng.standard_normal((600, 10)) + 5
    Y = (rng.random((600, 4)) < 0.15).astype(float)
    with_it = rs.scan(x, Y, groups=groups, engine="python").summary
    without = rs.scan(x, Y, groups=groups, intercept=False, engine="python").summary
    assert without["p_value"].tolist() == with_it["p_value"].tolist()
