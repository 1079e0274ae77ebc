"""Making the packed factor, and removing a row from it."""

import numba
import numpy as np
import pytest

from rankselect._kernels import ridge, state
from rankselect._kernels.cholesky import remove_row


@numba.njit
def removed(factor, size, position, first, second, angles):
    remove_row(factor, size, position, first, second, angles)


@pytest.mark.parametrize("size", [1, 2, 4, 5, 6, 9, 14])
def test_what_is_left_is_the_factor_of_the_other_columns(size):
    rng = np.random.default_rng(size)
    x, vectors = rng.normal(size=(30, size)), rng.normal(size=(2, size))
    factor = np.linalg.cholesky(x.T @ x)
    for position in range(size):
        packed, solved = factor[np.tril_indices(size)], np.linalg.solve(factor, vectors.T).T.copy()
        removed(packed, size, position, *solved, np.empty((2, size)))
        others = np.delete(x, position, axis=1)
        wanted = np.linalg.cholesky(others.T @ others)
        np.testing.assert_allclose(packed[: size * (size - 1) // 2], wanted[np.tril_indices(size - 1)], atol=1e-12)
        np.testing.assert_allclose(solved[:, :-1] @ wanted.T, np.delete(vectors, position, axis=1), atol=1e-12)


@numba.njit
def refactored(bank, data, active, gram, scratch, lam):
    ridge.refactor(bank, data, active, gram, scratch, np.intp(0), lam)


@pytest.mark.parametrize("size", [1, 3, 4, 5, 8, 9, 12, 16, 21, 37])
def test_an_elastic_nets_factor_is_numpys_as_columns_come_and_go(size):
    rng = np.random.default_rng(size)
    p = 40
    x = rng.normal(size=(25, p + 1))
    products = x.T @ x
    prices = rng.uniform(0.5, 2, (1, p))
    data = state.Data(np.eye(1, p + 1, p), np.empty((1, 0)), prices, prices, np.arange(p), centred=False)
    active = state.new_active(1, p)
    gram = state.new_gram(1, p)
    scratch = state.new_scratch(p + 1, p)
    for unset in (active.factor, gram.products, scratch.panel):
        unset[:] = np.nan
    order = rng.permutation(p)
    for lam, columns in [(2.0, order[:size]), (0.5, order[1:size:2]), (0.1, np.append(order[1:size:2], order[size:]))]:
        count = active.size[0] = len(columns)
        active.columns[0, :count] = active.slots[0, :count] = columns
        refactored(state.ProductBank(products), data, active, gram, scratch, lam)
        wanted = np.linalg.cholesky(products[np.ix_(columns, columns)] + lam * np.diag(prices[0, columns]))
        packed = wanted[np.tril_indices(count)]
        np.testing.assert_allclose(active.factor[0, : len(packed)], packed, atol=1e-11)
        np.testing.assert_allclose(wanted @ active.solved_y[0, :count], products[p, columns], atol=1e-11)
