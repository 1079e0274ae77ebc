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
