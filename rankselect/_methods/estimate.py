"""A method's result before it gets names."""

import math
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from rankselect._data.penalty import Penalty
from rankselect._engines.protocol import CrossValidation, Path, Task
from rankselect._types import Floats, Ints


@dataclass(frozen=True, eq=False)
class Posterior:
    """What `select` makes of each column. A set is some near-copies, the chance that one belongs, and its sign.

    `mean_coef` and `mean_intercept` are the mean of the sampled models, in X's units.
    """

    probability: Floats
    sets: list[tuple[Ints, float, float]]
    mean_coef: Floats
    mean_intercept: float


@dataclass(frozen=True, eq=False)
class Estimate:
    """`seconds` includes the stages that it was built on. `details` go into the fit's settings.

    A method that has no lambda leaves it, the objective and the violation as NaN. It may have a `companion`: a lasso
    that is drawn beside it, and that its choice does not rest on.
    """

    coef: Floats
    intercept: float
    solver: str
    lam: float = math.nan
    objective: float = math.nan
    violation: float = math.nan
    seconds: float = 0.0
    cv: CrossValidation | None = None
    path: Path | None = None
    details: dict[str, Any] = field(default_factory=dict)
    posterior: Posterior | None = None
    companion: "Estimate | None" = None
    centred_scores: Floats | None = None  # X coef less its mean, if that has been worked out

    @cached_property
    def active(self) -> Ints:
        return np.flatnonzero(self.coef != 0)

    def strongest_first(self, scale: Floats) -> Ints:
        active = self.active
        strength = np.abs(self.coef[active] * scale[active])
        return active[(-strength).argsort(kind="stable")]

    def cut_to(self, columns: Ints, task: Task, **changes: Any) -> "Estimate":
        """Only these columns keep their coefficients; the intercept takes up the others' means."""
        coef = np.zeros(len(self.coef))
        coef[columns] = self.coef[columns]
        intercept = self.intercept
        if task.intercept:
            intercept += float(task.design.mean @ (self.coef - coef))
        return replace(self, coef=coef, intercept=intercept, centred_scores=None, **changes)


@dataclass(frozen=True, eq=False)
class SolverCall:
    """One call of a solver, as `validate` needs it: what was asked for, and the answer."""

    task: Task
    y: Floats
    penalty: Penalty
    rule: float | str
    estimate: Estimate
    absolute: bool = False  # LAD, not the lasso
