"""The paper's published numbers."""

from importlib.resources import files

import numpy as np
import pandas as pd

SCENARIOS = (1, 2, 3, 4)
SIZES = (100, 200, 300, 400)
SPARSITIES = (3, 10, 20)
REPLICATES = 200
TIME_RATIOS = {100: 5.32, 200: 95.2, 300: 655.0, 400: 3087.0}  # Table 1, by n
CELL = ["scenario", "n", "p", "p0"]


def columns_for(n: int) -> int:
    return n * n // 100


def published_points() -> pd.DataFrame:
    """The 720 points of Figures 1, 3 and 4 of Rejchel and Bogdan (JMLR 21(244), 2020; CC-BY 4.0).

    Returns
    -------
    pandas.DataFrame
        A row for each `scenario`, `n`, `p`, `p0`, `method` and `metric`, with its `value`.

    Examples
    --------
    >>> len(rs.published_points())
    720
    """
    with files("rankselect._paper").joinpath("published_points.csv").open() as file:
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
