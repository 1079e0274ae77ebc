"""The data behind a fresh fit, for its report, its probabilities and `to_r`. They are never stored."""

from dataclasses import dataclass

import numpy as np

from rankselect._data.problem import Problem
from rankselect._options import Settings
from rankselect._types import Floats


@dataclass(frozen=True, eq=False)
class TrainingData:
    """`centred_scores` are what `coef` gave on these rows when the fit was made."""

    problem: Problem
    settings: Settings
    coef: Floats
    centred_scores: Floats

    def is_unchanged(self) -> bool:
        """X may be the caller's own array. Its means show most changes, and the scores show rows that have moved."""
        design = self.problem.design
        drift = np.abs(design.centred_scores(self.coef) - self.centred_scores).max()
        return bool(drift <= 1e-9 * np.ptp(self.centred_scores)) and design.is_unchanged()
