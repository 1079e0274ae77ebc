"""The sampler's joint move: the likeliest columns go in or out with every member's coefficient summed out.

Among correlated columns, one cannot leave while the others' coefficients are held, since they must take over its
part. The table is Goodnight's sweep operator on the posterior precision, with the products with y in its last column.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from rankselect._kernels.jit import helper
from rankselect._kernels.linalg import dot
from rankselect._kernels.noise import Noise
from rankselect._kernels.spike_and_slab import SIZE, Chain, Model, chance_of, slab_of, weigh
from rankselect._types import Bools, Floats, Ints

_PASSES = 2


class Joint(NamedTuple):
    """Room for the columns that move together."""

    leaders: Ints  # the columns that may go in or out; none is forced
    columns: Ints  # room: the leaders, then other members
    is_in: Bools  # room
    table: Floats  # room x (room + 1)
    weighted: Floats  # n: one column times the inverse of the errors' covariance


def new_joint(leaders: Ints, room: int, n: int) -> Joint:
    return Joint(leaders, np.empty(room, np.intp), np.empty(room, bool), np.empty((room, room + 1)), np.empty(n))


@helper
def _gather(chain: Chain, joint: Joint) -> int:
    """Members that find no room keep their coefficients."""
    count = len(joint.leaders)
    for place in range(count):
        joint.columns[place] = joint.leaders[place]
    for column in range(len(chain.beta)):
        if chain.beta[column] != 0 and count < len(joint.columns):
            joint.columns[count] = column
            is_new = True
            for leader in joint.leaders:
                is_new &= leader != column
            if is_new:
                count += 1
    return count


@helper
def _fill(model: Model, noise: Noise, chain: Chain, joint: Joint, count: int) -> None:
    """Take the columns out of the fit, and tabulate their products."""
    table = joint.table
    weighted = joint.weighted
    for column in joint.columns[:count]:
        x = model.x[column]
        beta = chain.beta[column]
        if beta != 0:
            for i in range(len(x)):
                noise.residual[i] += beta * x[i]
    for place in range(count):
        weigh(noise, model.x[joint.columns[place]], weighted)
        for other in range(place + 1):
            table[place, other] = table[other, place] = dot(weighted, model.x[joint.columns[other]])
        table[place, place] += 1 / slab_of(model, chain, joint.columns[place])
        table[place, count] = dot(weighted, noise.residual)


@helper
def _flip(joint: Joint, count: int, place: int) -> None:
    """A column that is in has its posterior mean in the last column, and minus its variance on the diagonal."""
    pivot_row = joint.table[place, : count + 1]
    inverse = 1 / pivot_row[place]
    sign = 1.0
    if joint.is_in[place]:
        sign = -1.0
    for other in range(count):
        if other != place:
            row = joint.table[other]
            factor = pivot_row[other] * inverse
            for j in range(len(pivot_row)):
                row[j] -= factor * pivot_row[j]
            row[place] = sign * factor
    for j in range(len(pivot_row)):
        pivot_row[j] *= sign * inverse
    pivot_row[place] = -inverse
    joint.is_in[place] = not joint.is_in[place]


@helper
def move_jointly(model: Model, noise: Noise, chain: Chain, joint: Joint, rng: Any) -> None:
    count = _gather(chain, joint)
    table = joint.table
    _fill(model, noise, chain, joint, count)
    for place in range(count):
        joint.is_in[place] = False
        if chain.beta[joint.columns[place]] != 0:
            _flip(joint, count, place)
    for visit in range(_PASSES * len(joint.leaders)):
        place = visit % len(joint.leaders)
        was_in = joint.is_in[place]
        if was_in:
            variance = max(-table[place, place], 1e-300)
            mean = table[place, count]
            size_change = -1
        else:
            variance = max(1 / table[place, place], 1e-300)
            mean = table[place, count] * variance
            size_change = 1
        chance = chance_of(model, chain, joint.columns[place], was_in, mean, variance)
        if (rng.random() < chance) != was_in:
            _flip(joint, count, place)
            chain.scalars[SIZE] += size_change
    for place in range(count):
        x = model.x[joint.columns[place]]
        beta = 0.0
        if joint.is_in[place]:  # drawn given those before it, and then held
            beta = table[place, count] + math.sqrt(max(-table[place, place], 0.0)) * rng.standard_normal()
            table[place, count] -= beta
            _flip(joint, count, place)
            for i in range(len(x)):
                noise.residual[i] -= beta * x[i]
        chain.beta[joint.columns[place]] = beta
