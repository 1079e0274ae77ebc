"""What a fit records of how it was made."""

import numpy as np
import pytest

import rankselect as rs

ALWAYS = {"standardize", "intercept", "seed", "thresh"}


def test_a_fit_records_the_options_that_were_changed_and_those_that_its_method_always_reads(small):
    plain = rs.lasso(*small, lam=0.5, engine="python").settings
    assert set(plain) == {*ALWAYS, "lam"} and plain["thresh"] is None
    on_ranks = rs.rank_lasso(*small, lam=0.05, l1_ratio=0.5, engine="python").settings
    assert set(on_ranks) - set(plain) == {"ties", "scores", "l1_ratio"}
    assert rs.lasso(*small, lam=0.5, exact=False, thresh=1e-9, engine="python").settings["thresh"] == 1e-9


def test_a_fit_records_its_rows_and_its_unusual_penalties_in_plain_numbers(small):
    weights = np.tile([0.5, 1.5, 4], 20)
    options = {"sample_weight": weights, "weight_type": "sampling", "penalty_weights": {"x2": 0.5, "x3": 2}}
    settings = rs.lasso(*small, folds=4, engine="python", **options).settings
    assert settings["penalty_weights"] == {"x2": 0.5, "x3": 2}
    assert settings["effective_n"] == pytest.approx(weights.sum() ** 2 / (weights**2).sum())
    assert (settings["folds"], type(settings["folds"]), settings["weight_type"]) == (4, int, "sampling")
    assert "group_count" not in settings and "row_options" not in settings
    grouped = rs.rank_lasso(*small, groups=np.arange(60) // 3, event=np.arange(60) > 0, engine="python").settings
    assert (grouped["group_count"], list(grouped["row_options"])) == (20, ["event"])


def test_a_curves_sizes_are_those_of_the_path_and_its_training_scores_those_of_predict(small):
    X = small[0] + 3
    fit = rs.lasso(X, small[1], engine="python")
    assert fit.cv["size"].tolist() == (fit.path != 0).sum(axis=1).tolist()
    np.testing.assert_allclose(fit._calibration.scores, X @ fit.coef + fit.intercept)


def test_a_stopped_curve_is_recorded_with_its_last_lambda():
    data = rs.make_data(100, 300, 2)
    fit = rs.lasso(data.X, data.y, whole_curve=False, engine="python")
    last = fit.cv["lam"].iloc[-1]
    assert fit.settings["cv_stopped_at"] == last
    assert f"of cv stopped at lambda {last:.3g}, step {len(fit.cv)}," in repr(fit).replace("\n", " ")
