"""An ordered response's levels in built-in types. `pd.cut` makes intervals, which JSON does not have."""

import datetime
from typing import Any

import numpy as np
import pandas as pd


def stored_level(level: Any) -> Any:
    if isinstance(level, pd.Interval):
        return {"interval": [stored_level(level.left), stored_level(level.right), level.closed]}
    if isinstance(level, pd.Period):
        return {"period": [str(level.start_time), level.freqstr]}
    if isinstance(level, datetime.datetime):
        return {"time": level.isoformat()}
    if isinstance(level, datetime.date):
        return {"date": level.isoformat()}
    if isinstance(level, datetime.timedelta):
        return {"duration": pd.Timedelta(level).isoformat()}
    if isinstance(level, tuple):
        return {"tuple": [stored_level(part) for part in level]}
    if isinstance(level, np.generic):
        return level.item()
    return level


def level_from(stored: Any) -> Any:
    if not isinstance(stored, dict):
        return stored
    ((kind, value),) = stored.items()
    if kind == "interval":
        return pd.Interval(level_from(value[0]), level_from(value[1]), value[2])
    if kind == "period":
        return pd.Period(value[0], value[1])
    if kind == "tuple":
        return tuple(map(level_from, value))
    if kind == "date":
        return datetime.date.fromisoformat(value)
    if kind == "duration":
        return pd.Timedelta(value)
    if kind == "time":
        return pd.Timestamp(value)
    raise ValueError(f"a level is of the unknown kind {kind}")
