import os
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pandas as pd

import rankselect as rs
from rankselect._data.checked_input import prepare
from rankselect._methods.workspace import Workspace
from rankselect._options import Settings

ROOT = Path(__file__).parents[1]
DATA = ROOT / "tests" / "data"
COMMAND = [sys.executable, "-m", "rankselect"]
ENGLISH_R = "invisible(Sys.setlocale('LC_ALL', 'C.UTF-8')); icuSetCollate(locale = 'en_US')"  # how text is sorted
BOTH_SETTINGS = [{"standardize": s, "intercept": i} for s in (True, False) for i in (True, False)]

FITTERS = {
    "rL": rs.rank_lasso,
    "arL": rs.adaptive_rank_lasso,
    "cvrL": lambda X, y, **options: rs.rank_lasso(X, y, lam="cv", **options),
    "thrL": rs.thresholded_rank_lasso,
    "LAD": rs.lad_lasso,
    "cv": rs.lasso,
}


def assert_same_model(fit, other, tolerance, same_set=True):
    """`other` is a fit or its coefficients. Two empty models prove nothing, so they fail."""
    expected = np.asarray(getattr(other, "coef", other))
    assert np.count_nonzero(expected) > 0
    np.testing.assert_allclose(fit.coef.to_numpy(), expected, rtol=0, atol=tolerance)
    if same_set:
        np.testing.assert_array_equal(fit.coef.to_numpy() != 0, expected != 0)
    if hasattr(other, "intercept"):
        np.testing.assert_allclose([fit.intercept, fit.lam], [other.intercept, other.lam], rtol=1e-12, atol=tolerance)


def workspace(x, y, **options):
    settings = Settings(**{"engine": "python"} | options)
    return Workspace(prepare(x, y, settings), settings)


def rscript(code, folder):
    subprocess.run(["Rscript", "-e", code], cwd=folder, check=True, capture_output=True)


def python(code, **environment):
    done = subprocess.run([sys.executable, "-c", code], env=os.environ | environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done


def wait_until(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "gave up waiting"
        time.sleep(0.02)


def lasso_violation(x, y, fit, standardize=True, intercept=True, penalty=1.0, weights=None):
    """The optimality conditions from their definition, sharing nothing with the package."""
    share = np.full(len(y), 1 / len(y)) if weights is None else weights / weights.sum()
    centred = x - share @ x
    sd = np.where(np.ptp(x, axis=0) > 0, np.sqrt(share @ centred**2), 0)
    coef = fit.coef.to_numpy()
    residual = y - fit.intercept - x @ coef
    usable = (sd > 0) & np.isfinite(penalty)
    assert not coef[~usable].any()
    gradient = ((share * residual) @ (centred if intercept else x))[usable] / (sd[usable] if standardize else 1)
    bound, coef = (fit.lam * penalty * np.ones(len(coef)))[usable], coef[usable]
    miss = np.where(coef != 0, np.abs(gradient - bound * np.sign(coef)), np.abs(gradient) - bound)
    return max(miss.max(), abs(share @ residual) * intercept) / fit.lam


def paper_ranks(y):
    y = np.asarray(y)
    return (y[None, :] <= y[:, None]).mean(axis=1) - 0.5


KINDS = ["plain", "scaled", "genotypes", "binary", "duplicates", "collinear", "constant"]


def draw(kind, n, p, seed):
    rng = np.random.default_rng([seed, n, p])
    x = rng.standard_normal((n, p)) + rng.standard_normal((n, 1)) / 2
    if kind == "genotypes":
        x = rng.binomial(2, rng.uniform(0.2, 0.5, p), (n, p)).astype(float)
    elif kind == "binary":
        x = (x > 0).astype(float)
    elif kind == "duplicates":
        x[:, p // 2 :] = -x[:, : p - p // 2]
    elif kind == "collinear":
        x = x[:, :4] @ rng.integers(-2, 3, (4, p))
    elif kind == "constant":
        x[:, -1], x[:, -2] = 0.1, np.arange(n) == 0
    y = 3 * x[:, 0] - 2 * x[:, 1] + rng.standard_t(3, n) / 2
    if kind == "scaled":
        x = (x + rng.standard_normal(p)) * 10.0 ** rng.uniform(-2, 2, p)
    return x, np.round(y) if kind in ("genotypes", "binary") else y


def subjects(seed, signal=0.0, sizes=(4,) * 25, p=100):
    """Repeated measures: X and y are a subject's value plus a little noise. Only x1 can matter."""
    rng, subject = np.random.default_rng([9, seed]), np.repeat(np.arange(len(sizes)), sizes)
    x = rng.standard_normal((len(sizes), p))[subject] + 0.3 * rng.standard_normal((len(subject), p))
    y = signal * x[:, 0] + rng.standard_normal(len(sizes))[subject] + 0.3 * rng.standard_normal(len(subject))
    return x, y, subject


def awkward_table(seed=0, n=90, p=30):
    """A frame with a category, a rare column, a covariate, weights, groups and a tied response."""
    rng = np.random.default_rng([10, seed])
    table = pd.DataFrame(rng.standard_normal((n, p)) * rng.uniform(0.5, 3, p)).add_prefix("g")
    table = table.assign(age=rng.normal(50, 9, n), site=rng.choice(list("abc"), n), rare=np.arange(n) % 17 == 0)
    y = 2 * table["g0"] - 2 * table["g1"] + 0.2 * table["age"] + 2 * (table["site"] == "b") + rng.standard_t(4, n)
    return table.assign(y=y.round(0), w=rng.lognormal(0, 0.5, n), family=rng.integers(0, n // 2, n))


def write_plink(stem, calls, alleles=("A", "G")):
    """Written by an independent library. `calls` counts the first allele, with NaN for no call."""
    from bed_reader import to_bed

    n, p = calls.shape
    names = {
        "iid": [f"p{i}" for i in range(n)],
        "fid": [f"f{i // 2}" for i in range(n)],
        "sid": [f"rs{j}" for j in range(p)],
    }
    to_bed(f"{stem}.bed", calls, names | {"allele_1": [alleles[0]] * p, "allele_2": [alleles[1]] * p})
    return stem
