"""Weak signals planted in real predictors, and in simulated genotypes in linkage."""

from collections.abc import Callable
from functools import partial

import numpy as np

from benchmarks.common import Inputs
from rankselect._types import Bools, Floats

COLUMNS = 400
Predictors = Callable[[np.random.Generator], Floats]


def linked_genotypes(rng: np.random.Generator, n: int = 500) -> Floats:
    """Each chromosome is a mosaic of 30 founders' that changes founder every 25 variants or so."""
    founders = rng.random((30, COLUMNS)) < rng.uniform(0.1, 0.5, COLUMNS)
    founders[:2] = [[True], [False]]  # so that every variant varies
    stretch = np.cumsum(rng.random((2 * n, COLUMNS)) < 0.04, axis=1)
    copied = founders[np.take_along_axis(rng.integers(0, 30, stretch.shape), stretch, axis=1), np.arange(COLUMNS)]
    for column in np.flatnonzero(rng.random(COLUMNS) < 0.5)[1:]:  # a mutation on its neighbour's background
        copied[:, column] = copied[:, column - 1] ^ (rng.random(2 * n) < rng.uniform(0.01, 0.1))
    return (copied[:n] * 1.0) + copied[n:]


def _some_columns(x: Floats, rng: np.random.Generator) -> Floats:
    return x[:, rng.permutation(x.shape[1])[:COLUMNS]]


def predictors(inputs: Inputs) -> dict[str, Predictors]:
    real: dict[str, Predictors] = {name: partial(_some_columns, X.to_numpy()) for name, (X, _) in inputs.tables.items()}
    return real | {"genotypes": linked_genotypes}


def planted(x: Floats, count: int, explained: float, rng: np.random.Generator) -> tuple[Floats, Bools]:
    """Signs are mixed, sizes vary twofold, and the noise is normal or t with 3 degrees of freedom."""
    columns = rng.choice(x.shape[1], count, replace=False)
    signal = x[:, columns] / x[:, columns].std(axis=0) @ (rng.uniform(1, 2, count) * rng.choice([-1, 1], count))
    noise = rng.standard_normal(len(x)) if rng.random() < 0.5 else rng.standard_t(3, len(x)) / np.sqrt(3)
    return signal / signal.std() * np.sqrt(explained / (1 - explained)) + noise, np.isin(np.arange(x.shape[1]), columns)
