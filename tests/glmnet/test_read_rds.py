"""R fits and saves each model, and writes beside it what R itself makes of it."""

import gzip

import numpy as np
import pandas as pd
import pytest
from support import rscript

import rankselect as rs
from rankselect.glmnet import CvGlmnet, Glmnet, read_rds

pytestmark = pytest.mark.r

FITS = {
    "gaussian": "y, keep = TRUE",
    "binomial": "factor(y > 0, labels = c('no', 'sí')), family = 'binomial', type.measure = 'auc'",
    "poisson": "round(exp(y / 2)), family = 'poisson'",
    "multinomial": "cut(y, c(-9, -1, 1, 9)), family = 'multinomial', keep = TRUE",
    "mgaussian": "cbind(a = y, b = x[, 3] + sin(1:90)), family = 'mgaussian'",
    "cox": "survival::Surv(exp(y), rep(c(1, 1, 0), 30)), family = 'cox'",
    "relaxed": "y, relax = TRUE, keep = TRUE",
}
SCRIPT = """
invisible(Sys.setlocale("LC_ALL", "C.UTF-8")); library(glmnet); set.seed(1)
x <- matrix(rnorm(540), 90, dimnames = list(NULL, c("dose", "größe", paste0("g", 3:6))))
y <- x[, 1] - x[, 2] + rnorm(90)
write.csv(x, "x.csv", row.names = FALSE)
flat <- function(values) if (is.list(values)) unlist(lapply(values, as.matrix)) else as.double(as.matrix(values))
keep <- function(name, cv) {
    saveRDS(cv, paste0(name, ".rds"))
    parts <- list(
        curve = c(cv$lambda, cv$cvm, cv$cvsd, cv$nzero, cv$lambda.min, cv$lambda.1se),
        path = with(cv$glmnet.fit, c(dev.ratio, nulldev, df)),
        coef = c(flat(coef(cv)), flat(coef(cv, s = "lambda.min")), flat(coef(cv$glmnet.fit, s = 0.03))),
        response = as.double(predict(cv, x, type = "response")),
        held_out = as.double(if (is.list(cv$fit.preval)) cv$fit.preval[[2]] else cv$fit.preval)
    )
    for (part in names(parts)) writeLines(sprintf("%.17g", parts[[part]]), paste(name, part))
}
{fits}
plain <- glmnet(unname(x), y, offset = x[, 3], nlambda = 8)
writeLines(sprintf("%.17g", predict(plain, x, s = 0.1, newoffset = x[, 3])), "plain")
saveRDS(plain, "xz.rds", compress = "xz"); saveRDS(plain, "ascii.rds", ascii = TRUE)
saveRDS(plain, "old.rds", version = 2, compress = FALSE)
fits <- list(ridge = glmnet(x, y, alpha = 0), plain); helper <- function(a) a
save(x, fits, helper, plain, file = "all.RData")
saveRDS(glmnet(x, y > 0, family = binomial("probit"), nlambda = 3), "probit.rds")
saveRDS(structure(list(finalModel = plain), class = "train"), "caret.rds")
saveRDS(data.frame(x), "table.rds")
saveRDS(modifyList(plain, list(a0 = 1:2)), "edited.rds"); plain$beta <- NULL; saveRDS(plain, "stripped.rds")
"""


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    folder = tmp_path_factory.mktemp("rds")
    calls = [f"keep('{name}', cv.glmnet(x, {rest}, nfolds = 3, nlambda = 8))" for name, rest in FITS.items()]
    (folder / "save.R").write_text(SCRIPT.replace("{fits}", "\n".join(calls)), encoding="utf-8")
    rscript("invisible(Sys.setlocale('LC_ALL', 'C.UTF-8')); source('save.R', encoding = 'UTF-8')", folder)
    return folder


def flat(*values):
    return np.concatenate([np.ravel(value, order="F") for value in values])


def assert_as_in_r(ours, file):
    np.testing.assert_allclose(ours, np.loadtxt(file), rtol=1e-11, atol=1e-13)


@pytest.mark.parametrize("name", FITS)
def test_a_saved_cross_validation_gives_what_r_makes_of_it(saved, name):
    cv = read_rds(saved / f"{name}.rds")
    fit = cv.glmnet_fit
    x = pd.read_csv(saved / "x.csv")
    assert isinstance(cv, CvGlmnet)
    assert fit.predict(s=0.03, type="coefficients").loc["größe"].any()
    assert_as_in_r(flat(cv.lambda_, cv.cvm, cv.cvsd, cv.nzero, cv.lambda_min, cv.lambda_1se), saved / f"{name} curve")
    assert_as_in_r(flat(fit.dev_ratio, fit.nulldev, fit.df), saved / f"{name} path")
    assert_as_in_r(flat(cv.coef(), cv.coef(s="lambda.min"), fit.coef(s=0.03)), saved / f"{name} coef")
    assert_as_in_r(flat(cv.predict(x.iloc[:, ::-1], type="response")), saved / f"{name} response")
    assert f"Measure: {cv.name}" in repr(cv)


def test_classes_folds_and_held_out_predictions_are_kept(saved):
    assert read_rds(saved / "binomial.rds").glmnet_fit.classnames == ["no", "sí"]
    gaussian = read_rds(saved / "gaussian.rds")
    assert gaussian.foldid.value_counts().to_dict() == {1: 30, 2: 30, 3: 30}
    assert_as_in_r(flat(gaussian.fit_preval), saved / "gaussian held_out")
    assert_as_in_r(flat(read_rds(saved / "relaxed.rds").fit_preval[0.25]), saved / "relaxed held_out")
    by_class = read_rds(saved / "multinomial.rds").fit_preval.to_numpy().reshape(90, 3, -1)
    assert_as_in_r(flat(by_class), saved / "multinomial held_out")


@pytest.mark.parametrize(
    ("file", "name"),
    [("xz.rds", None), ("ascii.rds", None), ("old.rds", None), ("all.RData", "plain"), ("all.RData", "fits$2")],
)
def test_a_path_opens_however_it_was_saved(saved, file, name):
    fit = read_rds(saved / file, name)
    x = pd.read_csv(saved / "x.csv")
    assert isinstance(fit, Glmnet)
    assert_as_in_r(fit.predict(x, s=0.1, newoffset=x["g3"]), saved / "plain")


@pytest.mark.parametrize(
    ("file", "named"),
    [
        ("all.RData", r"'fits\$ridge', 'fits\$2', 'plain'. Choose one"),
        ("probit.rds", "family object"),
        ("caret.rds", "class 'train'.*finalModel"),
        ("table.rds", "read_table"),
        ("x.csv", "not written by R"),
        ("stripped.rds", "lacks the part 'beta'"),
        ("edited.rds", "do not agree"),
    ],
)
def test_what_cannot_be_read_is_named(saved, file, named):
    with pytest.raises(rs.RankSelectError, match=named):
        read_rds(saved / file)


def test_a_file_that_is_cut_short_is_refused(saved, tmp_path):
    packed = (saved / "gaussian.rds").read_bytes()
    for data in (packed, gzip.decompress(packed)):
        (tmp_path / "cut.rds").write_bytes(data[: len(data) // 2])
        with pytest.raises(rs.RankSelectError, match="cut short"):
            read_rds(tmp_path / "cut.rds")
