"""Some rows of a dense X become the standardised columns of the stock iteration."""

import numpy as np

from rankselect._kernels.jit import kernel
from rankselect._kernels.stock_columns import round_to_rough
from rankselect._kernels.stock_state import Columns
from rankselect._types import Floats, Ints

_TILE = 32  # so many rows stay in the cache while their columns are written


@kernel
def gather(source: Floats, by_columns: bool, rows: Ints, out: Floats) -> None:
    """out (p x m) gets these rows of X. `source` is X, or its transpose if `by_columns`."""
    if by_columns:
        for j in range(len(out)):
            for i in range(len(rows)):
                out[j, i] = source[j, np.uintp(rows[i])]
        return
    for first in range(0, len(rows), _TILE):
        tile = rows[first : first + _TILE]
        for j in range(len(out)):
            target = out[j, first:]
            for i in range(len(tile)):
                target[i] = source[np.uintp(tile[i]), j]


@kernel
def standardize(
    x: Columns, share: Floats, row_factors: Floats, centre: bool, scale: bool, means: Floats, variances: Floats
) -> None:
    """Change the columns in place, and fill in their rough copies. A constant column gets a variance of exactly 0."""
    heaviest = 0
    for i in range(len(share)):
        if share[i] > share[heaviest]:
            heaviest = i
    for j in range(len(x.dense)):
        column = x.dense[j]
        origin = column[heaviest]
        shift = 0.0
        for i in range(len(column)):
            shift += share[i] * (column[i] - origin)
        mean = origin + shift
        variance = 0.0
        for i in range(len(column)):
            variance += share[i] * (column[i] - mean) ** 2
        means[j] = mean
        variances[j] = variance
        if not centre:
            mean = 0.0
        factor = 1.0
        if scale and variance > 0:
            factor = 1 / np.sqrt(variance)
        for i in range(len(column)):
            column[i] = (column[i] - mean) * (factor * row_factors[i])
        if len(x.rough):
            x.lengths[j] = round_to_rough(column, x.rough[j])
