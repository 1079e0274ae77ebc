"""Our own simplex method for LAD. HiGHS and scikit-learn are its judges."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import sparse
from sklearn.linear_model import QuantileRegressor
from support import BOTH_SETTINGS, KINDS, assert_same_model, draw

import rankselect as rs
from rankselect._data.design import Design
from rankselect._engines.protocol import LadProblem
from rankselect._engines.python import engine, lad, lad_by_simplex
from rankselect._methods.certificates import lad_certificate

FACTORS = np.geomspace(0.8, 0.002, 12)


def plain_problem(x, y):
    p = x.shape[1]
    return LadProblem(y, np.zeros(p), np.ones(p), np.ones(p), 0.0)


def assert_optimal(x, y, lam, terms):
    def objective(coef, intercept):
        return np.abs(y - intercept - x @ coef).mean() + lam * np.abs(coef).sum()

    peer = QuantileRegressor(alpha=lam / 2).fit(x, y)
    assert objective(terms[:-1], terms[-1]) == pytest.approx(objective(peer.coef_, peer.intercept_), rel=1e-9)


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


@pytest.mark.parametrize("noise", [1e-6, 1e-7, 1e-8])
def test_noise_as_faint_as_the_jitter_is_fitted(noise):
    x, _ = draw("plain", 2000, 20, 0)
    y = x[:, 0] + noise * np.random.default_rng(1).standard_normal(2000)
    design = Design.of(x)
    problem = replace(plain_problem(x, y), cost=np.full(20, 0.01))
    _, gap = lad_certificate(design, problem, lad_by_simplex.Simplex(design, problem).solve(problem))
    assert gap < 1e-9


def test_the_first_of_equal_columns_is_selected(by_simplex):
    x, y = draw("plain", 600, 10, 0)
    selected = by_simplex(np.column_stack([x, 7 * x[:, 0] + 3]), y).selected
    assert "x1" in selected
    assert "x11" not in selected


@pytest.mark.parametrize("shape", [(400, 20), (30, 70)], ids=str)
@pytest.mark.parametrize("kind", KINDS)
def test_a_path_has_scikit_learns_objectives(kind, shape):
    x, y = draw(kind, *shape, 2)
    problem = plain_problem(x, y)
    path = lad_by_simplex.Simplex(Design.of(x), problem).path(problem.costs_at(FACTORS))
    for step in (1, 6, 11):
        assert_optimal(x, y, FACTORS[step], path[step])
    assert path[-1, :-1].any()


def test_a_far_row_is_seen_to_change_sides():
    """Rows of high leverage cross the fit from far outside the band."""
    x, y = draw("plain", 800, 6, 3)
    x[:40] *= 30
    y[:40] = 30 * np.random.default_rng(0).standard_normal(40)
    problem = plain_problem(x, y)
    factors = np.geomspace(2, 0.01, 60)
    path = lad_by_simplex.Simplex(Design.of(x), problem).path(problem.costs_at(factors))
    for step in range(5, 60, 9):
        assert_optimal(x, y, factors[step], path[step])


def test_it_recovers_from_rounding_in_what_it_updates():
    x, y = draw("plain", 300, 20, 4)
    problem = plain_problem(x, y)
    simplex = lad_by_simplex.Simplex(Design.of(x), problem)
    costs = problem.costs_at(FACTORS)
    simplex.path(costs[:8])
    edges = simplex._vertex.edges
    edges *= np.random.default_rng(0).uniform(0.9, 1.1, edges.shape)
    assert_optimal(x, y, FACTORS[-1], simplex.path(costs[8:])[-1])


@pytest.mark.parametrize("storage", [np.asarray, sparse.csc_array])
@pytest.mark.parametrize("options", [{}, {"intercept": False}, {"keep": "x4", "lambdas": [0.3, 0.1, 0.03]}], ids=str)
def test_wide_and_sparse_folds_get_highs_curve(storage, options, monkeypatch):
    x, y = draw("plain", 44, 60, 5)
    options = {"lam": "cv", "lambdas": 25, "folds": np.arange(44) % 4, "engine": "python"} | options
    peer = rs.lad_lasso(x, y, solver="highs", **options)
    monkeypatch.delattr(engine, "lad_step_by_step")
    fit = rs.lad_lasso(storage(x), y, **options)
    assert_same_model(fit, peer, 1e-9)
    np.testing.assert_allclose(fit.cv, peer.cv, rtol=1e-8)


@pytest.mark.parametrize("options", [{}, {"lam": "cv", "lambdas": 5, "folds": np.arange(600) % 3}], ids=["one", "cv"])
def test_highs_takes_over_if_it_fails(options, monkeypatch):
    x, y = draw("plain", 600, 10, 0)
    wanted = rs.lad_lasso(x, y, engine="python", **options)
    monkeypatch.setattr(lad_by_simplex, "_MOST_ROUNDS", 0)
    fit = rs.lad_lasso(x, y, engine="python", **options)
    assert (wanted.solver, fit.solver) == ("simplex", "highs")
    assert_same_model(fit, wanted, 1e-9)
