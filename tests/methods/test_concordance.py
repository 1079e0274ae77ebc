"""Concordance, which gives a pair with equal scores a half."""

import numpy as np
import pytest
from scipy.stats import somersd
from sklearn.metrics import roc_auc_score

from rankselect._methods.concordance import concordance, ordered_shares


@pytest.mark.parametrize("levels", [3, 8, 1000])
def test_it_is_somers_d_on_the_scale_of_a_share(levels):
    y, scores = np.random.default_rng(levels).integers(0, levels, (2, 50))
    assert concordance(y, scores) == pytest.approx((1 + somersd(y, scores).statistic) / 2, abs=1e-14)


def test_for_two_classes_it_is_the_weighted_area_under_the_roc_curve():
    rng = np.random.default_rng(0)
    y = rng.integers(0, 2, 80)
    scores = y + rng.integers(0, 4, 80)
    weights = rng.lognormal(0, 1, 80)
    assert concordance(y, scores, weights) == pytest.approx(roc_auc_score(y, scores, sample_weight=weights), abs=1e-13)


def test_constant_scores_get_a_half_and_a_constant_response_has_no_pair():
    assert concordance(np.arange(9.0), np.zeros(9), np.linspace(0.1, 3, 9)) == 0.5
    assert np.isnan(concordance(np.zeros(9), np.arange(9.0)))


@pytest.mark.parametrize("unit", [1, 1e200])
def test_the_ordered_shares_are_those_of_all_pairs_and_of_the_untied_ones(unit):
    rng = np.random.default_rng(1)
    y, scores = rng.integers(0, 5, (2, 40))
    weights = rng.lognormal(0, 1, 40)
    pairs = np.triu(np.outer(weights, weights), 1)
    agree = np.sign(y[:, None] - y) == np.sign(scores[:, None] - scores)
    untied = pairs * (y[:, None] != y)
    expected = np.average(agree, weights=pairs), np.average(agree, weights=untied)
    assert ordered_shares(y, scores, unit * weights) == pytest.approx(expected)


def test_pairs_are_tied_in_both_only_if_they_are_tied_in_each():
    y, scores = np.divmod(np.arange(16), 4)
    assert ordered_shares(y, scores) == pytest.approx((36 / 120, 36 / 96))
    assert ordered_shares(np.arange(2), np.arange(2), np.array([1, 1e-3])) == pytest.approx((1, 1))
