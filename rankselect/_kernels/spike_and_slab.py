"""The sampler's model and state. docs/select.md describes the model.

There are n rows, sorted by group, and m columns. The first `forced` columns are the intercept and the kept ones.
"""

import math
from typing import NamedTuple

from rankselect._kernels.jit import helper
from rankselect._kernels.noise import Noise
from rankselect._types import Floats, Singles

SIZE, SLAB, EMPTY_SWEEPS, SWEEPS = 0, 1, 2, 3
_FLAT = 1e4  # the prior variance of a forced coefficient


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
    scalars: Floats  # SIZE: how many penalised columns are in. SLAB: their prior variance. Two counts of sweeps
    precision: Singles  # n: of each row's error
    pull: Singles  # n: the residual times the inverse of its covariance, group effects included
    norms: Floats  # m: each column's squared length under that inverse, as last visited
    chance: Floats  # m: the sum over visits of the chance of being in, given the rest
    expected: Floats  # m: the sum over visits of the coefficient's mean, given the rest
    visits: Floats  # m


@helper
def weigh(noise: Noise, values: Floats | Singles, out: Floats | Singles) -> None:
    """Multiply by the inverse of the errors' covariance, group effects included."""
    for i in range(len(out)):
        out[i] = noise.precision[i] * values[i]
    for group in range(len(noise.shrink)):
        total = 0.0
        for i in range(noise.starts[group], noise.starts[group + 1]):
            total += out[i]
        for i in range(noise.starts[group], noise.starts[group + 1]):
            out[i] -= noise.precision[i] * noise.shrink[group] * total


@helper
def slab_of(model: Model, chain: Chain, column: int) -> float:
    if column < model.forced:
        return _FLAT
    return float(chain.scalars[SLAB])


@helper
def chance_of(model: Model, chain: Chain, column: int, is_in: bool, mean: float, variance: float) -> float:
    """That a column is in, given the mean and variance that its coefficient would have. The visit is recorded."""
    others = chain.scalars[SIZE] - is_in
    if column < model.forced:
        chance = 1.0
    elif others >= model.most:
        chance = 0.0
    else:
        prior = (others + 1) / (model.searched - 1 - others + model.reluctance)
        evidence = min(mean * mean / (2 * variance) + model.log_prior[column], 300.0)
        odds = prior * math.sqrt(variance / chain.scalars[SLAB]) * math.exp(evidence)
        chance = odds / (1 + odds)
    chain.chance[column] += chance
    chain.expected[column] += chance * mean
    chain.visits[column] += 1
    return chance
