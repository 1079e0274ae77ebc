"""From scores back to the response's own scale, as medians."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from rankselect._errors import counted
from rankselect._methods.ranked_response import RankedResponse
from rankselect._methods.ranks import tie_groups
from rankselect._notes import note_kind, notify
from rankselect._types import Floats


@note_kind()
def median_not_reached(rows: int, longest: float) -> str:
    return (
        f"For {counted(rows, 'row')} the median lies beyond the last event that was seen. They get the largest "
        f"response in training, {longest:g}, which is only a lower bound."
    )


@dataclass(frozen=True, eq=False)
class Calibration:
    """The training rows' scores and responses, and how much each row counts. `event` is 0 where y is censored."""

    scores: Floats
    y: Floats
    counts: Floats
    levels: list[Any] | None
    event: Floats | None = None

    @cached_property
    def _ranked(self) -> RankedResponse:
        return RankedResponse.of(self.y, self.counts, self.event)

    @property
    def has_two_values(self) -> bool:
        return len(np.unique(self.y)) == 2 and not self._ranked.censored.any()

    def _at_ranks(self, ranks: Floats) -> "Floats | pd.Categorical":
        """y's quantiles. A rank runs from 0 to the count of observations, and NaN stays a gap."""
        values = np.unique(self.y[~self._ranked.censored])
        some_outlast_all = len(self._ranked.sizes) > len(values)
        sizes = self._ranked.sizes[: len(values)]
        ends = np.cumsum(sizes)
        if self.levels is None:
            found = np.interp(ranks, ends - sizes / 2, values)
        else:
            found = values[ends[:-1].searchsorted(ranks)]
        beyond = ranks > ends[-1]
        if some_outlast_all and beyond.any():
            found[beyond] = self.y.max()
            notify(median_not_reached(int(beyond.sum()), float(self.y.max())))
        if self.levels is None:
            return np.where(np.isnan(ranks), np.nan, found)
        codes = np.where(np.isnan(ranks), -1, found).astype(int)
        return pd.Categorical.from_codes(codes, pd.Index(self.levels), ordered=True)

    def _middle_ranks(self) -> Floats:
        """A censored row's is the middle of all those that it may have."""
        ranked = self._ranked
        ends = np.cumsum(ranked.sizes)
        lowest = (ends - ranked.sizes)[ranked.group]
        highest = np.where(ranked.censored, ends[-1], ends[ranked.group])
        return np.asarray((lowest + highest) / 2)

    def to_response(self, scores: Floats) -> "Floats | pd.Categorical":
        """Isotonic regression of rank on score, then y's quantile at that rank, so outliers do not pull it."""
        from scipy.optimize import isotonic_regression

        score_group, weights = tie_groups(self.scores, self.counts)
        mean_rank = np.bincount(score_group, self._middle_ranks() * self.counts) / weights
        monotone = isotonic_regression(mean_rank, weights=weights).x
        ranks = np.interp(scores, np.unique(self.scores), monotone)
        return self._at_ranks(np.where(np.isnan(scores), np.nan, ranks))

    def from_normal_scores(self, scores: Floats) -> "Floats | pd.Categorical":
        """For scores that are themselves the expected normal score, at the spread of uniform ranks.

        A mean of models is already shrunk as far as the evidence asks. A fit to the training rows would undo that.
        """
        from scipy.special import ndtr

        return self._at_ranks(ndtr(scores * np.sqrt(12)) * self.counts.sum())
