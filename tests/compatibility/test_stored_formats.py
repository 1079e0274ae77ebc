"""What users stored with a release opens in every later one."""

import json
import pickle
import re
import shutil

import numpy as np
import pandas as pd
import pytest
from support import DATA, assert_same_model, awkward_table

import rankselect as rs

STORED = DATA / "format1"


def assert_same_stored_figures(opened, fresh):
    """A holdout folder of 0.1 or 0.2 has no concordance, and so is ranked as it was then."""
    later = ["concordance", "concordance_se", "difference", "difference_se", "level", "rank"]
    stored = opened.summary.columns.drop(later, errors="ignore")
    pd.testing.assert_frame_equal(opened.summary[stored], fresh.summary[stored])
    if isinstance(opened, rs.Holdout):
        assert opened.concordance.isna().all(axis=None) and "There is no concordance" in repr(opened)
        assert opened.summary.sort_values("rank")["opq_untied"].is_monotonic_decreasing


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
    assert_same_stored_figures(run(folder), run(None))
    assert (folder / "results.jsonl").read_bytes() == (STORED / study / "results.jsonl").read_bytes()


def test_a_later_format_asks_for_an_upgrade(tmp_path):
    with pytest.raises(rs.RankSelectError, match=r"format 4.*Upgrade"):
        rs.Fit.__new__(rs.Fit).__setstate__({"format": 4})
    (tmp_path / "study.json").write_text(json.dumps({"format": 4}))
    with pytest.raises(rs.RankSelectError, match=r"format 4.*Upgrade"):
        rs.reproduce_simulation(engine="python", out=tmp_path)


def corrected_study(name, case, out):
    shared = {"engine": "python", "jobs": 1, "out": out}
    if name == "select_simulation":
        return rs.reproduce_simulation(scenarios=1, n=100, p0=10, replicates=3, methods=["rL", "select"], **shared)
    weights = np.arange(90) % 4 + 0.5
    return rs.holdout(case[0].round(3), case[1].round(3), splits=3, methods=["rL"], sample_weight=weights, **shared)


@pytest.mark.parametrize("name", ["select_simulation", "weighted_holdout"])
def test_stored_figures_open_and_are_never_pooled_with_corrected_ones(name, case, tmp_path):
    folder, stored = shutil.copytree(STORED / name, tmp_path / name), (STORED / name / "results.jsonl").read_text()
    with pytest.warns(rs.RankSelectWarning, match="the figures that rankselect 0.1 stored"):
        opened = corrected_study(name, case, folder)
    fresh = corrected_study(name, case, None)
    assert (folder / "results.jsonl").read_text() == stored and not opened.summary.equals(fresh.summary)
    assert "0.1 stored" in opened.write(folder).read_text()
    (folder / "results.jsonl").write_text(unfinished := stored.split("\n", 1)[1])
    with pytest.warns(rs.RankSelectWarning, match="not pooled"):
        pd.testing.assert_frame_equal(corrected_study(name, case, folder).summary, fresh.summary)
    assert (folder / "format1/results.jsonl").read_text() == unfinished


@pytest.mark.parametrize(
    "home",
    """_methods.diagnostics.Diagnostics _studies.generators.SimulatedData _studies.ordering.Ordering
    _studies.simulation.Simulation _studies.timing.Timing _studies.holdout.Holdout _studies.stability.Stability
    _studies.compare.Comparison _studies.validate.Validation""".split(),  # noqa: SIM905
)
def test_pickles_find_a_class_where_release_0_1_had_it(home):
    module, _, name = home.rpartition(".")
    assert pickle.loads(f"crankselect.{module}\n{name}\n.".encode()) is getattr(rs, name)


def test_fits_saved_in_format_2_open():
    table, folder = awkward_table(), DATA / "format2"
    fresh = rs.thresholded_rank_lasso(table, "y", keep="site", groups="family", sample_weight="w", engine="python")
    for saved in (rs.load(folder / "fit.json"), pickle.loads((folder / "fit.pickle").read_bytes())):
        assert_same_model(saved, fresh, 1e-10)
        pd.testing.assert_frame_equal(saved.cv, fresh.cv)
        pd.testing.assert_series_equal(saved.predict(table, "response"), fresh.predict(table, "response"))
    assert rs.load(folder / "select.json").probability["g0"] > 0.99


@pytest.mark.parametrize("study", ["holdout", "scan"])
def test_a_study_saved_in_format_2_opens_without_running_again(study, case, tmp_path):
    def run(out):
        X, y, shared = case[0].round(3), case[1].round(3), {"engine": "python", "jobs": 1, "out": out}
        if study == "scan":
            return rs.scan(X, pd.DataFrame({"y": y, "opposite": -y}), **shared)
        return rs.holdout(X, y, splits=2, groups=np.arange(90) // 3, keep="x9", **shared)

    folder = shutil.copytree(DATA / "format2" / study, tmp_path / study)
    assert_same_stored_figures(run(folder), run(None))
    assert (folder / "results.jsonl").read_bytes() == (DATA / "format2" / study / "results.jsonl").read_bytes()


def test_format_2s_remark_on_an_empty_fit_gets_its_kind_back(tmp_path):
    state = json.loads((DATA / "format2" / "fit.json").read_text())
    said = "thrL selected nothing: size is 0."
    (tmp_path / "empty.json").write_text(json.dumps(state | {"notes": [said], "remarks": [said]}))
    fit = rs.load(tmp_path / "empty.json")
    assert fit.notes == [said]
    assert fit._why_empty.facts == {"method": "thrL", "reason": "size is 0."}
