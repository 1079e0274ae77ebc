"""Both engines against stored answers from plain R, against stock calls, and against compare.R."""

import subprocess

import numpy as np
import pandas as pd
import pytest
from support import BOTH_SETTINGS, DATA, FITTERS, ROOT, assert_same_model, rscript

import rankselect as rs

OPTIONS = {"default": {}, "raw": {"standardize": False, "intercept": False}}


@pytest.mark.parametrize("method", FITTERS)
@pytest.mark.parametrize("setting", OPTIONS)
def test_matches_stored_answers(case, engine, setting, method):
    X, y, folds = case
    expected = pd.read_csv(DATA / f"expected_{setting}.csv", index_col="term")[method]
    tolerance = 1e-6 if engine == "r" else 1e-7
    fit = FITTERS[method](X, y, engine=engine, folds=folds, thresh=1e-22, **OPTIONS[setting])
    assert_same_model(fit, expected[X.columns], tolerance)
    assert [fit.lam, fit.intercept] == pytest.approx(list(expected[["lambda", "intercept"]]), abs=tolerance)
    assert (fit.method, fit.engine) == (method, engine)


@pytest.mark.r
@pytest.mark.parametrize("options", BOTH_SETTINGS, ids=str)
def test_without_thresh_equals_stock_glmnet(case, options, tmp_path):
    X, y, folds = case
    flags = ", ".join(f"{name} = {str(value).upper()}" for name, value in options.items())
    rscript(
        f"""library(glmnet); d <- read.csv("{DATA / "case.csv"}"); x <- as.matrix(d[-(1:2)])
        z <- rank(d$y, ties.method = "max") / 90 - 0.5
        one <- glmnet(x, z, lambda = 0.3 * sqrt(log(150) / 90), {flags})
        cv <- cv.glmnet(x, d$y, foldid = d$fold, {flags})
        write.csv(cbind(rL = coef(one)[, 1], min = coef(cv, "lambda.min")[, 1], se = coef(cv, "lambda.1se")[, 1]),
                  "coef.csv")
        write.csv(data.frame(cv[c("lambda", "cvm", "cvsd")], lambda.1se = cv$lambda.1se), "cv.csv")""",
        tmp_path,
    )
    stock, curve = pd.read_csv(tmp_path / "coef.csv", index_col=0), pd.read_csv(tmp_path / "cv.csv")
    assert_same_model(rs.rank_lasso(X, y, engine="r", **options), stock["rL"][1:], 1e-10)
    fit = rs.lasso(X, y, engine="r", folds=folds, **options)
    assert_same_model(fit, stock["min"][1:], 1e-10)
    assert fit.intercept == pytest.approx(stock["min"].iloc[0], abs=1e-10)
    np.testing.assert_allclose(fit.cv[["lam", "error", "se"]], curve[["lambda", "cvm", "cvsd"]], rtol=1e-10)
    sparser = rs.lasso(X, y, lam="cv1se", engine="r", folds=folds, **options)
    assert sparser.lam == pytest.approx(curve["lambda.1se"][0], rel=1e-10)


def run_compare_r(*arguments):
    return subprocess.run(["Rscript", ROOT / "r_scripts/compare.R", *arguments], capture_output=True, text=True)


@pytest.mark.r
@pytest.mark.parametrize(
    ("engine", "flags", "options", "tolerance"),
    [
        ("r", [], {}, 1e-10),
        ("r", ["--no-intercept"], {"intercept": False}, 1e-10),
        ("python", ["--thresh", "1e-22", "--no-standardize"], {"standardize": False}, 1e-7),
    ],
)
def test_compare_r_writes_the_same_coefficients(case, engine, flags, options, tolerance, tmp_path):
    X, y, folds = case
    done = run_compare_r(DATA / "case.csv", "--response", "y", "--folds", "fold", "--out", tmp_path / "r", *flags)
    assert done.returncode == 0, done.stderr
    result = rs.compare(X, y, engine=engine, folds=folds, **options)
    theirs = pd.read_csv(tmp_path / "r/coefficients.csv", index_col="term")
    assert list(theirs.index) == list(result.coef.index)
    assert list(theirs.columns) == list(result.coef.columns) == ["rL", "arL", "thrL", "LAD", "cv"]
    for method, fit in result.fits.items():
        assert_same_model(fit, theirs[method], tolerance)


@pytest.mark.r
def test_compare_r_takes_our_folds_and_wide_data(tmp_path):
    data = rs.make_data(50, 520, 2, noise="normal")
    data.X.assign(y=data.y).to_csv(tmp_path / "data.csv")
    result = rs.compare(data.X, data.y, engine="r")
    result.write(tmp_path)
    run_compare_r(tmp_path / "data.csv", "--response", "y", "--folds", tmp_path / "folds.csv", "--out", tmp_path / "r")
    theirs = pd.read_csv(tmp_path / "r/coefficients.csv", index_col="term")
    for method, fit in result.fits.items():
        assert_same_model(fit, theirs[method], 1e-9)


@pytest.mark.r
def test_compare_r_names_a_bad_column():
    done = run_compare_r(DATA / "case.csv", "--response", "nope")
    assert (done.returncode, done.stderr) == (2, "Error: There is no column nope.\n")
