"""Saved models, and scoring new files with them."""

import datetime
import io
import json
import pickle

import numpy as np
import pandas as pd
import pytest
from support import FITTERS, assert_same_model, awkward_table, python

import rankselect as rs


@pytest.mark.parametrize("method", [*FITTERS.values(), rs.select], ids=[*FITTERS, "select"])
def test_a_model_comes_back_whole(method, tmp_path):
    table = awkward_table().rename(columns={"g3": 3, "g4": "$number"})
    fit = method(table, "y", keep="site", groups="family", sample_weight="w", engine="python")
    again = rs.load(fit.save(tmp_path / "fit.json"))
    assert_same_model(again, fit, 0)
    assert (repr(again), again.settings, again.notes) == (repr(fit), fit.settings, fit.notes)
    pd.testing.assert_series_equal(again.predict(table, "response"), fit.predict(table, "response"))
    pd.testing.assert_frame_equal(rs.diagnose(table, "y", again).table, rs.diagnose(table, "y", fit).table)


def test_using_a_model_loads_neither_r_nor_numba(small, tmp_path):
    path = rs.rank_lasso(*small, engine="python").save(tmp_path / "fit.json")
    code = f"import sys, numpy, rankselect as rs; rs.load('{path}').predict(numpy.eye(25)); print(*sys.modules)"
    assert not {"rpy2", "numba"} & set(python(code).stdout.split())


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda text: text[:-200], "damaged or cut short"),
        (lambda text: text.replace('"format": 3', '"format": 4'), "format 4.*Upgrade"),
        (lambda text: json.dumps(json.loads(text) | {"columns": ["a"]}), "damaged"),
        (lambda text: "[]", "not a model"),
    ],
)
def test_a_damaged_or_newer_file_gets_a_clear_error(small, damage, message, tmp_path):
    path = rs.rank_lasso(*small, engine="python").save(tmp_path / "fit.json")
    path.write_text(damage(path.read_text()))
    with pytest.raises(rs.RankSelectError, match=message):
        rs.load(path)


def test_the_file_is_plain_json_with_marks_only_where_json_lacks_something(made_fit, tmp_path):
    settings = {"text": {"a": 1}, "mixed": {"a": 1, 2: np.inf}, "like a mark": {"$number": "1"}}
    path = made_fit("rL", {}, settings=settings).save(tmp_path / "fit.json")
    stored = json.loads(path.read_text())["settings"]
    assert stored["text"] == {"a": 1} and stored["mixed"] == {"$pairs": [["a", 1], [2, {"$number": "inf"}]]}
    assert {name: rs.load(path).settings[name] for name in settings} == settings


def test_a_name_that_json_cannot_hold_and_a_file_that_is_no_json_are_named(small, tmp_path):
    fit = rs.rank_lasso(small[0].rename(columns={"x9": datetime.date(2020, 1, 2)}), small[1], engine="python")
    with pytest.raises(rs.RankSelectError, match=r"cannot hold the column name datetime\.date\(2020, 1, 2\)"):
        fit.save(tmp_path / "fit.json")
    with pytest.raises(rs.RankSelectError, match=r"Cannot read .*fit\.json"):
        rs.load(tmp_path / "fit.json")
    (tmp_path / "fit.json").write_bytes(pickle.dumps(fit))
    with pytest.raises(rs.RankSelectError, match="is a pickle"):
        rs.load(tmp_path / "fit.json")


def test_predict_needs_only_the_models_columns_and_takes_an_unseen_level(mixed):
    X, y = mixed
    fit = rs.lasso(X, y, lam=0.2, engine="python")
    assert set(fit.selected_columns) == {"dose", "site", "smoker"}
    pd.testing.assert_series_equal(fit.predict(X[fit.selected_columns]), fit.predict(X))
    with pytest.warns(rs.RankSelectWarning, match="'east'.*average level"):
        assert fit.predict(X.assign(site="east")).mean() == pytest.approx(y.mean())


def test_by_command_the_new_file_is_read_with_the_training_types(run):
    rng = np.random.default_rng(0)
    table = pd.DataFrame({"dose": rng.random(60), "batch": ["007", "010", "020"] * 20}, [f"{i:03}" for i in range(60)])
    table.assign(y=table["dose"] + 2 * (table["batch"] == "007")).to_csv("train.csv", index_label="id")
    table[:2].to_csv("new.csv", index_label="id")
    assert run("fit train.csv --response y --categorical batch --lam 0.01 --save model.json")[0] == 0
    scores = pd.read_csv(io.StringIO(run("predict model.json new.csv --scale both")[1]), dtype={"id": str})
    assert list(scores.columns) == ["id", "rank_score", "y"] and list(scores["id"]) == ["000", "001"]
    np.testing.assert_allclose(
        scores["y"], rs.load("model.json").predict(table[:2].astype({"batch": "category"}), "response")
    )
    assert scores["y"][0] > scores["y"][1] + 1


def test_a_loaded_model_fills_a_gap_with_the_training_mean(small, tmp_path):
    X, y = small[0] + 10, small[1]
    fit = rs.load(rs.lasso(X, y, lam=0.5, engine="python").save(tmp_path / "fit.json"))
    with pytest.warns(rs.RankSelectWarning, match="training means"):
        assert fit.predict(X[:1] * np.nan, missing="impute").item() == pytest.approx(y.mean())
    np.testing.assert_allclose(fit.table()["standardized"], (fit.coef * X.std(ddof=0))[fit.selected])


@pytest.mark.parametrize(
    "levels",
    [
        pd.cut([0.5, 1.5, 9], [-np.inf, 1, 2, np.inf]).categories,
        pd.interval_range(pd.Timestamp("2020-01-01"), periods=3),
        pd.interval_range(0, 3, closed="left"),
        pd.period_range("2020-01", periods=3, freq="M"),
        pd.to_timedelta([1, 2, 3], "D"),
        [datetime.date(2020, 1, day) for day in (1, 2, 3)],
    ],
)
def test_an_ordered_responses_levels_come_back_as_the_same_values(small, levels, tmp_path):
    y = pd.qcut(small[1], 3).cat.rename_categories(levels)
    fit = rs.rank_lasso(small[0], y, ties="average", engine="python")
    predicted = rs.load(fit.save(tmp_path / "fit.json")).predict(small[0], "response")
    assert list(predicted.cat.categories) == list(levels) and (predicted == y).mean() > 0.6


def test_a_structured_array_is_no_response(small):
    y = np.zeros(60, [("event", bool), ("time", float)])
    with pytest.raises(rs.RankSelectError, match="y is a structured array with the fields 'event', 'time'"):
        rs.rank_lasso(small[0], y)
