"""The permutation penalty."""

import json
import math

import numpy as np
import pytest
from support import paper_ranks, workspace

import rankselect as rs
from benchmarks import designs
from rankselect._methods import permutation


@pytest.mark.parametrize(
    "options", [{}, {"keep": "x1", "penalty_weights": {"x2": 0.5}, "standardize": False, "intercept": False}], ids=str
)
def test_the_permutation_penalty_holds_its_level(options):
    runs, alpha, selecting = 500, 0.2, 0
    for seed in range(runs):
        data = rs.make_data(30, 40, 0, correlation=0.3, seed=seed)
        fit = rs.rank_lasso(data.X, data.y, lam="permutation", alpha=alpha, seed=seed, engine="python", **options)
        selecting += bool(set(fit.selected) - {options.get("keep")})
    assert selecting / runs == pytest.approx(alpha, abs=3 * math.sqrt(alpha * (1 - alpha) / runs))


def test_the_permutation_penalty_has_power(small, engine):
    fit = rs.rank_lasso(*small, lam="permutation", engine=engine, sample_weight=np.arange(60) % 2 + 1)
    assert "x1" in fit.selected
    assert set(fit.selected) <= {"x1", "x2", "x3"}
    assert fit.settings["alpha"] == 0.05


def permuted(draw, **options):
    return rs.rank_lasso(draw.x, draw.y, lam="permutation", engine="python", **draw.options | options)


@pytest.mark.parametrize("design", [designs.beside_a_batch, designs.beside_age, designs.frequency_table])
def test_it_finds_a_signal_beside_kept_columns_and_in_a_table_of_counts(design):
    assert all("x2" in permuted(design(np.random.default_rng([40, seed]))).findings for seed in range(4))


@pytest.mark.parametrize(("levels", "most"), [(3, 3), (3, 60), (500, 3), (500, 700)])
def test_counts_get_the_lambda_of_repeated_rows(levels, most):
    rng = np.random.default_rng(41)
    x = rng.standard_normal((80, 6))
    y = rng.integers(0, levels, 80)
    counts = rng.integers(1, most + 1, 80)
    shared = {"lam": "permutation", "alpha": 0.2, "ties": "average", "engine": "python"}
    fit = rs.rank_lasso(x, y, sample_weight=counts, weight_type="counts", **shared)
    assert fit.lam == pytest.approx(rs.rank_lasso(x.repeat(counts, axis=0), y.repeat(counts), **shared).lam, rel=0.06)


RNG = np.random.default_rng(0)
X = RNG.normal(2, [1, 2, 3], (30, 3))
Y = RNG.standard_normal(30)


@pytest.mark.parametrize("intercept", [True, False])
def test_a_column_pays_for_the_share_of_it_that_the_kept_ones_leave_and_at_least_a_hundredth(intercept):
    x = np.column_stack([X[:, 0], X[:, 0] + X[:, 1], 3 * X[:, 0]])
    weights = np.linspace(0.5, 2, 30)
    root = np.sqrt(weights)[:, None]
    kept = np.column_stack([np.ones((30, int(intercept))), x[:, 0]])
    left = np.linalg.lstsq(kept * root, x * root, rcond=None)[1][1]
    whole = weights @ (x[:, 1] - intercept * np.average(x[:, 1], weights=weights)) ** 2
    space = workspace(x, Y, penalty_weights=[0, 2, 3], sample_weight=weights, intercept=intercept)
    np.testing.assert_allclose(permutation.penalty_beside_kept(space).weights, [0, 2 * np.sqrt(left / whole), 0.03])


def test_the_largest_gradient_is_where_the_first_column_enters():
    options = {"penalty_weights": [0, 2, 3], "sample_weight": np.linspace(0.5, 2, 30)}
    space = workspace(X, Y, **options)
    entry = float(permutation.largest_gradients(space, Y, space.penalty.times(space.design.sd)))
    found = [rs.lasso(X, Y, lam=factor * entry, engine="python", **options).findings for factor in (0.999, 1.001)]
    assert list(map(len, found)) == [1, 0]


@pytest.mark.parametrize(
    ("alpha", "draws", "beyond"),
    [(None, 999, 49), (0.0505, 999, 49), (0.059, 999, 58), (0.3, 999, 299), (0.01, 1999, 19), (0.003, 6666, 19)],
)
def test_lambda_is_the_draw_that_leaves_alpha_of_them_and_the_response_above_it(monkeypatch, alpha, draws, beyond):
    asked = []
    monkeypatch.setattr(
        permutation, "null_gradients", lambda *given: asked.append(given[-1]) or np.arange(draws, 0.0, -1)
    )
    fit = rs.rank_lasso(X, Y, lam="permutation", alpha=alpha, l1_ratio=0.4, engine="python")
    assert asked == [draws]
    assert draws - beyond < fit.lam * 0.4 < (draws - beyond) * (1 + 1e-9)


@pytest.mark.parametrize(("cells", "draws", "beyond"), [(91, 399, 19), (90, 99, 4), (89, 99, 4)])
def test_a_signal_stands_out_if_a_twentieth_of_the_draws_at_most_reach_it(monkeypatch, cells, draws, beyond):
    def stands_out(reaching):
        def null(space, scores, prices, count):
            assert count == draws
            observed = permutation.largest_gradients(space, scores, prices)
            return observed * np.where(np.arange(count) < reaching, 1 - 1e-12, 1 - 1e-6)

        monkeypatch.setattr(permutation, "null_gradients", null)
        return permutation.anything_stands_out(workspace(X, Y))

    monkeypatch.setattr(permutation, "_MANY_CELLS", cells)
    assert stands_out(beyond) and not stands_out(beyond + 1)


def test_a_level_needs_enough_groups_for_its_patterns_of_signs():
    options = {"lam": "permutation", "groups": np.arange(30) % 5, "engine": "python"}
    assert rs.rank_lasso(X, Y, alpha=1 / 16, **options).lam > 0
    with pytest.raises(rs.RankSelectError, match=r"level of 0\.06 needs at least 6 groups"):
        rs.rank_lasso(X, Y, alpha=0.06, **options)
    assert rs.rank_lasso(X[:4], Y[:4], lam="permutation", engine="python").selected == []


def test_only_a_kept_column_that_is_both_skewed_and_bent_is_warned_of():
    options = {"lam": "permutation", "keep": "x1", "engine": "python"}
    even = paper_ranks(X[:, 0])
    skewed = np.column_stack([np.exp(9 * even), X[:, 1:]])
    with pytest.warns(rs.RankSelectWarning, match="bend with the skewed, kept 'x1'"):
        rs.rank_lasso(skewed, even + Y / 20, **options)
    for x, y in ((skewed, Y), (X, even**2 + Y / 100)):
        assert not any("bend" in note for note in rs.rank_lasso(x, y, **options).notes)


def test_the_rule_can_come_from_a_file():
    options = json.loads('{"lam": "permutation", "alpha": 0.001, "engine": "python"}')
    fit = rs.rank_lasso(X, Y, **options)
    assert fit.settings["alpha"] == 0.001
    assert "shuffled data, at a level of 0.001" in repr(fit)
