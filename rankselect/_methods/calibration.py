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

    @property
    def has_two_values(self) -> bool:
        return len(np.unique(self.y)) == 2

    def _at_ranks(self, ranks: Floats) -> "Floats | pd.Categorical":
        """y's quantiles. A rank runs from 0 to the count of observations, and NaN stays a gap."""
        sizes = tie_groups(self.y, self.counts).sizes
        values = np.unique(self.y)
        if self.levels is None:
            return np.where(np.isnan(ranks), np.nan, np.interp(ranks, np.cumsum(sizes) - sizes / 2, values))
        codes = values[np.minimum(np.cumsum(sizes).searchsorted(ranks), len(sizes) - 1)]
        codes[np.isnan(ranks)] = -1
        return pd.Categorical.from_codes(codes.astype(int), pd.Index(self.levels), ordered=True)

    def to_response(self, scores: Floats) -> "Floats | pd.Categorical":
        """Isotonic regression of rank on score, then y's quantile at that rank, so outliers do not pull it."""
        from scipy.optimize import isotonic_regression

        group, sizes = tie_groups(self.y, self.counts)
        middle_ranks = np.cumsum(sizes) - sizes / 2
        score_group, weights = tie_groups(self.scores, self.counts)
        mean_rank = np.bincount(score_group, middle_ranks[group] * self.counts) / weights
        monotone = isotonic_regression(mean_rank, weights=weights).x
        ranks = np.interp(scores, np.unique(self.scores), monotone)
        return self._at_ranks(np.where(np.isnan(scores), np.nan, ranks))

    def from_normal_scores(self, scores: Floats) -> "Floats | pd.Categorical":
        """For scores that are themselves the expected normal score, at the spread of uniform ranks.

        A mean of models is already shrunk as far as the evidence asks. A fit to the training rows would undo that.
        """
        from scipy.special import ndtr

        return self._at_ranks(ndtr(scores * np.sqrt(12)) * self.counts.sum())
