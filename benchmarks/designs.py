"""Data with sure signals that no marginal test sees, and data that break `select`'s default model."""

import math
from collections.abc import Callable, Mapping
from functools import partial
from types import MappingProxyType
from typing import Any, NamedTuple

import numpy as np
from scipy.signal import lfilter

from rankselect._types import Floats, Ints

Rng = np.random.Generator
NONE = np.empty(0, np.intp)


class Draw(NamedTuple):
    """`options` are always given. `remedy` says what the data are."""

    x: Floats
    y: Floats
    truth: Ints
    options: Mapping[str, Any] = MappingProxyType({})
    remedy: Mapping[str, Any] = MappingProxyType({})


Design = Callable[[Rng], Draw]


def standardised(x: Floats) -> Floats:
    return (x - x.mean(axis=0)) / np.maximum(x.std(axis=0), 1e-12)


def some_signals(x: Floats, rng: Rng, count: int = 5) -> tuple[Floats, Ints]:
    """Their sum, with a variance of 1, and their columns."""
    truth = rng.choice(np.flatnonzero(x.std(axis=0) > 0), count, replace=False)
    return standardised(standardised(x[:, truth]) @ rng.choice([-1.0, 1.0], count)), truth


def within_subjects(rng: Rng) -> Draw:
    subject = np.arange(200) // 5
    x = rng.standard_normal((200, 100))
    y = 0.8 * x[:, 1] + 3 * rng.standard_normal(40)[subject] + rng.standard_normal(200)
    return Draw(x, y, np.array([1]), {"groups": subject})


def beside_a_batch(rng: Rng) -> Draw:
    x = rng.standard_normal((200, 100))
    x[:, 0] = rng.random(200) < 0.4
    y = 0.7 * x[:, 1] - 2 * x[:, 0] + rng.standard_normal(200)
    x[:, 1] += 6 * x[:, 0]
    return Draw(x, y, np.array([1]), {"keep": "x1"})


def _with_a_close_pair(rng: Rng) -> Floats:
    x = rng.standard_normal((200, 100))
    x[:, 1] = 0.95 * x[:, 0] + math.sqrt(1 - 0.95**2) * x[:, 1]
    return x


def beside_age(rng: Rng) -> Draw:
    x = _with_a_close_pair(rng)
    return Draw(x, 2.3 * x[:, 1] - x[:, 0] + rng.standard_normal(200), np.array([1]), {"keep": "x1"})


def only_together(rng: Rng) -> Draw:
    x = _with_a_close_pair(rng)
    return Draw(x, 2.3 * (x[:, 1] - x[:, 0]) + rng.standard_normal(200), np.array([0, 1]))


def frequency_table(rng: Rng, observations: int = 3000, effect: float = 0.3) -> Draw:
    x = rng.random((observations, 6)) < 0.35
    y = np.digitize(effect * x[:, 1] + rng.standard_normal(observations), [-0.5, 0.7])
    cells, counts = np.unique(np.column_stack([x, y]), axis=0, return_counts=True)
    options = {"sample_weight": counts, "weight_type": "counts", "ties": "average"}
    return Draw(cells[:, :-1] * 1.0, cells[:, -1] * 1.0, np.array([1]), options)


def autoregressive(rng: Rng, n: int, p: int, correlation: float = 0.8) -> Floats:
    shocks = rng.standard_normal((n + 50, p))
    return np.asarray(lfilter([math.sqrt(1 - correlation**2)], [1, -correlation], shocks, axis=0)[50:])


def in_time_order(rng: Rng, n: int = 200, p: int = 400, share_seen: float = 1.0) -> Draw:
    steps = round(n / share_seen)
    time = np.sort(rng.choice(steps, n, replace=False))
    values = autoregressive(rng, steps, p + 1)[time]
    signal, truth = some_signals(values[:, 1:], rng)
    return Draw(values[:, 1:], signal + values[:, 0], truth, remedy={"time": time})


def in_panels(rng: Rng) -> Draw:
    """20 subjects with levels of their own, each seen in 12 weeks, and with survey weights."""
    subject = np.arange(240) // 12
    values = np.vstack([autoregressive(rng, 12, 201) + rng.standard_normal(201) for _ in range(20)])
    signal, truth = some_signals(values[:, 1:], rng)
    options = {"groups": subject, "sample_weight": rng.lognormal(0, 0.3, 240)}
    return Draw(values[:, 1:], 1.5 * signal + values[:, 0], truth, options, {"time": np.arange(240) % 12})


def siblings(rng: Rng, families: int = 40, size: int = 8, p: int = 600) -> Floats:
    """Unlinked genotypes, with the rows in no order."""
    parents = rng.random((2, families, 2, p)) < rng.uniform(0.1, 0.5, p)
    inherited = np.take_along_axis(parents.repeat(size, axis=1), rng.integers(0, 2, (2, families * size, 1, p)), 2)
    return rng.permutation(inherited.sum(axis=(0, 2)) * 1.0)


def among_relatives(rng: Rng, genotypes: Callable[[Rng], Floats] = siblings) -> Draw:
    """The signals, the polygenic background and the noise have 30%, 30% and 40% of the variance."""
    x = genotypes(rng)
    signal, truth = some_signals(x, rng)
    background = standardised(standardised(x) @ rng.standard_normal(x.shape[1]))
    y = math.sqrt(0.3) * (signal + background) + math.sqrt(0.4) * rng.standard_normal(len(x))
    return Draw(x, y, truth, remedy={"kinship": True})


def linear_in_logs(rng: Rng, n: int = 2000) -> Draw:
    logs = autoregressive(rng, 50, n, 0.7).T
    signal, truth = some_signals(logs, rng)
    return Draw(np.exp(logs), signal + rng.standard_normal(n), truth, remedy={"x_scores": "normal"})


def half_censored(rng: Rng, predictors: Callable[[Rng], Floats]) -> Draw:
    """The hazards are proportional, so this is coxnet's model and not ours."""
    x = predictors(rng)
    signal, truth = some_signals(x, rng)
    time = np.exp(1.5 * signal) * rng.exponential(size=len(x))
    follow_up = np.median(time) * rng.lognormal(0, 1, len(x))
    return Draw(x, np.minimum(time, follow_up), truth, remedy={"event": time <= follow_up})


def skewed_covariate(rng: Rng) -> Draw:
    depth = rng.lognormal(0, 0.9, 250)
    counts = rng.poisson(np.outer(depth, rng.lognormal(3, 1, 150)))
    return Draw(np.column_stack([depth, np.log1p(counts)]), 2 * depth + rng.standard_normal(250), NONE, {"keep": "x1"})


def uneven_covariate(rng: Rng) -> Draw:
    """A fifth of the rows have twice the SD, and variants that the others lack."""
    minority = np.arange(350) < 70
    frequency = np.where(minority[:, None] | (np.arange(300) < 100), rng.uniform(0.1, 0.4, 300), 0)
    x = np.column_stack([minority, rng.binomial(2, frequency)]) * 1.0
    return Draw(x, minority + (1 + minority) * rng.standard_normal(350), NONE, {"keep": "x1"})


SURE: dict[str, Design] = {
    "within 40 subjects": within_subjects,
    "shifted by a kept batch": beside_a_batch,
    "at r = 0.95 with a kept age": beside_age,
    "x2 - x1 at r = 0.95": only_together,
    "a table of 3,000 counts": frequency_table,
}
NOISE_BESIDE_KEPT: dict[str, Design] = {
    "a skewed covariate": skewed_covariate,
    "a group with twice the SD": uneven_covariate,
}
BROKEN: dict[str, Design] = {
    "time order, 200 x 400": in_time_order,
    "half the times missing": partial(in_time_order, share_seen=0.5),
    "panels with weights": in_panels,
    "siblings, 320 x 600": among_relatives,
    "linear in logs, 2,000 x 50": linear_in_logs,
}
