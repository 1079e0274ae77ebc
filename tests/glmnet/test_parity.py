"""Both engines give what a plain R script gives. `python -m benchmarks glmnet_parity` runs the whole grid."""

import numpy as np
import pandas as pd
import pytest
from support import rscript

from benchmarks.glmnet_mixes import Mix, draw
from benchmarks.glmnet_parity import ours, plain_r, verdict
from rankselect.glmnet import cv_glmnet, glmnet

pytestmark = pytest.mark.r

# Mixes of every family, then: ridge with a free column, a relaxed fit, and a flat curve. Mix 0 is empty.
SEEDS = [*range(1, 16), 53, 60, 74]
CASES = [(seed, engine) for seed in SEEDS for engine in ("python", "r") if engine == "r" or not draw(seed).needs_r]


@pytest.fixture(scope="module")
def answers():
    return dict(zip(SEEDS, plain_r([draw(seed) for seed in SEEDS]), strict=True))


@pytest.mark.parametrize(("seed", "engine"), CASES)
def test_a_mix_equals_plain_r(seed, engine, answers):
    outcome, _, particulars = verdict(ours(draw(seed), engine), answers[seed], engine)
    assert outcome == "equal", particulars


def test_the_comparison_sees_another_stopping_point(answers):
    mix = draw(1)
    tighter = Mix(1, {**mix.arguments, "thresh": 1e-12}, mix.blend)
    assert verdict(ours(tighter, "python"), answers[1], "python")[0] == "differs"


def test_labels_refits_strata_and_printouts_equal_rs(small, tmp_path):
    X, y = small
    rng = np.random.default_rng(0)
    table = pd.DataFrame(
        {"label": np.where(y > 0, "Yes", "no"), "start": rng.random(60), "status": rng.random(60) < 0.8}
    )
    table["stop"] = table["start"] + np.exp(-y.rank() / 20)
    table["strata"] = rng.choice(["a", "b"], 60)
    pd.concat([table.astype({"status": int}), X], axis=1).to_csv(tmp_path / "data.csv", index=False)
    rscript(
        "library(glmnet); d <- read.csv('data.csv'); x <- as.matrix(d[, -(1:5)]);"
        "y <- factor(d$label, c('no', 'Yes')); fit <- glmnet(x, y, 'binomial', nlambda = 10);"
        "writeLines(predict(fit, x, s = 0.05, type = 'class'), 'classes');"
        "writeBin(c(as.vector(coef(fit, s = 0.05, exact = TRUE, x = x, y = y)), deviance(fit)), 'exact');"
        "writeLines(capture.output(fit), 'printed');"
        "times <- stratifySurv(survival::Surv(d$start, d$stop, d$status), d$strata);"
        "writeBin(as.vector(coef(glmnet(x, times, 'cox', lambda = c(0.2, 0.1)), s = 0.1)), 'cox')",
        tmp_path,
    )
    fit = glmnet(X, table["label"], "binomial", nlambda=10)
    assert fit.classnames == ["no", "Yes"]
    assert fit.predict(X, s=0.05, type="class").tolist() == (tmp_path / "classes").read_text().split()
    exact = fit.coef(s=0.05, exact=True, x=X, y=table["label"])
    np.testing.assert_allclose([*exact, *fit.deviance()], np.fromfile(tmp_path / "exact"), rtol=1e-9)
    assert np.abs(exact - fit.coef(s=0.05)).max() > 1e-3
    printed = (tmp_path / "printed").read_text().splitlines()[4:]
    assert [line.split()[1:] for line in repr(fit).splitlines()[3:]] == [line.split()[1:] for line in printed]
    cox = glmnet(X, table.drop(columns="label"), "cox", lambda_=[0.2, 0.1]).coef(s=0.1)
    assert cox.any()
    np.testing.assert_allclose(cox, np.fromfile(tmp_path / "cox"), rtol=1e-9)


def test_several_outputs_are_found_under_their_names(small):
    X, y = small
    classes = pd.qcut(y, 3, labels=["low", "mid", "high"])
    cv = cv_glmnet(X, classes, family="multinomial", nlambda=12, lambda_min_ratio=0.05, nfolds=3, rng=1)
    assert cv.engine == "r"
    shares = cv.predict(X, s="lambda.min", type="response")
    assert shares.columns.tolist() == ["low", "mid", "high"]
    assert cv.predict(X, s="lambda.min", type="class").tolist() == shares.idxmax(axis=1).tolist()
    high = cv.glmnet_fit.coef()["high"].iloc[:, cv.index["min"]]
    assert high.tolist() == cv.coef(s="lambda.min")["high"].tolist()
    assert cv.predict(s="lambda.min", type="nonzero")["high"].index.tolist() == high.index[high != 0].tolist()[1:]


@pytest.mark.filterwarnings("ignore::rankselect.RankSelectWarning")
@pytest.mark.parametrize(
    "options", [{"family": "binomial"}, {"type_gaussian": "naive"}, {"type_gaussian": "covariance"}]
)
def test_maxit_ends_the_path_where_it_does_in_r(options, small):
    X, y = small
    for maxit in range(100, 125):
        found = glmnet(X, y > 0, maxit=maxit, engine="python", **options)
        expected = glmnet(X, y > 0, maxit=maxit, engine="r", **options)
        assert found.jerr == expected.jerr < 0
        assert found.npasses == expected.npasses
