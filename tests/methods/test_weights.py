"""Counts and sampling weights."""

import numpy as np
import pandas as pd
import pytest
from support import FITTERS, assert_same_model

import rankselect as rs


def survey(seed, signal=0.0):
    rng = np.random.default_rng([11, seed])
    x = rng.standard_normal((100, 100))
    return x, signal * x[:, 0] + rng.standard_normal(100), rng.integers(500, 3001, 100).astype(float)


def test_large_counts_get_a_note_with_the_implied_n():
    x, y, w = survey(0)
    with pytest.warns(rs.RankSelectWarning, match=rf"n = {w.sum():,.0f} .*weight_type"):
        assert len(rs.rank_lasso(x, y, sample_weight=w, engine="python").selected) > 50
    assert len(rs.rank_lasso(x, y, sample_weight=w, weight_type="sampling", engine="python").selected) < 10
    assert not rs.rank_lasso(x, y, sample_weight=w, weight_type="counts", engine="python").notes


@pytest.mark.parametrize("method", [*FITTERS.values(), rs.select], ids=[*FITTERS, "select"])
def test_the_scale_of_sampling_weights_does_not_matter(method, engine):
    x, y, w = survey(1, 2)
    one, other = (method(x, y, sample_weight=w * k, weight_type="sampling", engine=engine) for k in (1, 1e-7))
    assert_same_model(one, other, 1e-8)


@pytest.mark.parametrize(("weight_type", "size"), [("counts", np.sum), ("sampling", lambda w: w.sum() ** 2 / (w @ w))])
def test_default_lambdas_use_the_effective_n(small, weight_type, size):
    w = np.arange(60) % 4 + 1.0
    for method, factor in ((rs.rank_lasso, 0.3), (rs.lad_lasso, 1.5)):
        fit = method(*small, sample_weight=w, weight_type=weight_type, engine="python")
        assert fit.lam == pytest.approx(factor * np.sqrt(np.log(25) / size(w)), rel=1e-12)


def test_the_type_is_decided_once_on_all_rows(fitted_on):
    x, y, w = survey(2)
    w[0] += 0.5
    rs.stability(x, y, method="rL", pairs=4, jobs=1, sample_weight=w, engine="python")
    rs.holdout(x, y, methods="rL", splits=4, test_share=0.5, jobs=1, sample_weight=w, engine="python")
    assert {space.rows.weight_type for space in fitted_on} == {"sampling"}
    assert any(0 not in space.problem.labels for space in fitted_on)


def test_log_normal_weights_keep_the_levels():
    covered, picked = [], []
    for seed in range(120):
        rng = np.random.default_rng([12, seed])
        x, y, w = rng.standard_normal((150, 20)), rng.standard_normal(150), rng.lognormal(0, 1, 150)
        table = rs.diagnose(x, y, ["x1", "x2", "x3"], sample_weight=w).table
        covered.append(((table["lower"] < 0) & (table["upper"] > 0)).mean())
        picked.append(bool(rs.rank_lasso(x, y, sample_weight=w, lam="permutation", engine="python").selected))
        if seed < 20:
            assert len(rs.select(x, y, sample_weight=w, engine="python").selected) <= 1
    assert np.mean(covered) > 0.92
    assert np.mean(picked) < 0.05 + 3 * 0.02


def test_diagnose_uses_what_the_fit_used():
    rng = np.random.default_rng(0)
    x, heavy = rng.standard_normal((300, 5)), np.arange(300) < 100
    y = (np.where(heavy, 3, -3) * x[:, 0] + rng.standard_normal(300)).round()
    options = {"sample_weight": np.where(heavy, 50.5, 1), "groups": np.arange(300) // 2, "ties": "average"}
    fit = rs.rank_lasso(x, y, engine="python", scores="normal", **options)
    table = rs.diagnose(x, y, fit).table
    assert table.loc["x1", "lower"] > 0
    pd.testing.assert_frame_equal(table, rs.diagnose(x, y, fit.selected, scores="normal", **options).table)
    with pytest.raises(rs.RankSelectError, match="not on these rows"):
        rs.diagnose(x[::-1], y[::-1], fit)


@pytest.mark.parametrize("total", [3.5, 5, 7, 7.4])
def test_counts_that_leave_an_interval_no_freedom_are_refused(small, total):
    with pytest.raises(rs.RankSelectError, match=f"add up to {total}, .* 6 predictors need 8 observations.*sampling"):
        rs.diagnose(*small, small[0].columns[:6], sample_weight=np.full(60, total / 60), weight_type="counts")


@pytest.mark.parametrize("total", [8, 20])
def test_counts_below_1_widen_an_interval_by_the_freedom_that_they_leave(small, total):
    names = small[0].columns[:6]
    counted = rs.diagnose(*small, names, sample_weight=np.full(60, total / 60), weight_type="counts").table
    np.testing.assert_allclose(counted["se"], rs.diagnose(*small, names).table["se"] * np.sqrt(53 / (total - 7)))


def test_a_part_of_the_rows_may_count_for_less_than_one_observation(small):
    counts = np.append(5, np.full(59, 0.01))
    options = {"lam": "permutation", "keep": "x3", "ties": "average", "engine": "python"}
    fit = rs.rank_lasso(small[0], small[1] > 0, sample_weight=counts, weight_type="counts", **options)
    assert fit.predict(small[0], "probability").between(0, 1).all()
