"""A checked problem: what the methods, the engines and the studies work on."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from rankselect._data.design import Design
from rankselect._data.encoding import Encoding
from rankselect._data.penalty import Penalty
from rankselect._data.rows import Rows
from rankselect._types import Bools, Floats, Ints


@dataclass(frozen=True, eq=False)
class Origin:
    """Where a problem came from, which a fit needs to meet the same table, or a new one, again.

    `used` marks the given rows that are fitted. `roles` names the columns that held weights, groups or folds.
    """

    used: Bools | None = None
    roles: dict[str, Any] = field(default_factory=dict)
    reading: dict[str, Any] = field(default_factory=dict)
    variants: pd.DataFrame | None = None


@dataclass(frozen=True, eq=False)
class Problem:
    design: Design
    y: Floats
    penalty_weights: Floats
    encoding: Encoding
    labels: pd.Index
    response: str = "y"
    response_levels: list[Any] | None = None
    origin: Origin = field(default_factory=Origin)
    barred: int = 0  # how many terms count as absent, though X holds them

    @property
    def rows(self) -> Rows:
        return self.design.rows

    @cached_property
    def penalty(self) -> Penalty:
        return Penalty(self.penalty_weights, self.design.varies)

    @property
    def p(self) -> int:
        """How many terms the default lambdas allow for."""
        return self.design.p - self.barred

    def barring(self, terms: Ints) -> "Problem":
        """As if X lacked these terms, but with the same design, which problems can then share."""
        weights = self.penalty_weights.copy()
        weights[terms] = np.inf
        return replace(self, penalty_weights=weights, barred=self.barred + len(terms))

    def take(self, rows: Ints) -> "Problem":
        return replace(self, design=self.design.take(rows), y=self.y[rows], labels=self.labels[rows])

    def narrowed(self, columns: Ints) -> "Problem":
        design = self.design.narrowed(columns)
        encoding = Encoding(self.encoding.terms[columns], {}, True)
        return replace(self, design=design, encoding=encoding, penalty_weights=self.penalty_weights[columns], barred=0)
