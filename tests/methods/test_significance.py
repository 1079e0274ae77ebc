"""The p-value of "no column has to do with this response"."""

import math

import numpy as np
import pytest
from scipy import stats
from support import workspace

from rankselect._methods import permutation, significance
from rankselect._methods.significance import SharedNull, own_p_value, p_value, q_values, shareable_scores

RNG = np.random.default_rng(0)
X = RNG.normal(1, [1, 2, 3], (40, 3))
Y = RNG.standard_normal(40)


def normal_scores(values):
    return stats.norm.ppf((stats.rankdata(values) - 0.5) / len(values)) / np.sqrt(12)


def test_the_observed_value_counts_as_a_draw_and_a_draw_that_equals_it_as_beyond():
    null = np.arange(1.0, 40)
    assert [p_value(value, null) for value in (0, 36.5, 37 + 1e-12, 37 + 1e-6, 39)] == [1, 0.1, 0.1, 0.075, 0.05]
    assert p_value(0, np.zeros(39)) == 1


@pytest.mark.parametrize(("count", "mean_excess"), [(39, 10.5), (999, 25.5)])
def test_beyond_the_draws_the_tail_is_exponential_in_the_largest_twenty_or_twentieth(count, mean_excess):
    null = np.arange(1.0, count + 1)[::-1]
    assert p_value(count + 30, null) == pytest.approx(math.exp(-30 / mean_excess) / (count + 1))
    assert 0 < p_value(1e300, null) < 1e-200


@pytest.mark.parametrize(("lumps", "extrapolated"), [(9, False), (10, False), (11, True)])
def test_a_tail_of_few_distinct_values_is_not_extrapolated(lumps, extrapolated):
    null = np.maximum(np.arange(1.0, 40), 40 - lumps) + np.linspace(0, 1e-12, 39)
    assert (p_value(50, null) < 1 / 40) == extrapolated


def in_stages(observed, top, **options):
    """The p-value and the draws asked for, where every null ends in `top` and is otherwise spread from 0 to 1."""
    asked = []

    def draw(count):
        asked.append(count)
        return np.append(np.linspace(0, 1, count - len(top)), top)

    return significance._in_stages(workspace(X, Y, **options), observed, draw), asked


def test_draws_go_on_only_while_they_could_change_the_verdict(monkeypatch):
    assert in_stages(2, [3] * 11) == (12 / 40, [39])
    assert in_stages(2, [3] * 10) == (11 / 40, [39])
    assert in_stages(2, [3] * 9) == (10 / 1000, [39, 199, 999])
    mean_excess = 10.5 / 198
    assert in_stages(1 + mean_excess * math.log(1 / 200 / 0.9e-6), []) == (pytest.approx(0.9e-6), [39, 199])
    assert in_stages(1 + mean_excess * math.log(1 / 200 / 1.1e-6), [])[1] == [39, 199, 999]
    assert in_stages(100, [])[1] == [39, 199]
    monkeypatch.setattr(permutation, "_MANY_CELLS", X.size)
    assert in_stages(2, [3] * 9) == (10 / 200, [39, 199])


def test_no_p_value_is_below_the_share_of_one_pattern_of_signs_and_its_mirror_image():
    assert in_stages(100, [], groups=np.arange(40) % 6)[0] == 2 / 64


@pytest.mark.parametrize(
    "options",
    [
        {"groups": np.arange(40) // 2},
        {"sample_weight": np.arange(40) % 2 + 1},
        {"time": np.arange(40)},
        {"event": np.arange(40) > 0},
    ],
    ids=lambda options: next(iter(options)),
)
def test_rows_that_cannot_be_shuffled_share_no_null(options):
    assert shareable_scores(workspace(X, Y, **options)) is None


@pytest.mark.parametrize("lowest", [1, 2, 3, 4, 5, 20])
def test_ties_share_the_null_while_they_hide_under_a_hundredth_of_the_variance(lowest):
    y = np.maximum(Y, np.sort(Y)[lowest - 1])
    hidden = (lowest > 1) * lowest / 40 * stats.truncnorm.var(-np.inf, stats.norm.ppf(lowest / 40))
    found = shareable_scores(workspace(X, y))
    assert found is None if hidden > 0.01 else np.allclose(found, normal_scores(y))


def test_beside_a_kept_column_the_residuals_are_ranked_again_unless_they_vanish_or_spread_unevenly():
    def residual(values):
        return values - np.polyval(np.polyfit(X[:, 0], values, 1), X[:, 0])

    y = X[:, 0] + Y
    expected = residual(normal_scores(residual(normal_scores(y))))
    np.testing.assert_allclose(shareable_scores(workspace(X, y, keep="x1")), expected)
    assert shareable_scores(workspace(np.column_stack([normal_scores(Y), X]), Y, keep="x1")) is None
    batch = np.arange(40) % 2
    assert shareable_scores(workspace(np.column_stack([batch, X]), Y * 5.0**batch, keep="x1")) is None


@pytest.mark.parametrize("price", [1, 7])
def test_one_column_gets_the_p_value_of_its_partial_correlation_from_either_null(price):
    y = X[:, 0] + 0.2 * X[:, 1] + Y
    space = workspace(X, y, penalty_weights=[0, price, np.inf])
    scores = shareable_scores(space)
    precision = np.linalg.inv(np.corrcoef([scores, X[:, 0], X[:, 1]]))
    r = abs(precision[0, 2]) / np.sqrt(precision[0, 0] * precision[2, 2])
    exact = 2 * stats.t.sf(r * np.sqrt(37 / (1 - r**2)), 37)
    (shared,) = SharedNull(space).p_values([space], [scores])
    assert shared == pytest.approx(exact, abs=3 * np.sqrt(exact / 999))
    assert own_p_value(space) == pytest.approx(exact, abs=3 * np.sqrt(exact / 39))


def test_a_response_is_not_tested_against_its_own_column():
    barred = workspace(X, X[:, 0], penalty_weights=[np.inf, 1, 1])
    spaces = [workspace(X, X[:, 0]), barred]
    with_it, without = SharedNull(spaces[0]).p_values(spaces, list(map(shareable_scores, spaces)))
    assert with_it < 1e-4 and without > 0.05


def test_two_unrelated_slow_series_are_associated_only_if_their_order_is_ignored():
    x, y = np.random.default_rng(1).standard_normal((2, 100)).cumsum(axis=1) + np.arange(100) / 4
    assert own_p_value(workspace(x[:, None], y)) < 0.001
    assert own_p_value(workspace(x[:, None], y, time=np.arange(100))) > 0.01


def test_among_correlated_rows_a_columns_price_counts_against_it():
    y = X[:, 0] + Y / 2
    cheap, dear = (own_p_value(workspace(X, y, time=np.arange(40), penalty_weights=[w, 1, 1])) for w in (1, 100))
    assert cheap < 0.005 and dear > 0.05


def test_q_values_are_benjamini_and_hochbergs():
    p_values = np.array([0.04, 0.001, 0.9, 0.041, 0.2, 0.2])
    np.testing.assert_allclose(q_values(p_values), stats.false_discovery_control(p_values))
