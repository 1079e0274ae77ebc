"""The frames and matrices in R's .rds and .RData files. `rdata` parses them, and nothing in them is run."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from rankselect._data.limits import check_size
from rankselect._data.names import default_names
from rankselect._errors import RankSelectError, import_extra, listing, quoted
from rankselect._notes import note_kind, notify
from rankselect._reading.frames import with_labels
from rankselect._reading.layout import Format
from rankselect._reading.workbooks import chosen_part

Stored = Any  # an object as rdata parses it

_DEEPEST_LIST = 3
_VECTORS = ("LGL", "INT", "REAL", "STR")
_FITS = {"glmnet", "cv.glmnet"}
_TIME_UNITS: dict[str, Any] = {"Date": "D", "POSIXct": "s"}


@note_kind()
def r_column_skipped(name: str) -> str:
    return f"Column {quoted(name)} is left out, since it holds a list or another thing that is no value a row."


def _pairs(link: Stored) -> Iterator[tuple[Stored, Stored]]:
    """The tags and values of a pairlist."""
    while link is not None and link.info.type.name == "LIST":
        yield link.tag, link.value[0]
        link = link.value[1]


class _File:
    """rdata's own conversion loses repeated names, and refuses matrix columns and a level of NA."""

    def __init__(self, data: bytes, encoding: str | None) -> None:
        self._rdata = import_extra("rdata", "Reading R data", "rdata")
        self._encoding = encoding or "utf-8"
        is_workspace = data.startswith(b"RD")
        compact = dict(self._rdata.parser.DEFAULT_ALTREP_MAP)
        compact[b"compact_intseq"] = compact[b"compact_realseq"]  # rdata cuts a falling sequence such as 9:1 short
        extension = ".rda" if is_workspace else ".rds"
        self._parsed = self._rdata.parser.parse_data(data, extension=extension, altrep_constructor_dict=compact)
        self.objects = {"": self._parsed.object}
        if is_workspace:
            self.objects = {str(self._converted(tag)): value for tag, value in _pairs(self._parsed.object)}

    def _converted(self, stored: Stored) -> Any:
        return self._rdata.conversion.convert(replace(self._parsed, object=stored), default_encoding=self._encoding)

    def attributes(self, stored: Stored) -> dict[str, Stored]:
        return {str(self._converted(tag)): value for tag, value in _pairs(stored.attributes)}

    def values(self, stored: Stored | None) -> np.ndarray:
        """A vector without its attributes, with NaN or None for NA. Anything else is empty."""
        if stored is None or stored.info.type.name not in _VECTORS:
            return np.empty(0)
        if stored.info.type.name == "STR":
            return np.array(self._converted(replace(stored, attributes=None)), dtype=object)
        if np.ma.isMaskedArray(stored.value):
            return np.asarray(np.ma.filled(stored.value.astype(float), np.nan))
        return np.asarray(stored.value, stored.value.dtype.newbyteorder("="))

    def attribute(self, stored: Stored, name: str) -> list[Any]:
        return list(self.values(self.attributes(stored).get(name)).tolist())

    def walk(self, name: str, stored: Stored, depth: int = 0) -> Iterator[tuple[int, str, Stored]]:
        """The frames, matrices and glmnet fits in an object, each with how deep in lists it lies."""
        kind = stored.info.type.name
        is_matrix = kind in _VECTORS and len(self.attribute(stored, "dim")) == 2
        if is_matrix or (kind == "VEC" and {"data.frame", *_FITS}.intersection(self.attribute(stored, "class"))):
            yield depth, name, stored
        elif kind == "VEC" and depth < _DEEPEST_LIST:
            names = self.attribute(stored, "names")
            for place, element in enumerate(stored.value):
                own = names[place] if names else None
                yield from self.walk(f"{name}${own or place + 1}".removeprefix("$"), element, depth + 1)

    def size(self, stored: Stored) -> int:
        if stored.info.type.name == "VEC":
            return sum(map(self.size, stored.value))
        return len(stored.value) if stored.info.type.name in _VECTORS else 0

    def matrix(self, stored: Stored) -> tuple[np.ndarray, list[Any], list[Any]]:
        """Its values, and its rows' and columns' names if it has them."""
        shape = list(map(int, self.attribute(stored, "dim")))
        check_size(shape[0], shape[1], copies=3)
        dimnames = self.attributes(stored).get("dimnames")
        rows, columns = (None, None) if dimnames is None else dimnames.value
        return self.values(stored).reshape(shape, order="F"), self.values(rows).tolist(), self.values(columns).tolist()

    def vector(self, stored: Stored) -> Any:
        values = self.values(stored)
        classes = self.attribute(stored, "class")
        if "factor" in classes:
            levels = pd.Index(["NA" if level is None else level for level in self.attribute(stored, "levels")])
            texts = np.array([None, *levels], dtype=object)[np.nan_to_num(values).astype(int)]
            return pd.Categorical(texts, levels.unique(), "ordered" in classes)
        if stored.info.type.name == "LGL":
            return pd.array(values, dtype="boolean")
        if "integer64" in classes:  # the bits of an integer, in the place of a double's
            whole = values.view(np.int64)
            return pd.arrays.IntegerArray(whole, whole == np.iinfo(np.int64).min)
        for kind, unit in _TIME_UNITS.items():
            if kind in classes:
                return pd.to_datetime(values.astype(float), unit=unit).array
        # What SPSS declares missing, as haven keeps it.
        column = pd.Series(values)
        column = column.mask(column.isin(self.attribute(stored, "na_values")))
        if bounds := self.attribute(stored, "na_range"):
            column = column.mask(column.between(*bounds))
        return column.array

    def columns(self, stored: Stored, prefix: str = "") -> Iterator[tuple[str, Any, dict[Any, str]]]:
        """A frame's columns, each with its name and its codes' labels. A matrix or frame in it is spread out."""
        for own, column in zip(self.attribute(stored, "names"), stored.value, strict=True):
            name = f"{prefix}{own}"
            dimensions = self.attribute(column, "dim")
            if "data.frame" in self.attribute(column, "class"):
                yield from self.columns(column, f"{name}.")
            elif column.info.type.name not in _VECTORS or len(dimensions) > 2:
                notify(r_column_skipped(name))
            elif len(dimensions) == 2 and dimensions[1] != 1:
                values, _, names = self.matrix(column)
                for place, each in enumerate(names or range(1, values.shape[1] + 1)):
                    yield f"{name}.{each}", values[:, place], {}
            else:
                labels = self.attributes(column).get("labels")
                texts = [] if labels is None else self.attribute(labels, "names")
                codes = zip(self.values(labels).tolist(), texts, strict=False)
                yield name, self.vector(column), {code: text for code, text in codes if not pd.isna(code)}

    def table(self, stored: Stored, missing: frozenset[str] | None) -> pd.DataFrame:
        if stored.info.type.name != "VEC":
            values, rows, names = self.matrix(stored)
            return pd.DataFrame(values, rows or None, names or default_names(values.shape[1]))
        columns = list(self.columns(stored))
        frame = pd.DataFrame(dict(enumerate(values for _, values, _ in columns)))
        frame.columns = pd.Index([name for name, _, _ in columns])
        rows = self.attribute(stored, "row.names")
        # R stores the names 1 to n as NA and a count.
        if len(rows) == len(frame) and not pd.isna(rows).any() and rows != list(range(1, len(rows) + 1)):
            frame.index = pd.Index(rows)
        return with_labels(frame, {place: each[2] for place, each in enumerate(columns) if each[2]}, missing)


def read_r_data(data: bytes, form: Format) -> pd.DataFrame:
    file = _File(data, form.encoding)
    found = [each for name, stored in file.objects.items() for each in file.walk(name, stored)]
    is_fit = {name: bool(_FITS.intersection(file.attribute(stored, "class"))) for _, name, stored in found}
    found.sort(key=lambda each: (each[0], -file.size(each[2])))
    tables = {name: stored for _, name, stored in found if not is_fit[name]}
    if is_fit.get(form.sheet or "") or (found and not tables):
        raise RankSelectError("It is a saved glmnet model, not a table. Open it with rankselect.glmnet.read_rds.")
    if not tables:
        names = f" It has {listing(file.objects)}." if any(file.objects) else ""
        raise RankSelectError(
            f"It holds no data frame or matrix.{names} In R, convert with as.data.frame or as.matrix."
        )
    return file.table(tables[chosen_part(list(tables), list(tables), form.sheet, "object")], form.gap_spellings)
