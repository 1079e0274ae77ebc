"""The permutation penalty."""

import math

import numpy as np
import pytest

import rankselect as rs
from benchmarks import designs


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
