"""The binomial likelihood: its working weights at the present coefficients, and its value."""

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
    weight_total = 0.0
    residual_total = 0.0
    for i in range(len(outcomes.link)):
        link = outcomes.link[i]
        probability = 1 / (1 + np.exp(-link))
        if link > limit:
            probability = 1.0
        if link < -limit:
            probability = 0.0
        weight = outcomes.share[i] * probability * (1 - probability)
        residual = outcomes.share[i] * (outcomes.y[i] - probability)
        state.weights[i] = weight
        state.residual[i] = residual
        weight_total += weight
        residual_total += residual
    state.totals[WEIGHT] = weight_total
    state.totals[RESIDUAL] = residual_total
    state.totals[SHIFT] = 0.0


@helper
def explained_share(outcomes: Outcomes) -> float:
    limit = _largest_link(outcomes)
    loss = 0.0
    for i in range(len(outcomes.link)):
        link = min(max(outcomes.link[i], -limit), limit)
        loss += outcomes.share[i] * (np.log(1 + np.exp(link)) - outcomes.y[i] * link)
    return (outcomes.null_loss - loss) / (outcomes.null_loss - outcomes.saturated_loss)
