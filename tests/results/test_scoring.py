"""What a fit keeps for new rows, and what it says when it predicts. The models are given by hand."""

import json

import numpy as np
import pandas as pd
import pytest

import rankselect as rs
from rankselect._data.checked_input import prepare
from rankselect._methods.calibration import Calibration
from rankselect._methods.chances import LogisticCurve
from rankselect._methods.estimate import Estimate, Posterior
from rankselect._options import Settings
from rankselect._results.scoring import Line, Scoring

NEW = pd.DataFrame({"a": [1.0], "b": [3.0]}, ["new"])


def scoring_of(x, refit, mean, **options):
    problem = prepare(x, np.arange(len(x)), Settings(**options))
    posterior = Posterior(np.zeros(len(mean)), [], np.array(mean, float), 7)
    return problem.design, Scoring.of(problem, Estimate(np.array(refit, float), 0, "given", posterior=posterior))


def test_the_mean_model_keeps_its_1000_strongest_terms_and_its_level():
    rng = np.random.default_rng(0)
    x = rng.normal(5, rng.uniform(0.1, 10, 1003), (4, 1003))
    coef = rng.choice([-1, 1], 1003) * np.arange(1, 1004) / x.std(axis=0)
    design, scoring = scoring_of(x, np.zeros(1003), coef, keep="x1")
    np.testing.assert_array_equal(scoring.average.coef, [coef[0], 0, 0, 0, *coef[4:]])
    scores = scoring.average.on_training_rows(design)
    np.testing.assert_allclose(scores, x @ scoring.average.coef + scoring.average.intercept)
    assert scores.mean() == pytest.approx(7 + x.mean(axis=0) @ coef)


def test_the_refit_leaves_out_one_less_its_squared_correlation_with_the_mean():
    x = np.random.default_rng(1).normal(3, 1, (20, 2))
    weights = np.linspace(0.5, 2, 20)
    _, scoring = scoring_of(x, [0.4, 0], [0.3, 0.2], sample_weight=weights, weight_type="sampling")
    covariance = np.cov(x[:, 0], x @ [0.3, 0.2], aweights=weights)
    assert scoring.unexplained == pytest.approx(1 - covariance[0, 1] ** 2 / covariance.diagonal().prod())
    assert scoring_of(x, [0, 0], [0.3, 0.2])[1].unexplained == 1
    assert scoring_of(x, [0, 0], [0, 0])[1].unexplained == 0


@pytest.fixture
def selected(made_fit):
    """Makes a fit of select with the score 0.5 + 2 a, whose mean model is 1 - b."""

    def make(unexplained=0.0, sets=(), curves=(), **fields):
        mean = Line(-np.eye(40)[1], 1.0)
        scoring = Scoring(average=mean, unexplained=unexplained, curves=list(curves))
        return made_fit("select", {"a": 2}, chances={"a": 1}, sets=sets, _scoring=scoring, **fields)

    return make


def test_the_mean_is_pointed_to_once_the_refit_leaves_out_over_a_tenth_of_it_or_a_set(selected):
    assert selected(0.1).predict(NEW).to_dict() == {"new": 2.5}
    with pytest.warns(rs.RankSelectWarning, match="leave out 11% of its variance"):
        selected(0.11).predict(NEW)
    sets = [(list("cdefg"), 0.9, "rises"), (list("hi"), 0.8, "rises"), (list("aj"), 0.8, "rises")]
    with pytest.warns(rs.RankSelectWarning, match="2 sets of near-copies, such as 'c', 'd', 'e' and 2 more"):
        selected(sets=sets).predict(NEW)
    assert selected(0.9, sets).predict(NEW, average=True).item() == -2


def test_each_model_has_its_own_curve_and_its_own_columns(selected, tmp_path):
    fit = rs.load(selected(curves=[LogisticCurve(-1, 2), LogisticCurve(1, 3)]).save(tmp_path / "fit.json"))
    assert fit.predict(NEW[["a"]], "probability").item() == pytest.approx(1 / (1 + np.exp(-4)))
    assert fit.predict(NEW[["b"]], "probability", average=True).item() == pytest.approx(1 / (1 + np.exp(5)))
    assert json.loads((tmp_path / "fit.json").read_text())["terms"]["name"] == ["a", "b"]
    assert (fit._scorer.columns(average=False), fit._scorer.columns(average=True)) == (["a"], ["b"])


@pytest.mark.parametrize(
    ("label", "event", "reason"),
    [
        ("rL", np.array([1.0, 0, 1]), "event says is censored"),
        ("rL", np.ones(3), "saved without"),
        ("mine", None, "for our own methods, and not for mine"),
    ],
)
def test_why_two_values_may_have_no_probability(label, event, reason, made_fit):
    calibration = Calibration(np.arange(3.0), np.array([0.0, 0, 1]), np.ones(3), None, event)
    with pytest.raises(rs.RankSelectError, match=reason):
        made_fit(label, {"a": 1}, _calibration=calibration).predict(NEW, "probability")


def test_only_a_rank_method_has_a_scale_of_its_own(made_fit):
    assert made_fit("rL", {"a": 2}).predict(NEW).name == "rank_score"
    for scale in ("score", "response"):
        predicted = made_fit("cv", {"a": 2}).predict(NEW, scale)
        assert (predicted.name, predicted.item()) == ("y", 2.5)


@pytest.mark.filterwarnings("ignore:Filled")
@pytest.mark.parametrize("fill", ["regression", "minimum"])
def test_a_stored_fit_scores_and_fills_new_rows_as_the_fresh_one_does(fill, small, tmp_path):
    X = small[0].iloc[:, :4].assign(x4=lambda table: table["x1"] + table["x4"] / 5)
    X.iloc[:5, 0] = np.nan
    options = {"missing": "impute", "fill": fill, "x_scores": "normal", "penalty_weights": {"x4": 50}}
    fit = rs.rank_lasso(X, small[1], engine="python", **options)
    saved = rs.load(fit.save(tmp_path / "fit.json"))
    assert "x1" in fit.selected and "x4" not in fit.selected
    assert ("x4" in saved._scorer.columns(average=False)) == (fill == "regression")
    pd.testing.assert_series_equal(saved.predict(X), fit.predict(X))


@pytest.mark.parametrize(
    "damage",
    [
        {"curves": [[1, None]]},
        {"average": {"position": [1, 2], "coef": [1], "intercept": 0}},
        {"average": {"position": [40], "coef": [1], "intercept": 0}},
        {"intercept": {"$number": "nan"}},
        {"n": "fifty"},
        {"selected": []},
        {"selected": ["a", "b"]},
        {"settings": None},
        {"terms": {"position": [0], "name": ["b"], "coef": [2], "mean": [0], "sd": [1]}},
        {"terms": {"position": [0], "name": ["A"], "coef": [2], "mean": [0], "sd": [1]}},
        {"terms": {"position": [10**30], "name": ["a"], "coef": [2], "mean": [0], "sd": [1]}},
        {"training": {"scores": [], "y": [], "counts": [], "groups": None, "event": None, "used": None}},
        {"response_levels": [{"colour": "red"}]},
        {"variants": []},
        {"basis": 1},
    ],
    ids=str,
)
def test_a_stored_fit_with_one_part_wrong_is_refused(damage, selected, tmp_path):
    path = selected().save(tmp_path / "fit.json")
    assert rs.load(path).selected == ["a"]
    path.write_text(json.dumps(json.loads(path.read_text()) | damage))
    with pytest.raises(rs.RankSelectError, match=r"fit\.json is damaged"):
        rs.load(path)
