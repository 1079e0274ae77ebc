"""Files that hold typed columns become a Sheet too, so that one set of rules judges every format."""

import datetime
from typing import Any

import numpy as np
import pandas as pd

from rankselect._data.columns import is_number_type, level_text
from rankselect._data.limits import check_memory, check_size
from rankselect._reading.cells import Notation, tidy
from rankselect._reading.grid import BYTES_PER_TEXT_CELL, Body
from rankselect._reading.sheet import Sheet


def cell_text(value: Any, decimal: str = ".") -> str:
    if value is None:
        return ""
    if isinstance(value, datetime.datetime) and value.time() == datetime.time():
        return value.date().isoformat()
    return level_text(value).replace(".", decimal) if isinstance(value, float) else str(value)


def column_text(column: pd.Series) -> list[str]:
    return [
        "" if gap else tidy(cell_text(value))
        for value, gap in zip(column.tolist(), column.isna().tolist(), strict=True)
    ]


def with_index_as_column(frame: pd.DataFrame) -> pd.DataFrame:
    check_size(*frame.shape, copies=2)
    if not isinstance(frame.index, pd.RangeIndex) or frame.index.name is not None:
        index = frame.index.to_frame(index=False).set_axis([name or "" for name in frame.index.names], axis=1)
        frame = pd.concat([index, frame.reset_index(drop=True)], axis=1)
    return frame.set_axis([tidy(str(name)) for name in frame.columns], axis=1)


def frame_body(frame: pd.DataFrame) -> Body:
    check_memory(BYTES_PER_TEXT_CELL * frame.size, "Transposing it")
    columns = [column_text(column) for _, column in frame.items()]
    return Body(list(frame.columns), lambda: enumerate(map(list, zip(*columns, strict=True)), start=1), "")


def frame_sheet(frame: pd.DataFrame, names: list[str], as_text: list[int], notation: Notation) -> Sheet:
    wanted, numbers = set(as_text), np.full(frame.shape, np.nan)
    plain = [i for i, dtype in enumerate(frame.dtypes) if is_number_type(dtype) and i not in wanted]
    numbers[:, plain] = frame.iloc[:, plain].to_numpy(np.float64, na_value=np.nan)
    if codes := [value[0] for spelling in notation.missing or () if (value := notation.number(spelling))]:
        numbers[np.isin(numbers, codes)] = np.nan
    others = {i: frame.iloc[:, i] for i in sorted(set(range(frame.shape[1])) - set(plain))}
    text = {i: column_text(column) for i, column in others.items()}
    typed = {i: pd.Categorical(column) for i, column in others.items() if isinstance(column.dtype, pd.CategoricalDtype)}
    return Sheet(names, numbers, text, notation, list(range(1, len(frame) + 1)), "row", typed)
