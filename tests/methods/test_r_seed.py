import copy

import numpy as np
import pandas as pd
import pytest
from sklearn.base import clone
from support import assert_same_model, rscript

import rankselect as rs
from rankselect._data.r_random import RRandom
from rankselect.sklearn import Lasso

PYTHON = {"engine": "python"}


def used_stream():
    rng = RRandom(4)
    rng.rnorm(7)
    return rng


def place(rng):
    return copy.copy(rng).runif(1)[0]


def next_folds(rng, n=60):
    return rng.sample(np.arange(n) % 10 + 1)


@pytest.mark.r
def test_a_stream_is_shared_by_a_split_and_successive_fits_as_in_r(small, tmp_path):
    x, y = small
    np.savetxt(tmp_path / "d.txt", np.column_stack([y, x]))
    rscript(
        """library(glmnet); d <- as.matrix(read.table("d.txt")); set.seed(4); train <- sample(60, 45)
        fits <- lapply(c(1, 0.5), function(alpha) cv.glmnet(d[train, -1], d[train, 1], alpha = alpha))
        cat(sprintf("%.17g", c(fits[[1]]$cvm, fits[[2]]$cvm, runif(1))), file = "out.txt")""",
        tmp_path,
    )
    rng = RRandom(4)
    train = rng.sample(60, 45)
    fits = [rs.lasso(x.iloc[train], y.iloc[train], l1_ratio=alpha, r_seed=rng, engine="r") for alpha in (1, 0.5)]
    ours = [*fits[0].cv["error"], *fits[1].cv["error"], *rng.runif(1)]
    np.testing.assert_allclose(ours, np.loadtxt(tmp_path / "out.txt"), rtol=1e-9)


@pytest.mark.parametrize(
    "call",
    [
        lambda x, y, rng: rs.thresholded_rank_lasso(x, y, r_seed=rng, **PYTHON),
        lambda x, y, rng: rs.compare(x, y, methods=["cvrL", "cv"], r_seed=rng, **PYTHON),
        lambda x, y, rng: rs.compare(x, y, methods="cv", stability=True, pairs=2, jobs=1, r_seed=rng, **PYTHON),
        lambda x, y, rng: Lasso(r_seed=rng, **PYTHON).fit(x, y),
        pytest.param(lambda x, y, rng: rs.validate(x, y, methods=["cvrL", "cv"], r_seed=rng), marks=pytest.mark.r),
    ],
)
def test_a_call_with_one_set_of_folds_moves_the_stream_as_one_cv_glmnet_does(small, call):
    rng = used_stream()
    call(*small, rng)
    expected = used_stream()
    next_folds(expected)
    assert place(rng) == place(expected)


def test_a_result_keeps_its_folds_when_the_stream_moves_on(small, tmp_path):
    rng = used_stream()
    fit = rs.lasso(*small, r_seed=rng, **PYTHON)
    rng.runif(5)
    before = place(rng)
    fit.to_r(tmp_path)
    assert list(pd.read_csv(tmp_path / "rows.csv")["fold"]) == list(next_folds(used_stream()))
    assert place(rng) == before
    fit.save(tmp_path / "fit.json")
    loaded = rs.load(tmp_path / "fit.json")
    assert loaded.settings["r_seed"] == {"seed": 4, "sampler": "rejection", "drawn": 14}
    assert_same_model(rs.lasso(*small, r_seed=loaded.settings["r_seed"], **PYTHON), fit, 0)
    assert len(rs.diagnose(*small, loaded).table) == len(fit.selected)


def test_a_clone_starts_where_the_stream_stood_and_leaves_it_there(small):
    rng = used_stream()
    fitted = clone(Lasso(r_seed=rng, **PYTHON)).fit(*small)
    assert place(rng) == place(used_stream())
    assert_same_model(fitted.fit_, rs.lasso(*small, folds=next_folds(rng), **PYTHON), 0)


def test_a_study_of_many_fits_leaves_the_stream_alone_and_its_folder_knows_the_place(small, tmp_path):
    x, y = small
    rng = used_stream()
    options = {"r_seed": rng, "jobs": 1, **PYTHON}
    responses = pd.DataFrame({"one": y, "other": -y})
    result = rs.scan(x, responses, method="cv", out=tmp_path / "scan", **options)
    rs.stability(x, y, method="cv", pairs=2, **options)
    for twin in (rng, used_stream()):
        rs.holdout(x, y, methods="cv", splits=2, out=tmp_path / "holdout", **options | {"r_seed": twin})
    assert place(rng) == place(used_stream())
    alone = rs.lasso(x, y, folds=next_folds(used_stream()), **PYTHON)
    np.testing.assert_allclose(result.summary["lam"], alone.lam)
    rs.scan(x, responses, method="cv", out=tmp_path / "scan", **options)
    rng.runif(1)
    with pytest.raises(rs.RankSelectError, match="other settings"):
        rs.scan(x, responses, method="cv", out=tmp_path / "scan", **options)


def test_a_stream_takes_no_other_sampler(small):
    with pytest.raises(rs.RankSelectError, match="its own sampler"):
        rs.lasso(*small, r_seed=RRandom(1), r_sampler="rounding")


@pytest.mark.r
def test_rows_of_weight_0_are_in_the_draw_and_rows_with_gaps_are_not(small, tmp_path):
    x, y = small
    table = x.assign(y=y.mask(y.index == 3), w=np.resize([1, 2, 0, 1, 1], 60))
    table.to_csv(tmp_path / "d.csv", index=False)
    rscript(
        """library(glmnet); d <- na.omit(read.csv("d.csv")); set.seed(2)
        cv <- cv.glmnet(as.matrix(d[1:25]), d$y, weights = d$w)
        write.table(cbind(cv$lambda, cv$cvm, cv$cvsd), "out.txt", row.names = FALSE, col.names = FALSE)""",
        tmp_path,
    )
    with pytest.warns(rs.RankSelectWarning, match="Dropped 1 of 60"):
        fit = rs.lasso(table, "y", sample_weight="w", missing="drop", r_seed=2, engine="r")
    np.testing.assert_allclose(fit.cv[["lam", "error", "se"]], np.loadtxt(tmp_path / "out.txt"), rtol=1e-9)


def test_groups_of_weight_0_are_in_the_draw(small):
    groups = np.arange(60) // 3
    weights = 1.0 * (groups != 4)
    result = rs.compare(*small, methods="cv", groups=groups, sample_weight=weights, r_seed=2, **PYTHON)
    assert list(result.folds) == list(rs.r_folds(20, 2)[groups][weights > 0])


@pytest.mark.parametrize("weights", [np.arange(60) < 26, rs.r_folds(60, 2) != 5], ids=["grid", "empty fold"])
def test_where_rows_of_weight_0_change_more_than_the_folds_in_r_it_is_said(small, weights):
    with pytest.warns(rs.RankSelectWarning, match="also counts the rows of weight 0"):
        rs.lasso(*small, sample_weight=1.0 * weights, r_seed=2, **PYTHON)
