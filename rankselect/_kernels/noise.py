"""The sampler's errors: Student-t, with an effect for each group and a latent score for each tied or censored row."""

import math
from typing import Any, NamedTuple

import numpy as np

from rankselect._kernels.jit import helper
from rankselect._types import Floats, Ints

VARIANCE, GROUP_VARIANCE, TAIL = 0, 1, 2
_LEAST_VARIANCE = 0.005  # of scores with variance 1, as one prior observation


class Noise(NamedTuple):
    counts: Floats  # n: how many observations each row is worth
    low: Floats  # n: a tied or censored row's score lies from `low` to `high`; for the others they are equal
    high: Floats  # n
    starts: Ints  # groups + 1: where each group's rows begin; empty without groups
    tails: Floats  # kinds x 3: degrees of freedom, scale at a common spread, and the log density's constant
    free_scale: bool  # false for a response of two values, which says nothing of the scale
    scalars: Floats  # VARIANCE: the errors' squared scale. GROUP_VARIANCE. TAIL: the row of `tails` in use
    score: Floats  # n: the latent score of one observation
    target: Floats  # n: the mean latent score of the row's observations, which is what is fitted
    residual: Floats  # n: target less the fit, before the group's effect
    own: Floats  # n: score less the fit and the group's effect
    precision: Floats  # n: counts times the precision of one observation
    shrink: Floats  # groups: the variance of each effect, given the residuals


@helper
def gumbel(rng: Any) -> float:
    """Add one to each choice's log chance, and the largest sum is a draw among the choices."""
    return -math.log(-math.log(rng.random() + 1e-300))


@helper
def _redraw_effects(noise: Noise, rng: Any) -> None:
    for i in range(len(noise.own)):
        noise.own[i] = noise.residual[i] + noise.score[i] - noise.target[i]
    squares = 10 * _LEAST_VARIANCE
    for group in range(len(noise.shrink)):
        total = 0.0
        for i in range(noise.starts[group], noise.starts[group + 1]):
            total += noise.precision[i] * noise.residual[i]
        effect = noise.shrink[group] * total + math.sqrt(noise.shrink[group]) * rng.standard_normal()
        squares += effect * effect
        for i in range(noise.starts[group], noise.starts[group + 1]):
            noise.own[i] -= effect
    noise.scalars[GROUP_VARIANCE] = squares / 2 / rng.standard_gamma((len(noise.shrink) + 1) / 2)


@helper
def _mean_of_many(drawn: float, low: float, high: float, count: float) -> float:
    """The mean of `count` draws of a standard normal that is cut to an interval. It varies less than the one drawn."""
    side = math.copysign(1.0, low + high)  # erfc keeps its digits in the upper tail
    mass = abs(math.erfc(side * low / math.sqrt(2)) - math.erfc(side * high / math.sqrt(2)))
    if mass <= 1e-12:
        return drawn
    mean = (math.exp(-low * low / 2) - math.exp(-high * high / 2)) * math.sqrt(2 / math.pi) / mass
    return mean + (drawn - mean) / math.sqrt(count)


@helper
def _redraw_scores(noise: Noise, rng: Any) -> None:
    """One slice-sampling step of a normal that is cut to the row's interval."""
    for i in range(len(noise.own)):
        if noise.low[i] < noise.high[i]:
            fitted = noise.score[i] - noise.own[i]
            sd = math.sqrt(noise.counts[i] / noise.precision[i])
            low = max((noise.low[i] - fitted) / sd, -1e3)
            high = min((noise.high[i] - fitted) / sd, 1e3)
            reach = math.sqrt((noise.own[i] / sd) ** 2 - 2 * math.log(rng.random() + 1e-300))
            drawn = max(low, -reach) + (min(high, reach) - max(low, -reach)) * rng.random()
            averaged = drawn
            if noise.counts[i] != 1:
                averaged = _mean_of_many(drawn, low, high, noise.counts[i])
            noise.residual[i] += fitted + sd * averaged - noise.target[i]
            noise.own[i] = sd * drawn
            noise.score[i] = fitted + sd * drawn
            noise.target[i] = fitted + sd * averaged


@helper
def _redraw_tail(noise: Noise, rng: Any) -> None:
    """Among the kinds of tail, each at the scale that keeps the errors' spread."""
    common = noise.scalars[VARIANCE] / noise.tails[int(noise.scalars[TAIL]), 1] ** 2
    best = -np.inf
    for kind in range(len(noise.tails)):
        freedom = noise.tails[kind, 0]
        variance = common * noise.tails[kind, 1] ** 2
        constant = noise.tails[kind, 2] - math.log(variance) / 2
        value = gumbel(rng)
        for i in range(len(noise.own)):
            distance = math.log(1 + noise.own[i] ** 2 / (freedom * variance))
            value += noise.counts[i] * (constant - (freedom + 1) / 2 * distance)
        if value > best:
            best = value
            noise.scalars[TAIL] = kind
            noise.scalars[VARIANCE] = variance


@helper
def redraw_noise(noise: Noise, rng: Any) -> None:
    _redraw_effects(noise, rng)
    _redraw_scores(noise, rng)
    _redraw_tail(noise, rng)
    freedom = noise.tails[int(noise.scalars[TAIL]), 0]
    squares = _LEAST_VARIANCE
    total = 1.0
    for i in range(len(noise.own)):  # a t error is a normal one with a gamma precision
        repeats = max(noise.counts[i], 1.0)
        rate = (freedom + noise.own[i] ** 2 / noise.scalars[VARIANCE]) / 2
        noise.precision[i] = noise.counts[i] * rng.standard_gamma(repeats * (freedom + 1) / 2) / (repeats * rate)
        squares += noise.precision[i] * noise.own[i] ** 2
        total += noise.counts[i]
    if noise.free_scale:
        noise.scalars[VARIANCE] = squares / 2 / rng.standard_gamma(total / 2)
    for i in range(len(noise.own)):
        noise.precision[i] /= noise.scalars[VARIANCE]
    for group in range(len(noise.shrink)):
        total = 1 / noise.scalars[GROUP_VARIANCE]
        for i in range(noise.starts[group], noise.starts[group + 1]):
            total += noise.precision[i]
        noise.shrink[group] = 1 / total
