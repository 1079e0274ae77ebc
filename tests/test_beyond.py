"""The selector, the calibrated penalty, stability selection and the diagnostics."""

import math

import numpy as np
import pytest
from support import assert_same_model, paper_ranks

import rankselect as rs


def test_select_makes_fewer_mistakes_than_thrl():
    result = rs.reproduce_simulation(
        n=200, p0=[3, 20], replicates=4, methods=["thrL", "select"], engine="python", jobs=1
    )
    means = result.replicates.groupby("method")[["nmp", "fdr"]].mean()
    assert means["nmp"]["select"] < 0.6 * means["nmp"]["thrL"]
    assert means["fdr"]["select"] <= 0.1


def test_select_does_not_favour_early_columns(engine):
    data = rs.make_scenario(3, 200, 400, 10)
    fit = rs.select(data.X.iloc[:, ::-1], data.y, engine=engine)
    assert set(fit.selected) == set(rs.select(data.X, data.y, engine="python").selected) >= set(data.support)


def test_select_rarely_finds_anything_in_noise():
    draws = [rs.make_data(80, 150, 0, seed=seed) for seed in range(40)]
    assert np.mean([bool(rs.select(data.X, data.y, engine="python").selected) for data in draws]) < 0.25


@pytest.mark.parametrize("share", [0.5, 0.9])
def test_select_with_heavy_ties(share):
    data = rs.make_data(400, 50, 2, noise="normal")
    fit = rs.select(data.X, data.y > data.y.quantile(share), engine="python")
    assert set(fit.selected) == set(data.support)


@pytest.mark.parametrize("criterion", ["mbic2", "ebic", "bic"])
def test_a_criterion_cuts_where_it_is_least(engine, criterion):
    data = rs.make_scenario(3, 100, 60, 6)
    X, z = data.X, paper_ranks(data.y)
    order = rs.rank_lasso(X, data.y, lam=0.005, engine=engine).selected

    def value(k):
        rss = np.linalg.lstsq(X[order[:k]].assign(one=1), z, rcond=None)[1][0]
        extra = {"mbic2": k * math.log(60 / 4) - math.log(math.factorial(k)), "ebic": math.log(math.comb(60, k))}
        return 100 * math.log(rss) + k * math.log(100) + 2 * extra.get(criterion, 0)

    best = min(range(len(order) + 1), key=value)
    assert 0 < best < len(order)
    for method in (rs.rank_lasso, rs.thresholded_rank_lasso):
        assert method(X, data.y, lam=0.005, criterion=criterion, engine=engine).selected == order[:best]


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


def test_stability(engine):
    data = rs.make_scenario(1, 140, 60, 3)
    result = rs.stability(data.X, data.y, method="arL", pairs=10, engine=engine, jobs=1)
    assert set(result.selected) == set(data.support)
    assert result.mean_size == pytest.approx(result.frequencies.sum())
    assert result.bound == pytest.approx(result.mean_size**2 / (0.5 * 60))
    assert "assumes" in repr(result)
    assert rs.stability(data.X, data.y, method="arL", pairs=2, cutoff=0.5, engine=engine, jobs=1).bound is None


def test_stability_refits_complementary_halves(small, monkeypatch):
    from rankselect._methods import registry

    seen, real = [], registry.METHODS["rL"]
    monkeypatch.setitem(registry.METHODS, "rL", lambda space, lam: seen.append(space) or real(space, lam))
    rs.stability(*small, method="rL", method_options={"lam": "cv"}, pairs=1, engine="python", jobs=1)
    assert sorted([*seen[0].problem.rows, *seen[1].problem.rows]) == list(range(60))
    rows = seen[0].problem.rows
    assert_same_model(rs.rank_lasso(small[0].loc[rows], small[1][rows], engine="python"), real(seen[0]).coef, 1e-12)


def test_stability_keeps_false_selections_under_its_bound():
    draws = [rs.make_scenario(1, 80, 60, 2, seed) for seed in range(15)]
    results = [rs.stability(d.X, d.y, method="rL", pairs=10, engine="python", jobs=1) for d in draws]
    assert np.mean([len(set(r.selected) - {"x1", "x2"}) for r in results]) <= np.mean([r.bound for r in results])
    assert np.mean([len(set(r.selected) & {"x1", "x2"}) for r in results]) > 1.8


@pytest.mark.parametrize(("correlation", "advice"), [(0.0, "clear of 1"), (0.8, "Prefer the adaptive")])
def test_irrepresentable_value(correlation, advice):
    data = rs.make_data(300, 40, 6, correlation=correlation, noise="normal")
    result, H = rs.diagnose(data.X, data.y, data.support), data.X.corr().to_numpy()
    values = np.abs(H[6:, :6] @ np.linalg.solve(H[:6, :6], np.ones(6)))
    assert (result.irrepresentable, result.closest) == (pytest.approx(values.max()), f"x{values.argmax() + 7}")
    assert advice in result.advice
    assert "only if the selection is right" in repr(result)


@pytest.mark.parametrize("ties", ["max", "average"])
def test_standard_errors_equal_the_sum_over_pairs(small, ties):
    X, y = small[0].iloc[:, :3], small[1].round().to_numpy()
    x = (X - X.mean()).to_numpy()
    below = (y[None, :] < y[:, None]) + (y[None, :] == y[:, None]) * (1 if ties == "max" else 0.5)
    z = below.mean(axis=1) - below.mean()
    theta = np.linalg.solve(x.T @ x, x.T @ z)
    inverse = np.linalg.inv(x.T @ x / 60)
    D = np.cov((x * (z - x @ theta)[:, None] + below.T @ x / 60).T, ddof=0)
    table = rs.diagnose(X, y, X.columns, ties=ties).table
    np.testing.assert_allclose(table["estimate"], theta)
    np.testing.assert_allclose(table["se"], np.sqrt(np.diag(inverse @ D @ inverse) / 56))


def test_intervals_cover():
    # With normal X and noise, Cov(F(Y), X) = beta / sqrt(4 pi Var Y).
    truth, covered = 3 / math.sqrt(4 * math.pi * 28), []
    for seed in range(600):
        data = rs.make_data(1000, 10, 3, noise="normal", seed=seed)
        table = rs.diagnose(data.X, data.y, data.support).table
        covered.extend((table["lower"] < truth) & (truth < table["upper"]))
    assert 0.93 <= np.mean(covered) <= 0.97
