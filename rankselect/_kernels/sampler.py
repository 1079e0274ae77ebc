"""Gibbs sampling for a spike-and-slab regression. docs/solver.md describes the moves."""

import math
from typing import Any

import numpy as np

from rankselect._kernels.jit import helper, kernel
from rankselect._kernels.joint import Joint, move_jointly
from rankselect._kernels.noise import Noise, redraw_noise
from rankselect._kernels.spike_and_slab import SIZE, SLAB, Chain, Model, chance_of, slab_of, weigh
from rankselect._types import Ints

_SWAPS = 2
_HOPELESS = -30.0  # log odds


@helper
def _set(model: Model, noise: Noise, chain: Chain, column: int, value: float) -> None:
    change, x = value - chain.beta[column], model.x[column]
    if column >= model.forced:
        chain.scalars[SIZE] += int(value != 0) - int(chain.beta[column] != 0)
    chain.beta[column] = value
    for i in range(len(x)):
        noise.residual[i] -= change * x[i]
    weigh(noise, noise.residual, chain.pull)


@helper
def _visit(model: Model, noise: Noise, chain: Chain, columns: Ints, rng: Any) -> None:
    """Draw whether each column is in, and its coefficient, given all else."""
    pull, precision = chain.pull, chain.precision
    for column in columns:
        x, product, square = model.x[column], np.float32(0), np.float32(0)
        for i in range(len(x)):
            product += x[i] * pull[i]
            square += x[i] * x[i] * precision[i]
        norm = float(square)
        for group in range(len(noise.shrink)):
            total = 0.0
            for i in range(noise.starts[group], noise.starts[group + 1]):
                total += x[i] * precision[i]
            norm -= noise.shrink[group] * total * total
        chain.norms[column] = norm = max(norm, 0.0)
        variance = 1 / (norm + 1 / slab_of(model, chain, column))
        mean = variance * (product + norm * chain.beta[column])
        chance = chance_of(model, chain, column, chain.beta[column] != 0, mean, variance)
        value = mean + math.sqrt(variance) * rng.standard_normal() if rng.random() < chance else 0.0
        if value != chain.beta[column]:
            _set(model, noise, chain, column, value)


@helper
def _swap(model: Model, noise: Noise, chain: Chain, columns: Ints, rng: Any) -> None:
    """Take a member out and draw its replacement from all the columns, so that near-copies can take turns."""
    leaving, members = -1, 0
    for column in columns:
        if chain.beta[column] != 0:
            members += 1
            leaving = column if rng.random() * members < 1 else leaving
    if leaving < 0:
        return
    _set(model, noise, chain, leaving, 0.0)
    slab, best, entering, entering_mean = chain.scalars[SLAB], -np.inf, leaving, 0.0
    total = 0.0
    for column in columns:
        if chain.beta[column] == 0:
            x, product = model.x[column], np.float32(0)
            for i in range(len(x)):
                product += x[i] * chain.pull[i]
            variance = 1 / (chain.norms[column] + 1 / slab)
            exponent = product * product * variance / 2 + model.log_prior[column]
            if exponent > best:
                total, best = total * math.exp(best - exponent), exponent
            if exponent - best > _HOPELESS:
                odds = math.sqrt(variance) * math.exp(exponent - best)
                total += odds
                if rng.random() * total <= odds:
                    entering, entering_mean = column, product * variance
    _set(
        model,
        noise,
        chain,
        entering,
        entering_mean + rng.standard_normal() / math.sqrt(chain.norms[entering] + 1 / slab),
    )


@helper
def _redraw_slab(model: Model, chain: Chain, rng: Any) -> None:
    squares, best = 0.0, -np.inf
    for column in range(model.forced, len(chain.beta)):
        squares += chain.beta[column] ** 2
    for slab in model.slabs:  # the largest log chance plus Gumbel noise is a draw
        value = -(chain.scalars[SIZE] * math.log(slab) + squares / slab) / 2 - math.log(
            -math.log(rng.random() + 1e-300)
        )
        if value > best:
            best, chain.scalars[SLAB] = value, slab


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
            _visit(model, noise, chain, order[: len(order) if sweep == 0 else model.forced + hot], rng)
            for _ in range(_SWAPS):
                _swap(model, noise, chain, order[model.forced : model.forced + hot], rng)
            _redraw_slab(model, chain, rng)
        count = 0
        for column in range(model.forced, len(chain.beta)):
            if chain.beta[column] != 0:
                draws[draw, count] = column
                count += 1
