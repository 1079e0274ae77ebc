"""The binomial likelihood: its working weights at the present coefficients, and its value."""

import math

import numpy as np

from rankselect._kernels.jit import helper
from rankselect._kernels.stock_columns import subtract
from rankselect._kernels.stock_state import (
    ENTERED,
    INTERCEPT,
    RESIDUAL,
    SHIFT,
    SPARSE,
    WEIGHT,
    Columns,
    Descent,
    Outcomes,
)

# The library's exp and log take one value at a time, and were most of a tall fit. These series vectorise.
_HALVINGS = 7
_EXP_TERMS = np.array([1 / math.factorial(power) for power in range(11, 0, -1)])
_LOG_TERMS = 2 / np.arange(33, 0, -2)


@helper
def _exp(size: float) -> float:
    """Good to about 1e-14 from 0 to 30."""
    small = size / 2**_HALVINGS
    excess = 0.0
    for place in range(len(_EXP_TERMS)):
        excess = (excess + _EXP_TERMS[place]) * small
    for _ in range(_HALVINGS):
        excess *= excess + 2
    return 1 + excess


@helper
def _log_one_plus_inverse(odds: float) -> float:
    """For odds of 1 or more, as twice the inverse hyperbolic tangent of 1 / (2 odds + 1)."""
    small = 1 / (2 * odds + 1)
    square = small * small
    total = 0.0
    for place in range(len(_LOG_TERMS)):
        total = total * square + _LOG_TERMS[place]
    return total * small


@helper
def _fill_link(x: Columns, outcomes: Outcomes, state: Descent) -> None:
    link = outcomes.link
    active = state.entered[: state.counts[ENTERED]]
    constant = state.totals[INTERCEPT]
    if x.form == SPARSE:
        for j in active:
            constant -= state.coefs[j] * x.centres[j]
    for i in range(len(link)):
        link[i] = constant + outcomes.offset[i]
    for j in active:
        coef = state.coefs[j]
        if coef == 0:
            continue
        if x.form == SPARSE:
            for place in range(x.starts[j], x.starts[j + 1]):
                link[x.rows[place]] += coef * x.values[place]
        else:
            subtract(link, -coef, x.dense[j])


@helper
def _largest_link(outcomes: Outcomes) -> float:
    return float(np.log(1 / outcomes.least_probability - 1))


@helper
def reweigh(x: Columns, outcomes: Outcomes, state: Descent) -> None:
    _fill_link(x, outcomes, state)
    limit = _largest_link(outcomes)
    residual = state.residual
    for i in range(len(residual)):  # it holds the probabilities for a moment
        link = outcomes.link[i]
        rarer = 1 / (1 + _exp(min(abs(link), limit)))
        if abs(link) > limit:
            rarer = 0.0
        residual[i] = 1 - rarer if link > 0 else rarer
    weight_total = 0.0
    for i in range(len(residual)):
        state.weights[i] = outcomes.share[i] * residual[i] * (1 - residual[i])
        weight_total += state.weights[i]
    residual_total = 0.0
    for i in range(len(residual)):
        residual[i] = outcomes.share[i] * (outcomes.y[i] - residual[i])
        residual_total += residual[i]
    state.totals[WEIGHT] = weight_total
    state.totals[RESIDUAL] = residual_total
    state.totals[SHIFT] = 0.0


@helper
def explained_share(outcomes: Outcomes) -> float:
    limit = _largest_link(outcomes)
    loss = 0.0
    for i in range(len(outcomes.link)):
        size = min(abs(outcomes.link[i]), limit)
        against = 1 - outcomes.y[i] if outcomes.link[i] > 0 else outcomes.y[i]
        loss += outcomes.share[i] * (_log_one_plus_inverse(_exp(size)) + against * size)
    return (outcomes.null_loss - loss) / (outcomes.null_loss - outcomes.saturated_loss)
