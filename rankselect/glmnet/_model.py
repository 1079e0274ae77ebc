"""What a result knows besides its numbers."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import pandas as pd

from rankselect._engines.stock import Family
from rankselect._notes import Note


@dataclass(frozen=True)
class ModelFacts:
    family: Family
    names: pd.Index  # of x's columns
    nobs: int
    labels: pd.Index | None = None  # the classes of y, or the responses of mgaussian
    named: bool = True  # whether the names are the user's, so that new rows are matched by them
    offset: bool = False
    weighted: bool = False
    arguments: Mapping[str, Any] | None = None  # those not at their defaults, but no data. None forbids a refit.
    engine: str = "r"
    notes: tuple[Note, ...] = ()

    @property
    def outputs(self) -> pd.Index | None:
        """The names of the several linear predictors, if there are several."""
        if self.family in ("multinomial", "mgaussian"):
            return self.labels
        return None
