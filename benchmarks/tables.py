"""Real tables, saved in three usual ways and read back. Each is compared with the frame that it was saved from.

The folder holds CSV files with the row names first, as in the Rdatasets collection of R's packages' data sets.
"""

import io
import subprocess
import tempfile
from collections import Counter
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

import rankselect as rs
from benchmarks.common import Inputs, show

MOST_BYTES = 8_000
_WRITE_CSV = """
files <- readLines("files")
for (i in seq_along(files)) {
  d <- read.csv(files[i], check.names = FALSE, na.strings = c("", "NA"), encoding = "UTF-8", colClasses = "character")
  # A column of F alone is a sex, and no logical.
  d[] <- lapply(d, function(x) if (all(x %in% c("F", "T", NA))) x else type.convert(x, as.is = TRUE))
  if (!anyNA(d[[1]]) && !anyDuplicated(d[[1]])) rownames(d) <- d[[1]]
  d[[1]] <- NULL
  write.csv(d, paste0(i, ".named"))
  write.csv(d, paste0(i, ".plain"), row.names = FALSE)
}
"""


def _same(ours: pd.Series, source: pd.Series) -> np.ndarray:
    """Cell by cell. A number is the same to the 15 digits that R writes, and a date if it is the same moment."""
    both_missing = ours.isna().to_numpy() & source.isna().to_numpy()
    if ours.dtype.kind == "f":
        numbers = pd.to_numeric(source, errors="coerce").to_numpy(float)
        return both_missing | np.isclose(ours.to_numpy(), numbers, rtol=1e-14, atol=0)
    if ours.dtype.kind == "M":
        dates = pd.to_datetime(source, errors="coerce", utc=True, format="mixed").dt.tz_localize(None)
        return both_missing | (ours.to_numpy() == dates.to_numpy())
    if source.dtype.kind == "f":  # ids with a gap, which are text to us
        return _same(pd.to_numeric(ours.astype(object), errors="coerce").astype(float), source)
    return both_missing | (ours.astype(str).to_numpy() == source.astype(str).str.strip().to_numpy())


def _kind_of_id(index: pd.Index, column: pd.Series) -> str:
    """What became of a column that the table lacks."""
    ids = pd.Series(index).mask(lambda ids: ids.isin(["", "NA"]))
    if _same(ids, column).all():
        return "the index"
    return "a second id left out" if column.is_unique else "column lost"


def differences(table: pd.DataFrame, source: pd.DataFrame) -> Iterator[tuple[str, str]]:
    """Each one's kind, and what shows it."""
    is_empty = source.isna().all(axis=1)
    if is_empty.any() and len(table) == len(source) - is_empty.sum():
        yield "empty rows skipped", f"{is_empty.sum()} of {len(source)}"
        source = source[~is_empty]
    if len(table) != len(source):
        yield "rows lost", f"{len(table)} of {len(source)}; the last is {source.iloc[-1].tolist()[:5]}"
        return
    for name, column in source.items():
        if name.strip() not in table:
            yield (
                _kind_of_id(table.index, column),
                f"{name}: {column.tolist()[:3]}, {column.nunique()} of {len(column)}",
            )
            continue
        ours = table[name.strip()]
        changed = ~_same(ours, column)
        if changed.any():
            kind = "read as missing" if ours[changed].isna().all() else "values changed"
            yield kind, f"{name}: {column[changed].iloc[0]!r} as {ours[changed].iloc[0]}"


def _saved(path: Path, stem: Path) -> tuple[pd.DataFrame, dict[str, bytes]]:
    source = pd.read_csv(path, keep_default_na=False, na_values=["", "NA"]).iloc[:, 1:]
    source = source.replace(r"^\s+$", np.nan, regex=True)
    return source, {
        "write.csv": stem.with_suffix(".named").read_bytes(),
        "write.csv, no row names": stem.with_suffix(".plain").read_bytes(),
        "pandas": source.to_csv(index=False).encode(),
    }


def _is_usable(path: Path) -> bool:
    """Small, and in UTF-8 so that it says what its source frame was."""
    return path.stat().st_size <= MOST_BYTES and "\ufffd" not in path.read_text("utf-8", "replace")


def run(inputs: Inputs) -> None:
    if inputs.folder is None:
        raise SystemExit("Give the tables' folder with --folder.")
    paths = [path.resolve() for path in sorted(Path(inputs.folder).rglob("*.csv")) if _is_usable(path)]
    counts: dict[str, Counter[str]] = {}
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "files").write_text("".join(f"{path}\n" for path in paths))
        subprocess.run(["Rscript", "-e", _WRITE_CSV], cwd=folder, check=True)
        for number, path in enumerate(paths, start=1):
            source, files = _saved(path, Path(folder, str(number)))
            for writer, content in files.items():
                try:
                    found = list(differences(rs.read_table(io.BytesIO(content)), source))
                except rs.RankSelectError as error:
                    found = [("refused", str(error))]
                counts.setdefault(writer, Counter()).update({kind for kind, _ in found} or {"the same"})
                for kind, detail in found:
                    print(kind, f"{path.parent.name}/{path.stem}", writer, detail, sep="\t", flush=True)
    show(f"{len(paths):,} tables, by what differs", [{"saved by": writer} | each for writer, each in counts.items()])
