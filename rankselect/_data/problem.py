"""The door: whatever the caller gave is checked once and becomes a Problem."""

from collections.abc import Hashable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from rankselect._data import gaps as gap_checks
from rankselect._data.columns import lookalike_notes, numbers_of
from rankselect._data.design import Design
from rankselect._data.encoding import Columns, Encoding, classify, doubles
from rankselect._data.frames import as_frame, as_series, has_names, per_row
from rankselect._data.names import find_column
from rankselect._errors import RankSelectError, counted, listing, notify, quoted
from rankselect._types import Bools, Floats, Ints

MIN_ROWS = 3
NOTES = "rankselect_notes"  # the key in DataFrame.attrs that carries the reader's notices into reports
LARGEST_SPREAD = 1e100  # beyond this, sums of squares leave the range of doubles


@dataclass(frozen=True, eq=False)
class Problem:
    design: Design
    y: Floats
    encoding: Encoding
    rows: pd.Index
    response: str = "y"
    response_levels: list[Any] | None = None
    fold_labels: Ints | None = None
    notes: tuple[str, ...] = ()

    def take(self, rows: Ints) -> "Problem":
        labels = None if self.fold_labels is None else self.fold_labels[rows]
        return replace(self, design=self.design.take(rows), y=self.y[rows], rows=self.rows[rows], fold_labels=labels)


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


def _row_weights(weights: pd.Series) -> Floats:
    values = numbers_of(weights, "sample_weight", required=True)
    assert values is not None
    gap_checks.refuse_infinite(values, "sample_weight", weights.index)
    if len(negative := np.flatnonzero(values < 0)):
        raise RankSelectError(
            f"sample_weight is {values[negative[0]]:g} in row {quoted(weights.index[negative[0]])}; expected 0 or more."
        )
    return values


def _take_vectors(table: Any, given: dict[str, Any], missing: str) -> tuple[pd.DataFrame, dict[str, pd.Series]]:
    """The predictors, and each per-row argument, whether it names a column or holds values."""
    frame = as_frame(table)
    by_label = isinstance(table, pd.DataFrame | pd.Series)
    vectors: dict[str, pd.Series] = {}
    taken: list[Hashable] = []
    for role, values in given.items():
        if isinstance(values, str):
            taken.append(find_column(values, frame.columns, "response" if role == "y" else role))
            vectors[role] = frame[taken[-1]]
        elif values is not None or role == "y":
            vectors[role] = per_row(values, role, frame.index, by_label=by_label, partial=missing == "drop")
    return frame.drop(columns=taken) if taken else frame, vectors


def _repeats_response(frame: pd.DataFrame, y: pd.Series) -> bool:
    return y.name is not None and y.name in frame.columns and bool(frame[y.name].equals(y))


def _usable_rows(table: Columns, rows: pd.Index, absent: dict[str, Bools], missing: str) -> tuple[Bools, list[str]]:
    gaps = {name: gap for name, gap in absent.items() if gap.any()} | gap_checks.gaps_by_column(table, rows)
    if missing == "error" or not gaps:
        gap_checks.refuse_gaps(gaps, rows, gap_checks.DROP_ADVICE)
        return np.ones(len(rows), dtype=bool), []
    complete = ~gap_checks.incomplete_rows(gaps)
    note = (
        f"Dropped {(~complete).sum():,} of {len(rows):,} rows for missing values in {gap_checks.worst_columns(gaps)}."
    )
    if complete.sum() < MIN_ROWS:
        raise RankSelectError(f"{note} That leaves too few; leave the emptiest columns out (--drop).")
    return complete, [note]


def _check_spread(problem: Problem) -> None:
    y, sd = problem.y, problem.design.sd
    if y.min() == y.max():
        raise RankSelectError(f"The response {quoted(problem.response)} is constant, so nothing can explain it.")
    if not sd.any():
        raise RankSelectError("Every predictor is constant, so none can be selected.")
    usable = (sd == 0) | ((sd > 1 / LARGEST_SPREAD) & (sd < LARGEST_SPREAD))
    if not usable.all():
        raise RankSelectError(
            f"Column {quoted(problem.encoding.terms[int(usable.argmin())])} varies on a scale outside 1e-100 to "
            "1e100. Change its units."
        )


def prepare(X: Any, y: Any, *, missing: str = "error", sample_weight: Any = None, folds: Any = None) -> Problem:
    """`y`, `sample_weight` and `folds` each hold a value per row or name a column of X."""
    frame, vectors = _take_vectors(X, {"y": y, "sample_weight": sample_weight, "folds": folds}, missing)
    rows, notes = frame.index, []
    name = "y" if vectors["y"].name is None else vectors["y"].name
    if _repeats_response(frame, vectors["y"]):
        frame = frame.drop(columns=[name])
        notes.append(f"Column {quoted(name)} is the response itself, so it is not used as a predictor.")
    if len(rows) < MIN_ROWS:
        raise RankSelectError(f"X has {counted(len(rows), 'row')}; at least {MIN_ROWS} are needed.")
    plain = isinstance(X, np.ndarray) and X.dtype.kind in "biuf"  # nothing to classify, and wide arrays save time
    table, identifiers = (Columns(frame.columns, doubles(frame)), []) if plain else classify(frame)
    if identifiers:
        notes.append(
            f"Not fitted, as ids or labels of rows: {listing(identifiers)}. To fit one, give it the category "
            "dtype (--categorical)."
        )
    if len(table.names) == 0:
        raise RankSelectError(" ".join(["X has no predictors.", *notes]))

    response, levels = response_values(vectors["y"], name)
    gap_checks.refuse_infinite(response, f"The response {quoted(name)}", rows)
    weights = _row_weights(vectors["sample_weight"]) if "sample_weight" in vectors else None
    labels = pd.factorize(vectors["folds"], sort=True)[0] if "folds" in vectors else None
    absent = {f"the response {quoted(name)}": np.isnan(response)}
    absent |= {} if weights is None else {"sample_weight": np.isnan(weights)}
    absent |= {} if labels is None else {"folds": labels < 0}

    # Clean numbers, the usual case, are proved so by their means, which the fit needs anyway.
    design = Design(table.numbers)
    clean = weights is None and not table.categories and not any(gap.any() for gap in absent.values())
    if not (clean and np.isfinite(design.mean).all()):
        used, dropped = _usable_rows(table, rows, absent, missing)
        notes += dropped
        if weights is not None:
            used &= weights > 0
            if used.sum() < MIN_ROWS:
                raise RankSelectError(f"sample_weight is above zero in fewer than {MIN_ROWS} rows.")
            weights = weights[used]
        if not used.all():
            table, rows, response = table.take(used), rows[used], response[used]
            labels = None if labels is None else labels[used]
        clean = False
    encoding = Encoding.learn(table, has_names(X))
    notes += lookalike_notes(encoding.levels)
    design = design if clean else Design(encoding.matrix(table), weights)
    earlier = X.attrs.get(NOTES, ()) if isinstance(X, pd.DataFrame) else ()
    problem = Problem(design, response, encoding, rows, str(name), levels, labels, (*earlier, *notes))
    _check_spread(problem)
    for note in notes:
        notify(note)
    return problem


def new_rows(X: Any, encoding: Encoding) -> tuple[Floats, pd.Index]:
    """Rows to predict for, encoded as the fitted ones were."""
    frame = as_frame(X)
    table = encoding.match(frame, has_names(X))
    gap_checks.refuse_gaps(gap_checks.gaps_by_column(table, frame.index), frame.index, "Fill them in first.")
    return encoding.matrix(table), frame.index


def finite_vector(values: Any, name: str) -> Floats:
    series = as_series(values, name)
    numbers, _ = response_values(series, name)
    gap_checks.refuse_infinite(numbers, name, series.index)
    if np.isnan(numbers).any():
        gap_checks.refuse_gaps({name: np.isnan(numbers)}, series.index, "Remove those rows first.")
    return numbers
