"""Which columns help to fill another's gaps, and by how much."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.linalg import hadamard

from rankselect._data.design import Design
from rankselect._data.matrix import Dense
from rankselect._data.neighbours import Neighbourhood
from rankselect._data.rows import Rows


def neighbourhood(x, weights=None):
    design = Design.of(x, Rows(len(x), weights), fill=True)
    return Neighbourhood(Dense(x), design.x, design.rows, design.mean, design.sd, np.ones(x.shape[1], bool))


def neighbours_of_the_first(x, weights=None):
    found = neighbourhood(x, weights).regressions(np.array([0]))
    return found[0].neighbours.tolist() if found else []


def with_correlations(correlations, n=128):
    """A first column, and others that have exactly these correlations with it, in several units."""
    correlations = np.array([1, *correlations])
    unrelated = hadamard(n)[:, 1 : len(correlations) + 1]
    x = unrelated[:, :1] * correlations + unrelated * np.sqrt(1 - correlations**2)
    return x * np.linspace(3, 0.1, len(correlations)) + 7


def test_a_neighbour_is_closer_than_chance_makes_any_of_so_many():
    by_chance = np.sqrt(2 * np.log(5) / 128)
    x = with_correlations([by_chance * 0.99, by_chance * 1.01, -0.9, 0])
    x[:, 4] = 1
    assert neighbours_of_the_first(x) == [3, 2]
    assert neighbourhood(x).regressions(np.array([4])) == {}


@pytest.mark.parametrize(("observations", "count"), [(128, 12), (55, 11), (54.9, 10), (25, 5)])
def test_the_closest_twelve_are_taken_with_five_rows_for_each(observations, count):
    x = with_correlations(np.linspace(0.9, 0.7, 20))
    assert neighbours_of_the_first(x, np.full(128, observations / 128)) == list(range(1, count + 1))


@pytest.mark.parametrize(("shared", "expected"), [(17, [1, 2]), (18, [2]), (20, [2])])
def test_a_column_that_lacks_nine_tenths_of_the_same_rows_is_no_help(shared, expected):
    x = with_correlations([0.95, 0.6])
    x[:20, 0] = x[:shared, 1] = np.nan
    assert neighbours_of_the_first(x) == expected


@pytest.mark.parametrize(("offset", "unit"), [(1e9, 1), (0, 1e90), (0, 1e-90)])
def test_offsets_and_units_do_not_change_the_filling(offset, unit):
    def filled(x):
        around = neighbourhood(x)
        return around.filled(around.x.columns(np.array([0])), np.array([0]))

    x = with_correlations([0.9, 0.1, 0.6])
    x[:9, 0] = np.nan
    assert_allclose(filled((x + offset) * unit) / unit - offset, filled(x), atol=1e-5)


def test_a_gap_takes_a_ridge_regression_from_pairwise_correlations():
    rng = np.random.default_rng(0)
    x = (rng.standard_normal((40, 3)) + rng.standard_normal((40, 1)) * 1.5) * [2, 0.3, 5] + [1, 2, 3]
    x[:4, 0] = x[3:9, 1] = np.nan
    weights = rng.integers(1, 4, 40)
    repeated = x.repeat(weights, axis=0)
    mean, sd = np.nanmean(repeated, axis=0), np.nanstd(repeated, axis=0)

    def correlation(i, j):
        pair = (repeated - mean)[:, [i, j]]
        a, b = pair[~np.isnan(pair).any(axis=1)].T
        return a @ b / np.sqrt((a @ a) * (b @ b))

    def expected(row, helping):
        ridge = 2 / (2 * weights[4:].sum())  # two neighbours, over twice the rows that have the column
        among = [[correlation(i, j) + ridge * (i == j) for j in helping] for i in helping]
        slopes = np.linalg.solve(among, [correlation(0, j) for j in helping])
        return mean[0] + sd[0] * slopes @ ((x[row] - mean) / sd)[helping]

    around = neighbourhood(x, weights.astype(float))
    filled = around.filled(around.x.columns(np.array([2, 0])), np.array([2, 0]))
    assert_allclose(filled[:4, 1], [expected(0, [1, 2]), expected(1, [1, 2]), expected(2, [1, 2]), expected(3, [2])])
    assert_allclose(filled[4:], x[4:, [2, 0]])


def test_correlations_that_no_complete_data_could_have_are_made_possible():
    x = np.tile([[1.0], [-1.0]], (150, 3))
    x[:100, 0] = x[100:200, 1] = x[200:, 2] = np.nan
    x[:100, 2] *= -1
    regression = neighbourhood(x).regressions(np.array([0]))[0]
    # Two pairs agree and the third is opposed. Without the eigenvalue of -1, 1 becomes 4/3 and each pair's 2/3.
    assert_allclose(regression.with_column, [2 / 3, 2 / 3])
    assert_allclose(regression.among, np.array([[4, -2], [-2, 4]]) / 3 + np.eye(2) * 4 / 3 / 200)
