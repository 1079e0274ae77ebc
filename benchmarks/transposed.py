"""Reading a CSV with variables in rows, against pandas' read_csv and transpose. Each runs in a process of its own."""

import multiprocessing
import resource
import tempfile
import time
import warnings
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
import pandas as pd
import psutil

import rankselect as rs
from benchmarks.common import Inputs, show

SHAPES = {
    "counts": (20_000, 2_000),
    "3 decimals": (10_000, 500),
    "17 digits": (10_000, 400),
    "few samples": (60_000, 50),
    "irregular": (20_000, 500),
}


def _write(kind: str, path: Path) -> None:
    rng = np.random.default_rng(0)
    variables, samples = SHAPES[kind]
    block = rng.poisson(200, (500, samples)) if kind == "counts" else rng.normal(8, 2, (500, samples))
    if kind != "17 digits":
        block = block.round(3)
    lines = [",".join(map(repr, row)) for row in block.tolist()]
    with path.open("w") as file:
        print("gene", *(f"S{number}" for number in range(samples)), sep=",", file=file)
        file.writelines(f"g{row},{lines[row % len(lines)]}\n" for row in range(variables))
        if kind == "irregular":
            print("dose", *["5 mg"] * samples, sep=",", file=file)
            print("Source: our lab", file=file)


def _measure(reader: str, path: Path, rows: int | None) -> tuple[float, float, float]:
    """The least CPU time of two readings, the first one's peak memory above the imports', and the cells' sum."""
    warnings.simplefilter("ignore", rs.RankSelectWarning)
    read_table = rs.read_table
    pd.Index(["a name"]).is_unique  # noqa: B018 (loads what pandas needs for text)
    before = psutil.Process().memory_info().rss
    times = []
    peaks = []
    for _ in range(2):
        start = time.process_time()
        table = read_table(path, transpose=True) if reader == "ours" else pd.read_csv(path, index_col=0, nrows=rows).T
        times.append(time.process_time() - start)
        peaks.append(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024 - before)
        total = float(table.to_numpy()[:, :rows].sum())
        del table
    return min(times), peaks[0], total


def run(_: Inputs) -> None:
    rows = []
    context = multiprocessing.get_context("forkserver")
    context.set_forkserver_preload([__name__, "rankselect._reading.api"])
    pool = ProcessPoolExecutor(1, context, max_tasks_per_child=1)
    with tempfile.TemporaryDirectory() as folder, pool:
        path = Path(folder, "table.csv")
        for kind, (variables, samples) in SHAPES.items():
            _write(kind, path)
            regular = variables if kind == "irregular" else None  # pandas is spared the other lines
            turns = [pool.submit(_measure, reader, path, regular).result() for reader in ("ours", "pandas") * 2]
            ours = min(turns[::2])
            theirs = min(turns[1::2])
            rows.append(
                {
                    "file": f"{kind}, {variables:,} x {samples:,}",
                    "pandas' seconds": round(theirs[0], 2),
                    "our time over theirs": round(ours[0] / theirs[0], 2),
                    "our memory over theirs": round(ours[1] / theirs[1], 2),
                    "same sum": bool(np.isclose(ours[2], theirs[2], rtol=1e-12)),
                }
            )
    show(f"Transposed reading, against pandas {pd.__version__}", rows)
