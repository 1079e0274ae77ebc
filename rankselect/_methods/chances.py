"""From a score to the chance of the higher of two responses, learned on rows that the model has not seen.

A model with many columns to choose from separates its own training rows, even on noise. So the method is run again
without each of a few folds, and a logistic curve (Platt, 1999) is fitted to the scores of the rows that were left out.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from rankselect._data.problem import Problem
from rankselect._data.rows import MIN_ROWS, Rows
from rankselect._errors import RankSelectError
from rankselect._notes import NoteLog
from rankselect._options import Settings
from rankselect._types import Bools, Floats

_FOLDS = 5
_ENOUGH = 500  # left-out observations of the rarer response; after that, more folds change little
_MOST_STEPS = 50

Coefficients = Callable[[Problem, Settings], list[Floats]]  # runs the method, and gives each of its models


class LogisticCurve(NamedTuple):
    """The log odds are `intercept` plus `slope` times the score."""

    intercept: float
    slope: float

    def chances(self, scores: Floats) -> Floats:
        from scipy.special import expit

        return np.asarray(expit(self.intercept + self.slope * scores))


def _mean_and_sd(scores: Floats, counts: Floats) -> tuple[float, float]:
    """The SD of equal scores is infinite here, so that they are standardised to 0."""
    mean = float(np.average(scores, weights=counts))
    if np.ptp(scores) == 0:
        return mean, np.inf
    return mean, float(np.sqrt(np.average((scores - mean) ** 2, weights=counts)))


def _logistic(z: Floats, is_high: Bools, counts: Floats) -> LogisticCurve:
    """The slope's prior variance is what its evidence has beyond chance, so noise mostly gets no slope at all."""
    from scipy.optimize import minimize

    share = (counts @ is_high + 0.5) / (counts.sum() + 1)
    flat = LogisticCurve(float(np.log(share / (1 - share))), 0.0)
    centred = z - np.average(z, weights=counts)
    information = share * (1 - share) * (counts @ centred**2)
    gradient_at_zero = counts @ (centred * is_high)
    if information < 1e-9 or gradient_at_zero <= np.sqrt(information):
        return flat
    prior_variance = (gradient_at_zero**2 - information) / information**2

    def loss(beta: Floats) -> tuple[float, Floats]:
        log_odds = beta[0] + beta[1] * z
        errors = counts * (LogisticCurve(*beta).chances(z) - is_high)
        value = counts @ (np.logaddexp(0, log_odds) - is_high * log_odds) + beta[1] ** 2 / prior_variance / 2
        gradient = np.array([errors.sum(), errors @ z + beta[1] / prior_variance])
        return value / counts.sum(), gradient / counts.sum()

    intercept, slope = minimize(loss, np.array(flat), jac=True, options={"maxiter": _MOST_STEPS, "gtol": 1e-9}).x
    return LogisticCurve(float(intercept), float(slope))


def _design_effect(rows: Rows, z: Floats, is_high: Bools, counts: Floats) -> float:
    """How many times less the left-out rows say of the slope for being grouped, or unequally weighted."""
    if rows.exchangeable:
        return 1.0
    products = z * (is_high - np.average(is_high, weights=counts))
    products -= np.average(products, weights=counts)
    if_independent = float(counts @ products**2)
    if not if_independent:
        return 1.0
    by_row = (counts * products).reshape(-1, rows.n).sum(axis=0)  # the folds lie end to end
    by_cluster = rows.cluster_sums(by_row)
    return max(1.0, float(by_cluster @ by_cluster) / if_independent)


def _left_out_counts(rows: Rows, is_high: Bools, settings: Settings) -> Iterator[Floats]:
    """For each fold, how much of each row it holds."""
    if rows.structure.time is not None and rows.groups is None:
        # A row's neighbours in time would give it away, so whole stretches are left out.
        place_in_time = np.argsort(np.argsort(rows.structure.time, kind="stable"))
        stretch = place_in_time * _FOLDS // rows.n
        for fold in range(_FOLDS):
            yield rows.counts * (stretch == fold)
        return
    if not rows.exchangeable or rows.fold_labels is not None or (rows.counts % 1).any():
        count = min(_FOLDS, max(rows.cluster_count, MIN_ROWS))
        folds = rows.folds(Settings(folds=count, seed=settings.seed))
        for fold in range(_FOLDS):
            yield rows.counts * (folds % _FOLDS == fold)
        return
    # Observations are dealt out in turn, those of one response first, so that every fold has its share of each.
    rng = np.random.default_rng([settings.seed, 5])
    order = np.lexsort([rng.random(rows.n), is_high])
    ends = np.empty(rows.n)
    ends[order] = rows.counts[order].cumsum()
    starts = ends - rows.counts
    for fold in range(_FOLDS):
        yield (ends + fold) // _FOLDS - (starts + fold) // _FOLDS


def _without(problem: Problem, left_out: Floats) -> Problem:
    rows = problem.rows
    remaining = rows.counts - left_out
    staying = np.flatnonzero(remaining > 0)
    if rows.weights is not None:
        rows = replace(rows, weights=remaining)
    if rows.fold_labels is not None and len(np.unique(rows.fold_labels[staying])) < MIN_ROWS:
        rows = replace(rows, fold_labels=None)  # too few are left to cross-validate by, so folds are drawn
    if rows is not problem.rows:
        problem = replace(problem, design=replace(problem.design, rows=rows))
    return problem.take(staying)


def _models_on(part: Problem, settings: Settings, run: Coefficients) -> list[Floats]:
    try:
        with NoteLog(quiet=True).collecting():  # the fit itself has said whatever there is to say
            return run(part, settings.for_part(part.rows.cluster_count, settings.seed))
    except RankSelectError as error:
        raise RankSelectError(
            f'scale="probability" runs the method again without some of the {part.rows.cluster_word}s, and that '
            f"failed. {error}"
        ) from error


def _unseen_scores(problem: Problem, left_out: Floats, settings: Settings, run: Coefficients, models: int) -> Floats:
    """For each model that is fitted without `left_out`, every row's score, standardised on the training rows."""
    seen = _without(problem, left_out)
    z = np.zeros((models, problem.rows.n))
    if np.ptp(seen.y) == 0:
        return z
    remaining = problem.rows.counts - left_out
    in_training = remaining > 0
    for place, coef in enumerate(_models_on(seen, settings, run)):
        scores = problem.design.scores_under(seen.design, coef)
        mean, sd = _mean_and_sd(scores[in_training], remaining[in_training])
        z[place] = (scores - mean) / sd
    return z


def learn_curves(
    problem: Problem, settings: Settings, run: Coefficients, own_scores: list[Floats]
) -> list[LogisticCurve]:
    """A curve for each of a fit's models, whose scores on the training rows are `own_scores`.

    Each model's scores are standardised on its own training rows, since a refit may be shrunk more or less.
    """
    counts = problem.rows.counts
    is_high = problem.y == problem.y.max()
    unseen_scores = []
    unseen_counts = []
    for left_out in _left_out_counts(problem.rows, is_high, settings):
        if not left_out.any():
            continue
        unseen_scores.append(_unseen_scores(problem, left_out, settings, run, len(own_scores)))
        unseen_counts.append(left_out)
        so_far = np.sum(unseen_counts, axis=0)
        if min(so_far @ is_high, so_far @ ~is_high) >= _ENOUGH:
            break

    was_high = np.tile(is_high, len(unseen_counts))
    weights = np.concatenate(unseen_counts)
    curves = []
    for z, scores in zip(np.hstack(unseen_scores), own_scores, strict=True):
        mean, sd = _mean_and_sd(scores, counts)
        if np.isinf(sd):
            curves.append(_logistic(np.zeros(len(counts)), is_high, counts))
        else:
            design_effect = _design_effect(problem.rows, z, was_high, weights)
            intercept, slope = _logistic(z, was_high, weights / design_effect)
            curves.append(LogisticCurve(intercept - slope * mean / sd, slope / sd))
    return curves
