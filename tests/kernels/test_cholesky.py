"""Removing a row from the packed factor."""

import numba
import numpy as np
import pytest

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
