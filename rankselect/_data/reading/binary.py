"""Excel workbooks and Parquet files."""

import datetime
import io
import warnings
from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from rankselect._data.columns import is_number_type, level_text
from rankselect._data.limits import check_memory, check_size
from rankselect._data.reading.cells import Notation, tidy
from rankselect._data.reading.grid import BYTES_PER_TEXT_CELL, Body, Grid
from rankselect._data.reading.sheet import Sheet
from rankselect._errors import RankSelectError, import_extra, listing, quoted


def _cell_text(value: Any, decimal: str = ".") -> str:
    if value is None:
        return ""
    if isinstance(value, datetime.datetime) and value.time() == datetime.time():
        return value.date().isoformat()
    return level_text(value).replace(".", decimal) if isinstance(value, float) else str(value)


def workbook_grid(data: bytes, sheet: str | None, decimal: str | None, notes: list[str]) -> Grid:
    import openpyxl

    rows, cells = [], 0
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which do not affect values
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            sheets: dict[str, Any] = {each.title: each for each in book.worksheets}
            if sheet is not None and sheet not in sheets:
                raise RankSelectError(f"It has no sheet {quoted(sheet)}; its sheets are {listing(sheets, 10)}.")
            for each in sheets.values():
                each.reset_dimensions()  # some programs record them wrongly
            used = [
                name for name, each in sheets.items() if each.sheet_state == "visible" and any(map(any, each.values))
            ]
            if sheet is None and len(used) > 1:
                notes.append(f"Read sheet {quoted(used[0])}; --sheet picks another of {listing(used, 10)}.")
            for line, values in enumerate(sheets[sheet or (used or list(sheets))[0]].values, start=1):
                rows.append((line, [_cell_text(value, decimal or ".") for value in values]))
                if (cells := cells + len(values)) > 2**20:
                    check_memory(BYTES_PER_TEXT_CELL * cells, "Reading more of the sheet")
                    cells = 0
    except RankSelectError:
        raise
    except Exception as error:  # openpyxl passes on whatever its XML and zip readers raise
        raise RankSelectError(f"It is not a readable xlsx workbook ({error}).") from error
    width = max((len(values) for _, values in rows[:100]), default=0)
    return Grid(lambda: ((line, values + [""] * (width - len(values))) for line, values in rows))


def is_parquet(data: bytes) -> bool:
    return data.startswith(b"PAR1") and b"\x00" in data


def parquet_frame(data: bytes) -> pd.DataFrame:
    parquet = import_extra("pyarrow.parquet", "Reading Parquet", "pyarrow")
    try:
        file = parquet.ParquetFile(io.BytesIO(data))
        check_size(file.metadata.num_rows, file.metadata.num_columns, copies=3)
        groups = map(file.metadata.row_group, range(file.metadata.num_row_groups))
        check_memory(3 * sum(group.total_byte_size for group in groups), "Reading it")
        frame: pd.DataFrame = file.read().to_pandas()
    except RankSelectError:
        raise
    except (ValueError, OSError, NotImplementedError) as error:
        raise RankSelectError(f"It is not a readable Parquet file ({error}).") from error
    if not isinstance(frame.index, pd.RangeIndex) or frame.index.name is not None:
        index = frame.index.to_frame(index=False).set_axis([name or "" for name in frame.index.names], axis=1)
        frame = pd.concat([index, frame.reset_index(drop=True)], axis=1)
    return frame.set_axis([tidy(str(name)) for name in frame.columns], axis=1)


def _column_text(column: pd.Series) -> list[str]:
    return ["" if gap else tidy(_cell_text(value)) for value, gap in zip(column, column.isna(), strict=True)]


def frame_body(frame: pd.DataFrame) -> Body:
    check_memory(BYTES_PER_TEXT_CELL * frame.size, "Transposing it")
    columns = [_column_text(column) for _, column in frame.items()]
    return Body(list(frame.columns), lambda: enumerate(map(list, zip(*columns, strict=True)), start=1), "")


def frame_sheet(frame: pd.DataFrame, as_text: Iterable[int], notation: Notation) -> Sheet:
    wanted, numbers = set(as_text), np.full(frame.shape, np.nan)
    plain = [i for i, dtype in enumerate(frame.dtypes) if is_number_type(dtype) and i not in wanted]
    numbers[:, plain] = frame.iloc[:, plain].to_numpy(np.float64, na_value=np.nan)
    codes = [value[0] for spelling in notation.missing or () if (value := notation.number(spelling))]
    numbers[np.isin(numbers, codes)] = np.nan
    others = {i: frame.iloc[:, i] for i in sorted(set(range(frame.shape[1])) - set(plain))}
    text = {i: _column_text(column) for i, column in others.items()}
    typed = {i: pd.Categorical(column) for i, column in others.items() if isinstance(column.dtype, pd.CategoricalDtype)}
    return Sheet(list(frame.columns), numbers, text, notation, list(range(1, len(frame) + 1)), "row", typed)
