"""Predicting by the mean of select's models, and signals that near-copies share."""

import io
import pickle

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from support import DATA

import rankselect as rs
from rankselect._results import scoring
from rankselect.sklearn import RankSelector


@pytest.fixture(scope="module")
def copies():
    """The only signal is in three equal columns."""
    rng = np.random.default_rng(0)
    X = pd.DataFrame(rng.standard_normal((1150, 20))).add_prefix("g")
    X = X.assign(a=X["g0"], b=X["g0"], c=-X["g0"]).drop(columns="g0")
    y = np.exp(X["a"] + rng.standard_normal(1150) / 2).rename("y")
    return X[:150], y[:150], X[150:], y[150:]


@pytest.fixture(scope="module")
def best(copies):
    return rs.select(*copies[:2], engine="python")


def test_the_mean_has_the_signal_that_the_empty_refit_lacks(copies, best, tmp_path):
    new, y = copies[2:]
    with pytest.warns(rs.RankSelectWarning, match=r"near-copies, such as 'a', 'b', 'c'.*average=True"):
        assert best.predict(new[[]]).nunique() == 1
    mean = best.predict(new, average=True)
    assert mean.corr(new["a"]) > 0.99
    for again in (rs.load(best.save(tmp_path / "fit.json")), pickle.loads(pickle.dumps(best))):
        pd.testing.assert_series_equal(again.predict(new, average=True), mean)
    median = best.predict(new, "response", average=True)
    assert np.abs(np.log(median) - new["a"]).median() < 0.15
    assert (y > median).mean() == pytest.approx(0.5, abs=0.08)


def test_on_noise_the_mean_stays_at_the_median(copies):
    X = copies[0]
    y = np.random.default_rng(1).standard_normal(150)
    fit = rs.select(X, y, engine="python")
    assert np.abs(fit.predict(copies[2], "response", average=True) - np.median(y)).mean() < 0.1
    with pytest.warns(rs.RankSelectWarning, match="average=True.* 100% of its variance"):
        fit.predict(X)


def test_a_refit_that_is_all_of_the_mean_says_nothing(small):
    fit = rs.select(*small, engine="python")
    assert fit.predict(small[0]).corr(fit.predict(small[0], average=True)) > 0.97


def test_the_faintest_terms_join_the_intercept_and_kept_ones_never_do(copies, monkeypatch):
    X, y = copies[0] + 100, copies[1]
    whole = rs.select(X, y, keep="g1", engine="python").predict(X, average=True)
    monkeypatch.setattr(scoring, "_MOST_IN_THE_MEAN", 4)
    cut = rs.select(X, y, keep="g1", engine="python").predict(X[["g1", "a", "b", "c"]], average=True)
    assert cut.mean() == pytest.approx(whole.mean(), abs=1e-9) and cut.corr(whole) > 0.99


def test_without_a_mean_it_is_refused_by_name(small):
    with pytest.raises(rs.RankSelectError, match=r"average=True .* not for rL"):
        rs.rank_lasso(*small, engine="python").predict(small[0], average=True)
    with pytest.raises(rs.RankSelectError, match="kept no mean"):
        rs.load(DATA / "format2/select.json").predict(small[0], average=True)


def test_a_censored_responses_median_is_kaplan_meiers(tmp_path):
    rng = np.random.default_rng(0)
    x = rng.standard_normal((400, 3))
    times = np.exp(x[:, 0] + rng.standard_normal(400) / 2)
    followed = rng.uniform(0, 4, 400)
    y = np.minimum(times, followed)
    curve = stats.ecdf(stats.CensoredData.right_censored(y, times > followed)).cdf
    empty = rs.rank_lasso(x, y, event=times <= followed, lam=10, engine="python")
    assert empty.predict(x[:1], "response").item() == pytest.approx(
        curve.quantiles[curve.probabilities >= 0.5][0], 0.02
    )
    fit = rs.load(rs.select(x, y, event=times <= followed, engine="python").save(tmp_path / "fit.json"))
    with pytest.warns(rs.RankSelectWarning, match="For 1 row the median lies beyond"):
        medians = fit.predict(np.outer([-1, 0, 0.7, 3], [1, 0, 0]), "response", average=True)
    np.testing.assert_allclose(medians, [*np.exp([-1, 0, 0.7]), y.max()], 0.2)


def test_the_estimator_keeps_one_copy_and_predicts_with_it(copies):
    X, y, new, _ = copies
    estimator = RankSelector(engine="python").fit(X, y)
    assert list(estimator.get_feature_names_out()) == ["a"]
    assert stats.spearmanr(estimator.predict(new), new["a"]).statistic > 0.99
    with pytest.warns(rs.RankSelectWarning, match="near-copies"):
        assert np.ptp(estimator.set_params(average=False).predict(new)) == 0


def test_a_scan_lists_the_set(copies, tmp_path):
    X, y = copies[:2]
    Y = pd.DataFrame({"y": y, "plain": X["g1"] + X["g2"] / 10})
    result = rs.scan(X.drop(columns="g2"), Y, method="select", engine="python", out=tmp_path)
    shared = result.table().query("response == 'y'")
    assert list(shared["term"]) == ["a", "b", "c"] and (shared["coef"] == 0).all() and (shared["set"] == 1).all()
    assert shared["set_probability"].min() > 0.99 and shared["probability"].max() < 0.5
    assert result.summary[["selected", "sets"]].to_numpy().tolist() == [[0, 1], [1, 0]]
    assert "selects 1 term for 1 of 2 responses. For 1 response it finds 1 set" in result.write(tmp_path).read_text()


def test_by_command(run, copies, best):
    X, y, new, _ = copies
    X.assign(y=y).to_csv("train.csv", index_label="id")
    new[:5].to_csv("new.csv", index_label="id")
    table = pd.read_csv(io.StringIO(run("fit train.csv --response y --method select --format csv --save m.json")[1]))
    assert list(table.columns) == ["term", "coef", "probability", "set", "set_probability"]
    assert list(table["term"]) == ["a", "b", "c"]
    assert run("predict m.json new.csv --scale both")[2].count("--average") == 1
    _, out, err = run("predict m.json new.csv --average --scale response")
    np.testing.assert_allclose(
        pd.read_csv(io.StringIO(out))["y"], best.predict(new[:5], "response", average=True), 1e-4
    )
    assert "median" in err
