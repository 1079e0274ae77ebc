"""Habits of ordinary R scripts, each held to what R prints."""

import numpy as np
import pandas as pd
import pytest
from support import rscript

import rankselect as rs
from rankselect.glmnet import RRandom, glmnet, model_matrix, read_rds

FORMULA = "V1 ~ V2:flag + gappy + coded"
SCRIPT = f"""
library(glmnet); set.seed(1)
keep <- function(values, name) writeLines(sprintf("%.17g", as.matrix(values)), name)
x <- matrix(round(rnorm(240), 3), 60)
table <- as.data.frame(x)
y <- round(x[, 1] - 2 * x[, 2] + rnorm(60), 3)
write.csv(cbind(table, y), "xy.csv", row.names = FALSE)

fit <- glmnet(as.matrix(table), y)
saveRDS(fit, "fit.rds")
keep(predict(fit, x, s = 0.1), "predicted")

ridge <- glmnet(x, y, alpha = 0, lambda = 10^seq(10, -2, length = 100))
keep(coef(ridge, s = c(0.0123, 0.21, 3.7, 0, 1e11)), "ridge")
keep(coef(glmnet(x, y, lambda = c(1e20, 0.5, 0.05))), "steep")

table <- cbind(table, flag = y > 0, gappy = c(TRUE, NA, FALSE, TRUE), coded = c(0, 1, 1))
write.csv(table, "logical.csv", row.names = FALSE)
saveRDS(table, "logical.rds")
write.csv(model.matrix({FORMULA}, table)[, -1], "design.csv")
"""
CARET_SCRIPT = """
set.seed(7); table <- read.csv("xy.csv")
tuned <- caret::train(y ~ ., table, method = "glmnet", tuneGrid = expand.grid(alpha = 0.5, lambda = c(0.05, 0.3)),
                      trControl = caret::trainControl("cv", number = 4))
writeLines(sprintf("%.17g", tuned$results$RMSE), "rmse")
"""

pytestmark = [pytest.mark.r, pytest.mark.filterwarnings("ignore:Dropped .* rows, as R does")]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("scripts")
    rscript(SCRIPT, folder)
    return folder


@pytest.fixture
def x(folder):
    return pd.read_csv(folder / "xy.csv").drop(columns="y")


@pytest.fixture
def y(folder):
    return pd.read_csv(folder / "xy.csv")["y"]


def test_columns_that_r_called_v1_and_so_on_are_matched_by_name(folder, x, y):
    expected = np.loadtxt(folder / "predicted")
    for fit in (read_rds(folder / "fit.rds"), glmnet(x.to_numpy(), y)):
        for new in (x.iloc[:, ::-1], x.assign(other=1), x.set_axis(list("abcd"), axis=1)):
            np.testing.assert_allclose(fit.predict(new, s=0.1), expected, atol=1e-11)


def test_a_grid_of_twelve_decades_is_interpolated_to_rs_digits(folder, x, y):
    ridge = glmnet(x, y, alpha=0, lambda_=10 ** np.linspace(10, -2, 100))
    ours = ridge.coef(s=[0.0123, 0.21, 3.7, 0, 1e11]).to_numpy().ravel(order="F")
    np.testing.assert_allclose(ours, np.loadtxt(folder / "ridge"), rtol=0, atol=1e-11)


def test_a_paths_own_steps_are_not_interpolated(folder, x, y):
    ours = glmnet(x, y, lambda_=[1e20, 0.5, 0.05]).coef().to_numpy().ravel(order="F")
    np.testing.assert_allclose(ours, np.loadtxt(folder / "steep"), rtol=0, atol=1e-11)


@pytest.mark.parametrize("file", ["logical.csv", "logical.rds"])
def test_a_files_logical_columns_get_rs_design(folder, file):
    table = rs.read_table(folder / file)
    expected = pd.read_csv(folder / "design.csv", index_col=0)
    design = model_matrix(FORMULA, table)
    assert list(design) == list(expected) == ["gappyTRUE", "coded", "V2:flagFALSE", "V2:flagTRUE"]
    np.testing.assert_allclose(design, expected)
    assert list(model_matrix(FORMULA, table.iloc[:4], like=table.iloc[4:])) == list(expected)
    assert list(model_matrix("~ flag", table.assign(flag=2 * table["flag"]))) == ["flag"]


@pytest.mark.filterwarnings("ignore::rankselect.RankSelectWarning")
def test_logical_columns_of_a_second_file_are_logical_too(tmp_path):
    (tmp_path / "first.csv").write_text("id,wet\na,TRUE\nb,FALSE\nc,TRUE\n")
    (tmp_path / "second.csv").write_text("id,old\nc,FALSE\nb,FALSE\na,TRUE\n")
    table = rs.read_table(tmp_path / "first.csv", id="id", metadata=tmp_path / "second.csv")
    assert model_matrix("~ .", table).to_dict("list") == {"wetTRUE": [1, 0, 1], "oldTRUE": [1, 0, 0]}


@pytest.mark.needs("caret")
def test_the_documented_port_of_carets_train_gives_its_errors(folder, x, y):
    rscript(CARET_SCRIPT, folder)
    rng = RRandom(7)
    folds = RRandom(rng.sample(2**31 - 1, 1)[0] + 1).create_folds(y, k=4)
    errors = []
    for fold in range(1, 5):
        out = folds == fold
        predicted = glmnet(x[~out], y[~out], alpha=0.5).predict(x[out], s=[0.05, 0.3])
        errors.append(np.sqrt((predicted.sub(y[out], axis=0) ** 2).mean()))
    np.testing.assert_allclose(np.mean(errors, axis=0), np.loadtxt(folder / "rmse"), rtol=1e-9)
