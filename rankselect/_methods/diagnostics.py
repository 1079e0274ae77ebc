"""The paper's theory, applied to a selected set."""

from collections.abc import Hashable, Iterable
from dataclasses import dataclass
from statistics import NormalDist
from typing import Any

import numpy as np
import pandas as pd

from rankselect._data.design import Design
from rankselect._data.names import as_names
from rankselect._errors import RankSelectError, check_number, listing
from rankselect._exports import Exportable
from rankselect._methods.fit import Fit
from rankselect._methods.options import Settings
from rankselect._methods.penalties import base_penalty, terms_of
from rankselect._methods.ranks import rank_scores, tie_groups
from rankselect._methods.workspace import checked_problem
from rankselect._types import Floats, Ints

_NEAR_ONE = 0.9
CAVEAT = "The intervals are valid only if the selection is right: they ignore that the data chose it."


@dataclass(frozen=True, eq=False, repr=False)
class Diagnostics(Exportable):
    """`table` has the refitted direction with standard errors and intervals, in X's units on the rank scale.

    `irrepresentable` is max |H2' H1^-1 sign(theta)|, reached at the unselected predictor `closest`.
    """

    table: pd.DataFrame
    irrepresentable: float
    closest: Hashable | None
    level: float
    caveat: str = CAVEAT

    @property
    def advice(self) -> str:
        if self.irrepresentable < _NEAR_ONE:
            return "It is clear of 1, so plain RankLasso can recover this set."
        return (
            f"It {'passes' if self.irrepresentable >= 1 else 'nears'} 1, so plain RankLasso tends to add false "
            "predictors to this set. Prefer the adaptive or thresholded fit."
        )

    def _headline(self) -> str:
        return (
            f"Irrepresentable-condition value {self.irrepresentable:.3f}. {self.advice}\n"
            f"Refitted direction with {100 * self.level:g}% intervals. {self.caveat}"
        )

    def _main_table(self) -> pd.DataFrame:
        return self.table.reset_index()


def _influence(z: Floats, residual: Floats, y: Floats, share: Floats, ties: str) -> Floats:
    """Each row's share of the U-statistic: its own residual, and its effect on the others' ranks."""
    group, sizes = tie_groups(y, share)
    by_group = np.zeros((len(sizes), z.shape[1]))
    np.add.at(by_group, group, z * share[:, None])
    above = np.cumsum(by_group[::-1], axis=0)[::-1] - (by_group / 2 if ties == "average" else 0)
    influence = z * residual[:, None] + above[group]
    return np.asarray(influence - share @ influence)


def _irrepresentable(design: Design, mimic: Floats, penalty: Floats, columns: Ints) -> Floats:
    weighted = design.share * mimic
    outside = np.isfinite(penalty) & (penalty > 0) & (design.sd > 0)
    outside[columns] = False
    products = np.abs(weighted @ design.x - design.mean * weighted.sum())
    return np.where(outside, products, 0) / np.where(outside, np.where(outside, penalty, 1) * design.sd, 1)


def diagnose(
    X: Any,
    y: Any,
    selected: Fit | Iterable[Hashable],
    *,
    level: float = 0.95,
    ties: str = "max",
    keep: Any = None,
    missing: str = "error",
    sample_weight: Any = None,
) -> Diagnostics:
    """Refit the ranks on a selected set (a Fit, or names) by least squares, and say how sure that fit is."""
    level = check_number("level", level, high=1)
    settings = Settings(ties=ties, keep=keep, missing=missing, sample_weight=sample_weight)
    problem = checked_problem(X, y, settings)
    design, encoding = problem.design, problem.encoding
    penalty = base_penalty(settings, encoding)
    if isinstance(selected, Fit):
        for name, weight in selected.settings.get("penalty_weights", {}).items():
            penalty[terms_of(name, encoding, "selected predictor")] = weight
    names = selected.selected if isinstance(selected, Fit) else as_names(selected)
    found = [term for name in names for term in np.flatnonzero(terms_of(name, encoding, "selected predictor"))]
    columns = np.array(list(dict.fromkeys(found)), dtype=np.intp)
    if not 0 < len(columns) < design.n - 1:
        raise RankSelectError(f"{len(columns)} predictors are selected; diagnostics need 1 to {design.n - 2}.")

    unit = design.frame(centred=True)[1][columns]
    z = (design.x[:, columns] - design.mean[columns]) / unit
    gram = z.T @ (z * design.share[:, None])
    values, vectors = np.linalg.eigh(gram)
    if values[0] < 1e-10:
        tangled = encoding.terms[columns[np.abs(vectors[:, 0]) > 1e-4]]
        raise RankSelectError(f"These selected predictors are constant or collinear: {listing(tangled)}. Drop one.")
    inverse = (vectors / values) @ vectors.T
    ranks = rank_scores(problem.y, design.counts, ties)
    ranks -= design.share @ ranks
    theta = inverse @ ((design.share * ranks) @ z)
    spread = _influence(z, ranks - z @ theta, problem.y, design.share, ties) @ inverse
    se = np.sqrt(design.share @ spread**2 / (design.total - len(columns) - 1)) / unit
    estimate, reach = theta / unit, NormalDist().inv_cdf((1 + level) / 2) * se
    table = pd.DataFrame(
        {"estimate": estimate, "se": se, "lower": estimate - reach, "upper": estimate + reach},
        index=encoding.terms[columns].rename("term"),
    )
    pull = np.sign(theta) * np.where(np.isfinite(penalty[columns]), penalty[columns], 0)
    condition = _irrepresentable(design, z @ (inverse @ pull), penalty, columns)
    closest = encoding.terms[int(condition.argmax())] if condition.any() else None
    return Diagnostics(table, float(condition.max()), closest, level)
