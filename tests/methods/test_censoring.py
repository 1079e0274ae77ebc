"""A censored response, in the ranks, the rank lassos, select and the studies."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import rankselect as rs
from benchmarks.designs import half_censored
from rankselect._methods.concordance import concordance, ordered_shares
from rankselect._methods.ranked_response import RankedResponse


def survival(seed, n=250, p=30):
    return half_censored(np.random.default_rng([31, seed]), lambda rng: rng.standard_normal((n, p)))


def tied_sample():
    rng = np.random.default_rng(0)
    return rng.integers(0, 12, 60) * 1.0, rng.integers(0, 2, 60) * 1.0, rng.integers(1, 4, 60) * 1.0


def test_the_groups_sizes_are_the_kaplan_meier_estimate_of_repeated_rows():
    y, event, counts = tied_sample()
    repeats = np.arange(60).repeat(counts.astype(int))
    curve = stats.ecdf(stats.CensoredData.right_censored(y[repeats], event[repeats] == 0)).cdf
    values = np.unique(y[event == 1])
    sizes = RankedResponse.of(y, counts, event).sizes
    np.testing.assert_allclose(sizes.cumsum()[: len(values)] / counts.sum(), curve.evaluate(values))
    assert sizes.sum() == pytest.approx(counts.sum())


def test_a_censored_row_gets_the_mean_of_the_ranks_above_it():
    ranked = RankedResponse.of(np.array([1.0, 2, 3, 4]), np.ones(4), np.array([1.0, 0, 1, 1]))
    np.testing.assert_allclose(ranked.scores() + 0.5, [1 / 4, (5 / 8 + 1) / 2, 5 / 8, 1])
    low, high = ranked.normal_bounds()
    assert low[1] == pytest.approx(stats.norm.ppf(1 / 4)) and high[1] == np.inf


def test_concordance_counts_only_the_pairs_whose_order_is_known():
    y, event, weights = tied_sample()
    scores = np.random.default_rng(1).integers(0, 5, 60) + y // 4
    outlasted = (y[:, None] < y) | ((y[:, None] == y) & (event == 0))
    known = np.outer(weights * event, weights) * outlasted
    right = (known * (scores[:, None] < scores)).sum() / known.sum()
    tied = (known * (scores[:, None] == scores)).sum() / known.sum()
    assert concordance(y, scores, weights, event) == pytest.approx(right + tied / 2)
    assert ordered_shares(y, scores, weights, event)[1] == pytest.approx(right)
    assert np.isnan([concordance(y, scores, weights, 0 * event), *ordered_shares(y, scores, weights, 0 * event)]).all()


@pytest.mark.parametrize("method", [rs.select, rs.rank_lasso, rs.adaptive_rank_lasso, rs.thresholded_rank_lasso])
def test_with_every_event_seen_nothing_changes(method, small):
    fit = method(*small, event=np.ones(60), engine="python")
    assert fit.findings and fit.coef.equals(method(*small, engine="python").coef)


def test_a_column_that_only_shortens_the_follow_up_is_no_finding():
    rng = np.random.default_rng(2)
    x = rng.standard_normal((400, 20))
    time = np.exp(x[:, 0] + rng.standard_normal(400))
    follow_up = np.exp(x[:, 1] + rng.standard_normal(400))
    y = np.minimum(time, follow_up)
    assert set(rs.select(x, y, engine="python").findings) == {"x1", "x2"}
    assert rs.select(x, y, event=time <= follow_up, engine="python").findings == ["x1"]


def test_the_rank_lasso_reads_the_events_on_both_engines(engine):
    draw = survival(0)
    options = {"lam": "permutation", "ties": "average", "scores": "normal", "engine": engine}
    fit = rs.rank_lasso(draw.x, draw.y, **draw.remedy, **options)
    assert set(np.flatnonzero(fit.coef)) == set(draw.truth)
    assert not np.allclose(fit.coef, rs.rank_lasso(draw.x, draw.y, **options).coef, atol=1e-3)


def test_holdout_scores_by_the_censored_concordance():
    """The times follow x1 exactly, so every pair whose order is known is right, and many of the others are not."""
    rng = np.random.default_rng(3)
    table = pd.DataFrame(rng.standard_normal((120, 4)), columns=["x1", "x2", "x3", "follow_up"])
    table["died"] = table["x1"] <= table["follow_up"]
    table["y"] = np.minimum(table["x1"], table.pop("follow_up"))
    options = {"splits": 3, "test_share": 0.3, "min_percentile": None, "min_range": None, "top": 1, "jobs": 1}
    result = rs.holdout(table, "y", event="died", methods=["rL", "select"], engine="python", **options)
    assert result.concordance.to_numpy().tolist() == [[1.0, 1.0]]


@pytest.mark.parametrize("spelling", [[0, 1], [False, True], ["FALSE", "TRUE"], ["0", "1.0"]], ids=str)
def test_events_may_be_spelled_in_the_usual_ways(spelling):
    draw = survival(1, n=60)
    event = draw.remedy["event"]
    fit = rs.rank_lasso(draw.x, draw.y, event=np.array(spelling)[event * 1], ties="average", engine="python")
    assert fit.findings
    assert fit.coef.equals(rs.rank_lasso(draw.x, draw.y, event=event, ties="average", engine="python").coef)
