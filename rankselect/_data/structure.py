"""What the user says of the rows beyond weights and groups: their times, their kinship and their censoring."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from rankselect._data.frames import is_sparse
from rankselect._data.gaps import refuse_infinite
from rankselect._errors import RankSelectError, listing, quoted
from rankselect._types import Bools, Floats, Ints

_ROUNDING = 1e-4  # of a kinship matrix that was saved as text, relative to its largest entry


@dataclass(frozen=True, eq=False)
class Structure:
    """`event` is 1 where y was seen and 0 where it is only known to be larger. Gaps are NaN until rows are taken."""

    time: Floats | None = None
    event: Floats | None = None
    kinship: Floats | None = None
    kinship_from_x: bool = False

    @property
    def arrays(self) -> dict[str, Floats]:
        """Those that were given, by their options' names."""
        arrays = {"time": self.time, "event": self.event, "kinship": self.kinship}
        return {name: values for name, values in arrays.items() if values is not None}

    @property
    def options(self) -> list[str]:
        """The names of the options that are in force."""
        if self.kinship_from_x:
            return [*self.arrays, "kinship"]
        return list(self.arrays)

    @property
    def correlated(self) -> bool:
        return "time" in self.options or "kinship" in self.options

    @property
    def gaps(self) -> dict[str, Bools]:
        return {name: np.isnan(values) for name, values in self.arrays.items() if name != "kinship"}

    def take(self, rows: Ints) -> "Structure":
        taken = {}
        for name, values in self.arrays.items():
            taken[name] = values[np.ix_(rows, rows)] if name == "kinship" else values[rows]
        return Structure(**taken, kinship_from_x=self.kinship_from_x)

    def check_informative(self) -> None:
        if self.event is not None and not self.event.any():
            raise RankSelectError("event is 0 in every row, so no response was seen. It should be 1 where y was seen.")
        if self.time is not None and np.ptp(self.time) == 0:
            raise RankSelectError("time is the same in every row, so it says nothing of which rows are neighbours.")

    def check_apart_from(self, y: Floats) -> None:
        """Survival analysis calls its response the time, which here would explain the response away."""
        for name, values in self.arrays.items():
            if np.array_equal(values, y):
                raise RankSelectError(
                    f"{name} is the response itself. For survival, give the durations as the response and say which "
                    "were seen with event. time is only for when each row was observed, if neighbours are alike."
                )


def _days(dates: pd.Series) -> Floats:
    days = (dates - dates.min()) / pd.Timedelta(days=1)
    return np.asarray(days.to_numpy(dtype=np.float64, na_value=np.nan))


def _numbers_or_days(numbers: pd.Series) -> Floats:
    """Dates written as 20240131 are read as numbers, whose steps would be far too long at the end of a month."""
    values = numbers.to_numpy(dtype=np.float64, na_value=np.nan)
    known = values[~np.isnan(values)]
    if not ((known >= 1900_01_01) & (known <= 2100_12_31)).all() or (known % 1).any():
        return values
    dates = pd.to_datetime(pd.Series(values).astype("Int64").astype("string"), errors="coerce", format="%Y%m%d")
    if dates.count() < len(known):
        return values
    return _days(dates)


def _time_values(time: pd.Series) -> Floats:
    """Numbers, dates, durations or ordered categories. Only the ratios of the steps between them matter."""
    if isinstance(time.dtype, pd.CategoricalDtype):
        if time.dtype.ordered:
            return np.where(time.isna(), np.nan, time.cat.codes)
        time = time.astype(object)
    if isinstance(time.dtype, pd.PeriodDtype):
        time = time.dt.to_timestamp()
    if time.dtype.kind in "mM":
        return _days(time)
    numbers = pd.to_numeric(time, errors="coerce")
    if numbers.count() == time.count():
        return _numbers_or_days(numbers)
    # Other spellings of a date leave it open which is the day and which the month.
    dates = pd.to_datetime(time.astype("string"), errors="coerce", format="ISO8601", utc=True)
    if dates.count() == time.count():
        return _days(dates)
    read = dates if dates.count() > numbers.count() else numbers
    row = int((read.isna() & time.notna()).to_numpy().argmax())
    raise RankSelectError(
        f"time is {quoted(time.iloc[row])} in row {quoted(time.index[row])}; expected numbers, dates such as "
        "2024-01-31, or ordered categories."
    )


def _truth_as_number(value: Any) -> Any:
    return {"true": 1, "false": 0}.get(str(value).casefold(), value)


def _event_values(event: pd.Series) -> Floats:
    spelled = event.astype(object).map(_truth_as_number)
    values = pd.to_numeric(spelled, errors="coerce").to_numpy(dtype=np.float64, na_value=np.nan)
    bad = np.flatnonzero(event.notna().to_numpy() & ~np.isin(values, (0, 1)))
    if len(bad):
        raise RankSelectError(
            f"event is {quoted(event.tolist()[bad[0]])} in row {quoted(event.index[bad[0]])}; expected 1 where the "
            "response was seen, and 0 where it is only known to be larger."
        )
    return values


def _in_order_of(kinship: pd.DataFrame, rows: pd.Index) -> pd.DataFrame:
    """Labels are compared as text, since a file's header holds nothing else."""
    labels = kinship.index.astype(str)
    wanted = rows.astype(str)
    if not labels.is_unique:
        raise RankSelectError(f"kinship repeats the rows {listing(labels[labels.duplicated()])}.")
    if not wanted.isin(labels).all():
        raise RankSelectError(
            f"kinship has no row {listing(wanted[~wanted.isin(labels)])}. To match by position, pass "
            "kinship.to_numpy()."
        )
    columns = kinship.columns.astype(str)
    if set(columns) != set(labels):  # then they are in the order of the rows
        columns = labels
    return kinship.iloc[labels.get_indexer(wanted), columns.get_indexer(wanted)]


def _kinship_values(kinship: Any, rows: pd.Index, by_label: bool) -> Floats:
    if isinstance(kinship, pd.DataFrame) and by_label and kinship.shape[0] == kinship.shape[1]:
        kinship = _in_order_of(kinship, rows)
    if is_sparse(kinship):
        kinship = kinship.toarray()
    try:
        matrix = np.asarray(kinship, dtype=np.float64)
    except (TypeError, ValueError) as error:
        raise RankSelectError(f"kinship should be True, or a matrix of numbers: {error}") from error
    if matrix.shape != (len(rows), len(rows)):
        raise RankSelectError(
            f"kinship has shape {matrix.shape}; expected {(len(rows), len(rows))}, a row and a column for each row of "
            "X. kinship=True estimates it from X."
        )
    rounding = _ROUNDING * np.abs(np.nan_to_num(matrix)).max()
    faults = {
        "has a missing or infinite value": ~np.isfinite(matrix),
        "is not symmetric": ~np.isclose(matrix, matrix.T, rtol=0, atol=rounding),
        "has a diagonal that is not positive, as distances do,": np.diag(np.diag(matrix) <= 0),
    }
    for fault, cells in faults.items():
        if cells.any():
            row, column = np.argwhere(cells)[0]
            raise RankSelectError(f"kinship {fault} at row {quoted(rows[row])} and column {quoted(rows[column])}.")
    return matrix


def structure_of(vectors: Mapping[str, pd.Series], kinship: Any, rows: pd.Index, by_label: bool) -> Structure:
    """`vectors` are by the option's name, and in the order of `rows`."""
    given: dict[str, Any] = {}
    if "time" in vectors:
        given["time"] = _time_values(vectors["time"])
        refuse_infinite(given["time"], "time", rows)
    if "event" in vectors:
        given["event"] = _event_values(vectors["event"])
    if isinstance(kinship, bool | np.bool_):
        given["kinship_from_x"] = bool(kinship)
    elif kinship is not None:
        given["kinship"] = _kinship_values(kinship, rows, by_label)
    structure = Structure(**given)
    if {"time", "kinship"} <= set(structure.options):
        raise RankSelectError("time and kinship cannot be used together. Give the one that makes rows more alike.")
    return structure
