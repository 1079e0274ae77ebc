"""How the two chains are started, run and combined. A scripted sampler stands in for the kernel."""

from copy import deepcopy
from typing import NamedTuple

import numpy as np
import pytest

from rankselect._kernels.spike_and_slab import EMPTY_SWEEPS, SIZE, SLAB, SWEEPS, Chain
from rankselect._methods.selection import chains
from rankselect._methods.selection.pool import pool_of


class Call(NamedTuple):
    model: object
    chain: Chain
    residual: np.ndarray
    leaders: list
    order: list
    hot: int
    sweeps: int
    random: float


@pytest.fixture
def scripted(monkeypatch, plain_background):
    """Runs chains whose chances after warming up are `chances`. It returns their pool, samples and calls."""

    def run(x, y, chances, **options):
        calls = ([], [])

        def sampler(model, noise, chain, joint, order, hot, stride, draws, rng):
            number = int(chain.scalars[SIZE] > 0)
            sweeps = stride * len(draws)
            state = deepcopy(chain), noise.residual.copy(), joint.leaders.tolist(), order.tolist()
            calls[number].append(Call(model, *state, hot, sweeps, rng.random()))
            warming_up = len(calls[number]) <= 2
            chance = np.append(np.ones(model.forced), chances[number])
            chain.visits[:] += sweeps
            chain.chance[:] += sweeps * (chance / 2 if warming_up else chance)
            chain.expected[:] += sweeps * (9 if warming_up else 2 * chance)
            chain.scalars[SWEEPS] += sweeps
            chain.scalars[EMPTY_SWEEPS] += sweeps * (1 if warming_up else [0.1, 0.3][number])
            draws[:, : number + 1] = model.forced + np.arange(number + 1)

        monkeypatch.setattr(chains.sampler, "run", sampler)
        background = plain_background(x, y, **options)
        pool = pool_of(background, y)
        return pool, chains.sample(background, pool, y), calls

    return run


def test_the_samples_are_the_mean_of_both_chains_after_warming_up_under_the_doubting_prior(scripted, orthogonal):
    x = orthogonal(20, 3)
    y = 3 + x @ [3, 2, 1]
    _, samples, _ = scripted(x, y, [[0.8, 0.5, 0.1], [0.7, 0.5, 0.2]])
    # The sampler's prior has odds of 1 to 3 on nothing, and select's 2 to 1. A fifth of the sweeps were empty.
    any_signal = 0.8 / (0.8 + 6 * 0.2)
    probability = np.array([0.75, 0.5, 0.15]) * any_signal / 0.8
    assert (samples.any_signal, samples.weight) == pytest.approx((any_signal, any_signal / 0.8))
    np.testing.assert_allclose(samples.probability, probability)
    np.testing.assert_allclose(samples.mean, 2 * probability)
    np.testing.assert_allclose(samples.disagreement, [0.1, 0, 0.1], atol=1e-12)
    np.testing.assert_allclose(samples.fitted, 2 + x @ (2 * probability), atol=1e-5)
    assert samples.draws.tolist() == [[0, -1]] * 100 + [[0, 1]] * 100


def test_without_an_intercept_the_first_column_is_still_among_the_draws(scripted, orthogonal):
    x = orthogonal(20, 2)
    _, samples, _ = scripted(x, x @ [2, 1], [[0.9, 0.5]] * 2, intercept=False)
    assert samples.draws.tolist() == [[0, -1]] * 100 + [[0, 1]] * 100


def test_reweighting_gives_no_probability_above_1(scripted, orthogonal, monkeypatch):
    monkeypatch.setattr(chains, "weight_of_draws", lambda model, empty_share: 1.2)
    x = orthogonal(20, 2)
    assert scripted(x, x @ [2, 1], [[0.9, 0.5]] * 2)[1].probability.tolist() == [1, 0.6]


@pytest.mark.parametrize(("difference", "many_cells", "times"), [(0.14, 60, 1), (0.16, 60, 8), (0.16, 59, 4)])
def test_chains_that_differ_run_eight_times_as_long_or_four_on_many_cells(
    difference, many_cells, times, scripted, orthogonal, monkeypatch
):
    monkeypatch.setattr(chains, "_MANY_CELLS", many_cells)
    x = orthogonal(20, 2)
    _, samples, calls = scripted(x, x @ [2, 1], [[0.5, 0.2], [0.5, 0.2 + difference]])
    assert len(samples.draws) == times * 200
    assert [sum(call.sweeps for call in each) for each in calls] == [8 * (50 + times * 100)] * 2


def test_the_300_likeliest_are_always_visited_and_the_24_likeliest_move_jointly(scripted):
    rng = np.random.default_rng(0)
    x = rng.standard_normal((12, 321))
    chances = rng.permutation(320) / 400
    _, _, calls = scripted(x, x[:, 1], [chances, chances], keep="x1")
    first, last = calls[0][0], calls[1][-1]
    assert first.order == list(range(322)) and first.leaders == list(range(2, 26))
    likeliest = (2 + np.argsort(-chances)).tolist()
    assert last.leaders == likeliest[:24] and last.hot == 300
    assert last.order == [0, 1, *sorted(likeliest[:300]), *sorted(likeliest[300:])]
    assert scripted(x[:, :6], x[:, 1], [chances[:5]] * 2, keep="x1")[2][0][0].hot == 5


@pytest.mark.parametrize(("n", "size"), [(28, 7), (200, 40)])
def test_one_chain_starts_from_nothing_and_the_other_from_a_least_squares_fit_of_many(n, size, scripted):
    rng = np.random.default_rng(1)
    x = rng.standard_normal((n, 50))
    y = 2 + rng.standard_normal(n)
    weights = rng.uniform(0.5, 2, n)
    pool, _, calls = scripted(x, y, np.zeros((2, 50)), sample_weight=weights, weight_type="sampling")
    for (start, *_), count in zip(calls, (0, size), strict=True):
        members = np.flatnonzero(start.chain.beta)
        assert len(members) - 1 == count == start.chain.scalars[SIZE]
        assert start.chain.scalars[SLAB] in start.model.slabs and not start.chain.scalars[[EMPTY_SWEEPS, SWEEPS]].any()
        np.testing.assert_allclose(start.residual, y[pool.order] - start.chain.beta @ start.model.x, atol=1e-6)
        np.testing.assert_allclose(start.model.x[members] @ (weights[pool.order] * start.residual), 0, atol=1e-4)
    assert calls[0][0].random != calls[1][0].random


def test_no_chain_starts_from_a_column_that_its_penalty_weight_rules_out(scripted, orthogonal):
    x = orthogonal(20, 3)
    _, _, calls = scripted(x, 1 + x @ [3, 2, 1], np.zeros((2, 3)), penalty_weights=[1000, 10, 1])
    np.testing.assert_allclose(calls[1][0].chain.beta, [1, 0, 2, 1], atol=1e-6)
