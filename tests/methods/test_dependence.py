"""How many independent rows grouped ones are worth."""

import numpy as np
import pytest
from scipy import stats
from support import workspace

from rankselect._data.rows import Rows
from rankselect._methods.dependence import alike_within_folds_note, effective_n, within_group_correlation

GROUPS = np.arange(40) // 4


@pytest.mark.parametrize("weights", [None, np.linspace(0.5, 3, 40)])
def test_the_correlation_is_the_mean_product_of_the_pairs_in_a_group(weights):
    rng = np.random.default_rng(0)
    residual = rng.standard_normal(10)[GROUPS] + rng.standard_normal(40)
    share = np.full(40, 1 / 40) if weights is None else weights / weights.sum()
    together = np.outer(share, share) * (GROUPS[:, None] == GROUPS)
    products = together * np.outer(residual, residual)
    # Centring takes one group's worth from the sum over all pairs, which 10/9 puts back.
    covariance = (products.sum() * 10 / 9 - products.trace()) / (together.sum() - together.trace())
    found = within_group_correlation(Rows(40, weights, "sampling", GROUPS), residual)
    assert 0 < found == pytest.approx(covariance / (share @ residual**2))


@pytest.mark.parametrize(
    ("residual", "expected"), [(GROUPS - 4.5, 1), (np.tile([1.0, -1], 20), 0), (np.zeros(40), 0)], ids="abc"
)
def test_the_correlation_lies_from_0_to_1(residual, expected):
    assert within_group_correlation(Rows(40, groups=GROUPS), residual) == expected


def worth(x, y, **options):
    space = workspace(x, y, groups=GROUPS, **options)
    return effective_n(space.problem, space.adjustment, y)


def test_copies_of_a_row_are_worth_one_row():
    x = np.random.default_rng(1).normal(3, 2, (10, 5))[GROUPS]
    assert worth(x, GROUPS * 1.0) == pytest.approx(10)
    assert worth(x, GROUPS * 1.0, penalty_weights=np.full(5, np.inf)) == 40


def test_columns_that_vary_only_within_groups_lose_nothing():
    assert worth(np.tile([[1.0, 2], [2, 0], [4, 1], [0, 0]], (10, 1)), GROUPS * 1.0) == 40


@pytest.mark.parametrize("p", [2, 6])
def test_as_many_noise_columns_pass_the_default_lambda_as_among_independent_rows(p):
    rng = np.random.default_rng(2)
    x = rng.standard_normal((10, p))[GROUPS] * np.arange(1, p + 1) + rng.normal(5, 2, (40, p))
    y = rng.standard_normal(10)[GROUPS] + rng.standard_normal(40) / 2
    correlation = within_group_correlation(Rows(40, groups=GROUPS), y - y.mean())
    covariance = correlation * (GROUPS[:, None] == GROUPS) + (1 - correlation) * np.eye(40)
    z = stats.zscore(x)
    gradient_sd = np.sqrt(np.diag(z.T @ covariance @ z)) / 40
    reach = np.sqrt(np.log(max(p, 3)))
    lam = reach / np.sqrt(worth(x, y))
    assert stats.norm.sf(lam / gradient_sd).mean() == pytest.approx(stats.norm.sf(reach))


@pytest.mark.parametrize(("factor", "noted"), [(0.99, False), (1.01, True)])
def test_fold_labels_get_a_note_where_an_analysis_of_variance_is_clear(factor, noted):
    labels = np.arange(12) % 3
    within = np.repeat([-3.0, -1, 1, 3], 3)
    f_of_unit_steps = stats.f_oneway(*(within + labels).reshape(4, 3).T).statistic
    scores = within + labels * np.sqrt(factor * stats.f.isf(1e-4, 2, 9) / f_of_unit_steps)
    assert bool(alike_within_folds_note(Rows(12, fold_labels=labels), scores)) is noted
    assert alike_within_folds_note(Rows(12, groups=labels, fold_labels=labels), scores) is None


@pytest.mark.parametrize(("count", "noted"), [(1, False), (2, True), (11, True), (12, False)])
def test_the_note_needs_labels_that_differ_and_rows_that_share_one(count, noted):
    labels = np.arange(12) % count
    assert bool(alike_within_folds_note(Rows(12, fold_labels=labels), labels * 1.0)) is noted
