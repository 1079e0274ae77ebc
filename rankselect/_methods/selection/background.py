"""What select's model holds before any column is chosen: the kept columns, and how the rows' errors vary together.

The errors' correlation and spread are estimated once, beside the columns that plainly belong. The sampler then works
on whitened rows, whose errors are independent and alike.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from rankselect._methods import covariates
from rankselect._methods.adjustment import Adjustment, orthonormal
from rankselect._methods.selection.correlation import Correlation
from rankselect._methods.selection.greedy import greedy_columns
from rankselect._methods.workspace import Workspace
from rankselect._types import Floats, Ints

_CANDIDATES = 300
_MOST_PLAIN = 25
_ROWS_A_SIGNAL = 8
_ROUNDS = 3

_CorrelationFitter = Callable[[Floats], Correlation]


@dataclass(frozen=True, eq=False)
class Background:
    """Its methods take one vector, or a stack with one in each row."""

    space: Workspace
    terms: Adjustment  # the intercept, the kept columns and their bends, before whitening
    correlation: Correlation | None = None
    spread: Floats | None = None  # each row's relative SD

    def whiten(self, values: Floats) -> Floats:
        if self.correlation is not None:
            values = self.correlation.whiten(values)
        if self.spread is not None:
            values = values / self.spread
        return values

    @cached_property
    def adjustment(self) -> Adjustment:
        """For the same terms, whitened."""
        if self.correlation is None and self.spread is None:
            return self.terms
        root = self.terms.root
        return Adjustment(self.terms.rows, root, orthonormal((self.whiten(self.terms.vectors) * root).T))

    def residual(self, values: Floats) -> Floats:
        """Whitened, and less the terms."""
        return self.adjustment.residual(self.whiten(values))

    def columns(self, columns: Ints) -> Floats:
        """The residuals of these standardised columns of X."""
        return self.residual(self.space.design.scaled(columns, self.space.task.intercept).T)

    def left_by(self, columns: Ints, scores: Floats) -> Floats:
        """The residual of the scores once these columns are fitted too."""
        return self.adjustment.beside([self.columns(columns)]).residual(self.whiten(scores))

    def strengths(self, residual: Floats) -> Floats:
        """Each paying column's whitened covariance with a residual, for each of its own standard deviations."""
        design = self.space.design
        pull = design.share * residual
        if self.spread is not None:
            pull = pull / self.spread
        if self.correlation is not None:
            pull = self.correlation.transposed(pull)
        return design.centred_products(pull) / np.where(self.space.penalty.paying, design.sd, np.inf)


def plain_signals(background: Background, scores: Floats, known: Ints) -> Ints:
    """The columns that forward selection takes at a price of 2 log p + 2 each, which noise seldom pays."""
    space = background.space
    paying = np.flatnonzero(space.penalty.paying)
    strength = np.abs(background.strengths(background.left_by(known, scores)))[paying]
    strongest = paying[np.argsort(-strength, kind="stable")[:_CANDIDATES]]
    candidates = np.union1d(known, strongest)
    root = background.terms.root
    x = background.columns(candidates) * root
    x /= np.maximum(np.linalg.norm(x, axis=1, keepdims=True), 1e-5)  # one that is made of kept columns stays near 0
    y = background.residual(scores) * root
    spare_rows = space.rows.n - background.terms.basis.shape[1]
    order = greedy_columns(x, y, min(_MOST_PLAIN, spare_rows // _ROWS_A_SIGNAL))
    directions, _ = np.linalg.qr(x[order].T)
    explained = np.append(0, np.cumsum((y @ directions) ** 2))  # by the first 0, 1, 2, ... of them
    left = np.maximum(y @ y - explained, 1e-12)
    price = 2 * math.log(max(len(paying), 10)) + 2
    cost = space.rows.effective * np.log(left) + price * np.arange(len(left))
    return candidates[order[: cost.argmin()]]


def with_response(terms: Floats, scores: Floats) -> Floats:
    """A stack for a correlation to be fitted to: independent terms with the span of these, then the scores."""
    return np.vstack([orthonormal(terms.T).T, scores])


def _correlation_fitter(space: Workspace) -> _CorrelationFitter:
    time = space.rows.structure.time
    if time is not None:
        from rankselect._methods.selection.serial import likeliest_serial

        return partial(likeliest_serial, time, space.rows.groups)
    from rankselect._methods.selection.related import likeliest_related, spectra

    return partial(likeliest_related, spectra(space))


def _with_correlation(plain: Background, likeliest: _CorrelationFitter, scores: Floats, signals: Ints) -> Background:
    space = plain.space
    terms = np.vstack([plain.terms.vectors, space.design.scaled(signals, space.task.intercept).T])
    return replace(plain, correlation=likeliest(with_response(terms, scores)))


def _with_spread(even: Background, scores: Floats, signals: Ints) -> Background:
    spread = covariates.spreads(even.space, even.left_by(signals, scores))
    if np.ptp(spread) == 0:
        return even
    return replace(even, spread=spread)


def _in_turns(estimated_beside: Callable[[Ints], Background], scores: Floats) -> Background:
    """A signal that is left in the errors distorts what is learned of them, and wrong errors make false signals."""
    signals = np.empty(0, np.intp)
    for _ in range(_ROUNDS):
        background = estimated_beside(signals)
        found = plain_signals(background, scores, signals)
        if set(found) == set(signals):
            break
        signals = found
    return background


def background_of(space: Workspace, scores: Floats) -> Background:
    background = Background(space, covariates.adjustment_with_bends(space, scores))
    if space.rows.structure.correlated:
        background = _in_turns(partial(_with_correlation, background, _correlation_fitter(space), scores), scores)
    if space.penalty.free.any():
        background = _in_turns(partial(_with_spread, background, scores), scores)
    return background
