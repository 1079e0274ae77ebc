"""Intervals and the irrepresentable value."""

import math

import numpy as np
import pytest

import rankselect as rs


@pytest.mark.parametrize(("correlation", "advice"), [(0.0, "clear of 1"), (0.8, "Prefer the adaptive")])
def test_irrepresentable_value(correlation, advice):
    data = rs.make_data(300, 40, 6, correlation=correlation, noise="normal")
    result, H = rs.diagnose(data.X, data.y, data.support), data.X.corr().to_numpy()
    values = np.abs(H[6:, :6] @ np.linalg.solve(H[:6, :6], np.ones(6)))
    assert (result.irrepresentable, result.closest) == (pytest.approx(values.max()), f"x{values.argmax() + 7}")
    assert advice in result.advice
    assert "only if the selection is right" in repr(result)


@pytest.mark.parametrize("ties", ["max", "average"])
def test_standard_errors_equal_the_sum_over_pairs(small, ties):
    X, y = small[0].iloc[:, :3], small[1].round().to_numpy()
    x = (X - X.mean()).to_numpy()
    below = (y[None, :] < y[:, None]) + (y[None, :] == y[:, None]) * (1 if ties == "max" else 0.5)
    z = below.mean(axis=1) - below.mean()
    theta = np.linalg.solve(x.T @ x, x.T @ z)
    inverse = np.linalg.inv(x.T @ x / 60)
    D = np.cov((x * (z - x @ theta)[:, None] + below.T @ x / 60).T, ddof=0)
    table = rs.diagnose(X, y, X.columns, ties=ties).table
    np.testing.assert_allclose(table["estimate"], theta)
    np.testing.assert_allclose(table["se"], np.sqrt(np.diag(inverse @ D @ inverse) / 56))


def test_intervals_cover():
    # With normal X and noise, Cov(F(Y), X) = beta / sqrt(4 pi Var Y).
    truth, covered = 3 / math.sqrt(4 * math.pi * 28), []
    for seed in range(600):
        data = rs.make_data(1000, 10, 3, noise="normal", seed=seed)
        table = rs.diagnose(data.X, data.y, data.support).table
        covered.extend((table["lower"] < truth) & (truth < table["upper"]))
    assert 0.93 <= np.mean(covered) <= 0.97


def test_split_intervals_hold_after_selection_and_others_say_that_they_do_not():
    def covered(split):
        draws = (rs.make_data(120, 200, 0, noise="normal", seed=seed) for seed in range(40))
        options = {"split": split, "method_options": {"lam": 0.05}, "engine": "python"}
        results = [rs.diagnose(data.X, data.y, "rL", **options) for data in draws]
        assert ("too narrow" in repr(results[0])) != split
        return np.concatenate([each.table.eval("lower < 0 < upper") for each in results]).mean()

    assert covered(True) > 0.9
    assert covered(False) < 0.7
