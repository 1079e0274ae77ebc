"""The refit's intervals, held to sums over pairs of rows and to refits without each cluster."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import rankselect as rs

RNG = np.random.default_rng(0)
X = RNG.normal(1, [1, 2, 3, 4, 5], (24, 5))
Y = np.round(X[:, 0] - X[:, 1] + RNG.standard_normal(24))
NAMES = ["x1", "x2"]


def by_definition(weights, cluster, ties, scores):
    """The estimates, each row's influence on them, and each row's weight in them."""
    share = weights / weights.sum()
    x = X[:, :2] - share @ X[:, :2]
    at_or_below = (Y[:, None] >= Y) - (ties == "average") * (Y[:, None] == Y) / 2
    ranks = at_or_below @ share
    slope = np.ones(24)
    if scores == "normal":
        slope = 1 / stats.norm.pdf(stats.norm.ppf(ranks)) / np.sqrt(12)
        ranks = stats.norm.ppf(ranks) / np.sqrt(12)
    terms = np.column_stack([np.ones(24), x])

    def fitted(rows):
        return np.linalg.solve(terms[rows].T * share[rows] @ terms[rows], terms[rows].T * share[rows] @ ranks[rows])

    residual = ranks - terms @ fitted(slice(None))
    if cluster is not None:
        residual = np.array([ranks[row] - terms[row] @ fitted(cluster != cluster[row]) for row in range(24)])
    on_others = at_or_below.T @ (x * (share * slope)[:, None])
    inverse = np.linalg.inv(x.T * share @ x)
    influence = (x * residual[:, None] + on_others - share @ on_others) @ inverse
    return fitted(slice(None))[1:], influence, share[:, None] * x @ inverse


def assert_table(table, estimate, se, quantile):
    expected = np.column_stack([estimate, se, estimate - quantile * se, estimate + quantile * se])
    np.testing.assert_allclose(table[["estimate", "se", "lower", "upper"]], expected)


@pytest.mark.parametrize(("ties", "scores"), [("max", "uniform"), ("average", "uniform"), ("average", "normal")])
def test_counts_get_a_normal_interval_on_all_their_observations(ties, scores):
    counts = np.arange(24) % 3 + 1.0
    estimate, influence, _ = by_definition(counts, None, ties, scores)
    table = rs.diagnose(X, Y, NAMES, sample_weight=counts, ties=ties, scores=scores, level=0.8).table
    assert_table(table, estimate, np.sqrt(counts @ influence**2 / 48 / (48 - 3)), stats.norm.ppf(0.9))


@pytest.mark.parametrize("groups", [None, np.arange(24) % 8, np.arange(24) % 4, np.minimum(np.arange(24), 6)])
def test_clusters_get_a_jackknifed_sandwich_and_the_freedom_of_those_that_carry_it(groups):
    weights = np.linspace(0.5, 2, 24)
    cluster = np.arange(24) if groups is None else groups
    estimate, influence, row_weights = by_definition(weights, cluster, "max", "uniform")
    members = np.unique(cluster)[:, None] == cluster
    se = np.linalg.norm(members * weights / weights.sum() @ influence, axis=0)
    carried = members @ row_weights**2
    freedom = np.clip(carried.sum(axis=0) ** 2 / (carried**2).sum(axis=0), 2, len(members) - 1)
    table = rs.diagnose(X, Y, NAMES, sample_weight=weights, groups=groups, level=0.8).table
    assert_table(table, estimate, se, stats.t.ppf(0.9, freedom))


def test_equal_clusters_leave_one_degree_of_freedom_fewer_than_their_count():
    x = np.column_stack([np.tile([-1.0, 1], 12), X])
    row = rs.diagnose(x, Y, ["x1"], groups=np.arange(24) // 4).table.loc["x1"]
    assert (row["upper"] - row["estimate"]) / row["se"] == pytest.approx(stats.t.ppf(0.975, 5))
    with pytest.raises(rs.RankSelectError, match="at least 4 groups"):
        rs.diagnose(x, Y, ["x1"], groups=np.arange(24) // 8)


def test_the_irrepresentable_value_allows_for_signs_and_prices():
    prices = np.array([2, 0.5, 0, 3, 0.25])
    result = rs.diagnose(X, Y, NAMES, penalty_weights=prices)
    correlation = np.corrcoef(X.T)
    values = np.abs(correlation[3:, :3] @ np.linalg.solve(correlation[:3, :3], [2, -0.5, 0])) / prices[3:]
    assert result.irrepresentable == pytest.approx(values.max())


def test_a_named_column_that_was_ruled_out_pulls_no_other_in():
    result = rs.diagnose(X, Y, ["x1"], penalty_weights={"x1": np.inf})
    assert (result.irrepresentable, result.closest) == (0, None)


@pytest.mark.parametrize("count", [0, 4, 5, 6])
def test_a_refit_needs_a_predictor_and_two_rows_more(count):
    x = np.random.default_rng(1).standard_normal((5, 6))
    names = [f"x{number + 1}" for number in range(count)]
    assert len(rs.diagnose(x, np.arange(5.0), ["x1", "x2", "x3"]).table) == 3
    with pytest.raises(rs.RankSelectError, match=rf"{count} predictors are selected; diagnostics need 1 to 3\."):
        rs.diagnose(x, np.arange(5.0), names)


def test_the_last_of_some_collinear_predictors_is_named_and_a_near_copy_passes():
    table = pd.DataFrame(X, columns=list("abcde")).eval("total = a + 2 * b - c").eval("near = a + e / 10000")
    assert len(rs.diagnose(table, Y, ["a", "near", "b"]).table) == 3
    with pytest.raises(rs.RankSelectError, match=r"collinear with others: 'total'\."):
        rs.diagnose(table, Y, ["a", "b", "c", "total", "d"])


def test_a_category_with_three_levels_loses_its_first(mixed):
    assert list(rs.diagnose(*mixed, ["dose", "site"]).table.index) == ["dose", "site=south", "site=west"]
