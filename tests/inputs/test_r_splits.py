"""The parts of R's splitters that need no R to check."""

import numpy as np

from rankselect._data.r_splits import _quantiles


def test_a_quantile_between_equal_values_is_that_value_to_the_last_digit():
    shares = np.linspace(0, 1, 101)
    assert (_quantiles(np.full(7, 0.9), shares) == 0.9).all()
