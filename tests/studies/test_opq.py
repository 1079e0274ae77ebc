"""Ordering prediction quality."""

import numpy as np
import pandas as pd
import pytest

import rankselect as rs


@pytest.mark.parametrize("seed", range(5))
def test_opq_counts_pairs(seed):
    y, scores = np.random.default_rng(seed).integers(0, 3 + 10 * seed, (2, 40))
    right = np.sign(y[:, None] - y) == np.sign(scores[:, None] - scores)
    assert rs.opq(y, scores) == pytest.approx(right[np.triu_indices(40, 1)].mean(), abs=1e-15)


def test_opq_edges():
    assert rs.opq([1, 2, 3], [5, 5, 5]) == 0
    assert rs.opq([1, 2], [3, 4]) == 1
    y = pd.Series([1, 2, 3], index=list("abc"))
    assert rs.opq(y, y[::-1]) == 1


def test_opq_weighs_a_pair_by_its_rows_and_can_leave_ties_out():
    y, scores = [1, 2, 2, 3], [1, 3, 2, 2.5]
    assert rs.opq(y, scores) == pytest.approx(4 / 6)
    assert rs.opq(y, scores, untied=True) == pytest.approx(4 / 5)
    assert rs.opq(y, scores, sample_weight=[0.5, 2, 0, 3]) == pytest.approx((1 + 1.5) / (1 + 1.5 + 6))
    assert rs.opq(np.arange(300), np.arange(300)) == 1


@pytest.mark.parametrize(
    ("y", "scores", "weights", "message"),
    [
        ([1, 2], [1, 2, 3], None, "y has 2 values but scores has 3"),
        ([1, 2, 3], [1, 2], None, "y has 3 values but scores has 2"),
        ([1], [1], None, "at least 2 rows"),
        ([1, 2], [1, 2], [0, 1], "at least 2 rows"),
    ],
)
def test_opq_needs_a_pair(y, scores, weights, message):
    with pytest.raises(rs.RankSelectError, match=message):
        rs.opq(y, scores, sample_weight=weights)
