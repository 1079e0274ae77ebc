"""From scores back to the response's own scale."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from rankselect._methods.ranks import tie_groups
from rankselect._types import Floats


@dataclass(frozen=True, eq=False)
class Calibration:
    """The training rows' scores and responses, and how much each row counts."""

    scores: Floats
    y: Floats
    counts: Floats
    levels: list[Any] | None

    def to_response(self, scores: Floats) -> "Floats | pd.Categorical":
        """Isotonic regression of rank on score, then y's quantile at that rank, so outliers do not pull it."""
        from scipy.optimize import isotonic_regression

        group, sizes = tie_groups(self.y, self.counts)
        middle_ranks = np.cumsum(sizes) - sizes / 2
        score_group, weights = tie_groups(self.scores, self.counts)
        mean_rank = np.bincount(score_group, middle_ranks[group] * self.counts) / weights
        monotone = isotonic_regression(mean_rank, weights=weights).x
        ranks = np.interp(scores, np.unique(self.scores), monotone)
        values = np.interp(ranks, middle_ranks, np.unique(self.y))
        if self.levels is None:
            return np.where(np.isnan(scores), np.nan, values)
        codes = np.unique(self.y)[np.minimum(np.cumsum(sizes).searchsorted(ranks), len(sizes) - 1)]
        codes[np.isnan(scores)] = -1
        return pd.Categorical.from_codes(codes.astype(int), pd.Index(self.levels), ordered=True)
