"""How many independent rows the data are worth."""

import math

import numpy as np

from rankselect._data.problem import Problem
from rankselect._data.rows import Rows
from rankselect._methods.adjustment import Adjustment
from rankselect._notes import Note, note_kind
from rankselect._types import Floats

_MOST_COLUMNS = 3000  # an even sample of this many stands for the rest
_CLEARLY_ALIKE = 1e-4  # a p-value


def within_group_correlation(rows: Rows, residual: Floats) -> float:
    """Of two rows of one group, by moments, from 0 to 1."""
    weighted = rows.share * residual
    sums = rows.cluster_sums(weighted)
    together = sums @ sums * rows.cluster_count / (rows.cluster_count - 1)
    sizes = rows.cluster_sums(rows.share)
    pairs = sizes @ sizes - rows.variance_share.sum()
    variance = float(weighted @ residual)
    if not pairs * variance > 0:
        return 0.0
    if_independent = rows.variance_share @ residual**2
    return float(np.clip((together - if_independent) / (pairs * variance), 0, 1))


def effective_n(problem: Problem, adjustment: Adjustment, scores: Floats) -> float:
    """The n at which independent rows would let as many irrelevant columns past the default lambda.

    Each column's product with the residual has its own variance, which is larger the more alike the column is
    within groups.
    """
    design = problem.design
    rows = problem.rows
    columns = np.flatnonzero(problem.penalty.paying)
    if rows.groups is None or not len(columns):
        return rows.effective
    from scipy.optimize import brentq
    from scipy.special import ndtr

    correlation = within_group_correlation(rows, adjustment.residual(scores))
    columns = columns[:: math.ceil(len(columns) / _MOST_COLUMNS)]
    between = []
    for part, values in design.x.in_blocks(columns):
        standardised = (values - design.mean[columns[part]]) / design.sd[columns[part]]
        adjusted = adjustment.residual(standardised.T)
        by_group = rows.cluster_sums((adjusted * rows.share).T)
        between.append((by_group**2).sum(axis=0))
    inflation = np.maximum(1 - correlation + correlation * rows.effective * np.concatenate(between), 1e-12)
    reach = math.sqrt(math.log(max(problem.p, 3)))  # about how many null SDs the default lambda is

    def surplus(factor: float) -> float:
        return float(ndtr(-reach * np.sqrt(factor / inflation)).mean() - ndtr(-reach))

    if not surplus(1) > 1e-12:
        return rows.effective
    return rows.effective / float(brentq(surplus, 1, 1.01 * inflation.max()))


def alike_within_folds_note(rows: Rows, scores: Floats) -> Note | None:
    """Fold labels often name subjects, and then everything but cross-validation needs them as groups too."""
    if rows.fold_labels is None or rows.groups is not None:
        return None
    count = rows.fold_labels.max() + 1
    if not 1 < count < rows.n:
        return None
    from scipy.special import fdtrc

    by_label = np.bincount(rows.fold_labels, scores) / np.bincount(rows.fold_labels)
    means = by_label[rows.fold_labels]
    between = np.var(means) / (count - 1)
    within = max(float(np.var(scores - means)), 1e-300) / (rows.n - count)
    if fdtrc(count - 1, rows.n - count, between / within) > _CLEARLY_ALIKE:
        return None
    return alike_within_folds()


@note_kind()
def alike_within_folds() -> str:
    return (
        "Rows that share a label in folds have alike responses, but only cross-validation keeps them together. "
        "Penalties, tests and probabilities take them as independent unless you pass them as groups (--groups)."
    )
