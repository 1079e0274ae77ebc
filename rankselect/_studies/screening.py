"""The three filters of the paper's Section 4."""

from dataclasses import dataclass

import numpy as np

from rankselect._data.design import Design
from rankselect._errors import RankSelectError, check_number, check_whole
from rankselect._types import Floats, Ints


@dataclass(frozen=True)
class Filters:
    """None switches a filter off."""

    min_percentile: float | None
    min_range: float | None
    top: int | None

    def __post_init__(self) -> None:
        if self.min_percentile is not None:
            check_number("min_percentile", self.min_percentile, high=100, include_low=True)
        if self.min_range is not None:
            check_number("min_range", self.min_range, include_low=True)
        if self.top is not None:
            check_whole("top", self.top, 1)

    def apply(self, design: Design, y: Floats, penalty: Floats) -> tuple[Ints, int]:
        """The columns to fit, unpenalised ones always among them, and how many pass the expression filters."""
        x, passing = design.x, np.isfinite(penalty) & (penalty > 0) & (design.sd > 0)
        if self.min_percentile is not None:
            passing &= x.max(axis=0) >= np.percentile(x, self.min_percentile)
        if self.min_range is not None:
            passing &= np.ptp(x, axis=0) >= self.min_range
        if not passing.any():
            raise RankSelectError(
                "No predictor passes the filters, which are meant for log expression levels. Switch them off with "
                "min_percentile=None and min_range=None (--no-expression-filters)."
            )
        columns = np.flatnonzero(passing)
        weighted = design.share * (y - design.share @ y)
        strength = np.abs(weighted @ x - design.mean * weighted.sum())[columns] / design.sd[columns]
        best = columns[np.argsort(-strength, kind="stable")[: self.top]]
        return np.union1d(best, np.flatnonzero(penalty == 0)), len(columns)
