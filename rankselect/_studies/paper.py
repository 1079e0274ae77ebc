"""The paper's published numbers, and the settings that reproduce them."""

from functools import cached_property
from importlib.resources import files

import numpy as np
import pandas as pd

from rankselect._data.problem import prepare
from rankselect._methods import lassos
from rankselect._methods.estimate import Estimate
from rankselect._methods.lad import lad
from rankselect._methods.options import Settings
from rankselect._methods.penalties import RANK_FACTOR, paper_lambda
from rankselect._methods.registry import METHODS
from rankselect._methods.workspace import Workspace
from rankselect._studies.generators import SimulatedData

SCENARIOS, SIZES, SPARSITIES, REPLICATES = (1, 2, 3, 4), (100, 200, 300, 400), (3, 10, 20), 200
TIME_RATIOS = {100: 5.32, 200: 95.2, 300: 655.0, 400: 3087.0}  # Table 1, by n
CELL = ["scenario", "n", "p", "p0"]


def columns_for(n: int) -> int:
    return n * n // 100


def published_points() -> pd.DataFrame:
    """The 720 points of Figures 1, 3 and 4 of Rejchel and Bogdan (JMLR 21(244), 2020; CC-BY 4.0)."""
    with files("rankselect._studies").joinpath("published_points.csv").open() as file:
        return pd.read_csv(file, comment="#")


def beside_published(summary: pd.DataFrame) -> pd.DataFrame:
    """The rows of a summary that the paper also has, with its value and whether the two agree."""
    published = published_points().rename(columns={"value": "published"})
    keys = [*CELL, "method", "metric"]
    both = summary.astype({"scenario": object}).merge(published.astype({"scenario": object}), on=keys)
    # The paper gives no standard errors, so its replicates are taken to spread as ours do.
    se_of_difference = both["se"].fillna(0) * np.sqrt(1 + both["replicates"] / REPLICATES)
    both["tolerance"] = 3 * se_of_difference + np.where(both["metric"] == "nmp", 0.05, 0.01)
    both["within"] = (both["value"] - both["published"]).abs() <= both["tolerance"]
    return both


class PaperFits:
    """Each method on one simulated data set, with the settings behind the published figures."""

    def __init__(self, data: SimulatedData, engine: str, seed: int, adaptive_factor: float = 2.0) -> None:
        self._problem = prepare(data.X, data.y)
        self._adaptive_lam = adaptive_factor * paper_lambda(self._problem.design, RANK_FACTOR)
        self._engine, self._seed = engine, seed

    def _space(self, *, standardize: bool, intercept: bool) -> Workspace:
        settings = Settings(self._engine, standardize, intercept, seed=self._seed)
        return Workspace(self._problem, settings, whole_curve=False)

    @cached_property
    def _literal(self) -> Workspace:
        return self._space(standardize=False, intercept=False)

    @cached_property
    def _defaults(self) -> Workspace:
        return self._space(standardize=True, intercept=True)

    def fit(self, method: str, solver: str = "auto") -> tuple[Workspace, Estimate]:
        if method == "LAD":
            space = self._space(standardize=False, intercept=True)
            return space, lad(space, solver=solver, penalise_intercept=True)
        if method in ("cv", "select"):
            return self._defaults, METHODS[method](self._defaults)
        space = self._literal
        if method == "arL":
            return space, lassos.adaptive_rank_lasso(space, lam_adaptive=self._adaptive_lam)
        if method == "thrL":
            return space, lassos.cut_to_match(space, lassos.rank_lasso(space, "cv"), self.fit("arL")[1])
        return space, METHODS[method](space)
