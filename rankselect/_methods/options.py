"""The keyword arguments that the methods share."""

import numbers
from collections.abc import Mapping
from dataclasses import dataclass, fields, replace
from typing import Any, TypedDict

import numpy as np

from rankselect._engines import ENGINES
from rankselect._errors import RankSelectError, check_choice, check_number, check_whole, quoted, suggestion

SHARED_OPTIONS = """
    Shared keyword arguments
    ------------------------
    engine : "auto", "r" or "python". "auto" is R where it works; RANKSELECT_ENGINE overrides it.
    standardize, intercept : bool, both True by default, as in glmnet.
    folds : a count (10 by default), a label for each row, or the name of a column.
    seed : int, 0 by default. Draws the folds and any permutations.
    thresh : glmnet's convergence threshold. The Python engine is always exact.
    ties : "max" (the paper's ranks) or "average".
    scores : "uniform" (the paper's R/n - 0.5) or "normal".
    penalty_weights : a sequence, or a mapping by name. Column j pays lam * w_j; 0 keeps it, inf drops it.
    keep : names of columns that are never penalised or cut.
    missing : "error" or "drop".
    sample_weight : a weight for each row, or the name of a column. Whole numbers count repeats.
    """


class Options(TypedDict, total=False):
    engine: str
    standardize: bool
    intercept: bool
    folds: Any
    seed: int
    thresh: float | None
    ties: str
    scores: str
    penalty_weights: Any
    keep: Any
    missing: str
    sample_weight: Any


@dataclass(frozen=True, eq=False)
class Settings:
    engine: str = "auto"
    standardize: bool = True
    intercept: bool = True
    folds: Any = None
    seed: int = 0
    thresh: float | None = None
    ties: str = "max"
    scores: str = "uniform"
    penalty_weights: Any = None
    keep: Any = None
    missing: str = "error"
    sample_weight: Any = None

    @classmethod
    def of(cls, options: Mapping[str, Any]) -> "Settings":
        known = [field.name for field in fields(cls)]
        for name in options.keys() - known:
            raise RankSelectError(f"There is no option {quoted(name)}.{suggestion(name, known)}")
        return cls(**options)

    def __post_init__(self) -> None:
        check_choice("engine", self.engine, ENGINES)
        check_choice("ties", self.ties, ("max", "average"))
        check_choice("scores", self.scores, ("uniform", "normal"))
        check_choice("missing", self.missing, ("error", "drop"))
        check_whole("seed", self.seed, 0)
        for name in ("standardize", "intercept"):
            if not isinstance(getattr(self, name), bool | np.bool_):
                raise RankSelectError(f"{name} is {quoted(getattr(self, name))}; expected True or False.")
        if self.thresh is not None:
            check_number("thresh", self.thresh, high=1)
        if isinstance(self.folds, numbers.Number):
            check_whole("folds", self.folds, 3)

    def for_part(self, rows: int, seed: int) -> "Settings":
        """The settings for a subset of a checked problem's rows."""
        folds = min(int(self.folds), rows) if isinstance(self.folds, numbers.Integral) else None
        return replace(self, folds=folds, seed=seed, sample_weight=None)

    @property
    def fold_labels(self) -> Any:
        return None if isinstance(self.folds, numbers.Number) else self.folds
