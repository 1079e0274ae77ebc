"""With the errors' variances held, each of the sampler's moves leaves the enumerated posterior as it is."""

from itertools import product

import numba
import numpy as np
import pytest

from rankselect._kernels.joint import move_jointly, new_joint
from rankselect._kernels.noise import Noise
from rankselect._kernels.sampler import _swap, _visit
from rankselect._kernels.spike_and_slab import _FLAT, Chain, Model, weigh

ROWS, COLUMNS, SLAB, GROUP_VARIANCE, SWEEPS = 24, 5, 0.5, 0.3, 100_000


def problem(grouped):
    rng = np.random.default_rng(0)
    x = np.vstack([np.ones(ROWS), rng.normal(size=ROWS) + rng.normal(size=(COLUMNS, ROWS)) / 2]).astype(np.float32)
    y, precision = 1 + x[1] - x[2] / 3 + rng.normal(size=ROWS) / 2, rng.uniform(1, 4, ROWS)
    starts = np.arange(0, ROWS + 1, 4)[: None if grouped else 0].copy()
    shrink = 1 / (1 / GROUP_VARIANCE + precision.reshape(-1, 4).sum(axis=1))[: None if grouped else 0]
    unused = dict.fromkeys(Noise._fields, np.empty(0))
    noise = Noise(**unused | {"starts": starts, "residual": y.copy(), "precision": precision, "shrink": shrink})
    model = Model(x, 1, np.linspace(-1, 1, COLUMNS + 1), float(COLUMNS), 2.0, 3, np.empty(0))
    singles = precision.astype(np.float32), np.empty(ROWS, np.float32)
    chain = Chain(np.zeros(COLUMNS + 1), np.array([0, SLAB]), *singles, *np.zeros((4, COLUMNS + 1)))
    covariance = np.diag(1 / precision) + grouped * GROUP_VARIANCE * np.kron(np.eye(ROWS // 4), np.ones((4, 4)))
    return model, noise, chain, y, covariance


def enumerated(model, y, covariance):
    """Each column's chance of being in, and its coefficient's mean and mean square."""
    total, sums = 0, 0
    for members in (np.array([1, *each]) for each in product([0, 1], repeat=COLUMNS) if sum(each) <= model.most):
        x, slabs, size = model.x.astype(float), members * np.array([_FLAT, *[SLAB] * COLUMNS]), members[1:].sum()
        inverse = np.linalg.inv(covariance + x.T * slabs @ x)
        prior = np.prod([(k + 1) / (COLUMNS - 1 - k + model.reluctance) for k in range(size)])
        weight = prior * np.exp(members @ model.log_prior + (np.linalg.slogdet(inverse)[1] - y @ inverse @ y) / 2)
        mean, variance = slabs * (x @ inverse @ y), slabs - slabs**2 * np.diag(x @ inverse @ x.T)
        total, sums = total + weight, sums + weight * np.array([members, mean, mean**2 + variance])
    return sums / total


@numba.njit
def sampled(model, noise, chain, joint, alone, rng):
    draws = np.empty((SWEEPS, len(chain.beta)))
    for sweep in range(SWEEPS):
        move_jointly(model, noise, chain, joint, rng)
        weigh(noise, noise.residual, chain.pull)
        _visit(model, noise, chain, alone, rng)
        if len(alone) == len(chain.beta):
            _swap(model, noise, chain, alone[1:], rng)
        draws[sweep] = chain.beta
    return draws


@pytest.mark.parametrize("grouped", [False, True])
@pytest.mark.parametrize(
    ("leaders", "room", "alone"),
    [([1, 2, 3, 4, 5], 6, [0]), ([4, 1], 6, [0, 2, 3, 5]), ([2], 2, [0, 1, 3, 4, 5]), ([], 0, [0, 1, 2, 3, 4, 5])],
    ids=["jointly", "some jointly", "members without room", "singly and by swaps"],
)
def test_the_draws_follow_the_posterior(leaders, room, alone, grouped):
    model, noise, chain, y, covariance = problem(grouped)
    joint = new_joint(np.array(leaders, np.intp), room, ROWS)
    draws = sampled(model, noise, chain, joint, np.array(alone), np.random.default_rng(1))
    wanted = enumerated(model, y, covariance)
    assert wanted[0, 1:].min() > 0.05
    np.testing.assert_allclose([(draws != 0).mean(0), draws.mean(0), (draws**2).mean(0)], wanted, atol=0.02)
    np.testing.assert_allclose(chain.chance / chain.visits, wanted[0], atol=0.02)
    np.testing.assert_allclose(chain.expected / chain.visits, wanted[1], atol=0.02)
    np.testing.assert_allclose(noise.residual, y - chain.beta @ model.x, atol=1e-9)
