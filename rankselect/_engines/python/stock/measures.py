"""The losses of held-out rows, as cv.glmnet defines them. `link` has a row for each of them and a column a lambda."""

import numpy as np
from scipy.special import expit, xlogy

from rankselect._engines.stock import TypeMeasure
from rankselect._types import Floats

_LARGEST_LINK = float(np.log(1 / 1e-5 - 1))  # in the deviance, a probability stays 1e-5 from 0 and 1


def gaussian_losses(y: Floats, link: Floats, measure: TypeMeasure) -> Floats:
    errors = link - y[:, None]
    if measure == "mae":
        return np.abs(errors, out=errors)
    return np.square(errors, out=errors)


def binomial_losses(counts: Floats, link: Floats, measure: TypeMeasure) -> Floats:
    """The squared and absolute errors add up both classes, so they are twice the usual ones."""
    trials = counts.sum(axis=1, keepdims=True)
    shares = np.divide(counts, trials, out=np.zeros(counts.shape), where=trials > 0)
    y = shares[:, 1:]
    losses: Floats
    if measure == "class":
        losses = np.where(expit(link) > 0.5, shares[:, :1], y)
    elif measure == "deviance":
        link = np.clip(link, -_LARGEST_LINK, _LARGEST_LINK)
        losses = 2 * (np.log(1 + np.exp(link)) - y * link + xlogy(shares, shares).sum(axis=1, keepdims=True))
    else:
        losses = 2 * gaussian_losses(y[:, 0], expit(link), measure)
    return losses


def areas_under_curve(counts: Floats, link: Floats) -> Floats:
    """The weighted share of pairs from the two classes that are in order, a tie counting half. NaN with one class."""
    pairs = counts[:, 0].sum() * counts[:, 1].sum()
    areas = np.full(link.shape[1], np.nan)
    if pairs == 0:
        return areas
    for step, scores in enumerate(expit(link).T):
        levels = np.unique(scores, return_inverse=True)[1]
        first = np.bincount(levels, counts[:, 0])
        second = np.bincount(levels, counts[:, 1])
        in_order = second[1:] @ np.cumsum(first)[:-1]
        out_of_order = first[1:] @ np.cumsum(second)[:-1]
        areas[step] = ((in_order - out_of_order) / pairs + 1) / 2
    return areas


def weighted_means(values: Floats, weights: Floats) -> Floats:
    """Of each column, leaving out NaN.

    Error rates often tie, and their last bit then chooses lambda. So the sums are in extended precision, as R's are.
    """
    known = ~np.isnan(values)
    totals = np.where(known, values * weights[:, None], 0).sum(axis=0, dtype=np.longdouble)
    weight_totals = (known * weights[:, None]).sum(axis=0, dtype=np.longdouble)
    with np.errstate(invalid="ignore"):
        means: Floats = totals.astype(float) / weight_totals.astype(float)
    return means
