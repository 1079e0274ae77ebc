"""What both engines hand to glmnet's iteration."""

import numpy as np

from rankselect._data.design import Design
from rankselect._engines.stock import StockMatrix

TIGHT_MAXIT = 10**7  # glmnet's own limit is too low for a small thresh


def sparse_predictors(design: Design) -> StockMatrix | None:
    """None for dense X. Sparse glmnet can fit a constant column, which dense glmnet never does, unless it is zeros."""
    if design.x.sparse() is None:
        return None
    flat = np.flatnonzero(~design.varies & (design.mean != 0))
    if len(flat):
        return design.x.with_constant(flat, np.zeros(len(flat))).sparse()
    return design.x.sparse()
