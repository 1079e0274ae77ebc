"""y, in each form that a family takes."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd

from rankselect._data.r_levels import as_factor
from rankselect._engines.stock import Family
from rankselect._errors import RankSelectError, counted, listing, quoted
from rankselect._notes import note_kind, notify
from rankselect._types import Floats, Ints, Vector
from rankselect.glmnet._inputs import NamedMatrix, as_matrix, by_row, refuse_negative

LEAST_IN_A_CLASS = 2
_SAFE_IN_A_CLASS = 8


@note_kind()
def small_class(label: str, count: int) -> str:
    return f"The class {label} of y has only {count} rows. With fewer than {_SAFE_IN_A_CLASS}, the fit is unreliable."


@dataclass(frozen=True)
class Response:
    values: Floats
    labels: pd.Index | None = None  # of the classes, or of the several responses
    from_labels: bool = False  # each row names its class, and does not hold counts
    strata: Ints | None = None


def _codes(column: pd.Series, name: str) -> Ints:
    """Each row's level in R's order. Levels that no row has are dropped."""
    missing = column.index[column.isna()]
    if len(missing):
        raise RankSelectError(f"{name} is missing in {counted(len(missing), 'row')}: {listing(missing)}. Drop them.")
    return np.unique(as_factor(column).codes, return_inverse=True)[1]


def _classes(frame: pd.DataFrame, family: Family, x: NamedMatrix) -> Response:
    if frame.shape[1] > 1:
        counts = as_matrix(frame, "y").values
        refuse_negative(counts, "y", x)
        response = Response(counts, frame.columns)
    else:
        column = frame.iloc[:, 0]
        codes = _codes(column, "y")
        labels = pd.Index(column.iloc[np.unique(codes, return_index=True)[1]].tolist())
        response = Response(np.empty(0), labels, from_labels=True)
    assert response.labels is not None
    count = len(response.labels)
    if count < 2:
        raise RankSelectError(f"y has the one class {listing(response.labels)}, so there is nothing to fit.")
    if family == "binomial" and count > 2:
        raise RankSelectError(
            f"y has {count:,} classes ({listing(response.labels)}), and binomial takes two. Use "
            'family="multinomial", or give proportions as two columns, with the target second.'
        )
    if not response.from_labels:
        return response
    sizes = np.bincount(codes)
    smallest = quoted(response.labels[int(sizes.argmin())])
    if sizes.min() < LEAST_IN_A_CLASS:
        raise RankSelectError(f"The class {smallest} of y has 1 row; glmnet needs {LEAST_IN_A_CLASS} or more.")
    if sizes.min() < _SAFE_IN_A_CLASS:
        notify(small_class(smallest, int(sizes.min())))
    return Response(np.eye(count)[codes], response.labels, from_labels=True)


def _survival(frame: pd.DataFrame, x: NamedMatrix) -> Response:
    strata = None
    if "strata" in frame.columns:
        strata = _codes(frame["strata"], "y's strata") + 1
        frame = frame.drop(columns="strata")
    columns = ["time", "status"]
    if frame.shape[1] == 3:
        columns = ["start", "stop", "status"]
    if frame.columns.equals(pd.RangeIndex(len(columns))):
        frame = frame.set_axis(columns, axis=1)
    if set(frame.columns) != set(columns):
        raise RankSelectError(
            f"y has the columns {listing(frame.columns)}. For cox, give a frame with time and status, or with start, "
            "stop and status. It may also have strata."
        )
    values = np.array(as_matrix(frame[columns], "y").values)
    status = values[:, -1]
    if set(status) == {1, 2}:  # as Surv reads it
        status -= 1
    if not set(status) <= {0, 1}:
        raise RankSelectError(f"y's status holds {listing(np.unique(status))}; expected 1 for an event, and else 0.")
    if not status.any():
        raise RankSelectError("y's status shows no event, so there is nothing to fit.")
    start = np.zeros(len(values))
    if len(columns) == 3:
        start = values[:, 0]
    early = np.flatnonzero(values[:, -2] <= start)
    if len(early):
        row = early[0]
        raise RankSelectError(
            f"y's {columns[-2]} is {values[row, -2]:g} in row {quoted(x.rows[row])}; expected more than {start[row]:g}."
        )
    return Response(values, strata=strata)


def as_response(y: Vector, family: Family, x: NamedMatrix) -> Response:
    frame = by_row(y, "y", x)
    if family in ("binomial", "multinomial"):
        return _classes(frame, family, x)
    if family == "cox":
        return _survival(frame, x)
    try:
        values = as_matrix(frame, "y").values
    except RankSelectError as error:
        if all(dtype.kind in "biuf" for dtype in frame.dtypes):
            raise
        raise RankSelectError(f'{error} For classes, use family="binomial" or "multinomial".') from None
    if family == "mgaussian":
        labels = frame.columns
        if labels.equals(pd.RangeIndex(len(labels))):
            labels = pd.Index([f"y{place + 1}" for place in range(len(labels))])
        return Response(values, labels)
    if values.shape[1] != 1:
        raise RankSelectError(
            f'y has {values.shape[1]} columns, and {family} takes one. For several responses, use family="mgaussian".'
        )
    if family == "poisson":
        refuse_negative(values, "y", x)
    return Response(np.array(values[:, 0]))
