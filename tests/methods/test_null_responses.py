"""What a draw of noise keeps of the observed response."""

import numpy as np
import pytest
from support import workspace

from rankselect._methods import covariates
from rankselect._methods.null_responses import null_responses, stack_sizes

RNG = np.random.default_rng(0)
X = RNG.uniform(size=(12, 3))
Y = RNG.normal(5, 2, 12)


def draws(x, y, count=20, **options):
    return np.vstack(list(null_responses(workspace(x, y, **options), y, count)))


def test_plain_rows_are_shuffled_by_the_seed_whatever_their_order():
    found = draws(X, Y)
    assert (np.sort(found) == np.sort(Y)).all()
    assert len(np.unique(found, axis=0)) == 20
    np.testing.assert_array_equal(draws(X[::-1], Y[::-1]), found[:, ::-1])
    assert (draws(X, Y, seed=1) != found).any()


def test_a_group_keeps_its_residuals_up_to_one_sign_whatever_its_label():
    groups = np.arange(12) // 3
    weights = np.tile([0.5, 1, 4], 4)
    residual = Y - np.average(Y, weights=weights)
    level = np.average(residual.reshape(4, 3), axis=1, weights=weights[:3])[groups]
    restored = residual - level + level / np.sqrt(1 - 1 / 4)  # each group is a quarter of the mean that was taken out
    found = draws(X, Y, 200, groups=groups, sample_weight=weights)
    np.testing.assert_allclose(found / restored, np.sign(found / restored)[:, ::3][:, groups])
    assert len(np.unique(found, axis=0)) == 2**4
    np.testing.assert_allclose(draws(X, Y, 200, groups=3 - groups, sample_weight=weights), found)


@pytest.mark.parametrize(
    "counts",
    [
        [1, 2, 1, 1, 3, 1],
        [0.5, 1, 0.5, 1, 0.25, 1],
        [30, 5, 12, 1, 40, 9],
        [2.5, 7.25, 30, 0.5, 12, 9],
        [4e4 + 0.5, 2e4, 7, 1e5, 900, 3e4],
    ],
    ids=["few", "below 1", "a table", "fractions", "too many to deal"],
)
def test_a_row_of_counts_varies_as_a_mean_of_so_many_observations_drawn_without_replacement(counts):
    counts, y = np.array(counts, float), Y[:6]
    total = counts.sum()
    mean = np.average(y, weights=counts)
    count = 300 if total > 20_000 else 1500
    found = draws(X[:6], y, count, sample_weight=counts, weight_type="counts")
    unpaired = np.average((y - mean) ** 2, weights=counts) / counts
    assert (np.abs(found.mean(axis=0) - mean) < 4 * np.sqrt(unpaired / count)).all()
    # What matters is a contrast between rows, from which the common level drops out.
    contrast = (X[:6, 0] - np.average(X[:6, 0], weights=counts)) * counts
    dealt = np.ceil(counts).sum()
    expected = contrast**2 @ unpaired * dealt / (dealt - 1)
    assert (found @ contrast).var() == pytest.approx(expected, rel=4 * np.sqrt(2 / count))


@pytest.mark.parametrize("counts", [[1, 2, 1], [30, 5, 12], [9000, 10_999, 1], [10**6, 10**5, 7]])
def test_whole_counts_are_dealt_exactly(counts):
    sums = draws(X[:3], np.array([0.0, 1, 1000]), sample_weight=counts, weight_type="counts") * counts
    np.testing.assert_allclose(sums, sums.round(), atol=1e-6)
    np.testing.assert_allclose(sums.sum(axis=1), counts[1] + 1000 * counts[2])


def test_a_large_count_among_many_rows_is_dealt_exactly_too():
    y = np.arange(200.0)
    counts = np.append(150, np.ones(199))
    sums = draws(y[:, None], y, sample_weight=counts, weight_type="counts") * counts
    np.testing.assert_allclose(sums, sums.round(), atol=1e-6)


def test_equal_values_stay_equal():
    space = workspace(X, Y, sample_weight=np.arange(1, 13), weight_type="counts")
    np.testing.assert_allclose(next(null_responses(space, np.full(12, 2.0), 5)), 2)


@pytest.mark.parametrize(("n", "intercept"), [(12, True), (12, False), (4, True)])
def test_beside_kept_columns_the_residuals_are_shuffled_at_the_errors_own_variance(n, intercept):
    terms = np.column_stack([np.ones((n, int(intercept))), X[:n, :2]])
    residual = Y[:n] - terms @ np.linalg.lstsq(terms, Y[:n], rcond=None)[0]
    found = draws(X[:n], Y[:n], keep=["x1", "x2"], intercept=intercept)
    restored = residual * np.sqrt((n - intercept) / (n - intercept - 2))
    np.testing.assert_allclose(np.sort(found), np.tile(np.sort(restored), (20, 1)))


@pytest.mark.parametrize("groups", [None, np.arange(200) // 2])
def test_every_draw_has_the_observed_bend_and_spread(groups):
    rng = np.random.default_rng(1)
    batch = np.arange(200) % 2
    x = np.column_stack([rng.standard_normal(200), batch, rng.standard_normal(200)])
    bend = 3 * (covariates.normal_scores_of(workspace(x, x[:, 2]), x[:, 0]) ** 2 - 1)
    y = bend + rng.standard_normal(200) * np.where(batch, 1.5, 0.5)
    found = draws(x, y, 100, keep=["x1", "x2"], groups=groups)
    assert np.corrcoef(found.mean(axis=0), bend)[0, 1] > 0.98
    noise = found - found.mean(axis=0)
    for rows in (batch == 0, batch == 1):
        assert noise[:, rows].std() == pytest.approx((y - bend)[rows].std(), rel=0.1)


@pytest.mark.parametrize(
    ("n", "options", "width"),
    [
        (4096, {}, 4096),
        (4096, {"sample_weight": np.full(4096, 1.5)}, 4096),
        (10, {"sample_weight": np.full(10, 2)}, 20_000),
        (8192, {"sample_weight": np.full(8192, 2)}, 4 * 8192),
    ],
)
def test_a_stack_of_all_that_is_shuffled_fills_32_megabytes(n, options, width):
    sizes = stack_sizes(workspace(np.arange(n)[:, None], np.arange(n), **options), 2500)
    assert sum(sizes) == 2500
    assert max(sizes) == 32 * 2**20 // (8 * width)
