"""The columns that the sampler works on, in a form that depends on neither the order nor the units of the data."""

from dataclasses import dataclass

import numpy as np

from rankselect._methods.selection.background import Background
from rankselect._methods.selection.greedy import greedy_columns
from rankselect._methods.workspace import Workspace
from rankselect._types import Floats, Ints, Singles

_MOST_CELLS = 5_000_000
_FEWEST_COLUMNS = 1000
_SCREENING_ROUNDS = 3
_LEADERS = 10  # more in each round


@dataclass(frozen=True, eq=False)
class Pool:
    """`x` has a row for each distinct column, whitened and adjusted, from the most correlated with y down.

    `columns` are positions in X, `home` gives each its row of `x`, and `sign` is -1 where that row is its negative.
    `order` is the order of the entries of a row of `x`.
    """

    x: Singles
    columns: Ints
    home: Ints
    sign: Floats
    order: Ints
    screened: bool  # whether some paying columns were left out to save time

    @property
    def copies(self) -> Ints:
        return np.bincount(self.home)


def _screened(background: Background, scores: Floats) -> Ints:
    """All the paying columns if they are affordable. Otherwise those nearest to y, and to what the best leave of it."""
    space = background.space
    paying = np.flatnonzero(space.penalty.paying)
    most = max(_MOST_CELLS // space.design.n, _FEWEST_COLUMNS)
    if len(paying) <= most:
        return paying
    chosen = np.empty(0, np.intp)
    residual = background.residual(scores)
    root = background.terms.root
    for number in range(1, _SCREENING_ROUNDS + 1):
        if len(chosen):
            x = background.columns(chosen) * root
            leaders = greedy_columns(x, background.residual(scores) * root, (number - 1) * _LEADERS)
            residual = background.left_by(chosen[leaders], scores)
        strength = np.abs(background.strengths(residual))
        strength[~space.penalty.paying] = -1
        strength[chosen] = -1
        chosen = np.append(chosen, np.argsort(-strength, kind="stable")[: most // _SCREENING_ROUNDS])
    return np.sort(chosen)


def _canonical_order(space: Workspace, scores: Floats, columns: Ints) -> Ints:
    """By group, then by score, and among ties by the row's distance from the centre."""
    design = space.design
    rows = space.rows
    distance = np.zeros(rows.n)
    if len(np.unique(scores)) < rows.n:
        for part, values in design.x.in_blocks(columns):
            distance += (((values - design.mean[columns[part]]) / design.sd[columns[part]]) ** 2).sum(axis=1)
    keys: list[np.ndarray] = [distance.astype(np.float32), scores]
    if rows.groups is not None:
        keys += [rows.groups, rows.cluster_sums(rows.share * scores).astype(np.float32)[rows.groups]]
    return np.lexsort(keys)


def pool_of(background: Background, scores: Floats) -> Pool:
    space = background.space
    design = space.design
    columns = _screened(background, scores)
    order = _canonical_order(space, scores, columns)
    # Equal columns have equal products with any vector. The scores come first, and ties fall to a fixed jumble.
    probes = design.share * np.array([background.residual(scores), np.sin(np.argsort(order) ** 2 + 1.0)])
    origin, _ = design.origin_and_unit(space.task.intercept)
    x = np.empty((len(columns), design.n), np.float32)
    keys = np.empty((len(columns), 2))
    variance = np.empty(len(columns))
    for part, values in design.x.in_blocks(columns):
        adjusted = background.residual(((values - origin[columns[part]]) / design.sd[columns[part]]).T)
        x[part] = adjusted[:, order]
        keys[part] = adjusted @ probes.T
        variance[part] = adjusted**2 @ design.share
    leading_key = np.where(np.abs(keys[:, 0]) > 1e-9, keys[:, 0], keys[:, 1])
    sign = np.where(leading_key < 0, -1.0, 1.0)
    useful = variance > 1e-10  # the others are made of kept columns
    keys = np.column_stack([(-keys * sign[:, None]).round(8), space.penalty.weights[columns]])[useful]
    _, first, home = np.unique(keys, axis=0, return_index=True, return_inverse=True)
    distinct = np.flatnonzero(useful)[first]
    x = x[distinct] * sign[distinct, None].astype(np.float32)
    return Pool(x, columns[useful], home.ravel(), sign[useful], order, len(columns) < space.penalty.paying.sum())
