"""Gibbs sampling for a spike-and-slab regression. docs/select.md gives the model, and docs/solver.md the moves.

There are n rows, sorted by group, and m columns. The first `forced` columns are the intercept and the kept ones.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from rankselect._kernels.jit import helper, kernel
from rankselect._kernels.noise import Noise, redraw_noise
from rankselect._types import Floats, Ints, Singles

SIZE, SLAB = 0, 1
_FLAT = 1e4  # the prior variance of a forced coefficient
_SWAPS = 2
_HOPELESS = -30.0  # log odds


class Model(NamedTuple):
    x: Singles  # m x n
    forced: int
    log_prior: Floats  # m: each column's prior odds, relative to a usual one's
    searched: float  # how many columns the prior is spread over
    reluctance: float  # the share of columns that belong is Beta(1, reluctance)
    most: int  # columns in a model, the forced ones aside
    slabs: Floats  # the prior variances of a nonzero coefficient, each equally likely


class Chain(NamedTuple):
    beta: Floats  # m
    scalars: Floats  # SIZE: how many penalised columns are in. SLAB: their prior variance
    precision: Singles  # n: of each row's error
    pull: Singles  # n: the residual times the inverse of its covariance, group effects included
    norms: Floats  # m: each column's squared length under that inverse, as last visited
    chance: Floats  # m: the sum over visits of the chance of being in, given the rest
    visits: Floats  # m


@helper
def _weigh(noise: Noise, chain: Chain) -> None:
    for i in range(len(chain.pull)):
        chain.precision[i] = noise.precision[i]
        chain.pull[i] = noise.precision[i] * noise.residual[i]
    for group in range(len(noise.shrink)):
        total = 0.0
        for i in range(noise.starts[group], noise.starts[group + 1]):
            total += chain.pull[i]
        for i in range(noise.starts[group], noise.starts[group + 1]):
            chain.pull[i] -= noise.precision[i] * noise.shrink[group] * total


@helper
def _set(model: Model, noise: Noise, chain: Chain, column: int, value: float) -> None:
    change, x = value - chain.beta[column], model.x[column]
    if column >= model.forced:
        chain.scalars[SIZE] += int(value != 0) - int(chain.beta[column] != 0)
    chain.beta[column] = value
    for i in range(len(x)):
        noise.residual[i] -= change * x[i]
    _weigh(noise, chain)


@helper
def _visit(model: Model, noise: Noise, chain: Chain, column: int, rng: Any) -> None:
    """Draw whether a column is in, and its coefficient, given all else."""
    x, product, square = model.x[column], np.float32(0), np.float32(0)
    for i in range(len(x)):
        product += x[i] * chain.pull[i]
        square += x[i] * x[i] * chain.precision[i]
    norm = float(square)
    for group in range(len(noise.shrink)):
        total = 0.0
        for i in range(noise.starts[group], noise.starts[group + 1]):
            total += x[i] * chain.precision[i]
        norm -= noise.shrink[group] * total * total
    chain.norms[column] = norm = max(norm, 0.0)
    slab, chance = _FLAT if column < model.forced else chain.scalars[SLAB], 1.0
    variance = 1 / (norm + 1 / slab)
    mean = variance * (product + norm * chain.beta[column])
    if column >= model.forced:
        others = chain.scalars[SIZE] - (chain.beta[column] != 0)
        prior = (others + 1) / (model.searched - 1 - others + model.reluctance) if others < model.most else 0.0
        odds = (
            prior
            * math.sqrt(variance / slab)
            * math.exp(min(mean * mean / (2 * variance) + model.log_prior[column], 300.0))
        )
        chance = odds / (1 + odds)
    chain.chance[column] += chance
    chain.visits[column] += 1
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
def run(model: Model, noise: Noise, chain: Chain, order: Ints, hot: int, stride: int, draws: Ints, rng: Any) -> None:
    """Sweep `stride` times for each row of `draws`, and leave there the columns that are in, padded with -1.

    `order` has the forced columns, then the `hot` ones, then the rest, which only one of those sweeps visits.
    """
    for draw in range(len(draws)):
        for sweep in range(stride):
            redraw_noise(noise, rng)
            _weigh(noise, chain)
            for column in order[: len(order) if sweep == 0 else model.forced + hot]:
                _visit(model, noise, chain, column, rng)
            for _ in range(_SWAPS):
                _swap(model, noise, chain, order[model.forced : model.forced + hot], rng)
            _redraw_slab(model, chain, rng)
        count = 0
        for column in range(model.forced, len(chain.beta)):
            if chain.beta[column] != 0:
                draws[draw, count] = column
                count += 1
