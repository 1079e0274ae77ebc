"""`select` on data as analysts have it: sure signals, broken models, its warnings, censoring and prediction.

A table that holds only 0, 1 and 2 is taken as the genotypes of relatives, and any other as expression. The suites
for filled gaps and for `scan` follow, at their own sizes.
"""

import subprocess
import tempfile
import warnings
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy.stats import spearmanr

import rankselect as rs
from benchmarks import designs, preparation, responses
from benchmarks.common import Inputs, show
from benchmarks.designs import Design, Draw, Rng
from benchmarks.planting import linked_genotypes, planted
from rankselect._types import Floats, Ints

SEED = 2121
RUNS = 100
_CV_GLMNET = """family <- commandArgs(TRUE)[2]
for (file in list.files(commandArgs(TRUE)[1], full.names = TRUE)) {
  values <- readBin(file, "double", file.size(file) / 8)
  d <- matrix(values[-1], nrow = values[1], byrow = TRUE)
  y <- if (family == "cox") cbind(time = d[, 1], status = d[, 2]) else d[, 1]
  set.seed(1)
  fit <- suppressWarnings(glmnet::cv.glmnet(d[, -(1:2)], y, family = family))
  slopes <- function(s) tail(as.numeric(coef(fit, s = s)), ncol(d) - 2)
  writeBin(c(slopes("lambda.min"), slopes("lambda.1se")), file)
}"""


def cv_glmnet(draws: list[Draw], family: str) -> list[Floats]:
    """For each draw, a row of coefficients at lambda.min and one at lambda.1se."""
    with tempfile.TemporaryDirectory() as folder:
        for number, draw in enumerate(draws):
            table = np.column_stack([draw.y, draw.remedy.get("event", draw.y), draw.x])
            np.append(len(table), table).tofile(Path(folder, str(number)))
        subprocess.run(["Rscript", "-e", _CV_GLMNET, folder, family], check=True)
        return [np.fromfile(Path(folder, str(number))).reshape(2, -1) for number in range(len(draws))]


def drawn(name: str, design: Design, runs: int) -> Iterator[Draw]:
    return (design(np.random.default_rng([SEED, run, *name.encode()])) for run in range(runs))


def select(draw: Draw, **options: Any) -> rs.Fit:
    return rs.select(draw.x, draw.y, engine="python", **draw.options, **options)


def findings(fit: rs.Fit) -> Ints:
    return fit.coef.index.get_indexer(fit.findings)


def is_warned(fit: rs.Fit) -> bool:
    return any(note.weight == "caveat" for note in fit._notes)


def rates(found: Ints, truth: Ints) -> dict[str, float]:
    true = np.isin(found, truth).sum()
    false = len(found) - true
    return {"FDR": false / max(len(found), 1), "power": true / len(truth), "mistakes": false + len(truth) - true}


def summary(runs: list[dict[str, Any]]) -> dict[str, str]:
    table = pd.DataFrame(runs, dtype=float)
    return {name: f"{column.mean():.2f} ± {column.sem():.2f}" for name, column in table.items()}


def sure_or_quiet_row(name: str, design: Design, runs: int) -> dict[str, Any]:
    """The share of runs that find every signal, or with none that find anything."""
    results = []
    for draw in drawn(name, design, runs):
        permuted = rs.rank_lasso(draw.x, draw.y, lam="permutation", engine="python", **draw.options)
        found = {"select": findings(select(draw)), "permutation penalty": findings(permuted)}
        if len(draw.truth):
            results.append({method: np.isin(draw.truth, columns).all() for method, columns in found.items()})
        else:
            results.append({method: len(columns) > 0 for method, columns in found.items()})
    return {"data": name, **summary(results)}


def broken_row(name: str, design: Design, runs: int) -> dict[str, Any]:
    results = []
    for number, draw in enumerate(drawn(name, design, runs)):
        with_remedy = rates(findings(select(draw, fdr=0.1, **draw.remedy)), draw.truth)
        results.append({"FDR": with_remedy["FDR"], "power": with_remedy["power"]})
        if number % 2 == 0:  # these take longer, and need less precision
            plain = select(draw, fdr=0.1)
            results[-1]["FDR without"] = rates(findings(plain), draw.truth)["FDR"]
            results[-1]["warned without"] = is_warned(plain)
    return {"data": name, **summary(results)}


def clean(rng: Rng, predictors: Any) -> Draw:
    x = predictors(rng)
    y, truth = planted(x, rng.choice([3, 5, 10]), rng.choice([0.2, 0.4, 0.6]), rng)
    return Draw(x, y, np.flatnonzero(truth))


def clean_row(name: str, predictors: Any, runs: int) -> dict[str, Any]:
    draws = drawn(f"clean {name}", partial(clean, predictors=predictors), runs)
    return {"predictors": name, **summary([{"warned": is_warned(select(draw))} for draw in draws])}


def censored_rows(name: str, predictors: Any, runs: int) -> list[dict[str, Any]]:
    draws = list(drawn(f"censored {name}", partial(designs.half_censored, predictors=predictors), runs))
    coxnet = cv_glmnet(draws, "cox")
    found = {
        "select": [findings(select(draw, **draw.remedy)) for draw in draws],
        "select, fdr=0.1": [findings(select(draw, fdr=0.1, **draw.remedy)) for draw in draws],
        "coxnet, lambda.min": [np.flatnonzero(coef[0]) for coef in coxnet],
        "coxnet, lambda.1se": [np.flatnonzero(coef[1]) for coef in coxnet],
    }
    truths = [draw.truth for draw in draws]
    return [
        {"data": name, "method": method, **summary(list(map(rates, sets, truths)))} for method, sets in found.items()
    ]


def _spearman(predicted: Any, y: Floats) -> float:
    with warnings.catch_warnings(action="ignore"):  # a constant prediction has none, and counts as 0
        return float(np.nan_to_num(spearmanr(predicted, y)[0]))


def prediction_row(name: str, x: Floats, runs: int) -> dict[str, Any]:
    """Each run predicts one of the 2,000 most variable columns from 3,000 others, in 30% of the rows."""
    training = []
    held_out = []
    for run in range(runs):
        rng = np.random.default_rng([SEED, run, *name.encode()])
        response = rng.choice(np.argsort(-x.std(axis=0))[:2000])
        columns = rng.permutation(np.delete(np.arange(x.shape[1]), response))[:3000]
        train, test = np.split(rng.permutation(x), [len(x) * 7 // 10])
        training.append(Draw(train[:, columns], train[:, response], designs.NONE))
        held_out.append(Draw(test[:, columns], test[:, response], designs.NONE))
    results = []
    for train, test, coef in zip(training, held_out, cv_glmnet(training, "gaussian"), strict=True):
        fit = select(train)
        mean = _spearman(fit.predict(test.x, average=True), test.y)
        theirs = _spearman(test.x @ coef[0], test.y)
        refit = _spearman(fit.predict(test.x), test.y)
        results.append({"mean of models": mean, "cv.glmnet": theirs, "difference": mean - theirs, "refit": refit})
    return {"data": name, **summary(results)}


def _some_columns(x: Floats, rng: Rng) -> Floats:
    return x[:, rng.permutation(x.shape[1])[:400]]


def run(inputs: Inputs) -> None:
    runs = inputs.runs or RUNS
    tables = {name: X.to_numpy(dtype=float) for name, (X, _) in inputs.tables.items()}
    genotypes = {name: x for name, x in tables.items() if np.isin(x, (0, 1, 2)).all()}
    expression = {name: x for name, x in tables.items() if name not in genotypes}
    real = {name: partial(_some_columns, x) for name, x in expression.items()}
    independent = {"independent": lambda rng: rng.standard_normal((200, 400))}
    broken = dict(designs.BROKEN)
    for name, x in genotypes.items():
        broken[name] = partial(designs.among_relatives, genotypes=lambda _, x=x: x)

    print(f"\nEach figure is a mean ± its SE over {runs} runs, or half without the option and with censoring.")
    print("Prediction has a third.")
    show("Runs that find a sure signal", [sure_or_quiet_row(*each, runs) for each in designs.SURE.items()])
    quiet = [sure_or_quiet_row(*each, runs) for each in designs.NOISE_BESIDE_KEPT.items()]
    show("Runs that find something in noise", quiet)
    show("At fdr=0.1, with the option and without", [broken_row(*each, runs) for each in broken.items()])
    clean_sources = independent | real | {"genotypes": linked_genotypes}
    show("Warnings on clean data", [clean_row(*each, runs) for each in clean_sources.items()])
    show("Half censored", [row for each in (real or independent).items() for row in censored_rows(*each, runs // 2)])
    if expression:
        show("Spearman correlation on held-out rows", [prediction_row(*each, runs // 3) for each in expression.items()])
    continuous = replace(inputs, tables={name: inputs.tables[name] for name in expression})
    preparation.run(continuous)
    responses.run(continuous)
