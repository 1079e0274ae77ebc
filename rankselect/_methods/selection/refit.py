"""Coefficients in X's units: a robust refit of a chosen set, and the mean of the sampled models."""

from typing import NamedTuple

import numpy as np

from rankselect._methods.selection.background import Background
from rankselect._methods.workspace import Workspace
from rankselect._types import Floats, Ints

_DEGREES_OF_FREEDOM = 4
_REWEIGHTINGS = 12


class Refitted(NamedTuple):
    coef: Floats
    intercept: float


def _terms(space: Workspace, columns: Ints) -> Floats:
    """These columns at a mean square of 1, and then the intercept's if there is one."""
    terms = space.design.scaled(columns, space.task.intercept)
    if space.task.intercept:
        return np.column_stack([terms, np.ones(space.design.n)])
    return terms


def _least_squares(terms: Floats, target: Floats, weights: Floats) -> Floats:
    root = np.sqrt(weights)
    return np.asarray(np.linalg.lstsq(terms * root[:, None], target * root, rcond=None)[0])


def _in_own_units(space: Workspace, columns: Ints, beta: Floats) -> Refitted:
    origin, unit = space.design.origin_and_unit(space.task.intercept)
    coef = np.zeros(space.design.p)
    coef[columns] = beta[: len(columns)] / unit[columns]
    if not space.task.intercept:
        return Refitted(coef, 0.0)
    return Refitted(coef, float(beta[-1] - origin @ coef))


def robust_refit(space: Workspace, scores: Floats, columns: Ints, background: Background | None = None) -> Refitted:
    """Of the kept columns and these, under Student-t errors, so that rows far from the fit lose weight."""
    share = space.design.share
    columns = np.concatenate([np.flatnonzero(space.penalty.free), columns])
    terms = _terms(space, columns)
    # Tied rows could otherwise be fitted exactly, making outliers of all the others.
    least_variance = max(1 / 12 - float(share @ scores**2), 1e-8)
    if background is not None:
        terms = background.whiten(terms.T).T
        scores = background.whiten(scores)
    weights = share
    for _ in range(_REWEIGHTINGS):
        beta = _least_squares(terms, scores, weights)
        residual = scores - terms @ beta
        variance = max(float(weights @ residual**2 / weights.sum()), least_variance)
        weights = share / (_DEGREES_OF_FREEDOM + residual**2 / variance)
    return _in_own_units(space, columns, beta)


def with_kept_terms(background: Background, coef: Floats, fitted: Floats) -> Refitted:
    """`coef` completed by the kept columns' coefficients and the intercept that give these whitened scores.

    The sampler works on columns that are adjusted for the kept ones, so it does not give those itself.
    """
    space = background.space
    design = space.design
    origin, _ = design.origin_and_unit(space.task.intercept)
    active = np.flatnonzero(coef)
    left = fitted - background.whiten(design.x.times(active, coef[active], origin[active]))
    kept = np.flatnonzero(space.penalty.free)
    terms = background.whiten(_terms(space, kept).T).T
    line = _in_own_units(space, kept, _least_squares(terms, left, design.share))
    return Refitted(coef + line.coef, line.intercept - float(origin @ coef))
