"""Kept columns: real signals are found beside them, and they are not shown as findings."""

import numpy as np
import pandas as pd
import pytest

import rankselect as rs


def with_age(seed, signal=1.0):
    rng = np.random.default_rng([13, seed])
    X = pd.DataFrame(rng.standard_normal((200, 100)), columns=["age", *(f"x{j}" for j in range(1, 100))])
    return X, 8 * X["age"] + signal * X[["x1", "x2", "x3"]].sum(axis=1) + rng.standard_normal(200)


@pytest.mark.parametrize(
    ("method", "options"),
    [(rs.rank_lasso, {}), (rs.thresholded_rank_lasso, {}), (rs.rank_lasso, {"lam": "permutation"}), (rs.select, {})],
)
def test_a_strong_covariate_hides_no_signal(method, options, engine):
    found = [set(method(*with_age(seed), keep="age", engine=engine, **options).findings) for seed in range(5)]
    assert np.mean([len(each & {"x1", "x2", "x3"}) for each in found]) >= 2.6
    assert np.mean([len(each - {"x1", "x2", "x3"}) for each in found]) <= 2


def test_the_level_holds_beside_it():
    fits = (rs.rank_lasso(*with_age(s, 0), keep="age", lam="permutation", engine="python") for s in range(120))
    assert np.mean([bool(fit.findings) for fit in fits]) < 0.05 + 3 * 0.02


def test_kept_terms_are_shown_as_adjusted_for(tmp_path):
    result = rs.compare(*with_age(0), methods=["rL"], keep="age", stability=True, pairs=3, jobs=1, engine="python")
    fit, stable = result["rL"], result.stability["rL"]
    assert "age" in fit.selected and "age" in stable.selected
    assert "age" not in fit.findings + stable.findings
    assert f": {len(fit.findings)} of 99 predictors" in repr(fit)
    for text in (repr(fit), repr(stable), repr(result), result.write(tmp_path).read_text()):
        assert "Adjusted for age" in text


def test_a_text_covariate_with_many_levels(small, engine):
    X = small[0].assign(family=[f"f{row % 31}" for row in range(60)])
    fit = rs.rank_lasso(X, small[1], keep="family", engine=engine)
    assert len(fit.adjusted) == 30
    assert "x1" in fit.findings


def test_a_kept_column_of_ones_without_an_intercept_is_refused(small):
    with pytest.raises(rs.RankSelectError, match="intercept=True"):
        rs.lasso(small[0].assign(one=1.0), small[1], intercept=False, keep="one")


def test_diagnose_drops_a_reference_level(mixed):
    assert list(rs.diagnose(*mixed, ["dose", "site"]).table.index) == ["dose", "site=south", "site=west"]
