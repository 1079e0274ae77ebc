"""The arrays of the stock iteration: coordinate descent that stops where glmnet does.

The method is that of Friedman, Hastie and Tibshirani (2010), with the strong rule of Tibshirani et al. (2012).
Its answers depend on the order of the updates and on the stopping rule, so no kernel here may change either.
"""

from typing import NamedTuple

import numpy as np
import numpy.typing as npt

from rankselect._types import Bools, Floats, Ints

Shorts = npt.NDArray[np.int16]

# The forms of X. With GRAM the rows are gone, and the residual is held as its product with each column.
DENSE = 0
SPARSE = 1
GRAM = 2

# Places in `Descent.counts`.
ENTERED = 0
ELIGIBLE = 1
PASSES = 2
IN_BLOCK = 3  # how many of the entered columns have their products in `Descent.block`
HAS_CYCLED = 4  # 1 once any active sweep has run
COUNTS = 5

# Places in `Descent.totals`.
EXPLAINED = 0
INTERCEPT = 1
WEIGHT = 2  # the sum of the working weights
SHIFT = 3  # with sparse X, the true residual is `residual + SHIFT * weights`
RESIDUAL = 4  # with sparse X, the sum of the true residual
TOTALS = 5

# How the work at one lambda ended.
SOLVED = 0
PATH_ENDED = 1  # solved, and no smaller lambda is wanted
OUT_OF_PASSES = 2
TOO_MANY_ENTERED = 3

# Vectors are padded with zeros to a multiple of this, so that their loops have no slow remainder.
LANES = 16

# A vector of this length, rounded, still fits 16 bits, and the product of two fits 32.
ROUGH_LENGTH = 32_000.0


class Columns(NamedTuple):
    """Standardised X. The arrays of the other forms are empty."""

    form: int
    dense: Floats  # p x n, or with GRAM the p x p products
    starts: Ints  # p + 1
    rows: Ints  # one for each stored value
    values: Floats  # scaled, but not centred
    centres: Floats  # p
    rough: Shorts  # p x n: the dense columns at ROUGH_LENGTH, to screen them. It may be empty.
    lengths: Floats  # p: the dense columns' Euclidean lengths


class Terms(NamedTuple):
    """What is minimised, and when to stop."""

    logistic: bool
    intercept: bool
    exact_curvature: bool
    visits_all: bool  # every usable column is eligible from the start
    alpha: float
    penalty: Floats  # p
    lower: Floats  # p
    upper: Floats  # p
    usable: Bools  # p
    tolerance: float
    most_passes: int
    most_entered: int


class Ending(NamedTuple):
    """When a path stops before its last lambda."""

    first_step: int
    most_nonzero: int
    least_gain: float
    most_explained: float


class Outcomes(NamedTuple):
    """A binomial response. The arrays are empty for a gaussian one."""

    y: Floats  # n
    share: Floats  # n: weights that sum to 1
    offset: Floats  # n
    link: Floats  # n: the present linear predictor
    least_probability: float
    null_loss: float  # mean negative log-likelihoods
    saturated_loss: float


class Descent(NamedTuple):
    """All that changes along a path."""

    coefs: Floats  # p
    residual: Floats  # n, times the weights; p with GRAM
    weights: Floats  # n: the working weights. Empty if they are already in the columns.
    curvature: Floats  # p: negative until it is worked out for the present weights
    pull: Floats  # p: the size of the gradient of each column that is not eligible
    is_eligible: Bools  # p
    eligible: Ints  # p: in column order
    has_entered: Bools  # p
    entered: Ints  # p: in order of first entry
    before: Floats  # p: earlier coefficients, in order of entry
    block: Floats  # m x m: products of the first m columns to enter, below the diagonal. The rest is 0.
    block_gradient: Floats  # m
    block_changes: Floats  # m: in the present sweep
    rough_residual: Shorts  # n
    counts: Ints
    totals: Floats


class Solutions(NamedTuple):
    """A row for each lambda of one call."""

    coefs: Floats  # steps x p, in order of entry
    intercepts: Floats
    explained: Floats
