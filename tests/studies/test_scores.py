"""Held-out scores of a comparison: their errors, who is called best, and that nothing leaks."""

import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter
from scipy.stats import somersd
from support import subjects

import rankselect as rs
from rankselect._data.rows import Rows
from rankselect._methods.ranking import ranked
from rankselect._results.scores import shown, verdict, winner

SCORED = {"engine": "python", "jobs": 1, "score": True}
NEAR = 0.04


def best_ten(X, y):
    """Overfits noise badly, so any sight of the test rows shows."""
    strength = (y - y.mean()).to_numpy() @ X.to_numpy()
    return strength * (np.abs(strength) >= np.sort(np.abs(strength))[-10])


def noise(seed, n=50, p=300):
    rng = np.random.default_rng([24, seed])
    return rng.standard_normal((n, p)), rng.standard_normal(n)


def scores_on_noise(runs):
    return [rs.compare(*noise(seed), methods=["rL", best_ten], splits=8, **SCORED).scores for seed in range(runs)]


def test_on_noise_scores_centre_on_a_half_and_a_winner_is_rare():
    tables = scores_on_noise(30)
    assert pd.concat(tables).groupby("method")["concordance"].mean().tolist() == pytest.approx([0.5, 0.5], abs=NEAR)
    assert sum(winner(table) is not None for table in tables) <= 3


def test_a_planted_leak_of_the_test_rows_would_fail_that(monkeypatch):
    real = Rows.split
    monkeypatch.setattr(Rows, "split", lambda rows, *sizes: (real(rows, *sizes)[0], np.arange(rows.n)))
    assert (pd.concat(scores_on_noise(3)).groupby("method")["concordance"].mean() > 0.5 + 3 * NEAR).all()


@pytest.mark.filterwarnings("ignore:Filled")
def test_a_method_sees_its_training_rows_alone_and_is_scored_on_the_others(small, tmp_path):
    X = small[0].assign(x1=small[0]["x1"].mask(np.arange(60) % 4 == 0))
    family = np.arange(60) // 3
    seen = []

    def spy(train, y):
        seen.append(train)
        return lambda new: np.sinh(new["x1"])

    result = rs.compare(X, small[1], methods=["rL", spy], missing="impute", groups=family, splits=3, **SCORED)
    expected = []
    for train in seen[1:]:
        test = X.index.difference(train.index)
        mean = X["x1"][train.index].mean()
        assert len(test) == 12 and not set(family[test]) & set(family[train.index])
        np.testing.assert_allclose(train["x1"], X["x1"][train.index].fillna(mean))
        expected.append((1 + somersd(small[1][test], X["x1"][test].fillna(mean)).statistic) / 2)
    row = result.scores.loc["spy"]
    assert row["concordance"] == pytest.approx(np.mean(expected))
    assert row["se"] == pytest.approx(np.std(expected, ddof=1) * np.sqrt(1 / 3 + 1.5 * 4 / 16))
    result.write(tmp_path)
    assert pd.read_csv(tmp_path / "splits.csv").query("method == 'spy'")["concordance"].tolist() == pytest.approx(
        expected
    )
    assert pd.read_csv(tmp_path / "scores.csv")["method"].tolist() == list(result.scores.index)


def test_repeated_measures_of_noise_look_predictable_unless_groups_stay_whole():
    x, y, subject = subjects(0)
    loose, whole = (rs.compare(x, y, methods=best_ten, groups=g, **SCORED).scores.iloc[0] for g in (None, subject))
    assert loose["beats_guessing"] and not whole["beats_guessing"]


def test_rows_in_time_are_held_out_in_stretches_so_slow_noise_predicts_nothing():
    def blind_to_time(X, y, time):
        return best_ten(X, y)

    found = []
    for seed in range(8):
        rng = np.random.default_rng([25, seed])
        week = rng.permutation(100)
        slow = lfilter([1], [1, -0.9], rng.standard_normal((100, 101)), axis=0)[week]
        runs = [
            rs.compare(slow[:, 1:], slow[:, 0], methods=blind_to_time, time=t, splits=5, **SCORED) for t in (None, week)
        ]
        found.append([run.scores["concordance"].item() for run in runs])
    shuffled, in_stretches = np.mean(found, axis=0)
    assert shuffled > 0.7 and in_stretches == pytest.approx(0.5, abs=0.1)


def test_more_splits_do_not_make_a_small_lead_certain():
    rng = np.random.default_rng(0)
    by_split = pd.DataFrame(rng.normal([0.70, 0.69, 0.55], 0.03, (5000, 3)), columns=["a", "b", "c"])
    table = ranked(by_split, 1 / 4)
    assert table["difference_se"]["b"] == pytest.approx(0.03 * np.sqrt(2 / 4), rel=0.05)
    assert table["level"].to_dict() == {"a": True, "b": True, "c": False}


def test_a_method_cannot_win_by_failing_on_the_hard_splits():
    by_split = pd.DataFrame({"lucky": [0.9, 0.8, np.nan, np.nan], "steady": [0.9, 0.85, 0.6, 0.6]})
    table = ranked(by_split, 1 / 4)
    assert table.index[0] == "steady" and table["difference"]["lucky"] == pytest.approx(-0.025)


def test_the_printout_and_the_report_say_who_is_best_level_or_guessing(small, tmp_path):
    def said(X, y, methods):
        result = rs.compare(X, y, methods=methods, **SCORED)
        verdict = repr(result).splitlines()[0]
        assert f'<p class="lead">{verdict}' in result.write(tmp_path).read_text()
        return verdict

    idle = {"idle": lambda X, y: ["x20"]}
    assert said(*small, ["rL", idle]).startswith("rL predicts best")
    assert said(*small, ["rL", {"twin": "rL"}, idle]).startswith("rL and twin are level")
    assert said(*small, idle).startswith("No method clearly beats guessing")
    assert "idle" in (tmp_path / "scores.md").read_text()


def test_the_verdict_names_a_level_method_that_may_be_guessing():
    by_split = pd.DataFrame({"wild": [0.4, 1.0] * 3, "steady": [0.69, 0.7098] * 3})
    table = ranked(by_split, 0.25).assign(selected=1.0, splits=6)
    assert "are level" in verdict(table) and "But wild may be guessing." in verdict(table)
    assert shown(table)["from the highest"][1].startswith("0.000 ")


def test_select_is_scored_by_the_mean_of_its_models():
    rng = np.random.default_rng(0)
    shared = rng.standard_normal(80)
    x = np.column_stack([shared, shared, shared, rng.standard_normal((80, 5))])
    y = shared + rng.standard_normal(80) / 2
    result = rs.compare(x, y, methods="select", splits=2, **SCORED)
    assert result.scores["concordance"]["select"] > 0.75
    held_out = rs.holdout(x, y, methods="select", splits=2, engine="python", jobs=1).splits
    assert (held_out["concordance"] != held_out["opq"]).any()


def test_the_kept_terms_own_score_is_given(small):
    result = rs.compare(*small, methods=["rL", {"x1": lambda X, y, keep: {"x1": 1}}], keep="x1", splits=5, **SCORED)
    assert f"the kept terms alone {result.scores['concordance']['x1']:.3f}" in repr(result)


@pytest.mark.filterwarnings("ignore:.*values are equal")
def test_a_split_with_one_class_has_no_score(small):
    y = (small[1].rank() > 55) * 1
    assert 0 < rs.compare(small[0], y, methods="rL", **SCORED).scores["splits"]["rL"] < 25


def test_without_score_there_are_no_scores(small):
    with pytest.warns(rs.RankSelectWarning, match="splits has no effect without score=True"):
        assert rs.compare(*small, methods="rL", splits=5, engine="python").scores is None
