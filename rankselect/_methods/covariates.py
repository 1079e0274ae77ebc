"""What a straight line in the kept columns leaves behind: a bend, and a spread that differs between rows.

Either one looks like a signal in any column that goes with the kept ones.
"""

from typing import NamedTuple

import numpy as np

from rankselect._methods.adjustment import Adjustment, orthonormal
from rankselect._methods.ranks import rank_scores
from rankselect._methods.workspace import Workspace
from rankselect._types import Floats

_MANY_VALUES = 6
_SKEWED = 0.1  # the share of a column's variance that its normal scores miss; a uniform column has 0.05
_CLEAR_BEND = 0.002  # a p-value
_ROWS_A_BEND = 20
_ROWS_A_TERM = 10
_CLEAR_SPREAD = 0.02  # a p-value, for all the kept columns together
_MOST_SPREAD_TERMS = 8
_SCORING_STEPS = 20
_WIDEST_RATIO = 4.0  # of a row's spread to the usual one


def normal_scores_of(space: Workspace, values: Floats) -> Floats:
    """With a mean of 0 and a variance of 1."""
    scores = rank_scores(values, space.rows.counts, "average", "normal")
    scores -= space.rows.share @ scores
    return np.asarray(scores / np.sqrt(space.rows.share @ scores**2))


def is_skewed(space: Workspace, standardised: Floats) -> bool:
    if len(np.unique(standardised)) < _MANY_VALUES:
        return False
    correlation = space.rows.share @ (standardised * normal_scores_of(space, standardised))
    return bool(1 - correlation**2 > _SKEWED)


def p_value_of(space: Workspace, adjustment: Adjustment, terms: Floats, scores: Floats) -> float:
    """The F test that these terms, one a row, add nothing to those that are adjusted for."""
    from scipy.special import fdtrc

    residual = adjustment.residual(scores) * adjustment.root
    basis = orthonormal((adjustment.residual(terms) * adjustment.root).T)
    explained = float(((residual @ basis) ** 2).sum())
    left = float(residual @ residual) - explained
    added = basis.shape[1]
    freedom = space.rows.effective - adjustment.basis.shape[1] - added
    if freedom < 1 or explained < 1e-12:
        return 1.0
    return float(fdtrc(added, freedom, explained / added * freedom / max(left, 1e-300)))


class Bend(NamedTuple):
    column: int
    terms: Floats  # that follow it, one a row
    p_value: float
    skewed: bool

    @property
    def is_clear(self) -> bool:
        return self.p_value < _CLEAR_BEND


def bends(space: Workspace, scores: Floats) -> list[Bend]:
    """Of the kept columns that are skewed or clearly bent, from the clearest down, while there are rows for them."""
    found = []
    for column in np.flatnonzero(space.penalty.free):
        values = space.design.scaled(np.array([column]))[:, 0]
        if len(np.unique(values)) >= _MANY_VALUES:
            normal = normal_scores_of(space, values)
            terms = np.array([normal, normal**2 - 1, np.tanh(normal)])
            p_value = p_value_of(space, space.adjustment, terms, scores)
            found.append(Bend(int(column), terms, p_value, is_skewed(space, values)))
    found = [bend for bend in found if bend.skewed or bend.is_clear]
    found.sort(key=lambda bend: bend.p_value)
    spare_rows = space.rows.n - space.adjustment.basis.shape[1]
    return found[: spare_rows // _ROWS_A_BEND]


def adjustment_with_bends(space: Workspace, scores: Floats) -> Adjustment:
    return space.adjustment.beside([bend.terms for bend in bends(space, scores)])


def _spread_terms(space: Workspace) -> Floats:
    """The kept columns, one a row, as scores that no outlier rules."""
    columns = np.flatnonzero(space.penalty.free)
    return np.array([normal_scores_of(space, values) for values in space.design.scaled(columns).T])


def _fitted_sizes(terms: Floats, sizes: Floats, share: Floats) -> Floats:
    """A regression of the residuals' sizes with a log link, by Fisher scoring."""
    root = np.sqrt(share)
    basis = orthonormal(np.vstack([np.ones(len(sizes)), terms]).T * root[:, None])
    logs = np.full(len(sizes), np.log(share @ sizes))
    for _ in range(_SCORING_STEPS):
        step = basis @ ((sizes / np.exp(logs) - 1) * root @ basis) / root
        logs += step / max(1.0, np.abs(step).max())
    return np.asarray(np.exp(logs))


def spreads(space: Workspace, residual: Floats) -> Floats:
    """Each row's SD relative to the usual one, where it clearly differs with the kept columns. Otherwise all are 1."""
    from scipy.special import ndtri

    rows = space.rows
    spread = np.ones(rows.n)
    if not space.penalty.free.any() or len(space.ties.sizes) <= 2:
        return spread
    # A tied row's score hides how far out the row lies, which would make its kind look steady.
    sizes = np.sqrt(residual**2 + space.ties.hidden_variance())
    terms = _spread_terms(space)
    clear = ndtri(1 - _CLEAR_SPREAD / 2 / len(terms))
    chosen: list[int] = []
    for _ in range(min(_MOST_SPREAD_TERMS, len(terms), rows.n // _ROWS_A_TERM)):
        relative = sizes / spread
        relative -= rows.share @ relative
        if np.ptp(relative) < 1e-8:
            break
        standard_error = np.sqrt(rows.share @ relative**2 / rows.effective)
        z = np.abs(terms @ (rows.share * relative)) / standard_error
        if z.max() < clear:
            break
        chosen.append(int(z.argmax()))
        fitted = _fitted_sizes(terms[chosen], sizes, rows.share)
        usual = np.exp(rows.share @ np.log(fitted))
        spread = np.clip(fitted / usual, 1 / _WIDEST_RATIO, _WIDEST_RATIO)
    return spread
