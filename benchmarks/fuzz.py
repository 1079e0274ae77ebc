"""Seeded mutations of the files that our own parsers read. Each must give a result or one of our errors."""

import shutil
import tempfile
import time
import tracemalloc
import warnings
from collections.abc import Callable, Iterable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

import rankselect as rs
from benchmarks.common import Inputs, show

ROOT = Path(__file__).parents[1]
OF_OTHER_PARSERS = (".xlsx", ".gz", ".rds", ".rda", ".dta", ".sav", ".xpt")
JOINS = [
    ("rownumbers_x.csv", "rownumbers_meta.csv"),
    ("rownumbers_x.csv", "space_in_level.csv"),
    ("plink_covar.txt", "plink_pheno.txt"),
    ("plink_covar.txt", "plink_pheno_noheader.txt"),
]
TEXTS = [path for path in sorted(ROOT.glob("tests/data/cases/*")) if path.suffix not in OF_OTHER_PARSERS]
PIECES = [
    *(bytes([byte]) for byte in b'\n\r\t,;"#!-. \x00\xff0e'),
    b"NA",
    b"1e999",
    b"9" * 30,
    b"\xef\xbb\xbf",
    b"[",
    b"null",
]


def mutated(data: bytes, rng: np.random.Generator) -> bytes:
    for _ in range(rng.integers(1, 6)):
        start = rng.integers(len(data) + 1) // rng.choice([1, 1, 10])  # headers decide the most
        stop = start + rng.choice([0, 1, 1, 8, 200, len(data)])
        new = [b"", PIECES[rng.integers(len(PIECES))] * rng.choice([1, 1, 50]), rng.bytes(2), data[start:stop] * 2]
        data = data[:start] + new[rng.choice([0, 1, 1, 1, 2, 3])] + data[stop:]
    return data


def _case(seed: int, folder: Path, model: bytes) -> Callable[[], Any]:
    rng = np.random.default_rng([2028, seed])
    target = folder / "file"
    if seed % 10 == 0:
        target.write_bytes(mutated(model, rng))
        return lambda: repr(rs.load(target))
    if seed % 10 == 1:
        shutil.copytree(ROOT / "examples/plink", folder, dirs_exist_ok=True)
        target = folder / f"study.{rng.choice(['bed', 'bim', 'fam'])}"
        target.write_bytes(mutated(target.read_bytes(), rng))
        return lambda: rs.read_plink(target).to_frame()
    if seed % 10 == 2:
        pair = [ROOT / "tests/data/cases" / name for name in JOINS[rng.integers(len(JOINS))]]
        damaged = rng.integers(2)
        target.write_bytes(mutated(pair[damaged].read_bytes(), rng))
        pair[damaged] = target
        return partial(rs.read_table, pair[0], metadata=pair[1])
    target.write_bytes(mutated(TEXTS[rng.integers(len(TEXTS))].read_bytes(), rng))
    return partial(rs.read_table, target, transpose=bool(rng.integers(2)), guess=seed % 10 != 3)


def fuzz(seeds: Iterable[int]) -> dict[str, float]:
    found = {"read": 0.0, "refused": 0.0, "slowest seconds": 0.0, "largest MB": 0.0}
    model = (ROOT / "tests/data/format2/fit.json").read_bytes()
    tracemalloc.start()
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings():
        warnings.simplefilter("ignore", rs.RankSelectWarning)
        for seed in seeds:
            action, start = _case(seed, Path(folder), model), time.perf_counter()
            try:
                action()
                found["read"] += 1
            except rs.RankSelectError:
                found["refused"] += 1
            except Exception as error:
                error.add_note(f"The fuzz's seed was {seed}.")
                raise
            found["slowest seconds"] = max(found["slowest seconds"], time.perf_counter() - start)
    found["largest MB"] = tracemalloc.get_traced_memory()[1] / 1e6
    tracemalloc.stop()
    return found


def run(_: Inputs) -> None:
    show("20,000 mutated files", [fuzz(range(20_000))])
