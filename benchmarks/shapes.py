"""Cross-validation beside cv.glmnet away from the paper's shape, and sparse data beside sparse glmnet."""

import tracemalloc
from functools import partial

import numpy as np
from scipy import sparse

import rankselect as rs
from benchmarks.common import Inputs, show
from benchmarks.racing import Arena, r_numbers, race, violation, warm_up

ACCURACY = "error is the violation as a share of lambda"


def weak(n: int, p: int) -> Arena:
    """Ten coefficients of 0.1, independent columns and Cauchy noise."""
    rng = np.random.default_rng([2029, 0])
    x = rng.standard_normal((n, p))
    return Arena(x, 0.1 * x[:, :10].sum(axis=1) + rng.standard_cauchy(n))


def scenario_3(n: int, p: int) -> Arena:
    data = rs.make_scenario(3, n, p, 10)
    return Arena(np.ascontiguousarray(data.X), data.y.to_numpy())


def cv_race(name: str, arena: Arena) -> None:
    ours = partial(arena.ours, rs.rank_lasso, engine="python", lam="cv", folds=arena.folds)
    contenders = {
        "rankselect": ours,
        "rankselect, whole curve": partial(ours, whole_curve=True),
        "cv.glmnet": arena.in_r("stock_cv_glmnet", y=arena.ranks, folds=arena.folds),
    }
    race("10-fold CV, {}, {:,} x {:,}; {}".format(name, *arena.x.shape, ACCURACY), contenders, 3, arena.violation)


def sparse_races() -> None:
    rng = np.random.default_rng(2029)
    x = sparse.random_array((5000, 40_000), density=0.005, format="csc", rng=rng, data_sampler=rng.standard_normal)
    arena = Arena(x, x[:, :10] @ np.full(10, 10.0) + rng.standard_cauchy(5000))
    ours = partial(arena.ours, rs.rank_lasso, engine="python")
    one = {"rankselect": ours, "glmnet": arena.in_r("stock_glmnet", y=arena.ranks, lam=arena.lam)}
    race(f"One fit, sparse 5,000 x 40,000 at 0.5%; {ACCURACY}", one, 15, arena.violation)
    for name, options in {"One fit": {}, "CV": {"lam": "cv"}}.items():
        tracemalloc.start()
        ours(**options)
        peak, stored = tracemalloc.get_traced_memory()[1], x.data.nbytes + x.indices.nbytes
        tracemalloc.stop()
        print(f"{name}: a peak of {peak / 1e6:.0f} MB, beside {stored / 1e6:.0f} MB of X and 1,600 MB if dense")
    cv_race("sparse", arena)


def at_the_paths_end(arena: Arena) -> None:
    """Neither solves the far end of a whole curve exactly, so their work is alike only if these are."""
    fit = rs.rank_lasso(arena.x, arena.y, lam="cv", folds=arena.folds, whole_curve=True, engine="python")
    code = """fit <- glmnet::glmnet(matrix(x, length(y)), y)
    c(min(fit$lambda), fit$beta[, length(fit$lambda)])"""
    theirs = r_numbers(code, x=arena.x, y=arena.ranks)
    ours = fit.path.iloc[-1].reindex(fit.coef.index, fill_value=0).to_numpy()
    rows = []
    for name, lam, coef in (("rankselect", fit.path.index[-1], ours), ("glmnet", theirs[0], theirs[1:])):
        breach = violation(arena.x, arena.ranks, np.ones(len(arena.y)), lam, coef, 1.0)
        rows.append({"solver": name, "last lambda": lam, "violation": breach})
    show("The end of the whole path, {:,} x {:,}".format(*arena.x.shape), rows)


def run(_: Inputs) -> None:
    warm_up()
    for shape in ((1000, 1000), (3000, 1000), (2000, 10_000)):
        cv_race("weak signals", weak(*shape))
    for shape in ((500, 500), (2000, 2000)):
        cv_race("Scenario 3", scenario_3(*shape))
    at_the_paths_end(scenario_3(2000, 2000))
    sparse_races()
