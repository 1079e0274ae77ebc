"""AnnData files, read through h5py: X with its rows' and columns' names, and `obs`."""

import io
from typing import Any

import numpy as np
import pandas as pd

from rankselect._data.limits import check_memory, check_size, check_swelling
from rankselect._errors import RankSelectError, import_extra
from rankselect._reading.layout import Format
from rankselect._reading.sources import by_scanpy
from rankselect._reading.workbooks import chosen_part

EXTRAS = "extras"  # the key in DataFrame.attrs for what else the file says of its rows
_MOST_DENSE_CELLS = 20_000_000  # a larger sparse X stays sparse


class _Archive:
    def __init__(self, data: bytes) -> None:
        self._h5py = import_extra("h5py", "Reading .h5ad", "h5py")
        self._size = len(data)
        self.root = self._h5py.File(io.BytesIO(data), "r")

    def part(self, group: Any, name: str) -> Any:
        if not isinstance(group.get(name, getlink=True), self._h5py.HardLink):
            raise RankSelectError(f"It has no {name} of its own, so it is not a whole AnnData file.")
        return group[name]

    def array(self, dataset: Any) -> Any:
        if dataset.external or dataset.is_virtual:
            raise RankSelectError("It refers to other files, which are not read.")
        check_memory(3.0 * dataset.size * max(dataset.dtype.itemsize, 8), "Reading it")
        check_swelling(dataset.nbytes, self._size)
        return dataset.asstr()[()] if self._h5py.check_string_dtype(dataset.dtype) else dataset[()]

    def column(self, group: Any, name: str) -> Any:
        stored = self.part(group, name)
        if "categories" in stored.attrs:  # as anndata 0.7 wrote it
            return pd.Categorical.from_codes(self.array(stored), self.array(self.root[stored.attrs["categories"]]))
        if isinstance(stored, self._h5py.Dataset):
            return self.array(stored)
        if "codes" in stored:
            codes, levels = (self.array(self.part(stored, each)) for each in ("codes", "categories"))
            return pd.Categorical.from_codes(codes, levels, bool(stored.attrs.get("ordered", False)))
        return pd.Series(self.array(self.part(stored, "values"))).mask(self.array(self.part(stored, "mask"))).array

    def frame(self, name: str, *, with_columns: bool) -> pd.DataFrame:
        stored = self.part(self.root, name)
        if isinstance(stored, self._h5py.Dataset):  # before anndata 0.7
            frame = pd.DataFrame(self.array(stored)).map(
                lambda cell: cell.decode() if isinstance(cell, bytes) else cell
            )
            for column in frame.columns:
                if f"uns/{column}_categories" in self.root:
                    frame[column] = pd.Categorical.from_codes(
                        frame[column], self.array(self.root[f"uns/{column}_categories"])
                    )
            return frame.set_index(frame.columns[0]).rename_axis(None)
        names = stored.attrs["column-order"] if with_columns else ()
        return pd.DataFrame(
            {each: self.column(stored, each) for each in names}, pd.Index(self.column(stored, stored.attrs["_index"]))
        )

    def matrix(self, stored: Any) -> Any:
        if isinstance(stored, self._h5py.Dataset):
            return self.array(stored)
        from scipy import sparse

        by_row = stored.attrs.get("encoding-type", stored.attrs.get("h5sparse_format", "")).startswith("csr")
        shape = tuple(map(int, stored.attrs.get("shape", stored.attrs.get("h5sparse_shape"))))
        parts = tuple(self.array(self.part(stored, each)) for each in ("data", "indices", "indptr"))
        x = sparse.csr_array(parts, shape) if by_row else sparse.csc_array(parts, shape)
        x.check_format(full_check=True)
        return x.toarray() if shape[0] * shape[1] <= _MOST_DENSE_CELLS else x.astype(np.float64).tocsc()


def _refuse_other_layouts(root: Any) -> None:
    if "obs" in root:
        return
    if "row_attrs" in root:
        raise RankSelectError(f"It is a loom file. {by_scanpy('read_loom(FILE)')}.")
    if any(f"{group}/barcodes" in root for group in root):
        raise RankSelectError(f"It is a 10x Genomics .h5 file. {by_scanpy('read_10x_h5(FILE)')}.")
    raise RankSelectError("It is an HDF5 file, but not AnnData's .h5ad. Save the table in it as Parquet or CSV.")


def read_h5ad(data: bytes, form: Format) -> pd.DataFrame:
    file = _Archive(data)
    with file.root:
        _refuse_other_layouts(file.root)
        obs = file.frame("obs", with_columns=True)
        var = file.frame("var", with_columns=False)
        check_size(0, len(var), copies=0)
        layers = list(file.root.get("layers", ()))
        if "X" in file.root:
            layers.insert(0, "X")
        name = chosen_part(layers, layers, form.sheet, "layer")
        x = file.matrix(file.part(file.root if name == "X" else file.part(file.root, "layers"), name))
    if isinstance(x, np.ndarray):
        frame = pd.DataFrame(x, obs.index, var.index)
    else:
        columns = {}
        for j in range(x.shape[1]):
            column = pd.arrays.SparseArray.from_spmatrix(x[:, j : j + 1])  # type: ignore[attr-defined]
            columns[j] = pd.arrays.SparseArray(column.sp_values, column.sp_index, fill_value=0.0)
        frame = pd.DataFrame(columns, obs.index).set_axis(var.index, axis=1)
    frame.attrs[EXTRAS] = {name: column.array for name, column in obs.items()}
    return frame
