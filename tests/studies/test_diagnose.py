"""Intervals and the irrepresentable value."""

import math
import warnings

import numpy as np
import pandas as pd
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


def diagnosed(*given, **options):
    return rs.diagnose(*given, engine="python", **options)


def test_an_interval_reaches_the_normal_quantile_of_its_level(small):
    for options, quantile in [({}, 1.959964), ({"level": 0.5}, 0.674490)]:
        table = rs.diagnose(*small, ["x1", "x2"], **options).table
        np.testing.assert_allclose(table["upper"] - table["estimate"], quantile * table["se"], rtol=1e-6)
        np.testing.assert_allclose(table["estimate"] - table["lower"], quantile * table["se"], rtol=1e-6)


@pytest.mark.parametrize("role", ["sample_weight", "groups"])
def test_a_fit_lends_its_weights_or_groups_to_its_own_rows_alone(role, small):
    X = small[0].assign(x9=small[0]["x9"].mask(np.arange(60) == 4))
    y = small[1]
    values = np.arange(60) % 20 + 1.5
    with pytest.warns(rs.RankSelectWarning, match="Dropped 1"):
        fit = rs.rank_lasso(X, y, missing="drop", engine="python", **{role: values})
    expected = rs.diagnose(X.drop(4), y.drop(4), fit.selected, **{role: np.delete(values, 4)}).table
    pd.testing.assert_frame_equal(rs.diagnose(X, y, fit).table, expected)
    pd.testing.assert_frame_equal(rs.diagnose(X.drop(4), y.drop(4), fit).table, expected)
    longer = pd.concat([X, X[:2]], ignore_index=True)
    for other in [(X[:50], y[:50]), (X, -y), (longer, longer["x1"].to_numpy())]:
        with pytest.raises(rs.RankSelectError, match=f"made with {role}, but not on these rows"):
            rs.diagnose(*other, fit)
    given = {role: values[10:]}
    own = rs.diagnose(X[10:], y[10:], fit, **given).table
    pd.testing.assert_frame_equal(own, rs.diagnose(X[10:], y[10:], fit.selected, **given).table)


def test_a_fit_finds_its_weights_by_name_and_warns_only_of_what_is_new(small):
    X = small[0].assign(w=np.arange(60) % 3 + 1)
    fit = rs.rank_lasso(X, small[1], sample_weight="w", missing="drop", engine="python")
    y = small[1].mask(np.arange(60) < 9)
    with pytest.warns(rs.RankSelectWarning, match="Dropped 9"):
        found = rs.diagnose(X, y, fit)
    pd.testing.assert_frame_equal(found.table, rs.diagnose(X[9:], y[9:], fit.selected, sample_weight="w").table)


def test_a_label_runs_its_method_unless_a_column_has_that_name(small):
    X, y = small
    assert list(diagnosed(X, y, "rL").table.index) == rs.rank_lasso(X, y, engine="python").selected
    named = X.rename(columns={"x9": "rL"})
    assert list(diagnosed(named, y, "rL").table.index) == ["rL"]
    assert list(diagnosed(X, y, "x9").table.index) == ["x9"]
    assert "x1" in diagnosed(named, y, "rL", split=True).table.index


def test_a_fit_is_run_again_only_for_other_arguments(small):
    X, y = small
    fit = rs.thresholded_rank_lasso(X, y, lam=0.01, size=2, engine="python")
    assert list(rs.diagnose(X, X["x9"].to_numpy(), fit).table.index) == fit.selected
    assert len(rs.diagnose(X, y, fit, method_options={"size": 4}).table) == 4


def test_the_closest_is_none_if_every_column_is_selected(small):
    result = rs.diagnose(small[0][["x1", "x2"]], small[1], ["x1", "x2"])
    assert (result.closest, result.irrepresentable) == (None, 0)


@pytest.mark.parametrize(("rows", "chose"), [(12, 6), (59, 29)])
def test_a_split_chooses_on_one_half_and_estimates_on_the_other(rows, chose, small, fitted_on):
    X, y = small[0].iloc[:rows, :3], small[1][:rows]
    result = diagnosed(X, y, "rL", split=True, keep="x3", method_options={"lam": 0.001})
    second = result.estimated_on
    assert sorted([*fitted_on[0].problem.labels, *second]) == list(range(rows))
    assert f"rL chose on {chose} rows, and the other {rows - chose} gave" in result.caveat
    assert sorted(result.table.index) == ["x1", "x2", "x3"] and result.adjusted == ("x3",)
    pd.testing.assert_frame_equal(result.table, rs.diagnose(X.loc[second], y[second], result.table.index).table)


def test_a_split_that_finds_nothing_gives_no_interval_even_for_kept_terms(small):
    result = diagnosed(*small, "rL", split=True, keep="x3", method_options={"lam": 9})
    assert result.table.empty and list(result.table) == ["estimate", "se", "lower", "upper"]
    assert (result.irrepresentable, len(result.estimated_on)) == (0, 30) and "found nothing" in result.caveat


def test_a_finding_that_is_constant_in_the_second_half_has_no_interval(small):
    X, y = small[0][["x1", "x2"]], small[1]
    second = diagnosed(X, y, "rL", split=True).estimated_on
    with pytest.warns(rs.RankSelectWarning, match="No interval for 'x2'"):
        result = diagnosed(X.assign(x2=X["x2"].mask(X.index.isin(second), 0)), y, "rL", split=True)
    assert list(result.table.index) == ["x1"]


@pytest.mark.parametrize(
    ("rows", "selected", "options", "message"),
    [
        (11, "rL", {"split": True}, "split=True needs at least 12"),
        (60, ["x1"], {"split": True}, "need a method to run"),
        (60, "x1", {"method_options": {"lam": 1}}, "need a method to run"),
        (60, ["x1"], {"level": 1}, "level is 1; expected a finite number above 0 and below 1"),
        (60, ["x1"], {"time": np.arange(60), "event": np.arange(60) > 9}, "cannot allow for time"),
    ],
)
def test_what_diagnose_refuses(rows, selected, options, message, small):
    with pytest.raises(rs.RankSelectError, match=message):
        diagnosed(small[0][:rows], small[1][:rows], selected, **options)


def test_an_option_that_a_refit_does_not_read_is_named(small):
    with pytest.warns(rs.RankSelectWarning, match="l1_ratio has no effect on diagnose"):
        rs.diagnose(*small, ["x1"], l1_ratio=0.5)


def test_what_the_fit_said_of_the_rows_is_not_warned_of_again(small):
    y = small[1].mask(small[1].index < 3)
    with pytest.warns(rs.RankSelectWarning, match="Dropped 3"):
        fit = rs.rank_lasso(small[0], y, missing="drop", engine="python")
    with warnings.catch_warnings(action="error"):
        assert list(rs.diagnose(small[0], y, fit).table.index) == fit.selected
