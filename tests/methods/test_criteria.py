"""Cutting a selection by an information criterion."""

import math

import numpy as np
import pytest
from scipy.linalg import hadamard
from support import paper_ranks, workspace

import rankselect as rs
from rankselect._methods.criteria import best_prefix, size_penalty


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


def test_the_penalties_are_the_published_ones():
    assert size_penalty("bic", 3, 50, 10) == pytest.approx(math.log(50**3))
    assert size_penalty("ebic", 3, 50, 10) == pytest.approx(math.log(50**3 * 120**2))
    assert size_penalty("mbic2", 3, 50, 10) == pytest.approx(math.log(50**3 * 2.5**6 / 6**2))


def prefix(x, y, kept=0, n=None, **options):
    columns = np.arange(x.shape[1])
    return best_prefix(workspace(x, y, **options).task, y, columns[:kept], columns[kept:], "bic", n or len(y), 99)


@pytest.mark.parametrize("intercept", [True, False])
@pytest.mark.parametrize(("factor", "size"), [(0.99, 0), (1.01, 1)])
def test_a_column_stays_if_it_pays_for_itself_in_a_weighted_fit_beside_the_kept_ones(intercept, factor, size):
    rng = np.random.default_rng(0)
    x, noise, weights = rng.normal(1, 1, (30, 2)), rng.standard_normal(30), rng.uniform(0.5, 2, 30)
    root = np.sqrt(weights)
    terms = np.column_stack([np.ones((30, int(intercept))), x, noise])
    *_, own_part, unexplained = np.linalg.qr(terms * root[:, None])[0].T / root
    break_even = math.sqrt(30 ** (1 / 30) - 1)  # where 30 log(RSS before / RSS after) = log 30
    y = terms[:, :-2].sum(axis=1) + factor * break_even * own_part + unexplained
    assert prefix(x, y, kept=1, sample_weight=weights, intercept=intercept) == size


@pytest.mark.parametrize(
    ("rows", "kept", "effective", "most"),
    [(12, 0, 12, 5), (13, 0, 13, 6), (13, 3, 13, 4), (13, 0, 7, 3), (13, 0, 6, 2)],
)
def test_a_search_stops_at_half_the_spare_rows(rows, kept, effective, most):
    x = np.random.default_rng(1).standard_normal((rows, 9))
    assert prefix(x, x @ 0.1 ** np.arange(9), kept, effective) == most


@pytest.mark.parametrize("unit", [1, 2.0**-40])
def test_nothing_improves_on_an_exact_fit(unit):
    x = hadamard(16)[:, 1:6] * 1.0
    assert prefix(x, unit * (x[:, 0] + x[:, 2])) == 3


def test_a_copy_of_an_earlier_column_adds_nothing():
    x = hadamard(16)[:, [1, 1, 2]] * [1, 3, 1]
    near_copy = x + [0, 1e-10, 0] * x[:, 2:]
    for columns in (x, near_copy):
        assert prefix(columns[:, :2], x[:, 0] + x[:, 2] + 0.5, intercept=False) == 1
        assert prefix(columns, x[:, 0] + x[:, 2] + 0.5, intercept=False) == 3


@pytest.mark.parametrize("keep", [None, "x2"])
def test_a_half_sample_with_a_constant_response_selects_nothing(keep):
    x = np.random.default_rng(3).standard_normal((32, 4))
    x[0, 0] = 30
    options = {"method_options": {"criterion": "bic", "lam": 0.01}, "ties": "average", "keep": keep}
    result = rs.stability(x, np.arange(32) == 0, method="rL", pairs=2, jobs=1, engine="python", **options)
    assert result.frequencies["x1"] == 0.5
