"""Exports run in plain R, and give the fit's numbers."""

import subprocess

import numpy as np
import pandas as pd
import pytest
import scipy.sparse
from support import FITTERS, awkward_table, subjects

import rankselect as rs

pytestmark = [pytest.mark.r, pytest.mark.filterwarnings("ignore::rankselect.RankSelectWarning")]
ROWS = {"groups": "family", "sample_weight": "w"}


def refitted(result, folder):
    script = result.to_r(folder)
    done = subprocess.run(["Rscript", script], capture_output=True, text=True, timeout=200)
    assert done.returncode == 0, done.stderr
    assert "largest difference" in done.stdout
    return pd.read_csv(folder / "coefficients.csv", index_col="term")


def assert_reproduced(result, folder, tolerance=1e-7):
    expected = pd.DataFrame(result.coef)
    assert expected.any().all()
    np.testing.assert_allclose(refitted(result, folder)[expected.columns], expected, rtol=0, atol=tolerance)


def test_the_reference_case(case, engine, tmp_path):
    X, y, folds = case
    assert_reproduced(rs.compare(X, y, folds=folds, engine=engine), tmp_path)


@pytest.mark.parametrize(
    "options",
    [
        {**ROWS, "keep": ["age", "site"], "ties": "average", "missing": "impute"},
        {"sample_weight": np.arange(90) % 3, "scores": "normal", "missing": "drop", "standardize": False},
        {"l1_ratio": 0.5, "measure": "mae", "r_seed": 4, "lambdas": 30, "lambda_min_ratio": 0.02, "missing": "drop"},
        {"intercept": False, "penalty_weights": {"g2": np.inf, "g1": 0.5}, "missing": "impute", "lam": {"LAD": 0.05}},
        {"lam": "cv1se", "lambdas": [0.5, 0.1, 0.05, 0.02, 0.01], "missing": "impute", "folds": 4, **ROWS},
        {"lam": "permutation", "missing": "drop", "methods": ["rL", "cv"], "thresh": 1e-12},
    ],
)
def test_a_comparison_with_options(options, engine, tmp_path):
    table = awkward_table().assign(y=lambda t: t["y"] + (np.arange(90) % 2) * np.sin(np.arange(90)))
    table.iloc[[3, 40], [0, 5]] = np.nan
    assert_reproduced(rs.compare(table, "y", engine=engine, **options), tmp_path)


@pytest.mark.parametrize(
    ("label", "options"),
    [
        ("rL", {"criterion": "mbic2", "keep": "age", **ROWS}),
        ("arL", {"weighting": "inverse", "lam": "cv", "lam_adaptive": "cv", "criterion": "ebic"}),
        ("arL", {"lam": "permutation", "keep": ["age", "site"], "sample_weight": np.arange(90) % 3 + 1}),
        ("rL", {"lam": "permutation", "alpha": 0.9, "keep": "age", "intercept": False}),
        ("thrL", {"size": 2}),
        ("thrL", {"threshold": 0.02, "lam": None}),
        ("cv", {"l1_ratio": 0}),
        ("LAD", {"lam": "cv", "lambdas": 10, **ROWS}),
    ],
)
def test_one_fit_with_its_own_arguments(label, options, tmp_path):
    assert_reproduced(FITTERS[label](awkward_table(), "y", engine="r", **options), tmp_path)


def test_groups_of_alike_rows_bring_their_effective_n(tmp_path):
    x, y, subject = subjects(1, 3, p=30)
    fit = rs.rank_lasso(x, y, groups=subject, engine="r")
    assert fit.settings["effective_n"] < 40
    assert_reproduced(fit, tmp_path)


def test_sparse_data_stay_sparse(small, tmp_path):
    x = scipy.sparse.csr_array(small[0].mask(small[0].abs() < 0.7, 0).to_numpy())
    assert_reproduced(rs.compare(x, small[1], engine="r"), tmp_path)
    assert (tmp_path / "x.mtx").exists()


def test_names_stay_data(small, tmp_path):
    names = ['"); file.create("ran"); ("', "NA", "a\nb", "größe,1", *small[0].columns[4:]]
    fit = rs.rank_lasso(small[0].set_axis(names, axis=1), small[1].rename("`system`"), engine="r")
    assert_reproduced(fit, tmp_path / "a folder")
    script = (tmp_path / "a folder/analysis.R").read_text()
    assert "file.create" not in script and "system" not in script
    assert pd.read_csv(tmp_path / "a folder/coefficients.csv", keep_default_na=False)["term"].tolist() == names


def test_the_script_really_refits(small, tmp_path):
    fit = rs.rank_lasso(*small, engine="r")
    script = fit.to_r(tmp_path)
    pd.read_csv(tmp_path / "rows.csv").eval("y = -y").to_csv(tmp_path / "rows.csv", index=False)
    subprocess.run(["Rscript", script], check=True, capture_output=True)
    np.testing.assert_allclose(pd.read_csv(tmp_path / "coefficients.csv")["rL"], -fit.coef, atol=1e-9)


@pytest.mark.parametrize("lam", ["cv", "cv1se"])
@pytest.mark.parametrize("fault", ["a constant response", "only a kept column varies"])
def test_a_fold_that_stops_cv_glmnet(fault, lam, engine, tmp_path):
    rng = np.random.default_rng(0)
    x, folds = rng.binomial(2, 0.3, (30, 4)).astype(float), np.arange(30) % 3
    x[:, 1:] *= (folds == 0)[:, None] | ("kept" not in fault)
    y = (folds == 0) * (x[:, 1] + 1)
    options = {"lam": lam, "folds": folds, "engine": engine, "sample_weight": rng.uniform(1, 2, 30)}
    options |= {"keep": "x1"} if "kept" in fault else {"penalty_weights": {"x1": 0, "x3": 2}, "measure": "mae"}
    fit = rs.lasso(x, y + ("kept" in fault) * x[:, 0], **options)
    with (script := fit.to_r(tmp_path)).open("a") as file:
        file.write("stock <- try(cv.glmnet(x, y, w, foldid = rows$fold, penalty.factor = penalty))\n")
        file.write(f"stopifnot(inherits(stock, 'try-error'), abs(fit$lambda / {fit.lam!r} - 1) < 1e-9)\n")
    assert subprocess.run(["Rscript", script], capture_output=True, timeout=200).returncode == 0
    assert_reproduced(fit, tmp_path)
