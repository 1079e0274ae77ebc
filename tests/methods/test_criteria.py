"""Cutting a selection by an information criterion."""

import math

import numpy as np
import pytest
from support import paper_ranks

import rankselect as rs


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
