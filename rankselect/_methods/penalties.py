"""How much each column pays, and the rules that choose lambda without cross-validation."""

import math
from collections.abc import Hashable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from rankselect._data.design import Design, blocks
from rankselect._data.encoding import Encoding
from rankselect._data.names import as_names, find_column
from rankselect._engines.protocol import Task
from rankselect._errors import RankSelectError, quoted
from rankselect._methods.options import Settings
from rankselect._methods.ranks import rank_scores
from rankselect._types import Bools, Floats

RANK_FACTOR, LAD_FACTOR = 0.3, 1.5


def paper_lambda(design: Design, factor: float) -> float:
    return factor * math.sqrt(math.log(design.p) / design.total)


def terms_of(name: Hashable, encoding: Encoding, role: str) -> Bools:
    """The term with this name, or all the terms of the column with it."""
    found = name if name in encoding.terms else find_column(name, encoding.columns, role)
    mask = np.zeros(len(encoding.terms), bool)
    mask[(encoding.terms if found in encoding.terms else encoding.sources).get_loc(found)] = True
    return mask


def _given_weights(given: Any, encoding: Encoding) -> Floats:
    weights = np.ones(len(encoding.terms))
    by_name = isinstance(given, Mapping) or (
        isinstance(given, pd.Series) and not isinstance(given.index, pd.RangeIndex)
    )
    try:
        values = np.array([value for _, value in given.items()] if by_name else given, dtype=np.float64)
    except (TypeError, ValueError) as error:
        raise RankSelectError(f"penalty_weights should hold numbers: {error}") from error
    if by_name:
        for (name, _), value in zip(given.items(), values, strict=True):
            weights[terms_of(name, encoding, "name in penalty_weights")] = value
    elif values.shape == weights.shape:
        weights = values
    elif values.shape == (len(encoding.columns),):
        weights = values[encoding.columns.get_indexer(encoding.sources)]
    else:
        raise RankSelectError(f"penalty_weights has {values.size:,} values for {len(weights):,} predictors.")
    if len(bad := np.flatnonzero(~(weights >= 0))):
        raise RankSelectError(
            f"penalty_weights is {weights[bad[0]]} for {quoted(encoding.terms[bad[0]])}; expected 0 or more."
        )
    return weights


def base_penalty(settings: Settings, encoding: Encoding) -> Floats:
    given = settings.penalty_weights
    weights = np.ones(len(encoding.terms)) if given is None else _given_weights(given, encoding)
    for name in as_names(settings.keep):
        weights[terms_of(name, encoding, "column to keep")] = 0
    for name, levels in encoding.levels.items() if settings.intercept and not weights.all() else ():
        terms = np.flatnonzero(terms_of(name, encoding, "column"))
        if len(levels) > 2 and not weights[terms].any():
            weights[terms[0]] = np.inf  # free terms for every level would repeat the intercept
    return weights


def adaptive_penalty(size: Floats, lam: float, weighting: str, base: Floats) -> Floats:
    """Weights from the first stage's standardised coefficients. Its zeros are dropped, unless kept."""
    with np.errstate(divide="ignore"):
        weights = 1 / size
    if weighting == "paper":
        large = size > 0.1 * lam
        weights[large] *= 0.1 * lam
    return np.multiply(weights, base, out=np.where(base > 0, np.inf, 0.0), where=(base > 0) & (size > 0))


def permutation_lambda(task: Task, y: Floats, penalty: Floats, settings: Settings, alpha: float) -> float:
    """The lambda above which shuffled responses select nothing, in all but `alpha` of the shuffles."""
    design = task.design
    draws = max(999, math.ceil(20 / alpha) - 1)
    usable = (design.sd > 0) & np.isfinite(penalty)
    paying = usable & (penalty > 0)
    cost = np.multiply(penalty, task.scale, out=np.full(design.p, np.inf), where=paying)
    root = np.sqrt(design.share)
    free = (design.x[:, usable & ~paying] - design.frame(task.intercept)[0][usable & ~paying]) * root[:, None]
    free = np.column_stack([free, root]) if task.intercept else free
    # Shuffling along the order of y makes the draws independent of the order of the rows.
    order = np.argsort(y, kind="stable")
    scores = rank_scores(y, design.counts, settings.ties, settings.scores)
    rng, largest = np.random.default_rng([settings.seed, 1]), np.empty(draws)
    for part in blocks(draws, max(design.x.shape), cells=2**22):
        shuffled = np.empty((part.stop - part.start, design.n))
        shuffled[:, order] = rng.permuted(np.tile(scores[order], (len(shuffled), 1)), axis=1)
        if design.weights is not None:  # ranks depend on which weight each value lands on
            shuffled = np.array([rank_scores(row, design.counts, settings.ties, settings.scores) for row in shuffled])
        residual = shuffled * root
        residual -= (free @ np.linalg.lstsq(free, residual.T, rcond=None)[0]).T
        largest[part] = (np.abs((residual * root) @ design.x) / cost).max(axis=1)
    # This order statistic holds the level exactly, since the observed response is one more shuffle.
    return float(np.sort(largest)[min(draws, math.ceil((1 - alpha) * (draws + 1) - 1e-9)) - 1])
