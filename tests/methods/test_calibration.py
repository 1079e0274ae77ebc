"""From scores back to the response, in cases worked by hand."""

import numpy as np
import pytest
from scipy.stats import norm

import rankselect as rs
from rankselect._methods.calibration import Calibration


def calibration(scores, y, counts=None, levels=None, event=None):
    counts = np.ones(len(y)) if counts is None else np.array(counts, float)
    event = None if event is None else np.array(event, float)
    return Calibration(np.array(scores, float), np.array(y, float), counts, levels, event)


def at_shares(calibrated, shares):
    return calibrated.from_normal_scores(norm.ppf(shares) / np.sqrt(12))


def test_scores_in_the_responses_order_give_it_back_and_a_gap_stays():
    found = calibration([1, 2, 3, 4], [10, 20, 40, 1000]).to_response(np.array([0, 1, 2.5, 4, 9, np.nan]))
    np.testing.assert_allclose(found, [10, 10, 30, 1000, 1000, np.nan])


def test_rows_out_of_order_share_their_weighted_mean_rank():
    # The middle ranks are 0.5, 4.5, 2.5 and 6. The second and third pool to 3, a quarter of the way from 20 to 40.
    found = calibration([1, 2, 3, 4], [10, 40, 20, 80], [1, 1, 3, 2]).to_response(np.arange(1.0, 5))
    np.testing.assert_allclose(found, [10, 25, 25, 80])


def test_a_normal_score_gives_the_quantile_of_repeated_rows():
    y, counts = np.array([7.0, 1, 3, 20]), [2, 2, 2, 2]
    shares = [0.05, 0.3, 0.5, 0.8, 0.99]
    np.testing.assert_allclose(at_shares(calibration(y, y, counts), shares), np.quantile(y, shares, method="hazen"))


def test_an_ordered_response_gets_the_level_that_holds_the_rank():
    calibrated = calibration([1, 2, 3], [0, 1, 2], [2, 5, 3], levels=["low", "middle", "high"])
    found = at_shares(calibrated, [0.19, 0.21, 0.69, 0.71, 1, np.nan])
    assert found.ordered
    assert found.codes.tolist() == [0, 1, 1, 2, 2, -1]


def test_a_censored_row_has_the_middle_of_the_ranks_that_it_may_have():
    # The events have Kaplan-Meier sizes 1, 1.5 and 1.5, so middles 0.5, 1.75 and 3.25. The censored row spans 1 to 4.
    calibrated = calibration([1, 3, 2, 4], [10, 15, 20, 40], event=[1, 0, 1, 1])
    np.testing.assert_allclose(calibrated.to_response(np.arange(1.0, 5)), [10, 20, 30, 40])
    assert at_shares(calibrated, [1.0]) == [40]


def test_a_median_beyond_the_last_event_is_a_lower_bound_with_a_note():
    calibrated = calibration([1, 2, 3, 4], [10, 20, 30, 45], event=[1, 1, 0, 0])
    np.testing.assert_allclose(at_shares(calibrated, [0.25, 0.5]), [15, 20])
    with pytest.warns(rs.RankSelectWarning, match="For 2 rows .* 45, which is only a lower bound"):
        np.testing.assert_allclose(at_shares(calibrated, [0.49, 0.51, 0.9]), [20, 45, 45])


@pytest.mark.parametrize(
    ("y", "event", "expected"),
    [([0, 1, 1], None, True), ([1, 1, 1], None, False), ([0, 1, 2], None, False), ([0, 1, 1], [1, 0, 1], False)],
)
def test_only_two_values_that_were_all_seen_have_chances(y, event, expected):
    assert calibration(y, y, event=event).has_two_values is expected
