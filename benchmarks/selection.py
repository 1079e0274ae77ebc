"""`select` beside thrL, abess and SuSiE on real predictors, and its probabilities' calibration."""

import subprocess
import tempfile
from itertools import product
from pathlib import Path
from typing import Any

import abess
import numpy as np
import pandas as pd

import rankselect as rs
from benchmarks.common import Inputs, show
from benchmarks.planting import planted, predictors
from rankselect._methods.ranks import rank_scores
from rankselect._types import Bools, Floats

SEED = 2031
RUNS = 15
_SUSIE = """for (file in list.files(commandArgs(TRUE), full.names = TRUE)) {
  d <- matrix(readBin(file, "double", 1e7), ncol = 401, byrow = TRUE)
  writeBin(as.double(suppressWarnings(susieR::susie(d[, -1], d[, 1], L = 10))$pip), file)
}"""


def susie(problems: list[tuple[Floats, Floats]]) -> list[Bools]:
    with tempfile.TemporaryDirectory() as folder:
        for number, (x, scores) in enumerate(problems):
            np.column_stack([scores, x]).tofile(Path(folder, str(number)))
        subprocess.run(["Rscript", "-e", _SUSIE, folder], check=True)
        return [np.fromfile(Path(folder, str(number))) > 0.5 for number in range(len(problems))]


def cell(make: Any, key: tuple[int, int, int], chances: list[Floats]) -> list[dict[str, Any]]:
    """The peers get normal scores, as select does."""
    found = []
    truths = []
    for_susie = []
    for run in range(RUNS):
        rng = np.random.default_rng([SEED, *key, run])
        x = make(rng)
        y, truth = planted(x, key[1], key[2] / 10, rng)
        scores = rank_scores(y, np.ones(len(y)), "average", "normal")
        best = rs.select(x, y, engine="python")
        fits = {
            "select": best.coef,
            "select, fdr=0.1": rs.select(x, y, fdr=0.1, engine="python").coef,
            "thrL": rs.thresholded_rank_lasso(x, y, engine="python").coef,
            "abess": abess.LinearRegression(support_size=range(21)).fit(x, scores).coef_,
        }
        found.append({name: np.asarray(coef) != 0 for name, coef in fits.items()})
        truths.append(truth)
        for_susie.append((x, scores))
        chances.append(np.column_stack([best.probability, truth]))
    return [
        {"method": name, "mistakes": (picked != truth).sum(), "FDR": (picked & ~truth).sum() / max(picked.sum(), 1)}
        | {"power": picked[truth].mean(), "signals": key[1], "R2": key[2] / 10}
        for ours, theirs, truth in zip(found, susie(for_susie), truths, strict=True)
        for name, picked in (ours | {"SuSiE": theirs}).items()
    ]


def run(inputs: Inputs) -> None:
    chances: list[Floats] = []
    runs = pd.DataFrame(
        row | {"predictors": name}
        for (number, (name, make)), count, tenths in product(
            enumerate(predictors(inputs).items()), (3, 5, 10), (2, 4, 6)
        )
        for row in cell(make, (number, count, tenths), chances)
    )
    means = runs.groupby("method", sort=False)[["mistakes", "FDR", "power"]].mean()
    show(f"Over {len(runs) // len(means):,} runs", means.reset_index().to_dict("records"))
    for by in ("predictors", "signals", "R2"):
        mistakes = runs.pivot_table("mistakes", by, "method", sort=False).drop(columns="select, fdr=0.1")
        strict = runs[runs["method"] == "select, fdr=0.1"].groupby(by)[["FDR", "power"]].mean().add_suffix(" at 0.1")
        table = mistakes.assign(ratio=mistakes["select"] / mistakes["thrL"]).join(strict)
        show(f"Mistakes by {by}", table.reset_index().to_dict("records"))
    pairs = pd.DataFrame(np.vstack(chances), columns=["mean probability", "share that belong"])
    binned = pairs.groupby(pd.cut(pairs["mean probability"], [-0.001, 0.05, 0.2, 0.5, 0.7, 0.9, 1]).astype(str))
    show("Calibration", binned.mean().assign(count=binned.size()).reset_index(names="bin").to_dict("records"))
