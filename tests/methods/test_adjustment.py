"""Taking kept columns out of a response, held to least squares and to refitting without each cluster."""

import numpy as np
import pytest
from scipy.linalg import fractional_matrix_power
from support import workspace

from rankselect._methods.adjustment import orthonormal

RNG = np.random.default_rng(0)
X = RNG.normal(2, 3, (15, 4))
Y = RNG.standard_normal(15)
WEIGHTS = RNG.uniform(0.5, 2, 15)
GROUPS = RNG.permutation(np.arange(15) % 4)
TERMS = np.column_stack([np.ones(15), X[:, :2]])


def residual_of(terms, fitted_on=slice(None)):
    root = np.sqrt(WEIGHTS[fitted_on])
    return Y - terms @ np.linalg.lstsq(terms[fitted_on] * root[:, None], Y[fitted_on] * root, rcond=None)[0]


def adjustment(x=X, **options):
    return workspace(x, Y, sample_weight=WEIGHTS, **options).adjustment


@pytest.mark.parametrize(
    ("options", "terms"),
    [
        ({}, TERMS[:, :1]),
        ({"keep": ["x1", "x2"]}, TERMS),
        ({"keep": ["x1", "x2"], "intercept": False}, TERMS[:, 1:]),
    ],
)
def test_the_residual_is_that_of_weighted_least_squares(options, terms):
    np.testing.assert_allclose(adjustment(**options).residual(Y), residual_of(terms))


def test_further_terms_are_taken_out_too_and_a_repeated_one_adds_nothing():
    wider = adjustment(keep="x1").beside([X[:, 1:2].T, X[:, :2].T])
    assert wider.basis.shape == (15, 3)
    np.testing.assert_allclose(wider.residual(Y), residual_of(TERMS))


def test_a_basis_drops_only_what_is_rounding():
    assert orthonormal(np.diag([1, 1e-6, 1e-12])).shape == (3, 2)
    assert orthonormal(np.zeros((3, 2))).shape == orthonormal(np.zeros((3, 0))).shape == (3, 0)


@pytest.mark.parametrize("groups", [None, GROUPS])
def test_a_power_of_1_gives_the_error_of_a_fit_without_the_cluster(groups):
    cluster = np.arange(15) if groups is None else groups
    left_out = [residual_of(TERMS, cluster != cluster[row])[row] for row in range(15)]
    inflated = adjustment(keep=["x1", "x2"], groups=groups).inflated(residual_of(TERMS), 1)
    np.testing.assert_allclose(inflated, left_out)


def test_a_power_of_a_half_is_the_root_of_each_clusters_block():
    hat = TERMS @ np.linalg.pinv(TERMS)
    blocks = (np.eye(15) - hat) * (GROUPS[:, None] == GROUPS)
    inflated = workspace(X, Y, keep=["x1", "x2"], groups=GROUPS).adjustment.inflated(Y, 0.5)
    np.testing.assert_allclose(inflated, fractional_matrix_power(blocks, -0.5).real @ Y)


def test_a_row_that_is_fitted_exactly_or_not_at_all_is_not_inflated():
    marks_one_row = np.column_stack([np.eye(15)[0], X])
    assert adjustment(marks_one_row, keep="x1").inflated(Y, 1)[0] == Y[0]
    np.testing.assert_array_equal(adjustment(intercept=False, groups=GROUPS).inflated(Y, 1), Y)
