"""Formats that store typed columns, each through a reader that only parses: nothing in a file is run."""

import io
import re
import tempfile
import warnings
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from rankselect._data.limits import check_memory, check_size
from rankselect._data.names import default_names
from rankselect._errors import RankSelectError, import_extra, listing
from rankselect._reading.h5ad import read_h5ad
from rankselect._reading.workbooks import chosen_part

Reader = Callable[[bytes, str | None], pd.DataFrame]


def _parquet(data: bytes, *_: Any) -> pd.DataFrame:
    file = import_extra("pyarrow.parquet", "Reading Parquet", "pyarrow").ParquetFile(io.BytesIO(data))
    check_size(file.metadata.num_rows, file.metadata.num_columns, copies=3)
    groups = map(file.metadata.row_group, range(file.metadata.num_row_groups))
    check_memory(3 * sum(group.total_byte_size for group in groups), "Reading it")
    return pd.DataFrame(file.read().to_pandas())


def _from_array(array: Any, rows: Any = None, columns: Any = None) -> pd.DataFrame:
    array = np.ma.filled(array.astype(float), np.nan) if np.ma.isMaskedArray(array) else array
    if array.dtype.names is not None:
        return pd.DataFrame(array)
    if array.ndim not in (1, 2):
        raise RankSelectError(f"It holds an array of shape {array.shape}; expected rows and columns.")
    array = array.reshape(len(array), -1)
    check_size(len(array), array.shape[1], copies=3)
    array = array.astype(str if array.dtype.kind == "S" else array.dtype.newbyteorder("="))
    return pd.DataFrame(array, rows, default_names(array.shape[1]) if columns is None else columns)


def _npy(data: bytes, *_: Any) -> pd.DataFrame:
    file = io.BytesIO(data)
    first_version = np.lib.format.read_magic(file) == (1, 0)
    shape, _order, dtype = (
        np.lib.format.read_array_header_1_0 if first_version else np.lib.format.read_array_header_2_0
    )(file)
    if dtype.hasobject:
        raise RankSelectError("It holds pickled objects, and loading those could run code. Save an array of numbers.")
    if np.prod(shape, dtype=float) * dtype.itemsize > len(data):
        raise RankSelectError(f"It is cut short: its header promises an array of shape {shape}.")
    return _from_array(np.load(io.BytesIO(data), allow_pickle=False))


def _r_table(value: Any) -> pd.DataFrame | None:
    if isinstance(value, pd.DataFrame):
        return (
            value.reset_index(drop=True)
            if value.index.dtype.kind in "iu" and value.index.equals(pd.RangeIndex(1, len(value) + 1))
            else value
        )
    if getattr(value, "ndim", 0) != 2:
        return None
    labels = [value.coords[side].values if side in value.coords else None for side in getattr(value, "dims", ())]
    return _from_array(getattr(value, "values", value), *labels)


def _r_objects(data: bytes) -> dict[str, Any]:
    rdata = import_extra("rdata", "Reading R data", "rdata")
    # Without these, dates would arrive as plain numbers.
    dates = {
        kind: lambda values, _, unit=unit: pd.to_datetime(np.asarray(values, float), unit=unit)
        for kind, unit in (("Date", "D"), ("POSIXct", "s"))
    }
    classes, is_workspace = {**rdata.conversion.DEFAULT_CLASS_MAP, **dates}, data.startswith(b"RD")
    parsed, kinds = (
        rdata.parser.parse_data(data, extension=".rda" if is_workspace else ".rds"),
        rdata.parser.RObjectType,
    )

    def converted(stored: Any) -> Any:
        return rdata.conversion.convert(
            replace(parsed, object=stored), constructor_dict=classes, default_encoding="utf-8"
        )

    objects, link = dict[str, Any](), parsed.object
    while is_workspace and link.info.type == kinds.LIST:
        objects[name := str(converted(link.tag))] = None
        with suppress(Exception):  # a function or a fitted model must not stop the tables beside it
            objects[name] = converted(link.value[0])
        link = link.value[1]
    if is_workspace or link.info.type == kinds.CLO:
        return objects
    content = converted(link)
    return {str(name): value for name, value in content.items()} if isinstance(content, Mapping) else {"": content}


def _r_data(data: bytes, wanted: str | None) -> pd.DataFrame:
    objects = _r_objects(data)
    tables = {name: table for name, value in objects.items() if (table := _r_table(value)) is not None}
    if not tables:
        found = f" It has {listing(objects)}." if any(objects) else ""
        raise RankSelectError(
            f"It holds no data frame or matrix.{found} In R, convert with as.data.frame or as.matrix."
        )
    return tables[chosen_part(list(tables), sorted(tables, key=lambda name: -tables[name].size), wanted, "object")]


def _with_labels(frame: pd.DataFrame, labels: Mapping[str, Mapping[Any, str]]) -> pd.DataFrame:
    """A column is a category only if every value has a label. One, such as 99 for "refused", is not enough."""
    for name, meaning in labels.items():
        if meaning and frame[name].dropna().isin(list(meaning)).all():
            order = list(dict.fromkeys(meaning[code] for code in sorted(meaning)))
            frame[name] = pd.Categorical(frame[name].map(meaning), order, ordered=True)
    return frame


def _stata(data: bytes, *_: Any) -> pd.DataFrame:
    frame = pd.read_stata(io.BytesIO(data), convert_categoricals=False)
    with warnings.catch_warnings(action="ignore"):
        labelled = pd.read_stata(io.BytesIO(data))
    names = labelled.select_dtypes("category").columns
    pairs = {name: dict(zip(frame[name], labelled[name], strict=True)) for name in names}
    return _with_labels(
        frame,
        {name: {code: text for code, text in each.items() if isinstance(text, str)} for name, each in pairs.items()},
    )


def _by_readstat(function: str, data: bytes, *_: Any) -> pd.DataFrame:
    read = getattr(import_extra("pyreadstat", "Reading this format", "pyreadstat"), function)
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder, "table")).write_bytes(data)
        about = read(str(path), metadataonly=True)[1]
        check_size(about.number_rows or 0, about.number_columns, copies=4)
        frame, about = read(str(path))
    return _with_labels(frame, about.variable_value_labels)


def _sas(data: bytes, *_: Any) -> pd.DataFrame:
    kind: Any = "xport" if data.startswith(b"HEADER RECORD") else "sas7bdat"
    with pd.read_sas(
        io.BytesIO(data), format=kind, encoding="latin-1" if kind == "xport" else "infer", iterator=True
    ) as reader:
        check_size(getattr(reader, "row_count", 0), getattr(reader, "column_count", 0), copies=4)
        frame = pd.DataFrame(reader.read())
    # pandas reads a transport file's zero as the smallest IBM float.
    return frame.replace(16.0**-65, 0.0) if kind == "xport" else frame


_READERS: dict[str, tuple[re.Pattern[bytes], Reader]] = {
    "Parquet": (re.compile(rb"PAR1.{0,400}\x00", re.DOTALL), _parquet),
    ".npy": (re.compile(rb"\x93NUMPY"), _npy),
    "R data": (re.compile(rb"RD[ABX][23]\n|X\n\x00\x00|A\n[23]\n\d{6}\n"), _r_data),
    ".h5ad": (re.compile(rb"\x89HDF\r\n"), read_h5ad),
    "Stata": (re.compile(rb"<stata_dta>|[\x66-\x73][\x01\x02]\x01"), _stata),
    "SPSS": (re.compile(rb"\$FL[23]"), partial(_by_readstat, "read_sav")),
    "SAS transport": (re.compile(rb"HEADER RECORD\*{7}LIBV8"), partial(_by_readstat, "read_xport")),
    "SAS": (re.compile(rb"\x00{12}\xc2\xea\x81\x60|HEADER RECORD\*{7}LIB"), _sas),
}


def typed_frame(data: bytes, part: str | None) -> pd.DataFrame | None:
    """The table, if the content is in one of these formats."""
    for kind, (signature, reader) in _READERS.items():
        if signature.match(data):
            try:
                with warnings.catch_warnings(action="ignore"):
                    return reader(data, part)
            except RankSelectError:
                raise
            except Exception as error:  # each library has errors of its own
                raise RankSelectError(f"It is not a readable {kind} file ({type(error).__name__}: {error}).") from error
    return None
