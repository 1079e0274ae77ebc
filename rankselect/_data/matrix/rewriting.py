"""A copy of X with other values in some columns, in the storage that X has."""

from collections.abc import Callable

import numpy as np

from rankselect._data.matrix.base import Matrix
from rankselect._data.matrix.dense import Dense
from rankselect._data.matrix.joined import joined
from rankselect._data.matrix.sparse import Sparse
from rankselect._types import Bools, Floats, Ints

Change = Callable[[Floats, Ints], Floats]  # from a block of columns and their positions to its new values


def rewritten(x: Matrix, chosen: Bools, change: Change) -> Matrix:
    """`change` is applied to the chosen columns, a few at a time."""
    columns = np.flatnonzero(chosen)
    if not len(columns):
        return x
    others = np.flatnonzero(~chosen)
    if x.sparse() is not None:
        from scipy.sparse import csc_array, hstack

        parts = [csc_array(change(block, columns[part])) for part, block in x.in_blocks(columns)]
        together = hstack([*parts, x.sparse()[:, others]], format="csc")
        return Sparse(together[:, np.argsort(np.concatenate([columns, others]))])
    values = np.empty((x.shape[0], len(columns)), order="F")
    for part, block in x.in_blocks(columns):
        values[:, part] = change(block, columns[part])
    return joined(Dense(values), x.take_columns(others), chosen)
