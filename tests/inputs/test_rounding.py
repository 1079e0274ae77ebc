"""Values that differ by rounding alone are constant, and the faintest real differences are not."""

import numpy as np
import pytest

from rankselect._data.design import Design
from rankselect._data.rounding import is_constant

DOUBLE_STEP = 2.0**-52  # from 1 to the next number
SINGLE_STEP = 2.0**-23

ROUNDING = {
    "a sum of shares": [1, 1 + DOUBLE_STEP],
    "a long sum": [1, 1 + 64 * DOUBLE_STEP],
    "a sum in single precision": [1, 1 + 4 * SINGLE_STEP],
    "a large sum in single precision": [1024, 1024 * (1 + 4 * SINGLE_STEP)],
    "a small sum in single precision": [2.0**-20, 2.0**-20 * (1 + 4 * SINGLE_STEP)],
    "what is left of 1 - 1": [0, 31 * DOUBLE_STEP],
    "what is left of 1/256 - 1/256": [0, DOUBLE_STEP / 256],
}
REAL = {
    "just over a long sum": [1, 1 + 65 * DOUBLE_STEP],
    "just over a sum in single precision": [1, 1 + 5 * SINGLE_STEP],
    "doubles as close as singles can be": [1.1, 1.1 + SINGLE_STEP],
    "large whole numbers": [2.0**52, 2.0**52 + 1],
    "whole numbers in single precision": [2.0**23, 2.0**23 + 1],
    "tiny units": [1e-20, 3e-20],
    "few digits, but too large to be left of 1 - 1": [0, 32 * DOUBLE_STEP],
    "few digits, but too small": [0, DOUBLE_STEP / 512],
    "ordinary": [0.1, 0.2],
}


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("case", ROUNDING | REAL)
def test_a_response_and_a_column_are_judged_alike(case, sign):
    values = sign * np.array((ROUNDING | REAL)[case])[[0, 0, 1]]
    assert is_constant(values) == (case in ROUNDING)
    assert Design.of(np.column_stack([[1, 2, 3], values])).varies.tolist() == [True, case in REAL]


def test_equal_values_are_constant_and_the_widest_range_does_not_overflow():
    assert is_constant(np.array([5.0, 5.0]))
    assert not is_constant(np.array([-1.7e308, 1.7e308]))
