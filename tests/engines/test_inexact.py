"""exact=False: the Python engine gives the R engine's numbers."""

import subprocess

import numpy as np
import pandas as pd
import pytest
import scipy.sparse
from support import FITTERS, assert_same_model, awkward_table, draw

import rankselect as rs
from rankselect.sklearn import Lasso

LASSOS = ["rL", "arL", "cvrL", "thrL", "cv"]
STOCK = {"engine": "python", "exact": False}


def assert_same_as_r(x, y, **options):
    theirs = rs.compare(x, y, methods=LASSOS, engine="r", **options)
    ours = rs.compare(x, y, methods=LASSOS, **STOCK, **options)
    for label in LASSOS:
        assert_same_model(ours[label], theirs[label], 1e-9)
    for label in ("cvrL", "cv"):
        np.testing.assert_allclose(ours[label].cv, theirs[label].cv, rtol=1e-9)
    return ours


@pytest.mark.r
@pytest.mark.parametrize(
    "options",
    [
        {},
        {"sample_weight": "w", "groups": "family", "keep": ["age"], "lam": "cv1se"},
        {"l1_ratio": 0.5, "measure": "mae", "r_seed": 4, "lambdas": 30, "lambda_min_ratio": 0.02},
        {"intercept": False, "standardize": False, "penalty_weights": {"g2": np.inf, "g1": 0.5}},
        {"lambdas": [0.5, 0.1, 0.05, 0.02, 0.01], "folds": 4, "scores": "normal"},
        {"thresh": 1e-5, "sample_weight": "w"},
        {"thresh": 1e-9, "l1_ratio": 0, "lambdas": 10},
    ],
)
def test_the_options_give_the_r_engines_digits(options):
    assert_same_as_r(awkward_table().drop(columns="site"), "y", **options)


@pytest.mark.r
@pytest.mark.parametrize("storage", [np.asarray, scipy.sparse.csr_array])
def test_wide_data_give_the_r_engines_digits_which_are_not_the_optimum(storage):
    x, y = draw("plain", 60, 520, 1)
    x[np.abs(x) < 0.8] = 0
    x[:, -1] = 2.0
    ours = assert_same_as_r(storage(x), y)
    assert np.abs(ours["cv"].coef - rs.lasso(x, y, engine="python").coef).max() > 1e-5


@pytest.mark.r
@pytest.mark.filterwarnings("ignore::rankselect.RankSelectWarning")
@pytest.mark.parametrize("columns", [1, 5])
def test_one_column_and_a_fold_with_nothing_to_fit(columns):
    x = np.random.default_rng(0).standard_normal((40, columns))
    folds = np.arange(40) % 4
    for y in (x[:, 0] + np.sin(np.arange(40)), np.where(folds == 0, x[:, 0], 0)):
        ours, theirs = (rs.lasso(x, y, folds=folds, exact=False, engine=engine) for engine in ("python", "r"))
        np.testing.assert_allclose(ours.cv, theirs.cv, rtol=1e-9)
        np.testing.assert_allclose(ours.path, theirs.path, rtol=1e-9)


@pytest.mark.r
def test_the_studies_and_scikit_learn_give_the_r_engines_digits(small):
    x, y = small
    theirs = rs.lasso(x, y, engine="r")
    assert_same_model(Lasso(**STOCK).fit(x, y).fit_, theirs, 1e-10)
    responses = pd.DataFrame({"one": y, "other": y + x["x9"]})
    studies = [
        lambda **options: rs.scan(x, responses, method="arL", jobs=1, **options).table()["coef"],
        lambda **options: rs.holdout(x, y, methods="cv", splits=2, jobs=1, **options).opq,
        lambda **options: rs.stability(x, y, method="cvrL", pairs=2, jobs=1, **options).frequencies,
    ]
    for study in studies:
        np.testing.assert_allclose(study(**STOCK), study(engine="r"), rtol=1e-10)


@pytest.mark.r
def test_the_export_is_a_stock_script(small, tmp_path):
    result = rs.compare(*small, methods=LASSOS, **STOCK)
    script = result.to_r(tmp_path)
    assert "exact optimum" not in script.read_text()
    subprocess.run(["Rscript", script], check=True, capture_output=True)
    refitted = pd.read_csv(tmp_path / "coefficients.csv", index_col="term")
    np.testing.assert_allclose(refitted[LASSOS], result.coef[LASSOS], rtol=0, atol=1e-10)


def test_the_flag_is_recorded_in_a_saved_fit(run):
    assert run("fit data.csv --response y --no-exact --thresh 1e-5 --save fit.json")[0] == 0
    fit = rs.load("fit.json")
    assert (fit.solver, fit.settings["exact"], fit.settings["thresh"]) == ("coordinate-descent", False, 1e-5)
    assert fit.violation > 1e-8


@pytest.mark.parametrize(
    ("fitter", "options", "unused"),
    [(FITTERS["LAD"], {}, "exact"), (rs.select, {}, "exact"), (rs.lasso, {"whole_curve": False}, "whole_curve")],
)
def test_where_it_or_early_stopping_cannot_apply_that_is_said(small, fitter, options, unused):
    with pytest.warns(rs.RankSelectWarning, match=f"{unused} has no effect"):
        fitter(*small, **STOCK, **options)
