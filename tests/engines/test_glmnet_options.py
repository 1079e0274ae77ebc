"""glmnet's everyday arguments, against live R over a seeded grid."""

import itertools

import numpy as np
import pandas as pd
import pytest
from support import FITTERS, assert_same_model, awkward_table, draw, rscript

import rankselect as rs

R_NAMES = {"l1_ratio": "alpha", "lambda_min_ratio": "lambda.min.ratio", "measure": "type.measure", "folds": "nfolds"}


def grid_case(seed):
    rng = np.random.default_rng([14, seed])
    n, p = [(60, 90), (80, 15)][seed % 2]
    x, y = draw(["plain", "scaled", "genotypes"][seed % 3], n, p, seed)
    options = {
        "l1_ratio": [1.0, 0.5, 0.9, 0.1, 0.01, 0.0, 0.5][seed % 7],
        "measure": rng.choice(["mse", "mae"]).item(),
        "standardize": bool(rng.random() < 0.7),
        "intercept": bool(rng.random() < 0.7),
        "folds": int(rng.choice([5, 10])),
        **[{}, {"lambdas": 30}, {"lambda_min_ratio": 0.05}, {"lambdas": [3.0, 1.0, 0.5, 0.2, 0.1]}][rng.integers(4)],
    }
    options |= {"sample_weight": rng.lognormal(0, 0.5, n)} if rng.random() < 0.4 else {}
    options |= {"penalty_weights": np.append(0, rng.uniform(0.5, 2, p - 1))} if rng.random() < 0.4 else {}
    return x, y, options | {"r_seed": int(rng.integers(-1000, 1000))}


def r_argument(name, value):
    names = R_NAMES | {"sample_weight": "weights", "penalty_weights": "penalty.factor"}
    name = names.get(name, name) if name != "lambdas" else "lambda" if np.ndim(value) else "nlambda"
    if np.ndim(value):
        return f"{name} = c({', '.join(map(repr, np.asarray(value).tolist()))})"
    return f"{name} = {str(value).upper() if isinstance(value, bool) else repr(value)}"


SEEDS = range(42)


@pytest.fixture(scope="module")
def plain_r(tmp_path_factory):
    folder, lines = tmp_path_factory.mktemp("plain_r"), ["library(glmnet)"]
    for seed in SEEDS:
        x, y, options = grid_case(seed)
        np.savetxt(folder / f"{seed}.txt", np.column_stack([y, x]))
        lines += [
            f"d <- as.matrix(read.table('{seed}.txt')); set.seed({options.pop('r_seed')})",
            f"cv <- cv.glmnet(d[, -1], d[, 1], {', '.join(itertools.starmap(r_argument, options.items()))})",
            f"both <- cbind(coef(cv, s = 'lambda.min'), coef(cv)); writeBin(as.double(both), '{seed}.bin')",
        ]
    (folder / "grid.R").write_text("\n".join(lines))
    rscript("source('grid.R')", folder)
    return lambda seed: np.fromfile(folder / f"{seed}.bin").reshape(2, -1)


@pytest.mark.r
@pytest.mark.parametrize("seed", SEEDS)
def test_the_r_engine_equals_a_plain_script_from_its_seed_alone(seed, plain_r):
    x, y, options = grid_case(seed)
    if "penalty_weights" in options:  # glmnet rescales its factors to average 1, and ours are literal
        options["penalty_weights"] /= options["penalty_weights"].mean()
    for lam, expected in zip(("cv", "cv1se"), plain_r(seed), strict=True):
        fit = rs.lasso(x, y, lam=lam, engine="r", **options)
        np.testing.assert_allclose([fit.intercept, *fit.coef], expected, rtol=0, atol=1e-9)
    assert plain_r(seed)[0, 1:].any()


@pytest.mark.r
@pytest.mark.parametrize("seed", SEEDS)
def test_the_python_engine_equals_tight_glmnet(seed, either_solver):
    x, y, options = grid_case(seed)
    ours, theirs = rs.lasso(x, y, engine="python", **options), rs.lasso(x, y, engine="r", thresh=1e-22, **options)
    assert_same_model(ours, theirs, 1e-6, same_set=False)
    assert ours.violation < 1e-8
    pd.testing.assert_frame_equal(ours.cv[["lam", "error", "se"]], theirs.cv[["lam", "error", "se"]], rtol=1e-6)


@pytest.mark.r
@pytest.mark.parametrize("label", ["rL", "arL", "cvrL", "thrL"])
@pytest.mark.parametrize("l1_ratio", [0.6, 0.1, 0.01])
def test_every_rank_lasso_with_groups_weights_and_kept_columns(label, l1_ratio):
    options = {"l1_ratio": l1_ratio, "groups": "family", "sample_weight": "w", "keep": ["age", "site"]}
    theirs = FITTERS[label](awkward_table(), "y", engine="r", thresh=1e-22, **options)
    assert theirs.findings
    assert_same_model(FITTERS[label](awkward_table(), "y", engine="python", **options), theirs, 1e-6)


@pytest.mark.r
@pytest.mark.parametrize("sampler", ["rejection", "rounding"])
def test_r_folds_are_those_of_live_r(sampler, tmp_path):
    seeds = [0, 1, 42, -1, -123456, 2**31 - 1, 1 - 2**31]
    cases = [*itertools.product([10, 11, 64, 65, 257, 1000], seeds, [3, 7, 10]), (3, 1, 3), (70_000, -5, 10)]
    np.savetxt(tmp_path / "cases.txt", cases, "%d")
    rscript(
        f"RNGkind(sample.kind = '{sampler.title()}'); cases <- as.matrix(read.table('cases.txt'));"
        "draw <- function(k) {set.seed(k[2]); paste(sample(rep(seq(k[3]), length = k[1])), collapse = ' ')};"
        "writeLines(apply(cases, 1, draw), 'folds.txt')",
        tmp_path,
    )
    for case, line in zip(cases, (tmp_path / "folds.txt").read_text().splitlines(), strict=True):
        assert rs.r_folds(*case, sampler=sampler).tolist() == list(map(int, line.split()))


@pytest.mark.parametrize(
    "option",
    [
        {"l1_ratio": 2},
        {"lambdas": [1, -0.5]},
        {"lambdas": 1},
        {"lambda_min_ratio": 1},
        {"measure": "auc"},
        {"r_seed": 0.5},
    ],
)
def test_a_bad_value_is_named(small, option):
    with pytest.raises(rs.RankSelectError, match=next(iter(option))):
        rs.lasso(*small, **option)
