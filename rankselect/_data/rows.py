"""What the rows are: how much each counts, which belong together, and how they may be divided."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from rankselect._data.r_folds import folds_at
from rankselect._data.structure import Structure
from rankselect._errors import RankSelectError, counted
from rankselect._notes import Note, note_kind
from rankselect._options import Settings, WeightType
from rankselect._types import Floats, Ints

MIN_ROWS = 3
_LEAST_FOLDS = 3
_DEFAULT_FOLDS = 10


def renumbered(labels: Ints | None) -> Ints | None:
    if labels is None:
        return None
    return np.unique(labels, return_inverse=True)[1]


def _fold_count(settings: Settings, cluster_count: int) -> int:
    if settings.folds is None:
        return min(_DEFAULT_FOLDS, cluster_count)
    return int(settings.folds)  # type: ignore[arg-type]


@note_kind()
def zero_weights_count_in_r() -> str:
    return (
        "The folds are R's, but cv.glmnet also counts the rows of weight 0 when it sets its grids and standard errors. "
        "Here that can change its lambda. rankselect.glmnet.cv_glmnet counts them too."
    )


class WithZeroWeights(NamedTuple):
    """The rows before those of weight 0 were left out, which is what R draws its folds over."""

    n: int
    cluster_count: int
    cluster: Ints  # of each row that stayed


@note_kind()
def fold_labels_divided(divider: str, has_groups: bool) -> str:
    advice = "make them the groups" if has_groups else "pass them as groups (--groups)"
    return f"{divider} divide rows that share a label in folds. If those rows belong together, {advice}."


@note_kind()
def alike_rows_divided(divider: str) -> str:
    return (
        f"{divider} are drawn at random, so neighbours in time or relatives fall on both sides and the two agree more "
        "than new data would. To keep them together, give periods or families as groups (--groups)."
    )


@dataclass(frozen=True, eq=False)
class Rows:
    """`groups` and `fold_labels` number their labels from 0. A cluster is a group, or a row if there are none."""

    n: int
    weights: Floats | None = None
    weight_type: WeightType = "counts"
    groups: Ints | None = None
    fold_labels: Ints | None = None
    with_zero_weights: WithZeroWeights | None = None
    structure: Structure = field(default_factory=Structure)

    @cached_property
    def counts(self) -> Floats:
        """How many observations each row stands for. Sampling weights average 1."""
        if self.weights is None:
            return np.ones(self.n)
        return self.weights if self.weight_type == "counts" else self.weights / float(self.weights.mean())

    @cached_property
    def total(self) -> float:
        return float(self.counts.sum())

    @cached_property
    def share(self) -> Floats:
        return self.counts / self.total

    @property
    def sampled(self) -> bool:
        return self.weights is not None and self.weight_type == "sampling"

    @property
    def exchangeable(self) -> bool:
        """Whether rows are independent observations of equal standing, as the paper assumes."""
        return self.groups is None and not self.sampled

    @cached_property
    def variance_share(self) -> Floats:
        """What each independent row adds to the variance of a weighted mean."""
        return self.share**2 if self.sampled else self.share / self.total

    @cached_property
    def effective(self) -> float:
        """The number of equal rows that the weights are worth, groups aside."""
        return 1 / float(self.variance_share.sum()) if self.sampled else self.total

    @cached_property
    def cluster(self) -> Ints:
        return np.arange(self.n) if self.groups is None else self.groups

    @cached_property
    def cluster_count(self) -> int:
        return int(self.cluster.max()) + 1

    @property
    def cluster_word(self) -> str:
        return "row" if self.groups is None else "group"

    def cluster_sums(self, values: Floats) -> Floats:
        if self.groups is None:
            return values
        order = np.argsort(self.groups, kind="stable")
        starts = self.groups[order].searchsorted(np.arange(self.cluster_count))
        return np.add.reduceat(values[order], starts)

    def require_clusters(self, least: int, purpose: str) -> None:
        if self.cluster_count < least:
            needed = counted(least, self.cluster_word)
            raise RankSelectError(f"{purpose} needs at least {needed}, and there are only {self.cluster_count:,}.")

    def take(self, rows: Ints) -> "Rows":
        def part(values: Any) -> Any:
            return None if values is None else values[rows]

        return Rows(
            len(rows),
            part(self.weights),
            self.weight_type,
            renumbered(part(self.groups)),
            renumbered(part(self.fold_labels)),
            structure=self.structure.take(rows),
        )

    def split(self, rng: np.random.Generator, first: int, second: int) -> tuple[Ints, Ints]:
        """The rows of two random sets of clusters, of these sizes."""
        drawn = rng.permutation(self.cluster_count)
        in_first = np.isin(self.cluster, drawn[:first])
        in_second = np.isin(self.cluster, drawn[first : first + second])
        return np.flatnonzero(in_first), np.flatnonzero(in_second)

    def folds(self, settings: Settings) -> Ints:
        """Each row's fold, from 0."""
        if self.fold_labels is not None:
            count = int(self.fold_labels.max()) + 1
            if count < _LEAST_FOLDS:
                raise RankSelectError(
                    f"folds has {counted(count, 'different label')}; at least {_LEAST_FOLDS} are needed."
                )
            return self.fold_labels
        self.require_clusters(_LEAST_FOLDS, "Cross-validation")
        mark = settings.r_mark
        drawn_over: Rows | WithZeroWeights = self
        if mark is not None and self.with_zero_weights is not None:
            drawn_over = self.with_zero_weights
        count = _fold_count(settings, drawn_over.cluster_count)
        if count > drawn_over.cluster_count:
            raise RankSelectError(
                f"folds is {count}, but there are only {counted(drawn_over.cluster_count, self.cluster_word)}."
            )
        if mark is None:
            rng = np.random.default_rng(settings.seed)
            return rng.permutation(np.arange(self.cluster_count) % count)[self.cluster]
        by_cluster = folds_at(mark, drawn_over.cluster_count, count)
        labels, folds = np.unique(by_cluster[drawn_over.cluster], return_inverse=True)
        if len(labels) < _LEAST_FOLDS:
            raise RankSelectError(
                f"Only {len(labels)} of R's folds hold a row with a weight above 0; {_LEAST_FOLDS} are needed."
            )
        return folds

    def zero_weights_note(self, settings: Settings, folds: Ints, p: int) -> Note | None:
        """Where cv.glmnet, which goes by the number of rows, decides otherwise for having those of weight 0."""
        if settings.r_mark is None or self.with_zero_weights is None:
            return None
        all_rows = self.with_zero_weights.n
        count = _fold_count(settings, self.with_zero_weights.cluster_count)
        sets_own_grid = settings.grid is None and settings.lambda_min_ratio is None
        fewest_in_training = self.n - np.bincount(folds).max()
        other_grid = sets_own_grid and fewest_in_training < p <= all_rows
        other_errors = folds.max() + 1 < count or self.n < 3 * count <= all_rows
        if other_grid or other_errors:
            return zero_weights_count_in_r()
        return None

    def divided_labels_note(self, divider: str, *, in_stretches: bool = False) -> Note | None:
        """For work that splits the rows, if that can separate rows that are alike or have one fold label.

        Work that cuts time `in_stretches` keeps neighbours together.
        """
        neighbours_stay = in_stretches and self.structure.time is not None
        if self.structure.correlated and self.groups is None and not neighbours_stay:
            return alike_rows_divided(divider)
        if self.fold_labels is None or self.fold_labels.max() + 1 == self.cluster_count:
            return None
        return fold_labels_divided(divider, has_groups=self.groups is not None)
