"""From the samples to each column's probability, a chosen set and its coefficients."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import optimize, stats

import rankselect as rs
from rankselect._methods.estimate import Posterior
from rankselect._methods.selection import chains, selector
from rankselect._methods.selection import pool as pool_module
from rankselect._methods.selection.pool import pool_of
from rankselect._methods.selection.posterior import Evidence, outside_the_pool
from rankselect._methods.selection.refit import robust_refit
from rankselect._methods.workspace import Workspace


@pytest.fixture
def select_given(monkeypatch):
    """Runs select as if the chains had given these values for the pool's rows, which go from the strongest down."""

    def run(x, y, probability, mean=None, disagreement=0.0, any_signal=1.0, **options):
        def sample(background, pool, scores):
            assert scores.std() == pytest.approx(1, abs=0.05)
            chances = np.resize(probability, len(pool.x))
            means = chances if mean is None else np.array(mean)
            fitted = np.empty(len(scores))
            fitted[pool.order] = means @ pool.x
            draws = np.where(np.arange(100)[:, None] < 100 * chances, np.arange(len(chances)), -1)
            differences = np.resize(disagreement, len(chances))
            return chains.Samples(chances, means, differences, draws, 1.0, any_signal, fitted)

        monkeypatch.setattr(chains, "sample", sample)
        return rs.select(x, y, engine="python", **options)

    return run


@pytest.fixture
def graded(orthogonal):
    """Four columns, from the strongest down."""
    x = orthogonal(60, 4)
    return x, x @ [8, 4, 2, 1]


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({}, {"x1", "x3"}),
        ({"fdr": 0.24}, {"x3"}),
        ({"fdr": 0.25}, {"x1", "x3"}),
        ({"fdr": 0.34}, {"x1", "x2", "x3"}),
        ({"fdr": 0.34, "any_signal": 0.51}, {"x1", "x2", "x3"}),
        ({"fdr": 0.34, "any_signal": 0.5}, set()),
    ],
)
def test_the_set_is_those_over_a_half_or_the_largest_within_the_fdr(options, expected, select_given, graded):
    fit = select_given(*graded, [0.625, 0.5, 0.875, 0.25], **options)
    assert set(fit.selected) == expected
    assert fit.settings["best_probability"] == 0.875 and fit.settings["signal"] == bool(expected)


def test_every_column_may_be_within_the_fdr(select_given, graded):
    x, y = graded
    assert len(select_given(x[:, :3], y, 0.9, fdr=0.11).selected) == 3


@pytest.mark.parametrize(("copies", "chance", "expected"), [(2, 0.995, ["x2"]), (2, 0.985, []), (3, 1, [])])
def test_of_two_equal_columns_with_a_sure_signal_the_first_is_taken(copies, chance, expected, select_given, graded):
    x, y = graded
    fit = select_given(x[:, [1, *[0] * copies]], y, [chance, 0.497])
    assert fit.selected == expected
    np.testing.assert_allclose(fit.probability, [0.497, *[chance / copies] * copies])


def test_the_mean_model_is_shared_among_copies_in_their_own_units(select_given, orthogonal):
    kept, a, b = orthogonal(60, 3).T
    x = np.column_stack([5 + kept, 7 + 2 * a, -10 * a, 3 * b + 4 * kept])
    fit = select_given(x, 2 * a + b, [0.9, 0.8], mean=[0.6, 0.5], keep="x1")
    np.testing.assert_allclose(fit.probability, [1, 0.45, 0.45, 0.8])
    assert fit.settings["best_probability"] == 0.8
    on_the_rank_scale = (0.6 * a + 0.5 * 3 / 5 * b) / np.sqrt(12)
    np.testing.assert_allclose(fit.predict(x, average=True), on_the_rank_scale, atol=1e-6)
    one_copy_moves = fit.predict(x + np.array([0, 2, 0, 0]), average=True) - on_the_rank_scale
    np.testing.assert_allclose(one_copy_moves, 0.3 / np.sqrt(12), atol=1e-6)


def test_with_nothing_to_choose_from_the_mean_model_is_least_squares_on_the_kept_columns(graded):
    x, y = graded[0][:, [0, 0]] + 5, graded[1]
    fit = rs.select(x, y, keep="x1", engine="python")
    scores = stats.norm.ppf((stats.rankdata(y) - 0.5) / 60) / np.sqrt(12)
    np.testing.assert_allclose(fit.predict(x, average=True), np.polyval(np.polyfit(x[:, 0], scores, 1), x[:, 0]))
    assert fit.probability.tolist() == [1, 0]
    assert fit.settings["signal_probability"] == fit.settings["chain_difference"] == 0


def test_a_column_that_the_kept_ones_make_up_has_no_chance(select_given, graded):
    x, y = graded
    assert select_given(x[:, [0, 0, 1]], y, 0.9, keep="x1").probability.tolist() == [1, 0, 0.9]


def test_chains_that_differ_by_over_a_quarter_outside_the_sets_say_so(select_given, graded):
    x, y = graded
    assert select_given(x[:, [0, 0, 0, 1]], y, 0.9, disagreement=[0.9, 0.25]).settings["chain_difference"] == 0.25
    assert select_given(x[:, [0, 0, 0]], y, 0.9, disagreement=0.9).settings["chain_difference"] == 0
    with pytest.warns(rs.RankSelectWarning, match="two chains still differ by 0.26"):
        select_given(x, y, 0.9, disagreement=[0, 0.26])


def test_the_checks_get_the_findings_and_each_sets_leader_from_the_strongest_down(select_given, graded, monkeypatch):
    given = []
    monkeypatch.setattr(selector, "check_the_columns", lambda background, scores, leaders: given.extend(leaders))
    x, y = graded
    select_given(x[:, [0, 1, 1, 1, 2, 3]] * [100, 1, 1, 1, 0.01, 1], y, [1, 1, 1, 0.1], mean=[-0.5, 0.9, 0.1, 0.9])
    assert given == [0, 1, 4]


@pytest.mark.parametrize(
    ("counts", "kind", "checked"), [(1, "counts", True), (2, "counts", False), (2, "sampling", True)]
)
def test_a_table_of_counts_has_no_order_or_relatives_to_check(counts, kind, checked, select_given, graded, monkeypatch):
    calls = []
    monkeypatch.setattr(selector, "check_the_rows", lambda *arguments: calls.append(arguments))
    select_given(*graded, 0.9, sample_weight=np.append(counts, np.ones(59)), weight_type=kind)
    assert bool(calls) == checked


def test_a_study_that_wants_only_the_choice_pays_for_no_checks_and_no_companion(graded, plain_background, monkeypatch):
    calls = []
    monkeypatch.setattr(selector, "check_the_columns", lambda *arguments: calls.append(arguments))
    space = plain_background(*graded).space
    estimate = selector.select(Workspace(space.problem, space.settings, choice_only=True))
    assert estimate.coef[0] > 0 and estimate.companion is None and not calls


@pytest.mark.parametrize(
    ("n", "first", "kind", "rows"),
    [
        (10, 991, "counts", 1000),
        (10, 992, "counts", 10),
        (400, 801, "counts", 1200),
        (400, 802, "counts", 400),
        (10, 2.5, "counts", 10),
        (10, 11, "sampling", 10),
    ],
)
def test_small_whole_counts_become_repeated_rows(n, first, kind, rows, plain_background):
    weights = np.append(first, np.ones(n - 1))
    space = plain_background(np.eye(n)[:, :2], np.arange(n), sample_weight=weights, weight_type=kind).space
    expanded = selector._with_counts_as_rows(space)
    assert expanded.rows.n == rows
    assert expanded.rows.share @ expanded.problem.y == pytest.approx(np.average(np.arange(n), weights=weights))


def test_a_screened_fit_gives_every_column_a_chance_and_draws_the_right_ones(select_given, orthogonal, monkeypatch):
    monkeypatch.setattr(pool_module, "_MOST_CELLS", 0)
    monkeypatch.setattr(pool_module, "_FEWEST_COLUMNS", 3)
    *x, noise = orthogonal(60, 9).T
    fit = select_given(np.transpose(x), 3 * x[7] + x[4] + noise, [1, 0.1, 0.1], keep="x5")
    assert fit.findings == ["x8"] and (fit.probability > 0).all() and fit.probability.max() == 1
    assert fit.path.iloc[-1].abs().nlargest(2).index.tolist() == ["x8", "x5"] and fit.path.shape[1] <= 4


@pytest.mark.parametrize(("leaders", "cap"), [([1], 0.4), ([], 0.5)])
def test_a_column_outside_the_pool_gets_the_odds_of_joining_the_leaders(leaders, cap, plain_background, orthogonal):
    *x, noise = orthogonal(50, 7).T
    slopes = np.array([0, 0.4, 0.1, 0, 0.2, 3])
    y = slopes @ x + noise
    background = replace(plain_background(np.transpose(x), y, keep="x1"), spread=np.full(50, 2.0))
    pool = pool_of(background, y)
    pool = replace(pool, columns=np.array([1, 2]), x=pool.x[:2])
    evidence = Evidence(Posterior(np.array([0, 0.8, 0.1, 0, 0, 0]), [], slopes, 0), 0.9, 0)
    left = 1 + slopes @ slopes - slopes[leaders] @ slopes[leaders]
    z = slopes[3:] / np.sqrt(left / 50)
    bayes_factor = stats.norm.pdf(z, scale=np.sqrt(1 + 10)) / stats.norm.pdf(z)
    odds = bayes_factor * (0.9 + 1) / 5
    expected = 0.9 * np.minimum(odds / (1 + odds), cap)
    assert expected[0] < expected[1] < expected[2] == 0.9 * cap
    chances = outside_the_pool(background, pool, y, np.array(leaders, np.intp), evidence)
    np.testing.assert_allclose(chances, [0, 0, 0, *expected], rtol=1e-5)


@pytest.mark.parametrize("intercept", [True, False])
@pytest.mark.parametrize("tied", [False, True])
def test_the_refit_is_the_likeliest_under_weighted_uneven_student_errors(intercept, tied, plain_background):
    rng = np.random.default_rng(0)
    x = rng.normal(1, [3, 1, 0.2], (80, 3))
    share = rng.dirichlet(np.full(80, 5))
    spread = rng.uniform(0.5, 2, 80)
    scores = (x @ [0.02, 0, 0.1] + spread * rng.standard_t(3, 80) / 20) * (1 if tied else 5)
    hidden = 1 / 12 - share @ scores**2  # ties narrow the scores, and the errors are at least what they hide
    assert (hidden > 0.03) if tied else (hidden < 0)
    options = {"keep": "x3", "sample_weight": share, "weight_type": "sampling", "intercept": intercept}
    background = replace(plain_background(x, scores, **options), spread=spread)
    refit = robust_refit(background.space, scores, np.array([0]), background)

    def surprise(values):
        scale = np.sqrt(hidden) if tied else np.exp(values[3])
        centre = intercept * values[0] + x[:, [0, 2]] @ values[1:3]
        return -share @ stats.t.logpdf(scores, 4, centre, scale * spread)

    level, first, third, _ = optimize.minimize(surprise, [0, 0, 0, -1], tol=1e-9).x
    np.testing.assert_allclose([refit.intercept, *refit.coef], [level, first, 0, third], atol=1e-4)
