"""What a release promises: its names, its stored formats, its wheel and its documented code."""

import json
import pickle
import re
import shutil
import subprocess
import sys
import zipfile

import pandas as pd
import pytest
from support import DATA, ROOT, assert_same_model, python

import rankselect as rs

STORED = DATA / "format1"


def test_the_public_names():
    assert set(rs.__all__) == set(
        """rank_lasso adaptive_rank_lasso thresholded_rank_lasso lad_lasso lasso select compare validate opq holdout
        stability diagnose read_table make_data make_scenario published_points reproduce_simulation reproduce_timing
        reproduce_ordering Fit Comparison Validation Holdout Stability Diagnostics SimulatedData Simulation Timing
        Ordering RankSelectError EngineError RankSelectWarning""".split()  # noqa: SIM905
    )
    assert all(getattr(rs, name).__doc__ for name in rs.__all__)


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
    with pytest.raises(rs.RankSelectError, match=r"format 2.*Upgrade"):
        rs.Fit.__new__(rs.Fit).__setstate__({"format": 2})
    (tmp_path / "study.json").write_text(json.dumps({"format": 2}))
    with pytest.raises(rs.RankSelectError, match=r"format 2.*Upgrade"):
        rs.reproduce_simulation(engine="python", out=tmp_path)


@pytest.mark.r
def test_the_wheel_works_away_from_the_checkout(tmp_path):
    subprocess.run([sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path], cwd=ROOT, check=True)
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        assert {f"rankselect/r_scripts/{path.name}" for path in ROOT.glob("r_scripts/*.R")} <= set(wheel.namelist())
        wheel.extractall(tmp_path / "site")
    code = (
        f"import sys; sys.path.insert(0, {str(tmp_path / 'site')!r}); import rankselect as rs\n"
        "d = rs.make_data(40, 9, 2)\n"
        f"rs.compare(d.X, d.y, engine='r').write({str(tmp_path)!r}); print(rs.__file__, len(rs.published_points()))"
    )
    assert python(code).stdout.split() == [str(tmp_path / "site/rankselect/__init__.py"), "720"]


@pytest.mark.filterwarnings("ignore::rankselect.RankSelectWarning")
@pytest.mark.parametrize("page", ["README.md", *(f"docs/{path.name}" for path in sorted(ROOT.glob("docs/*.md")))])
def test_documented_code_runs_and_links_lead_somewhere(page, tmp_path, monkeypatch):
    text = (ROOT / page).read_text("utf-8")
    for target in re.findall(r"\]\((?!https?:)([^)#]+)", text):
        assert ((ROOT / page).parent / target).exists()
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("RANKSELECT_ENGINE", "python")
    names = {}
    for block in re.findall(r"```python\n(.*?)```", text, re.DOTALL):
        exec(block, names)
    if page == "docs/tutorial.md":
        for line in re.findall(r"^rankselect .*", text, re.MULTILINE):
            subprocess.run([sys.executable, "-m", *line.split()], check=True, capture_output=True)
        assert set(names["best"].selected_columns) == {"light", "nitrogen", "salinity", "soil"}
        assert "Predictors of Harvest" in (tmp_path / "report/report.html").read_text()
