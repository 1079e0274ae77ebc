"""The paper's Figure 2: how well the size of the coefficients orders the predictors."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from rankselect._engines.choice import ready_engine
from rankselect._errors import check_whole
from rankselect._methods.registry import LABELS
from rankselect._options import EngineName
from rankselect._paper.fits import PaperFits
from rankselect._paper.generators import make_scenario
from rankselect._paper.simulation import checked_sizes
from rankselect._provenance import with_provenance
from rankselect._render import paper_plots
from rankselect._render.page import Chapter, Picture, Section, settings_section
from rankselect._results.base import Reportable
from rankselect._results.naming import software_line
from rankselect._studies.runner import task_seed


@dataclass(frozen=True, eq=False, repr=False)
class Ordering(Reportable):
    """The paper's Figure 2.

    Attributes
    ----------
    curves : pandas.DataFrame
        A row for each method and each place in its order, with the counts up to that place.
    settings, software
        What ran.

    Examples
    --------
    >>> rs.reproduce_ordering(n=50, p0=3).curves["method"].unique().tolist()
    ['rL', 'cvrL', 'arL']
    """

    curves: pd.DataFrame
    settings: dict[str, Any]
    software: list[str]
    _kind = "ordering"

    def _headline(self) -> str:
        return "Ordering in one data set of Scenario {scenario}, n = {n}, p = {p}, p0 = {p0}".format(**self.settings)

    def _main_table(self) -> pd.DataFrame:
        ends = self.curves.drop_duplicates("method", keep="last")
        return ends.rename(columns={"place": "selected"}).drop(columns=["term", "coef"])

    def _chapter(self) -> Chapter:
        text = (
            "Each curve takes a method's predictors from the largest coefficient down; lower is better, and the dot is "
            "where the method stops. The paper does not give its data set, so the shapes compare and the counts do not."
        )
        picture = Picture(
            paper_plots.ordering_curves(self.curves, LABELS),
            "False discoveries against true positives",
            file="ordering.svg",
        )
        sections = [
            Section("False discoveries against true positives", [text], self._main_table(), [picture]),
            settings_section(self.settings, self.software),
        ]
        return Chapter(
            "The paper's Figure 2: ordering", f"{self._headline()}.", [], sections, {"ordering.csv": self.curves}
        )


@with_provenance
def reproduce_ordering(
    *, scenario: int = 3, n: int | tuple[int, int] = 200, p0: int = 20, engine: EngineName = "auto", seed: int = 0
) -> Ordering:
    """False discoveries against true positives, down the ordered coefficients of rL, cvrL and arL.

    Parameters
    ----------
    scenario, n, p0 : int
        The one cell that a data set is drawn from. `n` may be an (n, p) tuple.
    engine, seed
        As in `rank_lasso`.

    Returns
    -------
    Ordering
        Each method's curve.

    Examples
    --------
    >>> int(rs.reproduce_ordering(n=100, p0=3).curves["true_positives"].max())
    3
    """
    ((rows, columns),) = checked_sizes([n])
    cell = {
        "scenario": check_whole("scenario", scenario, 1, 4),
        "n": rows,
        "p": columns,
        "p0": check_whole("p0", p0, 0),
    }
    rng = np.random.default_rng(task_seed(check_whole("seed", seed, 0), (*cell.values(), 0)))
    data = make_scenario(scenario, rows, columns, p0, rng)
    engine = ready_engine(engine)
    fits = PaperFits(data, engine, int(rng.integers(2**32)))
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
