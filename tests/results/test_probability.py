"""A chance for a response with two values, held to the true chances of rows that no fit has seen."""

import pickle

import numpy as np
import pandas as pd
import pytest
from scipy.special import expit
from support import FITTERS

import rankselect as rs
from rankselect._data.r_random import RRandom
from rankselect._data.rows import Rows
from rankselect._data.structure import Structure
from rankselect._methods.chances import _left_out_counts
from rankselect._options import Settings

pytestmark = pytest.mark.filterwarnings("ignore:.*values are equal:rankselect.RankSelectWarning")


def logistic(seed, n, p, slope):
    rng = np.random.default_rng([3, seed])
    x = rng.standard_normal((n, p))
    chance = expit(slope * (x[:, 0] - x[:, 1]) - 1)
    return x, (rng.random(n) < chance).astype(int), chance


@pytest.mark.parametrize("label", ["rL", "arL", "thrL", "cv", "select"])
def test_the_chances_are_near_the_true_ones(label, engine):
    x, y, _ = logistic(0, 800, 8, 1.5)
    new, _, truth = logistic(1, 500, 8, 1.5)
    fit = FITTERS.get(label, rs.select)(x, y, engine=engine)
    chances = fit.predict(new, "probability", average=label == "select")
    assert chances.name == "probability" and np.abs(chances - truth).mean() < 0.04


@pytest.mark.parametrize("copies", [1, 3])
def test_a_model_that_separates_noise_gives_the_base_rate(copies):
    groups = np.arange(150).repeat(copies)
    spreads = []
    for seed in range(8):
        x, y, _ = logistic(seed, 150, 400, 0)
        fit = rs.rank_lasso(x[groups], y[groups], groups=groups, lam=0.02, ties="average", engine="python")
        assert np.corrcoef(fit.predict(x), y)[0, 1] > 0.6
        spreads.append(np.abs(fit.predict(logistic(99, 200, 400, 0)[0], "probability") - y.mean()).mean())
    assert np.mean(spreads) < 0.03


def test_rows_in_time_order_are_left_out_in_stretches():
    time = np.random.default_rng(0).permutation(50) * 1.0
    folds = _left_out_counts(Rows(50, structure=Structure(time=time)), time % 2 == 0, Settings())
    assert [sorted(time[fold > 0]) for fold in folds] == np.arange(50).reshape(5, 10).tolist()


@pytest.mark.filterwarnings("ignore:The weights are whole")
def test_a_table_of_counts_gives_its_own_shares():
    X = pd.DataFrame({"exposed": [0, 0, 1, 1]})
    y = pd.Categorical(["well", "ill", "well", "ill"], ["well", "ill"], ordered=True)
    fit = rs.rank_lasso(X, y, sample_weight=[900, 100, 300, 200], engine="python")
    np.testing.assert_allclose(fit.predict(X[1:3], "probability"), [0.1, 0.4], atol=0.005)


def test_a_stored_fit_has_its_curve_and_the_refits_leave_rs_stream_alone(tmp_path):
    x, y, _ = logistic(0, 200, 8, 1.5)
    stream, untouched = RRandom(1), RRandom(1)
    fit, same = (rs.lasso(x, y, r_seed=each, engine="python") for each in (stream, untouched))
    saved = rs.load(fit.save(tmp_path / "fit.json"))
    assert stream.runif(1) == untouched.runif(1)
    for again in (saved, pickle.loads(pickle.dumps(fit))):
        pd.testing.assert_series_equal(again.predict(x, "probability"), same.predict(x, "probability"))


def test_what_has_no_chance_says_so(small, tmp_path):
    with pytest.raises(rs.RankSelectError, match="two values, and y has 60"):
        rs.rank_lasso(*small, engine="python").predict(small[0], "probability")
    x, y, _ = logistic(0, 100, 8, 1.5)
    fit = rs.rank_lasso(x, y, engine="python")
    with pytest.warns(rs.RankSelectWarning, match='is a median.*scale="probability"'):
        fit.predict(x, "response")
    x += 1
    with pytest.warns(rs.RankSelectWarning, match="no probabilities. X has been changed"):
        saved = rs.load(fit.save(tmp_path / "fit.json"))
    with pytest.raises(rs.RankSelectError, match="saved without"):
        saved.predict(x, "probability")


def test_three_fold_labels_are_enough_and_three_groups_are_refused_with_the_reason():
    x, y, truth = logistic(0, 600, 5, 1.5)
    thirds = np.arange(600) % 3
    fit = pickle.loads(pickle.dumps(rs.lasso(x, y, folds=thirds, engine="python")))
    assert np.abs(fit.predict(x, scale="probability") - truth).mean() < 0.05
    with pytest.raises(rs.RankSelectError, match=r"again without some of the groups.*at least 3 groups"):
        rs.lasso(x, y, groups=thirds, engine="python").predict(x, scale="probability")
