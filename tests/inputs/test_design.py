"""A design's moments and products, held to their definitions."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from rankselect._data.checked_input import prepare
from rankselect._data.design import Design, exact_moments, moments_of
from rankselect._data.matrix import Dense
from rankselect._data.rows import Rows
from rankselect._options import Settings

RNG = np.random.default_rng(0)
X = RNG.standard_normal((9, 4)) * [0.3, 2, 0, 5] + [1, -3, 7, 0]
WEIGHTS = RNG.uniform(1, 4, 9)
SHARE = WEIGHTS / WEIGHTS.sum()
MEAN = np.average(X, axis=0, weights=WEIGHTS)
SD = np.sqrt(np.cov(X.T, aweights=WEIGHTS, ddof=0).diagonal()) * [1, 1, 0, 1]


@pytest.fixture
def design():
    return Design.of(X.copy(), Rows(9, WEIGHTS))


def test_the_moments_are_weighted_and_divide_by_n(design):
    assert (design.n, design.p) == (9, 4)
    assert_allclose([design.mean, design.sd], [MEAN, SD])
    assert_allclose(exact_moments(Dense(X), SHARE, np.arange(4)), [MEAN, SD])
    assert design.varies.tolist() == [True, True, False, True]


@pytest.mark.parametrize(
    ("offset", "unit"), [(0, 1e-170), (9, -1e-170), (0, -1e-170), (1e3, 1), (1e9, 1), (-1e9, 2.0**-60)]
)
def test_a_large_offset_or_a_tiny_unit_costs_no_digits(offset, unit):
    column = (np.array([[1.0], [2], [6]]) + offset) * unit
    assert_allclose(
        moments_of(Dense(column), np.full(3, 1 / 3)), [[(3 + offset) * unit], [(14 / 3) ** 0.5 * abs(unit)]], 1e-13
    )


def test_each_fold_has_its_own_moments_and_a_column_may_be_constant_in_one():
    x = Dense(np.array([[1, 0.1, 0.1, 0.1, 0.1], [1, 2, 3, 5, 9], [0.7] * 5]).T)
    shares = np.array([[0, 0.25, 0.25, 0.25, 0.25], [0.5, 0.5, 0, 0, 0]])
    mean, sd = moments_of(x, shares, skip=np.array([False, False, True]))
    assert_allclose(mean, [[0.1, 4.75, 0.7], [0.55, 1.5, 0.7]])
    assert_allclose(sd, [[0, np.std([2, 3, 5, 9]), 0], [0.45, 0.5, 0]])


def test_a_row_with_no_share_costs_no_digits():
    x = Dense(np.array([[1e30], [1], [3]]))
    assert_allclose(exact_moments(x, np.array([0, 0.5, 0.5]), np.array([0])), [[2], [1]])


def test_scaled_columns_have_a_mean_square_of_1(design):
    columns = np.array([3, 2, 0])
    unit = np.where(SD > 0, SD, 1)
    assert_allclose(design.origin_and_unit(centred=True), [MEAN, unit])
    assert_allclose(design.scaled(columns), ((X - MEAN) / unit)[:, columns], atol=1e-14)
    assert_allclose(design.scaled(columns, centred=False), (X / np.sqrt(SHARE @ X**2))[:, columns])


def test_centred_products_and_scores(design):
    vectors = np.random.default_rng(1).standard_normal((2, 3, 9))
    for each in (vectors[0], vectors[0, 0]):
        assert_allclose(design.centred_products(each), each @ (X - MEAN), atol=1e-13)
    coef = np.array([1, -1, 0, 0.5])
    assert_allclose(design.centred_scores(coef), (X - MEAN) @ coef)


@pytest.mark.parametrize(("offset", "factor", "shift"), [(0, 1 + 1e-7, 0), (0, 0.5, 0), (0, 1, -1e-7), (1e6, 1, 0.1)])
def test_a_write_to_the_callers_array_is_noticed_in_any_column_and_rounding_is_not(offset, factor, shift):
    x = np.array([[-1.1, 1e9, 0], [0.4, 2e9, 0], [0.7, 7e9, 0]]) + np.array([offset, 0, 0])
    design = Design.of(x)
    x *= 1 + 1e-15
    assert design.is_unchanged()
    x[:, 0] = x[:, 0] * factor + shift
    assert not design.is_unchanged()


def test_rounding_is_taken_out_of_x_and_kept_in_what_was_given():
    x = np.array([[0.1 + 0.2, 0.3, 0.3], [0.1 + 0.2 - 0.3, 0, 0], [-0.1 - 0.2, -0.3, -0.3], [1, 2, 3]]).T
    design = Design.of(x)
    assert_allclose(design.sd, [0, 0, 0, np.std([1, 2, 3])])
    assert_allclose(design.mean, [0.3, 0, -0.3, 2])
    assert_array_equal(design.x.dense("")[:, :3], [design.mean[:3]] * 3)
    assert_array_equal(design.as_given.dense(""), x)


def test_some_rows_fill_their_gaps_from_themselves_and_other_rows_from_them():
    x = np.array([[1, 3, np.nan, 20, np.nan], [5, 6, 7, 8, 9]]).T
    whole = Design.of(x, fill=True)
    part = whole.take(np.arange(3))
    assert_allclose(whole.x.dense("")[:, 0], [1, 3, 8, 20, 8])
    assert_allclose(part.x.dense("")[:, 0], [1, 3, 2])
    assert_allclose(whole.narrowed(np.array([0])).take(np.arange(3)).x.dense(""), [[1], [3], [2]])
    assert_allclose(whole.scores_under(part, np.array([2, -1])), [-3, 0, -3, 32, -5])


@pytest.mark.filterwarnings("ignore:Filled")
@pytest.mark.parametrize(
    ("options", "filled_with"), [({}, 4), ({"x_scores": "normal"}, 4), ({"fill": "minimum"}, 1)], ids=str
)
def test_a_design_gives_x_in_its_own_units(options, filled_with):
    x = np.array([[1], [3], [8], [np.nan]])
    design = prepare(x, [1, 2, 3, 4], Settings(missing="impute", **options)).design
    assert_allclose(design.in_own_units().dense("")[:, 0], [1, 3, 8, filled_with])


def test_a_problem_counts_barred_terms_as_absent_until_it_is_narrowed():
    problem = prepare(pd.DataFrame(X, columns=list("abcd")), WEIGHTS, Settings(penalty_weights=[1, 2, 3, 4]))
    barred = problem.barring(np.array([0])).barring(np.array([3, 2]))
    assert (problem.p, barred.p) == (4, 1)
    assert barred.penalty_weights.tolist() == [np.inf, 2, np.inf, np.inf]
    narrowed = barred.narrowed(np.array([1, 0]))
    assert (narrowed.p, list(narrowed.encoding.terms), narrowed.encoding.named) == (2, ["b", "a"], True)
    assert_array_equal(narrowed.design.x.dense(""), X[:, [1, 0]])
    assert problem.penalty_weights.tolist() == [1, 2, 3, 4]
