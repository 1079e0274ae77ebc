"""The arguments that hold a value for each row: the response, weights, groups and folds."""

from collections.abc import Hashable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from rankselect._data import gaps
from rankselect._data.columns import numbers_of
from rankselect._data.frames import as_series
from rankselect._data.rows import MIN_ROWS, Rows, WithZeroWeights, renumbered
from rankselect._data.structure import Structure
from rankselect._errors import RankSelectError, listing, quoted
from rankselect._notes import note_kind, notify
from rankselect._options import WeightType
from rankselect._types import Bools, Floats, Ints

_MANY_TIMES_THE_ROWS = 5


def response_values(y: pd.Series, name: Hashable) -> tuple[Floats, list[Any] | None]:
    """The response as numbers; an ordered category gives its positions and its levels."""
    if isinstance(y.dtype, pd.CategoricalDtype) and y.dtype.ordered:
        codes = y.cat.codes.to_numpy()
        return np.where(codes < 0, np.nan, codes), y.cat.categories.tolist()
    values = numbers_of(y, name)
    if values is None:
        raise RankSelectError(
            f"The response {quoted(name)} holds text or unordered categories ({listing(y.dropna().unique(), 3)}), "
            "which have no ranks. Make it an ordered categorical (--levels low mid high)."
        )
    return values, None


def finite_vector(values: Any, name: str) -> Floats:
    series = as_series(values, name)
    numbers, _ = response_values(series, name)
    gaps.refuse_infinite(numbers, name, series.index)
    gaps.refuse_gaps(gaps.only_incomplete({name: np.isnan(numbers)}), series.index, "Remove those rows first.")
    return numbers


def weight_values(weights: pd.Series) -> Floats:
    values = numbers_of(weights, "sample_weight", required=True)
    assert values is not None
    gaps.refuse_infinite(values, "sample_weight", weights.index)
    negative = np.flatnonzero(values < 0)
    if len(negative):
        raise RankSelectError(
            f"sample_weight is {values[negative[0]]:g} in row {quoted(weights.index[negative[0]])}; expected 0 or more."
        )
    return values


def _codes(labels: pd.Series) -> Any:
    if isinstance(labels.dtype, np.dtype) and labels.dtype.kind in "iu":  # the usual folds, which numpy does quicker
        return renumbered(labels.to_numpy())
    try:
        return pd.factorize(labels, sort=True)[0]
    except TypeError:  # labels of mixed types have no order
        return pd.factorize(labels)[0]


@note_kind()
def weights_taken_as_counts(observations: float, rows: int) -> str:
    return (
        f"The weights are whole numbers, so they are taken as counts: n = {observations:,.0f} observations from "
        f"{rows:,} rows. If they are survey or sampling weights, far too much is selected; "
        'use weight_type="sampling" (--weight-type sampling).'
    )


class RowArguments:
    """Weights, groups, fold labels and the structure of all the given rows, before any is dropped."""

    def __init__(self, given: Mapping[str, pd.Series], weight_type: WeightType | None, structure: Structure) -> None:
        self.given = given
        self.structure = structure
        self._asked = weight_type
        self.weights = weight_values(given["sample_weight"]) if "sample_weight" in given else None
        self._codes = {role: _codes(given[role]) for role in ("groups", "folds") if role in given}
        absent = {role: codes < 0 for role, codes in self._codes.items()}
        if self.weights is not None:
            absent["sample_weight"] = np.isnan(self.weights)
        self.gaps = gaps.only_incomplete(absent | structure.gaps)
        whole = self.weights is None or not (self.weights % 1 > 0).any()
        self.weight_type: WeightType = weight_type or ("counts" if whole else "sampling")

    def _labels(self, role: str, used: Bools) -> Ints | None:
        if role not in self._codes:
            return None
        return renumbered(self._codes[role][used])

    def _groups(self, used: Bools) -> Ints | None:
        groups = self._labels("groups", used)
        if groups is not None and groups.max() + 1 == len(groups):  # groups of one are rows
            return None
        return groups

    def _with_zero_weights(self, used: Bools, complete: Bools) -> WithZeroWeights | None:
        if used[complete].all():
            return None
        whole = Rows(int(complete.sum()), groups=self._groups(complete))
        return WithZeroWeights(whole.n, whole.cluster_count, whole.cluster[used[complete]])

    def rows(self, used: Bools, complete: Bools) -> Rows:
        """The `used` rows are those of the `complete` ones whose weight is above 0."""
        n = int(used.sum())
        groups = self._groups(used)
        folds = self._labels("folds", used)
        weights = None if self.weights is None else self.weights[used]
        structure = self.structure.take(np.flatnonzero(used))
        structure.check_informative()
        rows = Rows(n, weights, self.weight_type, groups, folds, self._with_zero_weights(used, complete), structure)
        rows.require_clusters(MIN_ROWS, "A fit")
        if groups is not None and folds is not None:
            first_fold = folds[np.unique(groups, return_index=True)[1]]
            divided = self.given["groups"][used][first_fold[groups] != folds].unique()
            if len(divided):
                raise RankSelectError(
                    f"folds divides the groups {listing(divided, 3)}. Give all the rows of a group one fold, or "
                    "give folds as a count."
                )
        if rows.weight_type == "counts" and rows.total < MIN_ROWS:
            raise RankSelectError(f'The counts add up to {rows.total:.3g}. For shares, use weight_type="sampling".')
        if structure.correlated and not rows.sampled and (rows.counts != 1).any():
            option = "kinship" if structure.time is None else "time"
            raise RankSelectError(
                f"{option} says that rows are alike, and weights that are counts say that each row stands for several "
                'independent ones. If they are survey weights, use weight_type="sampling" (--weight-type sampling).'
            )
        if self._asked is None and rows.total >= _MANY_TIMES_THE_ROWS * n:
            notify(weights_taken_as_counts(rows.total, n))
        return rows
