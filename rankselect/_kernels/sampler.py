"""Gibbs sampling for a spike-and-slab regression. docs/solver.md describes the moves."""

import math
from typing import Any

import numpy as np

from rankselect._kernels.jit import helper, kernel
from rankselect._kernels.joint import Joint, move_jointly
from rankselect._kernels.noise import Noise, gumbel, redraw_noise
from rankselect._kernels.spike_and_slab import EMPTY_SWEEPS, SIZE, SLAB, SWEEPS, Chain, Model, chance_of, slab_of, weigh
from rankselect._types import Ints

_SWAPS = 2
_HOPELESS = -30.0  # log odds


@helper
def _set(model: Model, noise: Noise, chain: Chain, column: int, value: float) -> None:
    change = value - chain.beta[column]
    x = model.x[column]
    if column >= model.forced:
        chain.scalars[SIZE] += int(value != 0) - int(chain.beta[column] != 0)
    chain.beta[column] = value
    for i in range(len(x)):
        noise.residual[i] -= change * x[i]
    weigh(noise, noise.residual, chain.pull)


@helper
def _visit(model: Model, noise: Noise, chain: Chain, columns: Ints, rng: Any) -> None:
    """Draw whether each column is in, and its coefficient, given all else."""
    pull = chain.pull
    precision = chain.precision
    for column in columns:
        x = model.x[column]
        product = np.float32(0)
        square = np.float32(0)
        for i in range(len(x)):
            product += x[i] * pull[i]
            square += x[i] * x[i] * precision[i]
        norm = float(square)
        for group in range(len(noise.shrink)):
            total = 0.0
            for i in range(noise.starts[group], noise.starts[group + 1]):
                total += x[i] * precision[i]
            norm -= noise.shrink[group] * total * total
        norm = max(norm, 0.0)
        chain.norms[column] = norm
        variance = 1 / (norm + 1 / slab_of(model, chain, column))
        mean = variance * (product + norm * chain.beta[column])
        chance = chance_of(model, chain, column, chain.beta[column] != 0, mean, variance)
        value = 0.0
        if rng.random() < chance:
            value = mean + math.sqrt(variance) * rng.standard_normal()
        if value != chain.beta[column]:
            _set(model, noise, chain, column, value)


@helper
def _swap(model: Model, noise: Noise, chain: Chain, columns: Ints, rng: Any) -> None:
    """Take a member out and draw its replacement from all the columns, so that near-copies can take turns."""
    leaving = -1
    members = 0
    for column in columns:
        if chain.beta[column] != 0:
            members += 1
            if rng.random() * members < 1:
                leaving = column
    if leaving < 0:
        return
    _set(model, noise, chain, leaving, 0.0)
    slab = chain.scalars[SLAB]
    entering = leaving
    entering_mean = 0.0
    best = -np.inf
    total = 0.0
    for column in columns:
        if chain.beta[column] == 0:
            x = model.x[column]
            product = np.float32(0)
            for i in range(len(x)):
                product += x[i] * chain.pull[i]
            variance = 1 / (chain.norms[column] + 1 / slab)
            exponent = product * product * variance / 2 + model.log_prior[column]
            if exponent > best:
                total *= math.exp(best - exponent)
                best = exponent
            if exponent - best > _HOPELESS:
                odds = math.sqrt(variance) * math.exp(exponent - best)
                total += odds
                if rng.random() * total <= odds:
                    entering = column
                    entering_mean = product * variance
    deviation = rng.standard_normal() / math.sqrt(chain.norms[entering] + 1 / slab)
    _set(model, noise, chain, entering, entering_mean + deviation)


@helper
def _redraw_slab(model: Model, chain: Chain, rng: Any) -> None:
    squares = 0.0
    for column in range(model.forced, len(chain.beta)):
        squares += chain.beta[column] ** 2
    best = -np.inf
    for slab in model.slabs:
        value = gumbel(rng) - (chain.scalars[SIZE] * math.log(slab) + squares / slab) / 2
        if value > best:
            best = value
            chain.scalars[SLAB] = slab


@kernel
def run(
    model: Model, noise: Noise, chain: Chain, joint: Joint, order: Ints, hot: int, stride: int, draws: Ints, rng: Any
) -> None:
    """Sweep `stride` times for each row of `draws`, and leave there the columns that are in, padded with -1.

    `order` has the forced columns, then the `hot` ones, then the rest, which only one of those sweeps visits.
    """
    for draw in range(len(draws)):
        for sweep in range(stride):
            redraw_noise(noise, rng)
            move_jointly(model, noise, chain, joint, rng)
            weigh(noise, noise.residual, chain.pull)
            for i in range(len(chain.precision)):
                chain.precision[i] = noise.precision[i]
            visited = model.forced + hot
            if sweep == 0:
                visited = len(order)
            _visit(model, noise, chain, order[:visited], rng)
            for _ in range(_SWAPS):
                _swap(model, noise, chain, order[model.forced : model.forced + hot], rng)
            _redraw_slab(model, chain, rng)
            chain.scalars[SWEEPS] += 1
            if chain.scalars[SIZE] == 0:
                chain.scalars[EMPTY_SWEEPS] += 1
        count = 0
        for column in range(model.forced, len(chain.beta)):
            if chain.beta[column] != 0:
                draws[draw, count] = column
                count += 1
