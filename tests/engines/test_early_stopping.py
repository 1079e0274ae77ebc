"""Cross-validation that stops early, and curves that are made to fool it."""

import numpy as np
import pandas as pd
import pytest
from support import assert_same_model

import rankselect as rs
from rankselect._engines.protocol import Curve


@pytest.mark.parametrize("shape", [(120, 300), (3000, 70)])
@pytest.mark.parametrize("lam", ["cv", "cv1se"])
def test_a_stopped_curve_is_the_start_of_the_whole_one(shape, lam):
    data = rs.make_data(*shape, 3, coefficients=[1.0] * 3, noise="normal")
    stopped, whole = (rs.lasso(data.X, data.y, lam=lam, whole_curve=each, engine="python") for each in (False, True))
    assert_same_model(stopped, whole, 1e-10)
    pd.testing.assert_frame_equal(stopped.cv, whole.cv.head(len(stopped.cv)))
    if shape == (120, 300):
        assert stopped.cv["error"].idxmin() + 10 < len(stopped.cv) < len(whole.cv)
        assert stopped.settings["cv_stopped_at"] == stopped.cv["lam"].iloc[-1]
        assert "stopped at lambda" in repr(stopped)
        assert "Stopped at" in " ".join(stopped.plot_cv().get_legend_handles_labels()[1])


def test_unset_only_large_problems_stop_and_never_with_a_path(small):
    large = rs.make_data(400, 700, 3)
    assert "cv_stopped_at" in rs.rank_lasso(large.X, large.y, lam="cv", engine="python").settings
    assert "cv_stopped_at" not in rs.rank_lasso(large.X, large.y, lam="cv", path=True, engine="python").settings
    assert "cv_stopped_at" not in rs.rank_lasso(*small, lam="cv", engine="python").settings


@pytest.mark.r
def test_the_r_engine_stays_the_stock_call(small):
    with pytest.warns(rs.RankSelectWarning, match="whole_curve has no effect"):
        assert len(rs.lasso(*small, whole_curve=False, engine="r").cv) == len(rs.lasso(*small, engine="r").cv)


def two_signals_behind_noise():
    rng = np.random.default_rng(0)
    x = rng.standard_normal((700, 400))
    return x, x[:, 0] + x[:, 1] + rng.standard_normal(700) / 2


@pytest.mark.parametrize("cause", ["units", "penalty weights"])
def test_it_goes_on_where_cheap_noise_enters_first(cause):
    x, y = two_signals_behind_noise()
    options = {"engine": "python"}
    if cause == "units":
        x[:, 200:] *= 100
        options["standardize"] = False
    else:
        options["penalty_weights"] = np.repeat([1, 0.01], 200)
    assert rs.lasso(x, y, whole_curve=False, **options).coef["x1"] == 0  # the curve does fool the rule
    fit = rs.lasso(x, y, **options)
    assert "cv_stopped_at" not in fit.settings
    assert fit.coef[["x1", "x2"]].min() > 0.8


def test_it_goes_on_with_rs_folds_but_not_for_kept_or_dropped_columns():
    x, y = two_signals_behind_noise()
    options = {"engine": "python", "lambda_min_ratio": 0.005}
    assert "cv_stopped_at" not in rs.lasso(x, y, r_seed=1, **options).settings
    assert "cv_stopped_at" in rs.lasso(x, y, penalty_weights={"x5": 0, "x6": np.inf}, **options).settings


def is_past_least(rises, steps=10):
    """Ten equal folds, whose least errors have a standard error of 0.1 and are followed by these rises."""
    least = 2 + 0.3 * np.resize([1, -1], 10)
    curve = Curve(np.arange(100) % 10, np.full(100, 0.01))
    for errors in [least, *[least + rises] * steps]:
        curve.add(np.array([errors, errors**2]) / 10)
    return curve.is_clearly_past_least()


@pytest.mark.parametrize(
    ("rise", "disagreement", "stops"),
    [(0.09, 0, False), (0.11, 0, True), (0.15, 0.14, True), (0.15, 0.16, False), (0.19, 1, False), (0.21, 1, True)],
)
def test_a_rise_counts_at_two_standard_errors_or_at_one_if_the_folds_agree(rise, disagreement, stops):
    assert is_past_least(rise + disagreement * np.repeat([1, -1], 5)) == stops


def test_a_rise_counts_only_ten_steps_after_the_least_error():
    assert not is_past_least(np.ones(10), steps=9)
    assert is_past_least(np.ones(10), steps=10)


def test_the_note_names_what_equal_pay_can_still_miss():
    x, _ = two_signals_behind_noise()
    rng = np.random.default_rng(1)
    x[:, 1] = x[:, 0] + 0.03 * rng.standard_normal(700)
    y = (x[:, 1] - x[:, 0]) / 0.03 + rng.standard_normal(700) / 5
    stopped = rs.lasso(x, y, engine="python")
    whole = rs.lasso(x, y, engine="python", whole_curve=True)
    assert whole.cv["error"].min() < stopped.cv["error"].min() / 2
    assert "help only together" in " ".join(stopped.notes)
