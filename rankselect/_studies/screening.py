"""The three filters of the paper's Section 4."""

import math
from dataclasses import dataclass

import numpy as np

from rankselect._data.problem import Problem
from rankselect._engines.protocol import Task
from rankselect._errors import RankSelectError, check_number, check_whole, counted, listing
from rankselect._methods.adjustment import Adjustment
from rankselect._methods.ranked_response import RankedResponse
from rankselect._notes import note_kind, notify
from rankselect._types import Bools, Floats, Ints

_MOST_VALUES = 50_000_000  # for the percentile; of more, an even sample of the columns is taken
_FEWEST_GENES = 200
_LARGEST_LOG = 40
_SWITCH = "min_percentile=None and min_range=None (--no-expression-filters)"


@dataclass(frozen=True, eq=False)
class Screened:
    """`columns` are to be fitted. `spared` marks those that the expression filters do not judge."""

    columns: Ints
    dropped: Ints
    passing: int
    spared: Bools


def _is_indicator(problem: Problem, low: np.ndarray, high: np.ndarray) -> Bools:
    """Category terms, 0/1 columns and packed genotypes, none of which is an expression level."""
    design = problem.design
    indicator = problem.encoding.is_level.copy()
    if problem.origin.variants is not None:
        indicator |= problem.encoding.terms.isin(problem.origin.variants.index)
    suspects = np.flatnonzero((low == 0) & (high == 1) & ~indicator)
    for part, values in (design.as_given or design.x).in_blocks(suspects):
        indicator[suspects[part]] = ~((values > 0) & (values < 1)).any(axis=0)
    return indicator


def _looks_like_expression(problem: Problem, spared: Bools) -> bool:
    """Log expression levels come in hundreds of columns, of small numbers that are not whole."""
    extremes = np.array(problem.design.in_own_units().extremes())[:, ~spared]
    if extremes.shape[1] < _FEWEST_GENES:
        return False
    return bool(np.abs(extremes).max() <= _LARGEST_LOG and (extremes % 1).any())


def _strengths(problem: Problem, columns: Ints) -> Floats:
    """In proportion to each column's correlation with what the intercept and the kept columns leave of y."""
    design = problem.design
    y = problem.y
    if design.rows.structure.event is not None:
        y = RankedResponse.of(y, design.rows.counts, design.rows.structure.event).scores("average", "normal")
    left = Adjustment.of(Task(design), problem.penalty).residual(y - design.share @ y)
    return np.asarray(np.abs(design.centred_products(design.share * left))[columns] / design.sd[columns])


@dataclass(frozen=True)
class Filters:
    """None switches a filter off."""

    min_percentile: float | None
    min_range: float | None
    top: int | None

    def __post_init__(self) -> None:
        if self.min_percentile is not None:
            check_number("min_percentile", self.min_percentile, high=100, include_low=True)
        if self.min_range is not None:
            check_number("min_range", self.min_range, include_low=True)
        if self.top is not None:
            check_whole("top", self.top, 1)

    def _expressed(self, problem: Problem) -> tuple[Bools, Bools]:
        passing = np.ones(problem.design.p, bool)
        if self.min_percentile is None and self.min_range is None:
            return passing, ~passing
        x = problem.design.in_own_units()
        low, high = x.extremes()
        spared = _is_indicator(problem, low, high) | problem.penalty.kept
        judged = np.flatnonzero(~spared)
        if self.min_percentile is not None and len(judged):
            stride = math.ceil(len(judged) * problem.design.n / _MOST_VALUES)
            passing &= high >= np.percentile(x.columns(judged[::stride]), self.min_percentile)
        if self.min_range is not None:
            passing &= high - low >= self.min_range
        return passing | spared, spared

    def apply(self, problem: Problem) -> Screened:
        penalty = problem.penalty
        passing, spared = self._expressed(problem)
        columns = np.flatnonzero(passing & penalty.paying)
        if not len(columns):
            raise RankSelectError(
                "No predictor passes the filters, which are meant for "
                f"log expression levels. Switch them off with {_SWITCH}."
            )
        strength = _strengths(problem, columns)
        best = columns[np.argsort(-strength, kind="stable")[: self.top]]
        return Screened(
            np.union1d(best, np.flatnonzero(penalty.kept)),
            np.flatnonzero(~passing & penalty.paying),
            len(columns),
            spared,
        )

    def note_what_was_dropped(self, problem: Problem, screened: Screened) -> None:
        if len(screened.dropped):
            names = listing(problem.encoding.terms[screened.dropped])
            kind = not_expressed if _looks_like_expression(problem, screened.spared) else filtered_as_expression
            notify(kind(len(screened.dropped), problem.design.p, names))
        if self.top is not None and screened.passing > self.top:
            notify(only_the_top(screened.passing, self.top))


@note_kind()
def not_expressed(dropped: int, predictors: int, names: str) -> str:
    return (
        f"The expression filters drop {dropped:,} of {counted(predictors, 'predictor')}, whose values are low "
        f"or vary little: {names}. {_SWITCH} stops that."
    )


@note_kind("caveat")
def filtered_as_expression(dropped: int, predictors: int, names: str) -> str:
    return (
        f"The expression filters drop {dropped:,} of {counted(predictors, 'predictor')}: {names}. They are meant for "
        f"log expression levels, which this table does not seem to hold, so predictors that matter may be missing "
        f"from every model. {_SWITCH} keeps them."
    )


@note_kind("remark")
def only_the_top(passing: int, top: int) -> str:
    return (
        f"Of the {passing:,} predictors that pass, the {top} most correlated with the response are fitted (top, --top)."
    )
