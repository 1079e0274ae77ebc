"""The frames and matrices in R's .rds and .RData files. Nothing in them is run."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from rankselect._data.limits import check_size
from rankselect._data.names import default_names
from rankselect._data.r_objects import RValue, parse
from rankselect._errors import RankSelectError, listing, quoted
from rankselect._notes import note_kind, notify
from rankselect._reading.frames import with_labels
from rankselect._reading.layout import Format
from rankselect._reading.workbooks import chosen_part

_DEEPEST_LIST = 3
_FITS = {"glmnet", "cv.glmnet"}
_TIME_UNITS: dict[str, Any] = {"Date": "D", "POSIXct": "s"}


@note_kind()
def r_column_skipped(name: str) -> str:
    return f"Column {quoted(name)} is left out, since it holds a list or another thing that is no value a row."


def _walk(name: str, stored: RValue, depth: int = 0) -> Iterator[tuple[int, str, RValue]]:
    """The frames, matrices and glmnet fits in an object, each with how deep in lists it lies."""
    is_matrix = stored.is_vector and len(stored.attribute("dim")) == 2
    if is_matrix or (stored.kind == "VEC" and {"data.frame", *_FITS}.intersection(stored.classes)):
        yield depth, name, stored
    elif stored.kind == "VEC" and depth < _DEEPEST_LIST:
        for own, part in stored.parts.items():
            yield from _walk(f"{name}${own}".removeprefix("$"), part, depth + 1)


def _size(stored: RValue) -> int:
    if stored.is_vector:
        return len(stored.node.value)
    return sum(map(_size, stored.items))


def _matrix(stored: RValue) -> tuple[np.ndarray, list[Any], list[Any]]:
    """Its values, and its rows' and columns' names if it has them."""
    shape = list(map(int, stored.attribute("dim")))
    check_size(shape[0], shape[1], copies=3)
    values = stored.values().reshape(shape, order="F")
    if "dimnames" not in stored.attributes:
        return values, [], []
    rows, columns = stored.attributes["dimnames"].items
    return values, rows.values().tolist(), columns.values().tolist()


def _vector(stored: RValue) -> Any:
    values = stored.values()
    classes = stored.classes
    if "factor" in classes:
        levels = pd.Index(["NA" if level is None else level for level in stored.attribute("levels")])
        texts = np.array([None, *levels], dtype=object)[np.nan_to_num(values).astype(int)]
        return pd.Categorical(texts, levels.unique(), "ordered" in classes)
    if stored.kind == "LGL":
        return pd.array(values, dtype="boolean")
    if "integer64" in classes:  # the bits of an integer, in the place of a double's
        whole = values.view(np.int64)
        return pd.arrays.IntegerArray(whole, whole == np.iinfo(np.int64).min)
    for kind, unit in _TIME_UNITS.items():
        if kind in classes:
            return pd.to_datetime(values.astype(float), unit=unit).array
    # What SPSS declares missing, as haven keeps it.
    column = pd.Series(values)
    column = column.mask(column.isin(stored.attribute("na_values")))
    if bounds := stored.attribute("na_range"):
        column = column.mask(column.between(*bounds))
    return column.array


def _labels(column: RValue) -> dict[Any, str]:
    if "labels" not in column.attributes:
        return {}
    codes = zip(column.attribute("labels"), column.attributes["labels"].names, strict=False)
    return {code: text for code, text in codes if not pd.isna(code)}


def _columns(stored: RValue, prefix: str = "") -> Iterator[tuple[str, Any, dict[Any, str]]]:
    """A frame's columns, each with its name and its codes' labels. A matrix or frame in it is spread out."""
    for own, column in zip(stored.names, stored.items, strict=True):
        name = f"{prefix}{own}"
        dimensions = column.attribute("dim")
        if "data.frame" in column.classes:
            yield from _columns(column, f"{name}.")
        elif not column.is_vector or len(dimensions) > 2:
            notify(r_column_skipped(name))
        elif len(dimensions) == 2 and dimensions[1] != 1:
            values, _, names = _matrix(column)
            for place, each in enumerate(names or range(1, values.shape[1] + 1)):
                yield f"{name}.{each}", values[:, place], {}
        else:
            yield name, _vector(column), _labels(column)


def _table(stored: RValue, missing: frozenset[str] | None) -> pd.DataFrame:
    """rdata's own conversion loses repeated names, and refuses matrix columns and a level of NA."""
    if stored.is_vector:
        values, rows, names = _matrix(stored)
        return pd.DataFrame(values, rows or None, names or default_names(values.shape[1]))
    columns = list(_columns(stored))
    frame = pd.DataFrame(dict(enumerate(values for _, values, _ in columns)))
    frame.columns = pd.Index([name for name, _, _ in columns])
    rows = stored.attribute("row.names")
    # R stores the names 1 to n as NA and a count.
    if len(rows) == len(frame) and not pd.isna(rows).any() and rows != list(range(1, len(rows) + 1)):
        frame.index = pd.Index(rows)
    return with_labels(frame, {place: each[2] for place, each in enumerate(columns) if each[2]}, missing)


def read_r_data(data: bytes, form: Format) -> pd.DataFrame:
    file = parse(data, form.encoding or "utf-8")
    objects = {"": file}
    if data.startswith(b"RD"):  # a workspace
        objects = file.parts
    found = [each for name, stored in objects.items() for each in _walk(name, stored)]
    is_fit = {name: bool(_FITS.intersection(stored.classes)) for _, name, stored in found}
    found.sort(key=lambda each: (each[0], -_size(each[2])))
    tables = {name: stored for _, name, stored in found if not is_fit[name]}
    if is_fit.get(form.sheet or "") or (found and not tables):
        raise RankSelectError("It is a saved glmnet model, not a table. Open it with rankselect.glmnet.read_rds.")
    if not tables:
        names = f" It has {listing(objects)}." if any(objects) else ""
        raise RankSelectError(
            f"It holds no data frame or matrix.{names} In R, convert with as.data.frame or as.matrix."
        )
    return _table(tables[chosen_part(list(tables), list(tables), form.sheet, "object")], form.gap_spellings)
