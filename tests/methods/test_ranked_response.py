"""What ties and censoring leave open of a rank."""

import numpy as np
import pytest
from scipy import stats

from rankselect._methods.ranked_response import RankedResponse
from rankselect._methods.ranks import rank_scores


def ranked(y, event=None, counts=None):
    counts = np.ones(len(y)) if counts is None else np.array(counts, float)
    return RankedResponse.of(np.array(y, float), counts, None if event is None else np.array(event, float))


@pytest.mark.parametrize("ties", ["max", "average"])
@pytest.mark.parametrize("scores", ["uniform", "normal"])
def test_counts_give_the_scores_of_repeated_rows(ties, scores):
    y, counts = np.array([2.0, 1, 2, 5, 7, 0]), np.array([1, 3, 2, 1, 4, 1])
    ranks = stats.rankdata(y.repeat(counts), ties)
    expected = {"uniform": ranks / 12 - 0.5, "normal": stats.norm.ppf((ranks - 0.5) / 12) / np.sqrt(12)}[scores]
    np.testing.assert_allclose(rank_scores(y, counts * 1.0, ties, scores).repeat(counts), expected, atol=1e-15)


@pytest.mark.parametrize(("equal", "n", "share"), [(3, 10, 0.3), (3, 11, 0), (2, 4, 0), (8, 10, 0.8)])
def test_ties_are_heavy_from_three_rows_and_three_tenths(equal, n, share):
    y = np.concatenate([[-1], np.zeros(equal), np.arange(1, n - equal)])
    assert ranked(y).heavy_share() == pytest.approx(share)


def test_rows_that_outlast_every_event_form_a_last_group():
    response = ranked([1, 2, 2, 3, 5], [1, 1, 0, 0, 0])
    assert response.group.tolist() == [0, 1, 2, 2, 2]
    np.testing.assert_allclose(response.sizes, [1, 1, 3])
    np.testing.assert_allclose(ranked([1, 2, 3], [1, 0, 1]).sizes, [1, 2])


def test_the_hidden_variance_is_that_of_a_normal_cut_to_the_rows_interval():
    # The Kaplan-Meier shares of 1, 2, 4 and 5 are 2/7, 1/7, 4/21 and 8/21.
    response = ranked([1, 1, 2, 3, 4, 5, 5], [1, 1, 1, 0, 1, 1, 1])
    shares = np.array(
        [[0, 2 / 7], [0, 2 / 7], [2 / 7, 3 / 7], [3 / 7, 1], [3 / 7, 13 / 21], [13 / 21, 1], [13 / 21, 1]]
    )
    low, high = stats.norm.ppf(shares.T)
    inexact = [True, True, False, True, False, True, True]
    assert response.inexact.tolist() == inexact
    np.testing.assert_allclose(response.normal_bounds(), [low, high])
    np.testing.assert_allclose(response.hidden_variance(), stats.truncnorm.var(low, high) * inexact / 12)


def test_rows_of_vanishing_weight_hide_a_finite_variance():
    hidden = ranked([1, 2, 2, 3], counts=[1, 1e-20, 1e-20, 1]).hidden_variance()
    assert ((hidden >= 0) & (hidden <= 1 / 12)).all()
