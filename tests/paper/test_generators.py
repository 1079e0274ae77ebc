"""Simulated data."""

import numpy as np
import pytest

import rankselect as rs


@pytest.mark.parametrize(("structure", "expected"), [("equal", [0.6, 0.6]), ("ar1", [0.6, 0.36])])
def test_correlation(structure, expected):
    X = rs.make_data(40_000, 4, 1, correlation=0.6, structure=structure).X
    np.testing.assert_allclose([*X.corr().iloc[0, 1:3], *X.std()], [*expected, 1, 1, 1, 1], atol=0.02)


def test_genotypes_are_in_hardy_weinberg_proportions():
    for _, column in rs.make_scenario(2, 40_000, 5, 1).X.items():
        low, middle, _ = column.value_counts(normalize=True).sort_index()
        minor = low + middle / 2
        assert 0.09 < minor < 0.51
        assert (low, column.mean(), column.std()) == pytest.approx((minor**2, 0, 1), abs=0.01)


def test_link_noise_and_support():
    data = rs.make_scenario(4, 20_000, 6, 2)
    assert data.support == ["x1", "x2"]
    noise = data.y - np.exp(4 + 0.05 * data.X @ data.beta)
    np.testing.assert_allclose(noise.quantile([0.25, 0.5, 0.75]), [-1, 0, 1], atol=0.06)


def test_signals_planted_in_real_predictors(small):
    data = rs.make_data(50, 10, 2, predictors=small[0], coefficients=[1, -2], noise=lambda _, n: np.zeros(n))
    np.testing.assert_allclose(data.y, data.X[data.support] @ [1, -2])
