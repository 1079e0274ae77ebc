"""The pass over all of X that screens every lane at each step of a path, for each way that X is stored."""

import math
from typing import Any

import numpy as np

from rankselect._data.design import CANCELLATION, Design, exact_moments, moments_of
from rankselect._data.limits import check_memory
from rankselect._data.matrix import ROUGH_TERMS, Dense, Matrix
from rankselect._engines.python.bank import flattened, sparse_bank
from rankselect._engines.python.scaling import Scaled
from rankselect._kernels import sparse_pass
from rankselect._kernels.simd import fill_strips, multiply
from rankselect._kernels.state import STRIP, aligned_empty, aligned_zeros
from rankselect._threads import run_together, spans, thread_count
from rankselect._types import Floats, Ints, Singles

_SINGLE_EPS = float(np.finfo(np.float32).eps)


class StoredPass:
    """Through X's own products, so that packed X stays as it is."""

    def rounding(self, least_share: float) -> float:
        """Bounds a gradient's error for each unit of the residuals' norm, if a lane keeps this share of the data."""
        return (ROUGH_TERMS + 8) * _SINGLE_EPS / math.sqrt(least_share)

    def training_sd(self, design: Design, weights: Floats, labels: Ints) -> Floats:
        """Each column's SD under each row of `weights`, which leaves out the fold with that label."""
        return moments_of(design.x, weights, skip=~design.varies)[1]

    def gradients(self, problem: Scaled, weighted: Floats, lanes: Ints, out: Singles) -> None:
        out[lanes, : len(problem.unit)] = problem.x.rough_products(weighted[lanes], problem.origin, problem.unit)


class SparsePass(StoredPass):
    """Through a single-precision copy of the nonzeros. The residuals sum to zero wherever a column has a shift."""

    def __init__(self, x: Any, origin: Floats, unit: Floats) -> None:
        n, p = x.shape
        bank = sparse_bank(x, origin, unit)
        self._arrays = (bank.starts, bank.rows, bank.entries.astype(np.float32))
        self._table = aligned_zeros((n, STRIP), np.float32)
        self._spans = spans(0, p, thread_count(4.0 * x.nnz))
        longest = int(np.diff(bank.starts).max())
        self._rounding = (longest + 8) * _SINGLE_EPS * math.hypot(1, np.abs(bank.shift).max())

    def rounding(self, least_share: float) -> float:
        return self._rounding / math.sqrt(least_share)

    def gradients(self, problem: Scaled, weighted: Floats, lanes: Ints, out: Singles) -> None:
        self._table[:, : len(lanes)] = weighted[lanes].T

        def action(span: tuple[int, int]) -> None:
            sparse_pass.multiply(self._table, *self._arrays, lanes, np.empty(STRIP, np.float32), out, *span)

        run_together(action, self._spans)


class StripPass(StoredPass):
    """Through a single-precision copy of dense X, which is half the memory to read."""

    def __init__(self, x: Dense, scaling: Floats, folds: Ints, share: Floats) -> None:
        n, p = x.shape
        count = -(-p // STRIP)
        check_memory(4.0 * n * p, "A path")
        self._strips: Singles = aligned_empty((count, n, STRIP), np.float32)
        self._strips[-1] = 0
        self._spans = spans(0, count, thread_count(n * p))
        sums = np.zeros((count, folds.max() + 1, 2, STRIP))
        flat, *layout = flattened(x)
        arguments = (flat, tuple(layout), scaling, folds, share, self._strips, sums)
        run_together(lambda span: fill_strips(*arguments, *span), self._spans)  # type: ignore[arg-type]
        self._sums = sums.transpose(2, 1, 0, 3).reshape(2, -1, count * STRIP)[:, :, :p]
        self._fold_share = np.bincount(folds, share)

    def rounding(self, least_share: float) -> float:
        # Cauchy-Schwarz on a rounded sum of n products.
        return (int(self._strips.shape[1]) + 8) * _SINGLE_EPS / math.sqrt(least_share)

    def training_sd(self, design: Design, weights: Floats, labels: Ints) -> Floats:
        total = self._sums.sum(axis=1)
        sd = np.empty((len(labels), design.p))
        for lane, label in enumerate(labels):
            if label < 0:
                sd[lane] = design.sd
                continue
            shift, second = (total - self._sums[:, label]) / (1 - self._fold_share[label])
            variance = second - shift**2
            sd[lane] = np.sqrt(np.maximum(variance, 0)) * design.varies
            doubtful = (variance <= CANCELLATION * np.maximum(second, total[1])) & design.varies
            if doubtful.any():
                sd[lane, doubtful] = exact_moments(design.x, weights[lane], np.flatnonzero(doubtful))[1]
        return sd

    def gradients(self, problem: Scaled, weighted: Floats, lanes: Ints, out: Singles) -> None:
        vectors = weighted.astype(np.float32)
        run_together(lambda span: multiply(vectors, lanes, self._strips, out, *span), self._spans)


def pass_over(
    x: Matrix, origin: Floats, unit: Floats, folds: Ints | None = None, design: Design | None = None
) -> StoredPass:
    """With `folds` and their `design`, it can give the folds' SDs too."""
    if x.sparse() is not None:
        return SparsePass(x.sparse(), origin, unit)
    if not isinstance(x, Dense):
        return StoredPass()
    if folds is None or design is None:
        return StripPass(x, np.array([origin, 1 / unit, origin]), np.zeros(x.shape[0], np.intp), np.zeros(x.shape[0]))
    return StripPass(x, np.array([origin, 1 / unit, design.mean]), folds, design.share)
