"""What each column pays, and whether it may enter."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from rankselect._data.encoding import Encoding
from rankselect._data.names import as_names
from rankselect._errors import RankSelectError, quoted
from rankselect._options import Settings
from rankselect._types import Bools, Floats


@dataclass(frozen=True, eq=False)
class Penalty:
    """Column j pays lam * weights[j] * |b_j|. A column that does not vary cannot enter, whatever its weight."""

    weights: Floats
    varies: Bools

    @cached_property
    def offered(self) -> Bools:
        """Not ruled out by the user or by an earlier stage. These are the columns that glmnet is given."""
        return np.isfinite(self.weights)

    @cached_property
    def allowed(self) -> Bools:
        return self.offered & self.varies

    @cached_property
    def kept(self) -> Bools:
        """Adjusted for, and so never a finding."""
        return np.equal(self.weights, 0)

    @cached_property
    def free(self) -> Bools:
        return self.kept & self.varies

    @cached_property
    def paying(self) -> Bools:
        """The columns that a method chooses among."""
        return self.allowed & ~self.kept

    def times(self, factor: Floats | float) -> Floats:
        """Each column's price in other units; infinite where it may not enter."""
        return np.where(self.allowed, np.where(self.offered, self.weights, 0.0) * factor, np.inf)


def _by_name(given: Any) -> bool:
    return isinstance(given, Mapping) or (isinstance(given, pd.Series) and not isinstance(given.index, pd.RangeIndex))


def named_columns(settings: Settings) -> list[Hashable]:
    """The columns that the options ask to have fitted."""
    given: Any = settings.penalty_weights
    names = as_names(settings.keep)
    if _by_name(given):
        names += list(given.keys())
    return names


def _as_numbers(values: Any) -> Floats:
    try:
        return np.array(values, dtype=np.float64)
    except (TypeError, ValueError) as error:
        raise RankSelectError(f"penalty_weights should hold numbers: {error}") from error


def _by_term(given: Any, encoding: Encoding) -> Floats:
    weights = np.ones(len(encoding.terms))
    if given is None:
        return weights
    if _by_name(given):
        values = _as_numbers([value for _, value in given.items()])
        for name, value in zip(given.keys(), values, strict=True):
            weights[encoding.terms_of(name, "name in penalty_weights")] = value
        return weights
    values = _as_numbers(given)
    if values.shape == weights.shape:
        return values
    if values.shape == (len(encoding.columns),):
        return values[encoding.columns.get_indexer(encoding.sources)]
    raise RankSelectError(f"penalty_weights has {values.size:,} values for {len(weights):,} predictors.")


def _drop_reference_levels(weights: Floats, encoding: Encoding) -> None:
    """Free terms for every level of a category would repeat the intercept."""
    for name, levels in encoding.levels.items():
        terms = encoding.terms_of(name, "column")
        if len(levels) > 2 and not weights[terms].any():
            weights[terms[0]] = np.inf


def penalty_weights(settings: Settings, encoding: Encoding) -> Floats:
    weights = _by_term(settings.penalty_weights, encoding)
    if settings.penalty_weights is None and settings.keep is None:
        return weights
    bad = np.flatnonzero(~(weights >= 0))
    if len(bad):
        term = quoted(encoding.terms[bad[0]])
        raise RankSelectError(f"penalty_weights is {weights[bad[0]]} for {term}; expected 0 or more.")
    for name in as_names(settings.keep):
        weights[encoding.terms_of(name, "column to keep")] = 0
    if settings.intercept:
        _drop_reference_levels(weights, encoding)
    return weights
