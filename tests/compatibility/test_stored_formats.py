"""What users stored with a release opens in every later one."""

import json
import pickle
import re
import shutil

import pandas as pd
import pytest
from support import DATA, assert_same_model

import rankselect as rs

STORED = DATA / "format1"


def test_a_fit_survives_pickling(small, engine):
    X = small[0].assign(group=list("abc") * 20)
    fit = rs.thresholded_rank_lasso(X, small[1], engine=engine, keep="group")
    saved = pickle.dumps(fit)
    assert not re.search(rb"pandas|numpy\.|rankselect\._", saved)
    again = pickle.loads(saved)
    assert_same_model(again, fit, 0)
    pd.testing.assert_frame_equal(again.cv, fit.cv)
    pd.testing.assert_frame_equal(again.path, fit.path)
    pd.testing.assert_series_equal(again.predict(X, scale="response"), fit.predict(X, scale="response"))


def test_a_fit_saved_in_format_1_opens(case):
    X, y, folds = case
    saved = pickle.loads((STORED / "fit.pickle").read_bytes())
    X = X.copy().assign(group=list("abc") * 30)
    fresh = rs.thresholded_rank_lasso(X, y, folds=folds, keep="group", engine="python")
    assert_same_model(saved, fresh, 1e-10)
    pd.testing.assert_frame_equal(saved.cv, fresh.cv)
    pd.testing.assert_series_equal(saved.predict(X, scale="response"), fresh.predict(X, scale="response"))


@pytest.mark.parametrize("study", ["simulation", "holdout"])
def test_a_study_saved_in_format_1_opens_without_running_again(study, case, tmp_path):
    def run(out):
        if study == "holdout":
            return rs.holdout(case[0].round(3), case[1].round(3), splits=2, engine="python", jobs=1, out=out)
        return rs.reproduce_simulation(scenarios=2, n=100, p0=3, replicates=3, engine="python", jobs=1, out=out)

    folder = shutil.copytree(STORED / study, tmp_path / study)
    pd.testing.assert_frame_equal(run(folder).summary, run(None).summary)
    assert (folder / "results.jsonl").read_bytes() == (STORED / study / "results.jsonl").read_bytes()


def test_a_later_format_asks_for_an_upgrade(tmp_path):
    with pytest.raises(rs.RankSelectError, match=r"format 3.*Upgrade"):
        rs.Fit.__new__(rs.Fit).__setstate__({"format": 3})
    (tmp_path / "study.json").write_text(json.dumps({"format": 3}))
    with pytest.raises(rs.RankSelectError, match=r"format 3.*Upgrade"):
        rs.reproduce_simulation(engine="python", out=tmp_path)
