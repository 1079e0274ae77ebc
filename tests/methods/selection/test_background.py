"""What select takes out of the rows before it samples, and the forward selection that helps it."""

from dataclasses import replace

import numpy as np
import pytest
from sklearn.linear_model import orthogonal_mp

from benchmarks import designs
from rankselect._methods import covariates
from rankselect._methods.selection.background import background_of, plain_signals
from rankselect._methods.selection.greedy import greedy_columns
from rankselect._methods.selection.serial import Serial, _Layout, likeliest_serial

NONE = np.empty(0, np.intp)


def weighted_residual(terms, values, weights):
    root = np.sqrt(weights)
    return values - terms @ np.linalg.lstsq(terms * root[:, None], values * root, rcond=None)[0]


@pytest.mark.parametrize("correlated", [False, True])
@pytest.mark.parametrize("uneven", [False, True])
def test_residuals_and_strengths_are_those_of_generalised_least_squares(correlated, uneven, plain_background):
    rng = np.random.default_rng(0)
    x = rng.normal(3, [1, 2, 5, 0.1], (30, 4))
    y = rng.standard_normal(30)
    share = rng.dirichlet(np.full(30, 5))
    background = plain_background(x, y, keep="x1", sample_weight=share, weight_type="sampling")
    whitening = np.eye(30)
    if correlated:
        serial = Serial(_Layout.of(np.arange(30.0), np.zeros(30, int)), np.log([3, 0.2, 1]))
        background = replace(background, correlation=serial)
        whitening = serial.whiten(whitening).T
    if uneven:
        background = replace(background, spread=np.linspace(0.5, 2, 30))
        whitening = whitening / background.spread[:, None]
    centred = x - share @ x
    z = whitening @ (centred / np.sqrt(share @ centred**2))
    terms = np.column_stack([whitening @ np.ones(30), z[:, 0]])

    residual = weighted_residual(terms, whitening @ y, share)
    np.testing.assert_allclose(background.residual(y), residual)
    np.testing.assert_allclose(background.columns(np.array([2]))[0], weighted_residual(terms, z[:, 2], share))
    beside_x3 = weighted_residual(np.column_stack([terms, z[:, 2]]), whitening @ y, share)
    np.testing.assert_allclose(background.left_by(np.array([2]), y), beside_x3)
    np.testing.assert_allclose(background.strengths(residual), [0, *(share * residual) @ z[:, 1:]])


def test_forward_selection_is_orthogonal_matching_pursuit():
    rng = np.random.default_rng(1)
    x = rng.standard_normal((40, 15)) + rng.standard_normal((40, 1))
    x /= np.linalg.norm(x, axis=0)
    y = rng.standard_normal(40)
    steps_in = np.count_nonzero(orthogonal_mp(x, y, n_nonzero_coefs=8, return_path=True), axis=1)
    assert greedy_columns(x.T, y, 8).tolist() == np.argsort(-steps_in)[:8].tolist()


@pytest.mark.parametrize("unit", [1e-6, 1, 1e6])
def test_forward_selection_ends_when_no_column_adds_a_direction(unit):
    x = unit * np.array([[3.0, 0, 0], [0, 1, 0], [2, 0.5, 0]])
    assert greedy_columns(x, np.ones(3), 3).tolist() == [0, 1]


@pytest.mark.parametrize(("p", "price"), [(30, 2 * np.log(30) + 2), (4, 2 * np.log(10) + 2)])
@pytest.mark.parametrize(("times_the_price", "expected"), [(1.01, [3, 1]), (0.99, [3])])
def test_a_plain_signal_pays_its_price_in_log_likelihood(
    p, price, times_the_price, expected, plain_background, orthogonal
):
    *x, noise = orthogonal(60, p + 1).T
    slope = np.sqrt(np.expm1(times_the_price * price / 60))  # it gains n log(1 + slope^2)
    y = 3 * x[3] - slope * x[1] + noise
    assert plain_signals(plain_background(np.transpose(x), y), y, NONE).tolist() == expected


@pytest.mark.parametrize(("n", "most"), [(41, 4), (42, 5), (300, 25)])
def test_the_plain_signals_leave_most_rows_to_the_errors(n, most, plain_background, orthogonal):
    x = orthogonal(n, 30)
    y = x @ 0.7 ** np.arange(30)
    assert plain_signals(plain_background(x, y, keep="x1"), y, NONE).tolist() == list(range(1, most + 1))


def test_a_plain_signal_is_judged_by_what_the_kept_columns_leave_of_it(plain_background, orthogonal):
    kept, own, other, noise = orthogonal(50, 4).T
    x = np.column_stack([kept, own + other, kept + own / 10, 2 * kept])
    y = own + noise / 10
    assert plain_signals(plain_background(x, y, keep="x1"), y, NONE).tolist() == [2]


def test_among_many_columns_a_signal_that_shows_only_beside_a_known_one_is_reached(plain_background):
    rng = np.random.default_rng(2)
    x = rng.standard_normal((100, 700))
    x[:, -1] += x[:, -2]
    slope = np.polyfit(x[:, -2], x[:, -1], 1)[0]
    y = x[:, -1] - slope * x[:, -2]  # uncorrelated with the last column but one
    background = plain_background(x, y, keep="x1")
    assert plain_signals(background, y, NONE)[0] == 699 and 698 not in plain_signals(background, y, NONE)
    assert plain_signals(background, y, np.array([699])).tolist() == [699, 698]


def test_a_smooth_signal_is_not_taken_for_correlated_errors(plain_background):
    rng = np.random.default_rng(3)
    x = designs.autoregressive(rng, 150, 5)
    y = 3 * x[:, 0] + designs.autoregressive(rng, 150, 1)[:, 0] / 2 + rng.standard_normal(150)
    time = np.arange(150.0)
    found = background_of(plain_background(x, y, time=time).space, y).correlation
    beside_the_signal = likeliest_serial(time, None, np.array([np.ones(150), x[:, 0], y]))
    assert found.shared == pytest.approx(beside_the_signal.shared, abs=0.01)
    assert likeliest_serial(time, None, np.array([np.ones(150), y])).shared > found.shared + 0.2


def test_a_signal_does_not_dilute_an_unequal_spread(plain_background):
    rng = np.random.default_rng(4)
    x = rng.standard_normal((400, 5))
    x[:, 0] = np.arange(400) % 2
    noise = rng.standard_normal(400)
    y = 2 * x[:, 1] + (1 + 2 * x[:, 0]) * noise
    plain = plain_background(x, y, keep="x1")
    spread = background_of(plain.space, y).spread
    assert spread[1] / spread[0] == pytest.approx(3, rel=0.2)
    diluted = covariates.spreads(plain.space, plain.residual(y))
    assert diluted[1] / diluted[0] < 2
    assert background_of(plain.space, 2 * x[:, 1] + noise).spread is None
