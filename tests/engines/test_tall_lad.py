"""LAD on tall data, where our own simplex method runs. HiGHS is its judge."""

import numpy as np
import pytest
from support import BOTH_SETTINGS, KINDS, assert_same_model, draw

import rankselect as rs
from rankselect._engines.python import lad, tall_lad


@pytest.fixture
def by_simplex(monkeypatch):
    """`lad_lasso`, which fails if it falls back to HiGHS."""

    def fitted(*data, **options):
        with monkeypatch.context() as patch:
            patch.delattr(lad, "DualProgramme")
            return rs.lad_lasso(*data, engine="python", **options)

    return fitted


@pytest.mark.parametrize("options", [*BOTH_SETTINGS, {"keep": "x4", "sample_weight": np.arange(600) % 3 + 1}], ids=str)
@pytest.mark.parametrize("kind", KINDS)
def test_it_reaches_the_optimum_with_and_without_ties(kind, options, by_simplex):
    x, y = draw(kind, 600, 20, 0)
    for response in (y, np.round(y / y.std() * 2), np.where(np.arange(600) == 3, 1e12, y)):
        for lam in (0.02, 1e-4):
            fit = by_simplex(x, response, lam=lam, **options)
            peer = rs.lad_lasso(x, response, lam=lam, engine="python", solver="highs", **options)
            assert fit.objective == pytest.approx(peer.objective, rel=1e-10)
            assert fit.violation < 1e-9
    assert fit.selected


def test_cross_validation_watches_few_rows_and_gets_the_same_curve(by_simplex):
    x, y = draw("plain", 900, 15, 1)
    options = {"lam": "cv", "lambdas": 15, "folds": np.arange(900) % 4}  # an odd count trains, so medians are unique
    fit = by_simplex(x, y, **options)
    peer = rs.lad_lasso(x, y, engine="python", solver="highs", **options)
    assert_same_model(fit, peer, 1e-9)
    np.testing.assert_allclose(fit.cv, peer.cv, rtol=1e-8)


def test_the_first_of_equal_columns_is_selected(by_simplex):
    x, y = draw("plain", 600, 10, 0)
    selected = by_simplex(np.column_stack([x, 7 * x[:, 0] + 3]), y).selected
    assert "x1" in selected
    assert "x11" not in selected


def test_highs_takes_over_if_it_fails(monkeypatch):
    x, y = draw("plain", 600, 10, 0)
    wanted = rs.lad_lasso(x, y, engine="python")
    monkeypatch.setattr(tall_lad, "_MOST_ROUNDS", 0)
    assert_same_model(rs.lad_lasso(x, y, engine="python"), wanted, 1e-9)
