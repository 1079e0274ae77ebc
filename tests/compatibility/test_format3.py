"""What release 0.3 stored opens whole. `samples` made the files once, and they are never made again."""

import pickle
import shutil

import numpy as np
import pandas as pd
import pytest
from support import DATA

import rankselect as rs
from rankselect.glmnet import cv_glmnet

pytestmark = pytest.mark.filterwarnings("ignore::rankselect.RankSelectWarning")

STORED = DATA / "format3"
PYTHON = {"engine": "python"}


def table():
    """From a stored file and whole numbers, so that every machine has the same bits."""
    case = pd.read_csv(DATA / "case.csv").round(3)
    rows = np.arange(90)
    data = case[["y", *case.columns.drop(["y", "fold"])[:12]]].assign(site=np.array(list("abc"))[rows % 3])
    data.loc[[4, 31], "x2"] = np.nan
    return data.assign(family=rows // 2, high=data["y"] > data["y"].median())


def fits():
    data = table()
    prepared = {"missing": "impute", "fill": "regression", "x_scores": "normal", **PYTHON}
    return {
        "fit": rs.thresholded_rank_lasso(data.drop(columns="high"), "y", keep="site", groups="family", **prepared),
        "select": rs.select(data.drop(columns=["y", "family"]), "high", missing="impute", **PYTHON),
    }


def predictions(fit, select):
    data = table()
    columns = {
        "score": fit.predict(data),
        "median": fit.predict(data, "response"),
        "mean_of_models": select.predict(data, average=True),
        "chance": select.predict(data, "probability", average=True),
    }
    return pd.DataFrame(columns)


def study(name, out):
    data = table().drop(columns="high")
    shared = {"jobs": 1, "out": out, **PYTHON}
    if name == "scan":
        responses = pd.DataFrame({"y": data["y"], "opposite": -data["y"]})
        return rs.scan(data.drop(columns="y"), responses, groups="family", missing="drop", **shared)
    if name == "simulation":
        return rs.reproduce_simulation(scenarios=1, n=50, p0=2, replicates=2, **shared)
    methods = ["rL", {"ridge": {"method": "lasso", "l1_ratio": 0}}]
    return rs.holdout(data, "y", methods=methods, splits=2, groups="family", missing="impute", **shared)


def glmnet_fit():
    data = table()
    return cv_glmnet(data[["x1", "x3", "x4"]], data["high"], family="binomial", nlambda=8, rng=1)


def samples(folder):
    folder.mkdir()
    made = fits()
    for name, fit in made.items():
        fit.save(folder / f"{name}.json")
    (folder / "fit.pickle").write_bytes(pickle.dumps(made["fit"]))
    (folder / "cv_glmnet.pickle").write_bytes(pickle.dumps(glmnet_fit()))
    predictions(**made).to_csv(folder / "predictions.csv", index=False)
    for name in ("holdout", "scan", "simulation"):
        study(name, folder / name)
        (folder / name / ".lock").unlink(missing_ok=True)


def test_saved_fits_predict_what_they_did(tmp_path):
    select = rs.load(STORED / "select.json")
    expected = pd.read_csv(STORED / "predictions.csv")
    assert expected.nunique().min() > 5
    for fit in (rs.load(STORED / "fit.json"), pickle.loads((STORED / "fit.pickle").read_bytes())):
        pd.testing.assert_frame_equal(predictions(fit, select), expected, rtol=1e-10)
        assert fit.notes[0].startswith("Filled 2")
        assert "rankselect.thresholded_rank_lasso(" in fit.write(tmp_path).read_text()


@pytest.mark.skipif(int(pd.__version__.partition(".")[0]) < 3, reason="It holds objects of pandas 3")
def test_a_pickled_glmnet_result_opens():
    saved = pickle.loads((STORED / "cv_glmnet.pickle").read_bytes())
    fresh = glmnet_fit()
    assert saved.lambda_min == pytest.approx(fresh.lambda_min, rel=1e-9)
    assert saved.coef(s="lambda.min").iloc[1:].any()
    pd.testing.assert_series_equal(saved.coef(s="lambda.min"), fresh.coef(s="lambda.min"), rtol=1e-9)


@pytest.mark.parametrize("name", ["holdout", "scan", "simulation"])
def test_a_study_opens_without_running_again(name, tmp_path):
    folder = shutil.copytree(STORED / name, tmp_path / name)
    opened = study(name, folder)
    assert (folder / "results.jsonl").read_bytes() == (STORED / name / "results.jsonl").read_bytes()
    numbers = [result.summary.drop(columns="seconds", errors="ignore") for result in (opened, study(name, None))]
    pd.testing.assert_frame_equal(*numbers)
