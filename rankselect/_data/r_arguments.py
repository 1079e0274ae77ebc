"""The arguments of R's random functions, checked and read as R reads them."""

import numpy as np
import pandas as pd

from rankselect._data.frames import as_series
from rankselect._errors import RankSelectError, check_choice, check_number, check_whole, counted, quoted
from rankselect._types import Floats, Vector

LARGEST_INTEGER = 2**31 - 1


def checked_seed(seed: int, sampler: str) -> int:
    """The arguments of `set.seed`."""
    check_choice("sampler", sampler, ("rejection", "rounding"))
    return check_whole("seed", seed, -LARGEST_INTEGER, LARGEST_INTEGER)


def truncated(name: str, count: float) -> int:
    """R drops the fraction, and scripts rely on it: `sample(n, 0.7 * n)`."""
    return int(check_number(name, count, include_low=True))


def recycled(name: str, values: Vector, count: int, least: float = -np.inf, most: float = np.inf) -> Floats:
    try:
        given = np.asarray(values, float).ravel(order="F")
    except (TypeError, ValueError):
        raise RankSelectError(f"{name} is {quoted(values)}; expected numbers.") from None
    if len(given) == 0:
        raise RankSelectError(f"{name} is empty; expected numbers.")
    wrong = ~np.isfinite(given) | (given < least) | (given > most)
    if wrong.any():
        raise RankSelectError(f"{name} holds {given[wrong][0]:g}; expected finite numbers from {least:g} to {most:g}.")
    return np.resize(given, count)


def complete_column(name: str, values: Vector) -> pd.Series:
    column = as_series(values, name).infer_objects()
    if len(column) < 2:
        raise RankSelectError(f"{name} is {quoted(values)}; expected at least 2 values.")
    if column.isna().any():
        raise RankSelectError(
            f"{name} has {counted(int(column.isna().sum()), 'missing value')}. Drop those rows first."
        )
    return column
