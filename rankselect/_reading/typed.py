"""Formats that store typed columns, each through a reader that only parses: nothing in a file is run."""

import codecs
import io
import re
import tempfile
import warnings
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from rankselect._data.limits import check_memory, check_size
from rankselect._data.names import default_names
from rankselect._errors import RankSelectError, import_extra
from rankselect._notes import note_kind, notify
from rankselect._reading.frames import with_labels
from rankselect._reading.h5ad import read_h5ad
from rankselect._reading.layout import Format
from rankselect._reading.r_data import read_r_data

Reader = Callable[[bytes, Format], pd.DataFrame]


@note_kind()
def declared_encoding_overruled() -> str:
    return "The text is not in the encoding that the file declares, and was read as cp1252. --encoding gives another."


def _parquet(data: bytes, _: Format) -> pd.DataFrame:
    file = import_extra("pyarrow.parquet", "Reading Parquet", "pyarrow").ParquetFile(io.BytesIO(data))
    check_size(file.metadata.num_rows, file.metadata.num_columns, copies=3)
    groups = map(file.metadata.row_group, range(file.metadata.num_row_groups))
    check_memory(3 * sum(group.total_byte_size for group in groups), "Reading it")
    return pd.DataFrame(file.read().to_pandas())


def _npy(data: bytes, _: Format) -> pd.DataFrame:
    file = io.BytesIO(data)
    if np.lib.format.read_magic(file) == (1, 0):
        shape, _order, dtype = np.lib.format.read_array_header_1_0(file)
    else:
        shape, _order, dtype = np.lib.format.read_array_header_2_0(file)
    if dtype.hasobject:
        raise RankSelectError("It holds pickled objects, and loading those could run code. Save an array of numbers.")
    if np.prod(shape, dtype=float) * dtype.itemsize > len(data):
        raise RankSelectError(f"It is cut short: its header promises an array of shape {shape}.")
    array = np.load(io.BytesIO(data), allow_pickle=False)
    if dtype.names is not None:
        return pd.DataFrame(array)
    if array.ndim not in (1, 2):
        raise RankSelectError(f"It holds an array of shape {array.shape}; expected rows and columns.")
    array = array.reshape(len(array), -1)
    check_size(len(array), array.shape[1], copies=3)
    array = array.astype(str if dtype.kind == "S" else dtype.newbyteorder("="))
    return pd.DataFrame(array, columns=default_names(array.shape[1]))


def _stata(data: bytes, form: Format) -> pd.DataFrame:
    reader: Any = pd.read_stata(io.BytesIO(data), convert_categoricals=False, iterator=True)
    with reader:
        frame = reader.read()
        label_sets = reader.value_labels()
        # pandas' public way to a column's labels refuses two codes with the same one.
        labels = {place: label_sets[name] for place, name in enumerate(reader._lbllist) if name in label_sets}
    return with_labels(frame, labels, form.gap_spellings)


def _by_readstat(function: str, data: bytes, form: Format) -> pd.DataFrame:
    pyreadstat = import_extra("pyreadstat", "Reading this format", "pyreadstat")

    def read(path: Path, encoding: str | None) -> Any:
        in_iconv = encoding and codecs.lookup(encoding).name.replace("_", "-")
        action = partial(getattr(pyreadstat, function), str(path), encoding=in_iconv)
        about = action(metadataonly=True)[1]
        check_size(about.number_rows or 0, about.number_columns, copies=4)
        return action()

    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "table")
        path.write_bytes(data)
        try:
            frame, about = read(path, form.encoding)
        except (UnicodeError, pyreadstat.ReadstatError) as error:
            if form.encoding or not form.guess:
                raise RankSelectError(f"It cannot be read ({error}). Check its encoding (--encoding).") from error
            frame, about = read(path, "cp1252")
            notify(declared_encoding_overruled())
    labels = {frame.columns.get_loc(name): codes for name, codes in about.variable_value_labels.items()}
    return with_labels(frame, labels, form.gap_spellings)


def _sas(data: bytes, form: Format) -> pd.DataFrame:
    with pd.read_sas(io.BytesIO(data), format="sas7bdat", encoding=form.encoding or "infer", iterator=True) as reader:
        check_size(getattr(reader, "row_count", 0), getattr(reader, "column_count", 0), copies=4)
        return pd.DataFrame(reader.read())


def _sas_transport(data: bytes, form: Format) -> pd.DataFrame:
    reader: Any = pd.read_sas(io.BytesIO(data), format="xport", encoding=form.encoding or "latin-1", iterator=True)
    with reader:
        # The file is padded with blanks. pandas takes blank text in the last rows for more of them.
        used = len(data.rstrip(b" ")) - reader.record_start
        reader.nobs = max(reader.nobs, -(-used // reader.record_length))
        frame = pd.DataFrame(reader.read())
    return frame.replace(16.0**-65, 0.0)  # pandas reads a zero as the smallest IBM float


_READERS: dict[str, tuple[re.Pattern[bytes], Reader]] = {
    "Parquet": (re.compile(rb"PAR1.{0,400}\x00", re.DOTALL), _parquet),
    ".npy": (re.compile(rb"\x93NUMPY"), _npy),
    "R data": (re.compile(rb"RD[ABX][23]\n|X\n\x00\x00|A\n[23]\n\d{6}\n"), read_r_data),
    ".h5ad": (re.compile(rb"\x89HDF\r\n"), read_h5ad),
    "Stata": (re.compile(rb"<stata_dta>|[\x66-\x73][\x01\x02]\x01"), _stata),
    "SPSS": (re.compile(rb"\$FL[23]"), partial(_by_readstat, "read_sav")),
    "SAS transport 8": (re.compile(rb"HEADER RECORD\*{7}LIBV8"), partial(_by_readstat, "read_xport")),
    "SAS transport": (re.compile(rb"HEADER RECORD\*{7}LIB"), _sas_transport),
    "SAS": (re.compile(rb"\x00{12}\xc2\xea\x81\x60"), _sas),
}


def typed_frame(data: bytes, form: Format) -> pd.DataFrame | None:
    """The table, if the content is in one of these formats."""
    for kind, (signature, reader) in _READERS.items():
        if signature.match(data):
            try:
                with warnings.catch_warnings(action="ignore"):
                    return reader(data, form)
            except RankSelectError:
                raise
            except Exception as error:  # each library has errors of its own
                raise RankSelectError(f"It is not a readable {kind} file ({type(error).__name__}: {error}).") from error
    return None
