"""From the sampled pool back to all the columns of X."""

import math
from typing import NamedTuple

import numpy as np

from rankselect._methods.estimate import Posterior
from rankselect._methods.selection.background import Background
from rankselect._methods.selection.pool import Pool
from rankselect._methods.selection.refit import with_kept_terms
from rankselect._types import Floats, Ints

_TO_VARIANCE_ONE = math.sqrt(12)  # scores have the spread of uniform ranks
_MIDDLING_SLAB = 10  # a coefficient's prior variance, over that of its estimate


class Evidence(NamedTuple):
    posterior: Posterior
    any_signal: float  # the chance that some column belongs
    disagreement: float  # the most that the chains differ by in a probability


def evidence_of(background: Background, pool: Pool, scores: Floats) -> Evidence:
    from rankselect._methods.selection.chains import sample
    from rankselect._methods.selection.near_copies import near_copies

    design = background.space.design
    probability = np.zeros(design.p)
    coef = np.zeros(design.p)
    if not len(pool.x):
        return Evidence(Posterior(probability, [], *with_kept_terms(background, coef, background.whiten(scores))), 0, 0)
    samples = sample(background, pool, scores * _TO_VARIANCE_ONE)
    probability[pool.columns] = (samples.probability / pool.copies)[pool.home]
    per_sd = (samples.mean / pool.copies)[pool.home] * pool.sign / _TO_VARIANCE_ONE
    coef[pool.columns] = per_sd / design.sd[pool.columns]
    mean = with_kept_terms(background, coef, samples.fitted / _TO_VARIANCE_ONE)
    sets = near_copies(pool, samples, probability)
    # Which of some near-copies a chain favours is no disagreement, since they are reported as a set.
    in_a_set = np.isin(pool.columns, [column for columns, _, _ in sets for column in columns])
    disagreement = float(samples.disagreement[pool.home[~in_a_set]].max(initial=0))
    return Evidence(Posterior(probability, sets, *mean), samples.any_signal, disagreement)


def outside_the_pool(background: Background, pool: Pool, scores: Floats, leaders: Ints, evidence: Evidence) -> Floats:
    """For the columns that screening left out, the chance of joining the leaders. The others get 0."""
    space = background.space
    probability = evidence.posterior.probability
    residual = background.left_by(leaders, scores)
    variance = max(float(space.design.share @ residual**2), 1e-12)
    column_variance = float(np.einsum("ij,ij->", pool.x, pool.x, dtype=float)) / pool.x.size  # once it is whitened
    z_squared = space.effective_n * background.strengths(residual) ** 2 / (variance * column_variance)
    log_factor = (z_squared * _MIDDLING_SLAB / (1 + _MIDDLING_SLAB) - math.log(1 + _MIDDLING_SLAB)) / 2
    odds = (probability.sum() + 1) / space.penalty.paying.sum() * np.exp(np.minimum(log_factor, 30))
    # This is rough, so it must not put a column above a finding that was sampled.
    chance = np.minimum(odds / (1 + odds), probability[leaders].min(initial=1) / 2)
    chance[~space.penalty.paying] = 0
    chance[pool.columns] = 0
    return np.asarray(evidence.any_signal * chance)
