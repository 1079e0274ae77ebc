"""The cost of the whole simulation on one core, estimated from sample replicates on the same data sets."""

from functools import partial
from itertools import product

import numpy as np

import rankselect as rs
from benchmarks.common import Inputs, show, timed
from rankselect._engines.r import bridge
from rankselect._methods.registry import PAPER_METHODS
from rankselect._paper import published as paper
from rankselect._paper.fits import PaperFits

CELLS = list(product(paper.SCENARIOS, paper.SPARSITIES))


def replicate(engine: str, scenario: int, n: int, p0: int) -> list[set[int]]:
    fits = PaperFits(rs.make_scenario(scenario, n, paper.columns_for(n), p0), engine, seed=0)
    return [set(np.flatnonzero(fits.fit(m, "mte" if engine == "r" else "auto")[1].coef)) for m in PAPER_METHODS]


def run(_: Inputs) -> None:
    print(bridge.start(), "MTE", bridge.require("MTE"))
    for engine in ("python", "r"):
        replicate(engine, 1, 100, 3)
    rows = []
    for n in paper.SIZES:
        sample = [CELLS[i] for i in (0, 4, 8, 10)] if n == 400 else CELLS  # MTE is too slow there for all twelve
        # The engines take turns, so that a busy moment hits both.
        pairs = [[timed(partial(replicate, engine, s, n, k)) for engine in ("r", "python")] for s, k in sample]
        r, ours = zip(*pairs, strict=True)
        same = [a == b for (_, one), (_, other) in zip(r, ours, strict=True) for a, b in zip(one, other, strict=True)]
        r_seconds, our_seconds = (np.mean([seconds for seconds, _ in runs]) for runs in (r, ours))
        rows.append({"n": n, "sampled": len(sample), "R": r_seconds, "Python": our_seconds, "same set": np.mean(same)})
    show("Seconds per replicate: glmnet and MTE, and the Python engine", rows)
    r_hours, our_hours = (
        sum(row[name] for row in rows) * len(CELLS) * paper.REPLICATES / 3600 for name in ("R", "Python")
    )
    print(
        f"\nAll 9,600: {r_hours:.1f} h in R, {60 * our_hours:.1f} min in Python, a ratio of {r_hours / our_hours:.0f}"
    )
