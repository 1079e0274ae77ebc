"""Errors that are alike in time or among relatives, held to the dense formulas of a linear mixed model."""

import numpy as np
import pytest
from scipy.optimize import minimize
from scipy.stats import zscore

import rankselect as rs
from benchmarks import designs
from rankselect._methods.selection.correlation import restricted_deviance
from rankselect._methods.selection.related import estimated_kinship, likeliest_related, spectra, spectrum_of
from rankselect._methods.selection.serial import Serial, _Layout, likeliest_serial


def reml(covariance, stack):
    """Minus twice the restricted log likelihood, with the scale profiled out."""
    terms, y = stack[:-1].T, stack[-1]
    inverse = np.linalg.inv(covariance)
    information = terms.T @ inverse @ terms
    residual = y - terms @ np.linalg.solve(information, terms.T @ inverse @ y)
    determinants = np.linalg.slogdet(covariance)[1] + np.linalg.slogdet(information)[1]
    return determinants + (len(y) - terms.shape[1]) * np.log(residual @ inverse @ residual)


def serial_covariance(time, series, reach, own, level):
    decay = np.exp(-np.abs(time[:, None] - time) / reach)
    return ((series[:, None] == series) * ((1 - own) * decay + level) + own * np.eye(len(time))) / (1 + level)


def matrix_of(spectrum):
    return spectrum.vectors * spectrum.values @ spectrum.vectors.T


def test_a_response_that_the_terms_fit_exactly_has_a_finite_deviance():
    assert np.isfinite(restricted_deviance(np.array([[1.0, 0, 0], [2, 0, 0]]), 0))


@pytest.mark.parametrize("series", [np.zeros(30, int), np.arange(30) % 4], ids=["one series", "several"])
def test_serial_whitening_inverts_the_covariance_at_uneven_and_equal_times(series):
    rng = np.random.default_rng(0)
    time = rng.integers(0, 25, 30) / 8
    steps = np.concatenate([np.diff(np.sort(time[series == each])) for each in set(series)])
    level = 0.6 * (series.max() > 0)
    covariance = serial_covariance(time, series, 3 * np.median(steps[steps > 0]), 0.2, level)
    serial = Serial(_Layout.of(time, series), np.log([3, 0.2, 0.6]))
    transposed = serial.whiten(np.eye(30))
    np.testing.assert_allclose(transposed.T @ covariance @ transposed, np.eye(30), atol=1e-10)
    np.testing.assert_allclose(serial.transposed(np.eye(30)), transposed.T, atol=1e-12)
    stack = rng.standard_normal((3, 30))
    assert serial.deviance(stack) == pytest.approx(reml(covariance, stack))
    assert serial.shared == pytest.approx(1 - 0.2 / (1 + level))
    assert serial.whiten(np.empty((0, 30))).shape == (0, 30)


@pytest.mark.parametrize(("reach", "level"), [(0.7, 0), (12, 0), (2, 1.5)], ids=["short", "long", "in series"])
def test_the_serial_correlation_is_the_likeliest(reach, level):
    time = np.repeat(np.arange(20.0), 3)
    groups = np.arange(60) % 3
    series = groups * (level > 0)
    noise = np.random.default_rng(1).standard_normal(60)
    y = np.linalg.cholesky(serial_covariance(time, series, reach, 0.2, level)) @ noise
    stack = np.array([np.ones(60), y])

    def deviance(values):
        return reml(serial_covariance(time, series, values[0], values[1], values[2] * (level > 0)), stack)

    best = minimize(deviance, [reach, 0.2, level], bounds=[(0.2, 57), (0.01, 1), (0, 100)])
    assert likeliest_serial(time, groups, stack).deviance(stack) == pytest.approx(best.fun, abs=0.01)


def test_at_most_99_percent_of_the_variance_is_shared():
    time = np.arange(60.0)
    assert likeliest_serial(time, None, np.array([np.ones(60), np.sin(time / 9)])).shared == pytest.approx(0.99)
    twins = spectrum_of(np.kron(np.eye(30), np.ones((2, 2))))
    assert likeliest_related([twins], np.array([np.ones(60), time // 2])).shared == pytest.approx(0.99, abs=0.002)


def test_independent_errors_share_little_and_groups_seen_at_one_time_share_their_level():
    rng = np.random.default_rng(2)
    noise = rng.standard_normal(400)
    independent = likeliest_serial(np.arange(400.0), None, np.array([np.ones(400), noise]))
    assert np.corrcoef(independent.whiten(noise), noise)[0, 1] > 0.99
    groups = np.arange(400) // 4
    y = noise + rng.standard_normal(100)[groups]
    assert likeliest_serial(groups % 2 * 1.0, groups, np.array([np.ones(400), y])).shared == pytest.approx(0.5, abs=0.1)


def test_the_shared_variance_of_a_long_series_is_recovered():
    rng = np.random.default_rng(1)
    y = np.sqrt(0.7) * designs.autoregressive(rng, 4000, 1)[:, 0] + np.sqrt(0.3) * rng.standard_normal(4000)
    assert likeliest_serial(np.arange(4000.0), None, np.array([y * 0 + 1, y])).shared == pytest.approx(0.7, abs=0.06)


def test_the_kinship_effect_is_the_likeliest_of_the_choices():
    rng = np.random.default_rng(3)
    families = np.kron(np.eye(15), np.ones((3, 3)))
    wrong = np.kron(np.ones((3, 3)), np.eye(15))
    stack = np.array([np.ones(45), rng.standard_normal(45), rng.standard_normal(15).repeat(3) + rng.random(45) * 3])
    shares = np.linspace(0, 0.99, 100)
    deviances = [reml(share * families + (1 - share) * np.eye(45), stack) for share in shares]
    related = likeliest_related([spectrum_of(wrong), spectrum_of(7 * families)], stack)
    assert related.shared == pytest.approx(shares[np.argmin(deviances)], abs=0.01)
    assert related.gain == pytest.approx(deviances[0] - min(deviances), abs=0.01)
    whitening = related.whiten(np.eye(45)).T
    covariance = related.shared * families + (1 - related.shared) * np.eye(45)
    np.testing.assert_allclose(whitening @ covariance @ whitening.T, np.eye(45), atol=1e-12)
    np.testing.assert_allclose(related.transposed(np.eye(45)), whitening, atol=1e-12)


@pytest.mark.parametrize(("most", "used"), [(7, [1, 2, 3, 4, 5, 6, 7]), (6, [1, 3, 5, 7]), (3, [1, 4, 7])])
def test_an_estimated_kinship_is_the_mean_product_over_an_even_sample_of_columns(most, used, plain_background):
    x = np.random.default_rng(4).normal(5, 3, (12, 8))
    space = plain_background(x, np.arange(12), keep="x1").space
    rows = np.array([0, 3, 4, 9])
    z = zscore(x)[np.ix_(rows, used)]
    np.testing.assert_allclose(estimated_kinship(space, most, rows), z @ z.T / len(used))


def test_with_every_column_kept_no_rows_are_related_but_by_their_groups(plain_background):
    space = plain_background(np.eye(12)[:, :1], np.arange(12), keep="x1", kinship=True).space
    assert not matrix_of(*spectra(space)).any()
    space = plain_background(np.eye(12)[:, :1], np.arange(12), keep="x1", kinship=True, groups=np.arange(12) // 3).space
    np.testing.assert_allclose(matrix_of(spectra(space)[0]), np.kron(np.eye(4), np.ones((3, 3))), atol=1e-12)


def test_a_kinship_whose_eight_copies_would_not_fit_in_memory_is_refused(plain_background, monkeypatch):
    monkeypatch.setattr("rankselect._data.limits.available_memory", lambda: 0)
    row = np.arange(8192)
    space = plain_background(np.sin(row)[:, None], row, kinship=True).space
    with pytest.raises(rs.RankSelectError, match=r"kinship relates every two rows.*8,192 x 8,192.*4\.0 GiB"):
        spectra(space)


def test_with_groups_the_choices_run_from_nearly_all_kinship_to_nearly_all_groups(plain_background):
    kinship = np.kron(np.ones((2, 2)), np.eye(6))
    groups = np.arange(12) // 3
    space = plain_background(np.eye(12)[:, :2], np.arange(12), kinship=kinship / 4, groups=groups).space
    blends = np.array([matrix_of(spectrum) for spectrum in spectra(space)])
    by_groups = blends[:, 0, 1]
    for blend, share in zip(blends, by_groups, strict=True):
        np.testing.assert_allclose(blend, (1 - share) * kinship + share * (groups[:, None] == groups), atol=1e-12)
    assert 0 < by_groups[0] < 0.15 and (np.diff(by_groups) > 0).all() and 0.85 < by_groups[-1] < 1


def test_slightly_negative_eigenvalues_are_dropped_and_large_ones_refused():
    np.testing.assert_allclose(spectrum_of(np.diag([-0.19, 0.2, 0.4])).values, [0, 1, 2])
    with pytest.raises(rs.RankSelectError, match="large negative eigenvalues"):
        spectrum_of(np.diag([-0.21, 0.2, 0.4]))
