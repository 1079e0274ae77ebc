"""Some rows of X, standardised as glmnet does it, in the form that is quickest to sweep."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from rankselect._engines.stock import StockMatrix, StockOptions
from rankselect._kernels import stock_filling
from rankselect._kernels.stock_state import DENSE, LANES, SPARSE, Columns
from rankselect._types import Floats, Ints

NO_FLOATS = np.empty(0)
_NO_INTS = np.empty(0, np.intp)
NO_COLUMNS = Columns(
    DENSE, np.empty((0, 0)), _NO_INTS, _NO_INTS, NO_FLOATS, NO_FLOATS, np.empty((0, 0), np.int16), NO_FLOATS
)

_WORTH_SCREENING = 100  # columns
_MOST_ROWS_TO_SCREEN = 50_000  # beyond this, 16 bits settle few columns
_CACHE_LINE = 64  # bytes


def in_whole_lanes(count: int) -> int:
    return -(-count // LANES) * LANES


def aligned_zeros(*shape: int) -> Floats:
    """Starting on a cache line, so that no vector load straddles two."""
    size = math.prod(shape)
    spare = np.zeros(size + _CACHE_LINE // 8)
    first = -spare.ctypes.data % _CACHE_LINE // 8
    return spare[first : first + size].reshape(shape)


def aligned(values: Floats) -> Floats:
    copy = aligned_zeros(len(values))
    copy[:] = values
    return copy


def padded_rows(rows: Ints, weights: Floats) -> tuple[Ints, Floats]:
    """The rows and their shares of the weight, filled up to whole lanes with weightless repeats."""
    padded = np.full(in_whole_lanes(len(rows)), rows[0])
    padded[: len(rows)] = rows
    share = np.zeros(len(padded))
    share[: len(rows)] = weights[rows] / weights[rows].sum()
    return padded, share


@dataclass(frozen=True)
class Scaling:
    """A standardised column is (x - centre) / unit."""

    centres: Floats
    units: Floats
    mean_squares: Floats  # of the standardised columns; 0 for a constant one, which never enters

    @classmethod
    def of(cls, means: Floats, variances: Floats, options: StockOptions) -> Scaling:
        varies = variances > 0
        units = np.ones(len(means))
        if options.standardize:  # by the centred deviation, even with no intercept
            units[varies] = np.sqrt(variances[varies])
        centres = means
        if not options.intercept:
            centres = np.zeros(len(means))
        mean_squares = (variances + (means - centres) ** 2) / units**2
        return cls(centres, units, np.where(varies, mean_squares, 0.0))


def dense_columns(
    x: Floats, rows: Ints, share: Floats, row_factors: Floats, options: StockOptions
) -> tuple[Columns, Scaling]:
    p = x.shape[1]
    columns = NO_COLUMNS._replace(dense=aligned_zeros(p, len(rows)))
    if p >= _WORTH_SCREENING and len(rows) <= _MOST_ROWS_TO_SCREEN and options.alpha > 0:
        columns = columns._replace(rough=np.empty((p, len(rows)), np.int16), lengths=np.empty(p))
    by_columns = x.flags.f_contiguous
    source = np.ascontiguousarray(x.T if by_columns else x).view()
    source.flags.writeable = False  # one compiled form then serves every caller
    stock_filling.gather(source, by_columns, rows, columns.dense)
    means = np.empty(p)
    variances = np.empty(p)
    stock_filling.standardize(columns, share, row_factors, options.intercept, options.standardize, means, variances)
    return columns, Scaling.of(means, variances, options)


def sparse_columns(x: StockMatrix, rows: Ints, share: Floats, options: StockOptions) -> tuple[Columns, Scaling]:
    x = x[rows]
    p = x.shape[1]
    owners = np.repeat(np.arange(p), np.diff(x.indptr))
    shares = share[x.indices]
    means = np.bincount(owners, shares * x.data, p).astype(float)
    share_of_zeros = np.maximum(1 - np.bincount(owners, shares, p), 0)
    is_full = np.bincount(owners, shares > 0, p) == np.count_nonzero(share)
    share_of_zeros[is_full] = 0
    variances = np.bincount(owners, shares * (x.data - means[owners]) ** 2, p) + share_of_zeros * means**2
    for j in np.flatnonzero(is_full):  # rounding leaves a constant column some variance
        stored = slice(x.indptr[j], x.indptr[j + 1])
        if np.ptp(x.data[stored][shares[stored] > 0]) == 0:
            variances[j] = 0
    scaling = Scaling.of(means, variances, options)
    columns = NO_COLUMNS._replace(
        form=SPARSE,
        starts=x.indptr.astype(np.intp),
        rows=x.indices.astype(np.intp),
        values=x.data / scaling.units[owners],
        centres=scaling.centres / scaling.units,
    )
    return columns, scaling
