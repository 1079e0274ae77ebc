"""Simulated data with a known support."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass
from typing import Any, Literal, cast

import numpy as np
import pandas as pd

from rankselect._data.frames import as_frame
from rankselect._data.limits import check_size
from rankselect._data.names import default_names, names_at
from rankselect._errors import RankSelectError, check_choice, check_number, check_whole
from rankselect._types import Floats, Table, Vector

Seed = int | np.random.SeedSequence | np.random.Generator

_LINKS: dict[str, Callable[[Floats], Floats]] = {
    "linear": lambda index: index,
    "exp": lambda index: np.exp(4 + 0.05 * index),
}
_NOISES: dict[str, Callable[[np.random.Generator, int], Floats]] = {
    "cauchy": np.random.Generator.standard_cauchy,
    "normal": np.random.Generator.standard_normal,
}
_SCENARIOS: dict[int, dict[str, Any]] = {
    1: {},
    2: {"predictors": "genotypes"},
    3: {"correlation": 0.3},
    4: {"correlation": 0.3, "link": "exp"},
}


@dataclass(frozen=True, eq=False)
class SimulatedData:
    """A data set whose truth is known.

    Attributes
    ----------
    X : pandas.DataFrame
        The predictors.
    y : pandas.Series
        The response.
    support : list
        The predictors that y depends on.
    beta : pandas.Series
        Every true coefficient.

    Examples
    --------
    >>> rs.make_data(50, 10, 2).support
    ['x1', 'x2']
    """

    X: pd.DataFrame
    y: pd.Series
    support: list[Hashable]
    beta: pd.Series


def _normal(rng: np.random.Generator, n: int, p: int, correlation: float, structure: str) -> Floats:
    x = rng.standard_normal((p, n)).T
    if correlation and structure == "equal":
        x *= np.sqrt(1 - correlation)
        x += np.sqrt(correlation) * rng.standard_normal((n, 1))
    elif correlation:
        for column in range(1, p):
            x[:, column] = correlation * x[:, column - 1] + np.sqrt(1 - correlation**2) * x[:, column]
    return x


def _standardized(x: Floats) -> Floats:
    sd = x.std(axis=0, ddof=1)
    return np.asarray((x - x.mean(axis=0)) / np.where(sd > 0, sd, 1))


def _genotypes(rng: np.random.Generator, latent: Floats) -> Floats:
    """Hardy-Weinberg counts of the major allele, cut from normals so that they can be correlated."""
    from scipy.special import ndtri

    minor = rng.uniform(0.1, 0.5, latent.shape[1])
    return _standardized((latent > ndtri(minor**2)).astype(float) + (latent > ndtri(1 - (1 - minor) ** 2)))


def _function_for(argument: str, value: Any, choices: Mapping[str, Callable[..., Floats]]) -> Callable[..., Floats]:
    if callable(value):
        return cast(Callable[..., Floats], value)
    check_choice(argument, value, choices)
    return choices[value]


def make_data(
    n: int,
    p: int,
    p0: int,
    *,
    correlation: float = 0.0,
    structure: Literal["equal", "ar1"] = "equal",
    predictors: Literal["normal", "genotypes"] | Table = "normal",
    coefficients: float | Vector = 3.0,
    link: Literal["linear", "exp"] | Callable[[Floats], Floats] = "linear",
    noise: Literal["cauchy", "normal"] | Callable[[np.random.Generator, int], Floats] = "cauchy",
    seed: Seed = 0,
) -> SimulatedData:
    """Draw y = link(X beta) + noise, with the first `p0` of `p` predictors mattering.

    Parameters
    ----------
    n, p, p0 : int
        The numbers of rows, of predictors, and of those that matter.
    correlation : float, default 0
        Between predictors.
    structure : {"equal", "ar1"}, default "equal"
        The same correlation for every pair, or one that falls with distance.
    predictors : {"normal", "genotypes"} or Table, default "normal"
        From a real table, n rows and p columns are drawn at random and standardised.
    coefficients : float or Vector, default 3
        One number for all `p0`, or one each.
    link : {"linear", "exp"} or callable, default "linear"
        "exp" is the paper's exp(4 + 0.05 t).
    noise : {"cauchy", "normal"} or callable, default "cauchy"
        A function takes a numpy Generator and n.
    seed : int or numpy.random.Generator, default 0
        Draws everything.

    Returns
    -------
    SimulatedData
        X, y and the truth.

    Examples
    --------
    >>> rs.make_data(50, 10, 2, coefficients=[1, -2], noise="normal").beta.head(3).tolist()
    [1.0, -2.0, 0.0]
    """
    check_size(check_whole("n", n, 3), check_whole("p", p, 1), copies=3)
    check_whole("p0", p0, 0, p)
    check_choice("structure", structure, ("equal", "ar1"))
    if structure == "ar1":
        check_number("correlation", correlation, -1, 1)
    else:
        check_number("correlation", correlation, 0, 1, include_low=True)
    link = _function_for("link", link, _LINKS)
    noise = _function_for("noise", noise, _NOISES)
    sizes = np.asarray(coefficients)
    if sizes.shape not in ((), (p0,)):
        raise RankSelectError(f"coefficients has {sizes.size} values; expected one, or p0 = {p0}.")
    if isinstance(seed, int):
        check_whole("seed", seed, 0)
    rng = np.random.default_rng(seed)

    names = default_names(p)
    if isinstance(predictors, str):
        check_choice("predictors", predictors, ("normal", "genotypes"))
        x = _normal(rng, n, p, correlation, structure)
        if predictors == "genotypes":
            x = _genotypes(rng, x)
    else:
        table = as_frame(predictors)
        if n > table.shape[0] or p > table.shape[1]:
            raise RankSelectError(f"predictors has shape {table.shape}, which is smaller than ({n}, {p}).")
        rows = rng.permutation(table.shape[0])[:n]
        columns = rng.permutation(table.shape[1])[:p]
        x = _standardized(table.to_numpy(dtype=np.float64)[np.ix_(rows, columns)])
        names = table.columns[columns]
    beta = np.zeros(p)
    beta[:p0] = sizes
    y = link(x[:, :p0] @ beta[:p0]) + noise(rng, n)
    return SimulatedData(
        pd.DataFrame(x, columns=names, copy=False),
        pd.Series(y, name="y"),
        names_at(names, np.flatnonzero(beta)),
        pd.Series(beta, index=names, name="beta"),
    )


def make_scenario(scenario: int, n: int, p: int, p0: int, seed: Seed = 0) -> SimulatedData:
    """One data set of the paper's Scenario 1 (independent), 2 (genotypes), 3 (correlated) or 4 (exp link).

    Parameters
    ----------
    scenario : int
        From 1 to 4.
    n, p, p0, seed
        As in `make_data`.

    Returns
    -------
    SimulatedData
        With coefficients of 3 and Cauchy noise.

    Examples
    --------
    >>> rs.make_scenario(3, n=100, p=400, p0=10).X.shape
    (100, 400)
    """
    return make_data(n, p, p0, seed=seed, **_SCENARIOS[check_whole("scenario", scenario, 1, 4)])
