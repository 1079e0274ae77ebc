"""Ordering prediction quality."""

import math
from typing import Any

import numpy as np
import pandas as pd

from rankselect._data.frames import as_series, per_row
from rankselect._data.problem import finite_vector
from rankselect._errors import RankSelectError
from rankselect._types import Floats


def _tied_pairs(values: np.ndarray[Any, Any]) -> int:
    sizes = np.unique(values, return_counts=True)[1]
    return int((sizes * (sizes - 1) // 2).sum())


def ordered_share(y: Floats, scores: Floats) -> float:
    from scipy.stats import kendalltau

    pairs = len(y) * (len(y) - 1) // 2
    tied_y, tied_scores, tied_both = _tied_pairs(y), _tied_pairs(scores), _tied_pairs(y + 1j * scores)
    untied = pairs - tied_y - tied_scores + tied_both
    if untied == 0:
        return tied_both / pairs
    # Kendall's tau gives right minus wrong pairs in O(n log n).
    tau = kendalltau(y, scores, method="auto" if len(y) < 3 else "asymptotic").statistic
    lead: int = round(float(tau) * math.sqrt((pairs - tied_y) * (pairs - tied_scores)))
    return ((untied + lead) / 2 + tied_both) / pairs


def opq(y: Any, scores: Any) -> float:
    """The share of pairs of rows that `scores` orders as `y` does.

    A tie in only one of them counts as wrong, so constant scores get 0, and a tie in both as right.
    Two pandas objects are matched by index.
    """
    response = as_series(y, "y")
    if len(response) != len(as_series(scores, "scores")):
        raise RankSelectError(f"y has {len(response):,} values but scores has {len(scores):,}.")
    if len(response) < 2:
        raise RankSelectError("opq needs at least 2 rows.")
    matched = per_row(scores, "scores", response.index, by_label=isinstance(y, pd.Series | pd.DataFrame))
    return ordered_share(finite_vector(response, "y"), finite_vector(matched, "scores"))
