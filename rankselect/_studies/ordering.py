"""The paper's Figure 2: how well the size of the coefficients orders the predictors."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from rankselect._engines import ready_engine
from rankselect._errors import check_whole
from rankselect._exports import Reportable
from rankselect._methods.naming import software_line
from rankselect._studies import paper
from rankselect._studies.generators import make_scenario
from rankselect._studies.runner import task_seed
from rankselect._studies.simulation import checked_sizes


@dataclass(frozen=True, eq=False, repr=False)
class Ordering(Reportable):
    """`curves` has a row for each method and each place in its order, with the counts up to that place."""

    curves: pd.DataFrame
    settings: dict[str, Any]
    software: list[str]

    def _headline(self) -> str:
        return "Ordering in one data set of Scenario {scenario}, n = {n}, p = {p}, p0 = {p0}".format(**self.settings)

    def _main_table(self) -> pd.DataFrame:
        ends = self.curves.drop_duplicates("method", keep="last")
        return ends.rename(columns={"place": "selected"}).drop(columns=["term", "coef"])


def reproduce_ordering(
    *, scenario: int = 3, n: int | tuple[int, int] = 200, p0: int = 20, engine: str = "auto", seed: int = 0
) -> Ordering:
    """False discoveries against true positives, down the ordered coefficients of rL, cvrL and arL."""
    ((rows, columns),) = checked_sizes([n])
    cell = {
        "scenario": check_whole("scenario", scenario, 1, 4),
        "n": rows,
        "p": columns,
        "p0": check_whole("p0", p0, 0),
    }
    rng = np.random.default_rng(task_seed(check_whole("seed", seed, 0), (*cell.values(), 0)))
    data, engine = make_scenario(scenario, rows, columns, p0, rng), ready_engine(engine)
    fits = paper.PaperFits(data, engine, int(rng.integers(2**32)))
    ran = {label: fits.fit(label) for label in ("rL", "cvrL", "arL")}
    points: list[tuple[Any, ...]] = []
    for label, (space, estimate) in ran.items():
        points.append((label, 0, None, np.nan, 0, 0))
        true = 0
        for place, column in enumerate(estimate.strongest_first(space.task.scale), start=1):
            true += data.X.columns[column] in data.support
            points.append((label, place, data.X.columns[column], estimate.coef[column], true, place - true))
    curves = pd.DataFrame(points, columns=["method", "place", "term", "coef", "true_positives", "false_discoveries"])
    return Ordering(curves, cell | {"engine": engine, "seed": seed}, [software_line(ran.values())])
