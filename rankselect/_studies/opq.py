"""Ordering prediction quality, for scores from anywhere."""

from __future__ import annotations

import numpy as np
import pandas as pd

from rankselect._data.frames import as_series, per_row
from rankselect._data.vectors import finite_vector, weight_values
from rankselect._errors import RankSelectError
from rankselect._methods.concordance import ordered_shares
from rankselect._types import Vector


def opq(y: Vector, scores: Vector, *, sample_weight: Vector | None = None, untied: bool = False) -> float:
    """The share of pairs of rows that `scores` orders as `y` does.

    A tie in only one of them counts as wrong, so constant scores get 0, and a tie in both as right.

    Parameters
    ----------
    y, scores : Vector
        A value for each row. pandas objects are matched by index.
    sample_weight : Vector, optional
        A pair weighs the product of its rows' weights.
    untied : bool, default False
        Count only the pairs whose responses differ, so that an empty model cannot gain from ties.

    Returns
    -------
    float
        From 0 to 1; guessing gets 0.5.

    Examples
    --------
    >>> rs.opq([1, 2, 3, 4], [1, 3, 2, 4])
    0.8333333333333334
    """
    response = as_series(y, "y")
    if len(response) != len(as_series(scores, "scores")):
        raise RankSelectError(f"y has {len(response):,} values but scores has {len(scores):,}.")  # type: ignore[arg-type]
    by_label = isinstance(y, pd.Series | pd.DataFrame)
    weights = None
    rows = len(response)
    if sample_weight is not None:
        given = per_row(sample_weight, "sample_weight", response.index, by_label=by_label)
        weights = finite_vector(weight_values(given), "sample_weight")
        rows = int(np.count_nonzero(weights))
    if rows < 2:
        raise RankSelectError("opq needs at least 2 rows.")
    matched = per_row(scores, "scores", response.index, by_label=by_label)
    every, comparable = ordered_shares(finite_vector(response, "y"), finite_vector(matched, "scores"), weights)
    if untied:
        return comparable
    return every
