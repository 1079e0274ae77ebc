"""Telling values that differ by rounding alone, such as totals of shares, from values that vary."""

import numpy as np

from rankselect._data.matrix import Matrix
from rankselect._types import Bools, Floats, Ints

DOUBLE_ROUNDING = 32 * float(np.finfo(np.float64).eps)
_SINGLE_ROUNDING = 2 * float(np.finfo(np.float32).eps)


def _varies_by_rounding(values: Floats) -> Bools:
    """For each column, whether its values differ by no more than the rounding of a sum or a difference."""
    largest = np.abs(values).max(axis=0)
    spread = np.ptp(values / 2, axis=0)
    with np.errstate(all="ignore"):
        whole = (values == values.round()).all(axis=0)
        singles = (values == values.astype(np.float32)).all(axis=0)
        # What is left of 1 - 1 has few digits, where a measurement in tiny units has all of them.
        cancelled = (largest < DOUBLE_ROUNDING) & (values * 2.0**60 % 1 == 0).all(axis=0)
    rounding = largest * np.where(singles, _SINGLE_ROUNDING, DOUBLE_ROUNDING)
    return np.asarray(cancelled | (~whole & (spread <= rounding)))


def is_constant(values: Floats) -> bool:
    low = values.min()
    high = values.max()
    faint = high / 2 - low / 2 <= _SINGLE_ROUNDING * max(-low, high) + DOUBLE_ROUNDING
    return bool(low == high or (faint and _varies_by_rounding(values[:, None])[0]))


def rounded_constants(x: Matrix, mean: Floats, sd: Floats) -> Ints:
    """The columns that vary, but only by rounding."""
    faint = np.flatnonzero((sd > 0) & (sd <= _SINGLE_ROUNDING * np.abs(mean) + DOUBLE_ROUNDING))
    if not len(faint):
        return faint
    return faint[np.hstack([_varies_by_rounding(values) for _, values in x.in_blocks(faint)])]
