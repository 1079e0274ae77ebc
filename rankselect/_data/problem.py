"""A checked problem: what the methods, the engines and the studies work on."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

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
    reading_notes: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False)
class Problem:
    design: Design
    y: Floats
    penalty_weights: Floats
    encoding: Encoding
    labels: pd.Index
    response: str = "y"
    response_levels: list[Any] | None = None
    notes: tuple[str, ...] = ()
    origin: Origin = field(default_factory=Origin)

    @property
    def rows(self) -> Rows:
        return self.design.rows

    @cached_property
    def penalty(self) -> Penalty:
        return Penalty(self.penalty_weights, self.design.varies)

    def take(self, rows: Ints) -> "Problem":
        return replace(self, design=self.design.take(rows), y=self.y[rows], labels=self.labels[rows])

    def narrowed(self, columns: Ints) -> "Problem":
        encoding, weights = Encoding(self.encoding.terms[columns], {}, True), self.penalty_weights[columns]
        return replace(self, design=self.design.narrowed(columns), encoding=encoding, penalty_weights=weights)
