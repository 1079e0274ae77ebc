"""X as the caller gave it: ordinary columns in a frame, and any that stay in their own storage."""

from collections.abc import Collection, Hashable, Iterable
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any

import numpy as np
import pandas as pd

from rankselect._data.frames import as_frame, checked_array, has_names, is_sparse
from rankselect._data.genotypes import Genotypes
from rankselect._data.limits import check_size
from rankselect._data.matrix import Dense, Sparse
from rankselect._data.names import default_names, folded
from rankselect._data.typed_columns import TypedColumns, classify
from rankselect._errors import RankSelectError, listing
from rankselect._notes import note_kind, notify

NOTES = "rankselect_notes"  # the key in DataFrame.attrs that carries the reader's notices into reports
READING = "rankselect_reading"  # and the one for how the file was read, so that new files can be read alike
LOGICAL = "rankselect_logical"  # and for the columns whose 1 and 0 were TRUE and FALSE, which formulas treat as R does
JOINED = "rankselect_joined"  # and for the columns that the last second file gave


@note_kind("reading")
def labels_not_fitted(columns: str) -> str:
    return f"Not fitted, as ids or labels of rows: {columns}. To fit one, give it the category dtype (--categorical)."


@lru_cache(maxsize=4)
def _no_columns(rows: int) -> pd.DataFrame:
    return pd.DataFrame(index=pd.RangeIndex(rows))


@dataclass(frozen=True, eq=False)
class Predictors:
    """`labelled` is whether the rows have labels of their own, to match other pandas objects by."""

    frame: pd.DataFrame
    bulk: TypedColumns | None
    named: bool
    labelled: bool
    genotypes: Genotypes | None = None

    @classmethod
    def of(cls, X: Any) -> "Predictors":
        if isinstance(X, Predictors):
            return X
        if isinstance(X, Genotypes):
            return cls(X.table, TypedColumns(X.variants.index, X._packed), True, True, X)
        if is_sparse(X) and X.ndim == 2 and X.dtype.kind in "biuf":
            check_size(0, X.shape[1], copies=0)
            bulk = TypedColumns(default_names(X.shape[1]), Sparse(X))
            return cls(_no_columns(X.shape[0]), bulk, False, False)
        if isinstance(X, np.ndarray) and X.dtype.kind in "biuf":  # nothing to classify
            x = checked_array(X)
            return cls(_no_columns(len(x)), TypedColumns(default_names(x.shape[1]), Dense(x)), False, False)
        return cls(as_frame(X), None, has_names(X), isinstance(X, pd.DataFrame | pd.Series))

    @property
    def names(self) -> pd.Index:
        if self.bulk is None:
            return self.frame.columns
        if not self.frame.shape[1]:
            return self.bulk.names
        return self.frame.columns.append(self.bulk.names)

    def select(self, names: list[Any]) -> pd.DataFrame:
        """These columns as an ordinary frame, wherever they are stored."""
        others = [name for name in names if name not in self.frame.columns]
        if self.bulk is None or not others:
            return self.frame[names]
        values = self.bulk.numbers.columns(self.bulk.names.get_indexer(pd.Index(others)))
        own = self.frame[[name for name in names if name in self.frame.columns]]
        return pd.concat([own, pd.DataFrame(values, own.index, pd.Index(others))], axis=1)[names]

    def with_sample_columns(self, wanted: Iterable[Any]) -> "Predictors":
        """Columns of a .fam file join the table when they are asked for by name."""
        if self.genotypes is None:
            return self
        asked = {folded(name) for name in wanted if isinstance(name, str)} - set(map(folded, self.frame.columns))
        samples = self.genotypes.samples
        added = {name: samples[name] for name in samples.columns if folded(name) in asked}
        return replace(self, frame=self.frame.assign(**added))

    def typed(self, left_out: Collection[Hashable], wanted: Collection[Hashable]) -> TypedColumns:
        """The columns to fit. The `wanted` ones are fitted even if they look like labels."""
        identifiers: list[Hashable] = []
        if self.bulk is not None and not self.frame.shape[1]:
            table = self.bulk.without(left_out)
        else:
            table, identifiers = classify(self.frame, left_out, wanted)
            if self.bulk is not None:
                table = table.followed_by(self.bulk.without([name for name in left_out if name not in self.frame]))
        note = labels_not_fitted(listing(identifiers)) if identifiers else None
        if len(table.names) == 0:
            raise RankSelectError(f"X has no predictors. {note or ''}".strip())
        notify(note)
        return table
