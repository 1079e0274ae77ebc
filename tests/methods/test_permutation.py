"""The permutation penalty."""

import math

import numpy as np
import pytest

import rankselect as rs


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
