"""One RankLasso fit on PLINK files of 10,000 people, each in a fresh process, and beside adelie."""

import json
import subprocess
import tempfile
import threading
import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path
from typing import Any

import numpy as np
import psutil

import rankselect as rs
from benchmarks.common import Inputs, show, timed
from rankselect._methods.ranks import rank_scores

PEOPLE = 10_000


def write(stem: Path, variants: int, people: int = PEOPLE) -> None:
    """Allele frequencies from 0.05 to 0.5, 1% of the calls missing, and ten variants that matter."""
    rng, places = np.random.default_rng(2030), np.arange(256)[:, None] >> np.arange(0, 8, 2) & 3
    pools = []
    for f in np.linspace(0.05, 0.5, 10):
        chance = np.array([0.99 * f * f, 0.01, 0.99 * 2 * f * (1 - f), 0.99 * (1 - f) ** 2])[places].prod(axis=1)
        pools.append(rng.choice(256, 2**16, p=chance).astype(np.uint8))
    with stem.with_suffix(".bed").open("wb") as file:
        file.write(b"\x6c\x1b\x01")
        for block in range(variants // 1000):
            file.write(pools[(block + 5) % 10][rng.integers(0, 2**16, 250 * people, np.uint16)].tobytes())
    stem.with_suffix(".bim").write_text("".join(f"1 rs{j} 0 {j} A G\n" for j in range(variants)))
    stem.with_suffix(".fam").write_text("".join(f"f{i} p{i} 0 0 1 -9\n" for i in range(people)))
    signal = np.nan_to_num(rs.read_plink(stem).take(variants=range(10)).to_numpy(), nan=0.6).sum(axis=1)
    np.save(stem.with_suffix(".npy"), rank_scores(0.5 * signal + rng.standard_cauchy(people), np.ones(people)))


def measure(stem: Path) -> tuple[dict[str, Any], rs.Fit]:
    """Memory is the whole process's peak, less the pages that belong to files."""
    y, process, peak = np.load(stem.with_suffix(".npy")), psutil.Process(), [0]
    rs.rank_lasso(rs.read_plink(stem).take(variants=range(50)), y)

    def watch() -> None:
        while True:
            peak[0] = max(peak[0], (used := process.memory_info()).rss - used.shared)
            time.sleep(0.02)

    threading.Thread(target=watch, daemon=True).start()
    seconds, fit = timed(lambda: rs.rank_lasso(rs.read_plink(stem), y))
    per_billion = seconds * 1e9 / (PEOPLE * len(fit.coef))
    sizes = {"variants": len(fit.coef), "selected": len(fit.selected), "violation": fit.violation}
    return sizes | {"seconds": seconds, "per 10^9 calls": per_billion, "GB": peak[0] / 1e9}, fit


def run(inputs: Inputs) -> None:
    rows = []
    for variants in (100_000, 300_000, 1_000_000):
        with tempfile.TemporaryDirectory() as folder, ProcessPoolExecutor(1, get_context("spawn")) as pool:
            write(stem := Path(folder, "study"), variants)
            row, fit = pool.submit(measure, stem).result()
            rows.append(row)
            if inputs.adelie and variants == 100_000:
                script = Path(__file__).with_name("adelie_fit.py")
                theirs = json.loads(subprocess.check_output([inputs.adelie, "-I", script, stem, repr(fit.lam)]))
                gap = np.abs(np.array(theirs["coef"]) - fit.coef).max()
                row |= {"adelie over ours": theirs["seconds"] / row["seconds"], "largest gap to adelie": gap}
    show("One RankLasso fit from disk, opening the files included", rows)
