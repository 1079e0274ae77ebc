"""The priors and the errors that the sampler is given are those of docs/select.md."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from rankselect._kernels.noise import GROUP_VARIANCE, TAIL, VARIANCE
from rankselect._methods.selection.model import new_model, new_noise, weight_of_draws
from rankselect._methods.selection.pool import pool_of
from rankselect._methods.selection.serial import Serial, _Layout


def normal_scores(y):
    return stats.norm.ppf((stats.rankdata(y) - 0.5) / len(y))


def model_of(background):
    scores = normal_scores(background.space.problem.y)
    return new_model(background, pool_of(background, scores), scores)


def log_priors(background):
    """By column of X."""
    pool = pool_of(background, normal_scores(background.space.problem.y))
    model = model_of(background)
    assert not model.log_prior[: model.forced].any()
    return model.log_prior[model.forced :][pool.home]


def noise_of(background):
    """With the order of its rows. The fit is 1/4 everywhere."""
    scores = normal_scores(background.space.problem.y)
    pool = pool_of(background, scores)
    return new_noise(background, pool, scores, np.full(len(scores), 0.25)), pool.order


@pytest.mark.parametrize(("p", "odds_against"), [(8, 8), (2, 3)])
def test_a_penalty_weight_multiplies_the_log_odds_against_a_column(p, odds_against, plain_background):
    x = np.random.default_rng(0).standard_normal((50, p))
    usual = log_priors(plain_background(x, x[:, 1]))
    weighted = log_priors(plain_background(x, x[:, 1], penalty_weights={"x1": 3.5}))
    np.testing.assert_allclose(weighted - usual, [-2.5 * np.log(odds_against), *[0] * (p - 1)], atol=1e-6)


def test_equal_columns_pool_their_odds_and_one_on_few_rows_is_discounted(plain_background):
    row = np.arange(400)
    x = np.column_stack([row < 1, row < 2, row < 10, row % 2, row % 2, 1 - row % 2]).astype(float)
    rows_behind = 400 / stats.kurtosis(x, fisher=False)
    np.testing.assert_allclose(rows_behind[:3], [1, 2, 10], rtol=0.06)
    expected = np.log([1, 1, 1, 3, 3, 3]) - 6 / rows_behind**2
    np.testing.assert_allclose(log_priors(plain_background(x, np.sin(row))), expected, rtol=1e-4)


def test_a_row_that_counts_many_times_is_no_outlier_unless_its_weight_is_for_sampling(plain_background):
    row = np.arange(5000)
    x = (row == 0)[:, None]
    weights = np.where(row == 0, 5, 1)
    counted, sampled = (
        log_priors(plain_background(x, row, sample_weight=weights, weight_type=kind)) for kind in ("counts", "sampling")
    )
    np.testing.assert_allclose([counted, sampled], [[-6 / 5**2], [-6]], rtol=0.03)


def test_with_whitened_rare_events_a_column_skewed_the_same_way_is_discounted(plain_background):
    row = np.arange(100)
    y = row % 10 == 0
    x = np.column_stack([row < 15, row >= 15, row % 2]) + y[:, None] * np.array([0.1, 0.1, 0])
    discount = log_priors(plain_background(x, y)) - log_priors(plain_background(x, y, time=row))
    skew_of_their_sum_of_products = stats.skew(x[:, 0]) * stats.skew(y * 1.0) / np.sqrt(100)
    np.testing.assert_allclose(discount, [10 * skew_of_their_sum_of_products, 0, 0], atol=1e-4)


@pytest.mark.parametrize(("n", "faintest"), [(60, 6 / 60), (4, 1)])
def test_a_coefficients_variance_runs_from_6_over_n_to_2(n, faintest, plain_background):
    slabs = model_of(plain_background(np.eye(n)[:, :2], np.arange(n))).slabs
    np.testing.assert_allclose(slabs[[0, -1]], [faintest, 2])


@pytest.mark.parametrize(
    ("n", "p", "options", "most"),
    [
        (20, 30, {}, 9),
        (20, 30, {"keep": ["x1", "x2", "x3"]}, 8),
        (20, 5, {}, 5),
        (3, 5, {"keep": "x1"}, 1),
        (6, 30, {"sample_weight": np.full(6, 500), "weight_type": "counts"}, 5),
    ],
)
def test_a_model_uses_at_most_half_of_the_spare_observations(n, p, options, most, plain_background):
    x = np.random.default_rng(1).standard_normal((n, p))
    assert model_of(plain_background(x, np.arange(n), **options)).most == most


@pytest.mark.parametrize(("p", "expected_size"), [(30, 30 / 11), (2, 1)])
def test_the_draws_are_reweighted_to_prior_odds_of_two_to_one_on_nothing(p, expected_size, plain_background):
    model = model_of(plain_background(np.random.default_rng(2).standard_normal((20, p)), np.arange(20)))
    size = stats.betabinom(p, 1, model.reluctance)
    assert size.mean() == pytest.approx(expected_size)
    bayes_factor = (0.7 / 0.3) / (size.sf(0) / size.pmf(0))  # if 30% of the draws are empty
    assert 0.7 * weight_of_draws(model, 0.3) == pytest.approx(bayes_factor / (bayes_factor + 2))


def test_the_errors_are_student_t_at_one_spread(plain_background):
    noise, _ = noise_of(plain_background(np.eye(6)[:, :2], [1, 1, 2, 2, 3, 3]))
    freedom, scale, constant = noise.tails.T
    assert noise.free_scale and freedom.tolist() == [2, 4, 8, 100]
    np.testing.assert_allclose(stats.t.cdf(1, freedom, scale=scale), 0.85)
    np.testing.assert_allclose(constant - stats.t.logpdf(0, freedom), np.log(np.pi) / 2)
    assert noise.scalars[TAIL] == 3 and 0 < noise.scalars[GROUP_VARIANCE] < noise.scalars[VARIANCE] <= 1


def test_a_response_of_two_values_has_nearly_normal_errors_of_a_fixed_scale(plain_background):
    noise, _ = noise_of(plain_background(np.eye(6)[:, :2], [1, 1, 2, 2, 2, 2]))
    assert not noise.free_scale and noise.tails[:, 0].tolist() == [100] and noise.scalars[TAIL] == 0


def test_a_tied_rows_score_is_known_to_its_ties_range_until_whitening_mixes_rows(plain_background):
    y = np.array([5, 1, 2, 2, 9])
    spread = np.array([1, 2, 4, 1, 0.5])
    background = replace(plain_background(np.eye(5)[:, :2], y), spread=spread)
    noise, order = noise_of(background)
    np.testing.assert_allclose(noise.low, (stats.norm.ppf([0.7, 0.1, 0.2, 0.2, 0.9]) / spread)[order])
    np.testing.assert_allclose(noise.high, (stats.norm.ppf([0.7, 0.1, 0.6, 0.6, 0.9]) / spread)[order])
    for values in (noise.score, noise.target, noise.residual + 0.25):
        np.testing.assert_allclose(values, (normal_scores(y) / spread)[order])
    serial = Serial(_Layout.of(np.arange(5.0), np.zeros(5, int)), np.log([3, 0.2, 1]))
    mixed, _ = noise_of(replace(background, correlation=serial))
    np.testing.assert_array_equal([mixed.low, mixed.high], [mixed.score, mixed.score])


def test_weights_are_worth_their_effective_n_and_each_group_has_its_rows_together(plain_background):
    weights = np.array([1, 2, 3, 1, 2, 3])
    groups = np.array([0, 1, 0, 2, 0, 1])
    x = np.eye(6)[:, :2]
    noise, order = noise_of(
        plain_background(x, np.arange(6), sample_weight=weights, weight_type="sampling", groups=groups)
    )
    kish = 12**2 / 28
    np.testing.assert_allclose(noise.counts, kish * weights[order] / 12)
    np.testing.assert_allclose(noise.precision * noise.scalars[VARIANCE], noise.counts)
    assert [part.tolist() for part in np.split(groups[order], noise.starts)] == [[], [0, 0, 0], [2], [1, 1], []]
    assert len(noise.shrink) == 3 and (noise.shrink > 0).all()
    ungrouped, _ = noise_of(plain_background(x, np.arange(6)))
    assert not len(ungrouped.shrink) and not len(ungrouped.starts)


@pytest.mark.parametrize("y", [[3, 4, 1, 2, 5, 6], [5, 6, 3, 4, 1, 2]])
def test_the_first_and_the_last_group_are_bounded_whichever_they_are(y, plain_background):
    noise, _ = noise_of(plain_background(np.eye(6)[:, :2], y, groups=np.arange(6) // 2))
    assert noise.starts.tolist() == [0, 2, 4, 6]


@pytest.mark.parametrize("tied", [10, 13])
def test_the_scale_is_held_once_ties_hide_2_percent_of_correlated_scores(tied, plain_background):
    hidden = tied / 100 * stats.truncnorm.var(stats.norm.isf(tied / 100), np.inf)
    assert (hidden > 0.02) == (tied == 13)
    x = np.random.default_rng(3).standard_normal((100, 2))
    y = np.minimum(np.arange(100), 100 - tied)
    assert noise_of(plain_background(x, y, time=np.arange(100)))[0].free_scale == (hidden < 0.02)


def test_the_held_variance_is_what_the_signals_leave_but_never_less_than_ties_hide(plain_background):
    def held(x, y):
        return noise_of(plain_background(x[:, None], y, time=np.arange(100)))[0].scalars[VARIANCE]

    row = np.arange(100)
    half = row % 2
    mostly = np.where(row < 30, 1 - half, half)
    assert held(mostly, half) == pytest.approx((1 - 0.4**2) * normal_scores(half).var())
    assert held(half, half) == pytest.approx(stats.halfnorm.var())
    rare = (row < 10) * 1.0
    assert held(rare, rare) == pytest.approx(normal_scores(rare).var())  # which is less than they hide
