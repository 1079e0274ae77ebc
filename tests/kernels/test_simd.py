"""The single-precision pass over X."""

import numpy as np
import pytest

from rankselect._data.matrix import Dense
from rankselect._engines.python.passes import pass_over
from rankselect._kernels.simd import multiply, strip_products


@pytest.mark.parametrize(("n", "p", "fits"), [(1, 1, 1), (7, 16, 5), (33, 17, 6), (120, 999, 7), (5000, 40, 16)])
def test_screening_products_stay_within_their_rounding_bound(n, p, fits):
    rng = np.random.default_rng([n, p])
    x, vectors = rng.normal(3, 2, (n, p)), rng.standard_normal((20, n)).astype(np.float32)
    rows, strips = np.sort(rng.permutation(20)[:fits]), pass_over(Dense(x), np.full(p, 3.0), np.full(p, 2.0))._strips
    compiled, plain = np.full((2, 20, strips.size // n), np.nan, np.float32)
    multiply(vectors, rows, strips, compiled, 0, len(strips))
    for place, strip in enumerate(strips):
        for first in range(0, fits, 6):
            strip_products(strip, vectors, rows[first:], plain, place * strip.shape[1])
    bound = (n + 8) * np.finfo(np.float32).eps * np.abs(vectors[rows]) @ np.abs(x - 3) / 2
    for out in (compiled, plain):
        assert (np.abs(out[rows, :p] - vectors[rows] @ (x - 3) / 2) <= bound).all()
        assert np.isnan(np.delete(out, rows, axis=0)).all()
