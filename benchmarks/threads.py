"""Cross-validation on two cores and on one."""

from functools import partial

from threadpoolctl import threadpool_limits

import rankselect as rs
from benchmarks.common import Inputs
from benchmarks.racing import Arena, race
from benchmarks.shapes import ACCURACY, scenario_3, weak
from rankselect._types import Floats


def on(threads: int, arena: Arena) -> tuple[float, float, Floats]:
    with threadpool_limits(threads):
        return arena.ours(rs.rank_lasso, engine="python", lam="cv")


def run(_: Inputs) -> None:
    for name, make in {"weak signals": weak, "Scenario 3": scenario_3}.items():
        arena = make(1000, 20_000)
        contenders = {f"{count} thread(s)": partial(on, count, arena) for count in (2, 1)}
        race(f"10-fold CV, {name}, 1,000 x 20,000; {ACCURACY}", contenders, 11, arena.violation)
