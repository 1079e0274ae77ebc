"""Excel workbooks and Parquet files."""

import datetime
import io
import warnings
from collections.abc import Iterable, Iterator
from itertools import islice
from typing import Any

import numpy as np
import pandas as pd

from rankselect._data.columns import is_number_type, level_text
from rankselect._data.limits import check_memory, check_size
from rankselect._data.reading.cells import Notation, detect_decimal, tidy
from rankselect._data.reading.grid import BYTES_PER_TEXT_CELL, Body, Grid, Row
from rankselect._data.reading.sheet import Sheet
from rankselect._errors import RankSelectError, import_extra, listing, quoted


def _cell_text(value: Any, decimal: str = ".") -> str:
    if value is None:
        return ""
    if isinstance(value, datetime.datetime) and value.time() == datetime.time():
        return value.date().isoformat()
    return level_text(value).replace(".", decimal) if isinstance(value, float) else str(value)


def _choose_sheet(book: Any, wanted: str | None, notes: list[str]) -> Any:
    sheets = {sheet.title: sheet for sheet in book.worksheets}
    for sheet in sheets.values():
        sheet.reset_dimensions()  # some programs record them wrongly
    if wanted is not None and wanted not in sheets:
        raise RankSelectError(f"It has no sheet {quoted(wanted)}; its sheets are {listing(sheets, 10)}.")
    if wanted is not None:
        return sheets[wanted]

    def holds_table(sheet: Any) -> bool:
        wide_rows = (row for row in islice(sheet.values, 200) if len(row) - row.count(None) > 1)
        return sheet.sheet_state == "visible" and len(list(islice(wide_rows, 4))) == 4

    tables = [name for name, sheet in sheets.items() if holds_table(sheet)] or list(sheets)[:1]
    if len(tables) > 1:
        notes.append(f"Read sheet {quoted(tables[0])}; --sheet picks another of {listing(tables, 10)}.")
    return sheets[tables[0]]


def _sheet_values(data: bytes, sheet: str | None, notes: list[str]) -> list[tuple[Any, ...]]:
    import openpyxl

    rows, cells = [], 0
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which do not affect values
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            for values in _choose_sheet(book, sheet, notes).values:
                rows.append(values)
                if (cells := cells + len(values)) > 2**20:
                    check_size(len(rows), len(values), copies=4)
                    cells = 0
    except RankSelectError:
        raise
    except Exception as error:  # openpyxl passes on whatever its XML and zip readers raise
        raise RankSelectError(f"It is not a readable xlsx workbook ({error}).") from error
    return rows


def workbook_grid(data: bytes, sheet: str | None, decimal: str | None, notes: list[str]) -> tuple[Grid, str]:
    """The cells as text, and their decimal mark. Only numbers that were typed as text can call for a comma."""
    rows = _sheet_values(data, sheet, notes)
    mark = decimal or detect_decimal((value for row in rows for value in row if isinstance(value, str)), "")
    width = max(map(len, rows[:100]), default=0)

    def text_rows() -> Iterator[Row]:
        for line, row in enumerate(rows, start=1):
            yield line, [_cell_text(value, mark) for value in row] + [""] * (width - len(row))

    return Grid(text_rows), mark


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
