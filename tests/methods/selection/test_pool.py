"""Which columns the sampler gets, and in what form."""

import numpy as np
import pytest
from scipy.stats import zscore
from sklearn.linear_model import orthogonal_mp

from rankselect._methods.selection import pool as pool_module
from rankselect._methods.selection.pool import pool_of


def test_the_pool_has_each_distinct_adjusted_column_once_from_the_strongest_down(plain_background, orthogonal):
    kept, a, b, c, unrelated = orthogonal(20, 5).T
    y = 5 * kept + a - 3 * b + 2 * c
    columns = [kept, 9 + 3 * a + 4 * kept, b, -7 * b, c, c, 1 - 2 * kept, unrelated, -unrelated, np.ones(20)]
    background = plain_background(np.transpose(columns), y, keep="x1", penalty_weights={"x6": 2})
    pool = pool_of(background, y)
    assert pool.columns.tolist() == [1, 2, 3, 4, 5, 7, 8] and not pool.screened
    assert pool.home.tolist() == [3, 0, 0, 1, 2, 4, 4]
    assert pool.sign[:5].tolist() == [1, -1, 1, 1, 1] and pool.sign[5] == -pool.sign[6]
    assert pool.order.tolist() == np.argsort(y).tolist()
    expected = np.array([-b, c, c, 0.6 * a, pool.sign[5] * unrelated])
    np.testing.assert_allclose(pool.x, expected[:, pool.order], atol=1e-6)


def test_columns_that_tie_in_their_product_with_y_stay_apart(plain_background):
    y = np.array([0.0, 0, 0, 1, 1, 1])
    pool = pool_of(plain_background(np.eye(6), y), y)
    assert pool.copies.tolist() == [1] * 6 and pool.sign.tolist() == [-1, -1, -1, 1, 1, 1]


def test_a_column_with_exactly_no_product_with_y_is_still_one_with_its_negative(plain_background):
    y = np.array([0.0, 0, 1, 1])
    column = np.array([1.0, -1, 0, 0])
    assert pool_of(plain_background(np.column_stack([column, -column]), y), y).copies.tolist() == [2]


def test_rows_go_by_their_groups_total_then_by_score_then_by_distance_from_the_centre(plain_background):
    rng = np.random.default_rng(0)
    x = rng.normal([0, 50, -3], [1, 20, 0.1], (24, 3))
    y = rng.integers(0, 2, 24) * 1.0
    distance = np.linalg.norm(zscore(x), axis=1)
    assert pool_of(plain_background(x, y), y).order.tolist() == sorted(range(24), key=lambda i: (y[i], distance[i]))
    groups = np.arange(24) % 3
    weights = 1 + 9.0 * (groups == 0)
    y = np.array([1, 3, 2])[groups] + rng.random(24) / 10
    order = pool_of(plain_background(x, y, groups=groups, sample_weight=weights, weight_type="sampling"), y).order
    assert order.tolist() == sorted(range(24), key=lambda i: ([2, 1, 0][groups[i]], y[i]))


def test_the_pool_depends_on_neither_the_order_nor_the_units_of_the_data(plain_background):
    rng = np.random.default_rng(1)
    x = rng.standard_normal((30, 6))
    y = rng.integers(0, 3, 30) * 1.0
    rows = rng.permutation(30)
    other = plain_background(100 - 3 * x[rows, ::-1], y[rows])
    np.testing.assert_allclose(pool_of(other, y[rows]).x, pool_of(plain_background(x, y), y).x, atol=1e-6)


@pytest.mark.parametrize(("cells", "fewest", "size"), [(600, 3, 30), (599, 3, 27), (0, 30, 30), (0, 12, 12)])
def test_only_a_table_of_too_many_cells_and_columns_is_screened(cells, fewest, size, plain_background, monkeypatch):
    monkeypatch.setattr(pool_module, "_MOST_CELLS", cells)
    monkeypatch.setattr(pool_module, "_FEWEST_COLUMNS", fewest)
    x = np.random.default_rng(2).standard_normal((20, 31))
    pool = pool_of(plain_background(x, x[:, 1], keep="x1"), x[:, 1])
    assert (len(pool.columns), pool.screened) == (size, size < 30)


def test_screening_takes_the_columns_nearest_to_y_and_then_to_what_the_best_leave(plain_background, monkeypatch):
    monkeypatch.setattr(pool_module, "_MOST_CELLS", 0)
    monkeypatch.setattr(pool_module, "_FEWEST_COLUMNS", 60)
    rng = np.random.default_rng(3)
    x = rng.standard_normal((80, 300))
    y = rng.standard_normal(80)
    weights = rng.uniform(0.2, 3, 80)
    z = x - np.average(x, axis=0, weights=weights)
    z *= np.sqrt(weights)[:, None]
    z /= np.linalg.norm(z, axis=0)
    target = (y - np.average(y, weights=weights)) * np.sqrt(weights)
    chosen = []
    residual = target
    for best in (10, 20, 1):
        chosen += [j for j in np.argsort(-np.abs(residual @ z)) if j not in chosen][:20]
        residual = target - z[:, chosen] @ orthogonal_mp(z[:, chosen], target, n_nonzero_coefs=best)
    background = plain_background(x, y, sample_weight=weights, weight_type="sampling")
    assert pool_of(background, y).columns.tolist() == sorted(chosen)
