"""The columns that the sampler works on, in a form that depends on neither the order nor the units of the data."""

from dataclasses import dataclass

import numpy as np

from rankselect._methods.workspace import Workspace
from rankselect._types import Floats, Ints, Singles

_MOST_CELLS, _FEWEST_COLUMNS = 5_000_000, 1000
_SCREENING_ROUNDS, _LEADERS = 3, 10


@dataclass(frozen=True, eq=False)
class Pool:
    """`x` has a row for each distinct column, adjusted for the kept ones, from the most correlated with y down.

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


def strengths(space: Workspace, residual: Floats) -> Floats:
    """Each paying column's covariance with a residual, for each of its own standard deviations."""
    products = space.design.centred_products(space.design.share * residual)
    return products / np.where(space.penalty.paying, space.design.sd, np.inf)


def _screened(space: Workspace, residual: Floats) -> Ints:
    """All the paying columns if they are affordable. Otherwise those nearest to y, and to what the best leave of it."""
    columns, most = np.flatnonzero(space.penalty.paying), max(_MOST_CELLS // space.design.n, _FEWEST_COLUMNS)
    if len(columns) <= most:
        return columns
    chosen, leaders, root = list[Ints](), np.empty(0, np.intp), space.adjustment.root
    for _ in range(_SCREENING_ROUNDS):
        strength = np.abs(strengths(space, residual))
        strength[np.concatenate([np.flatnonzero(~space.penalty.paying), *chosen])] = -1
        chosen.append(np.argsort(-strength, kind="stable")[: most // _SCREENING_ROUNDS])
        candidates = space.adjustment.residual(space.design.scaled(np.concatenate(chosen)).T) * root
        leaders = greedy_columns(candidates, residual * root, len(leaders) + _LEADERS)
        residual = (
            residual
            - np.linalg.lstsq(candidates[leaders].T, residual * root, rcond=None)[0] @ candidates[leaders] / root
        )
    return np.sort(np.concatenate(chosen))


def greedy_columns(x: Floats | Singles, y: Floats, count: int) -> Ints:
    """Rows of `x`, each the most correlated with what those before it leave of y."""
    chosen, basis = list[int](), np.empty((0, len(y)))
    for _ in range(min(count, len(x))):
        best = int(np.abs(x @ y.astype(x.dtype)).argmax())
        direction = x[best] - (basis @ x[best]) @ basis
        if (length := np.linalg.norm(direction)) < 1e-4 * np.linalg.norm(x[best]):
            break
        chosen.append(best)
        basis = np.vstack([basis, direction / length])
        y = y - (basis[-1] @ y) * basis[-1]
    return np.array(chosen, np.intp)


def _canonical_order(space: Workspace, scores: Floats, columns: Ints) -> Ints:
    """By group, then by score, and among ties by the row's distance from the centre."""
    design, rows, distance = space.design, space.rows, np.zeros(space.rows.n)
    for part, values in design.x.in_blocks(columns) if len(np.unique(scores)) < rows.n else ():
        distance += (((values - design.mean[columns[part]]) / design.sd[columns[part]]) ** 2).sum(axis=1)
    keys: list[np.ndarray] = [distance.astype(np.float32), scores]
    if rows.groups is not None:
        keys += [rows.groups, rows.cluster_sums(rows.share * scores).astype(np.float32)[rows.groups]]
    return np.lexsort(keys)


def pool_of(space: Workspace, scores: Floats) -> Pool:
    design, rows = space.design, space.rows
    residual = space.adjustment.residual(scores)
    columns = _screened(space, residual)
    order = _canonical_order(space, scores, columns)
    # Equal columns have equal products with any vector. The scores come first, and ties fall to a fixed jumble.
    probes = np.array([design.share * residual, design.share * np.sin(np.argsort(order) ** 2 + 1.0)])
    x, keys, spread = np.empty((len(columns), rows.n), np.float32), np.empty((len(columns), 2)), np.empty(len(columns))
    for part, values in design.x.in_blocks(columns):
        origin, unit = design.mean[columns[part]] * space.task.intercept, design.sd[columns[part]]
        adjusted = space.adjustment.residual(((values - origin) / unit).T)
        x[part], keys[part], spread[part] = adjusted[:, order], adjusted @ probes.T, adjusted**2 @ design.share
    sign = np.where(np.where(np.abs(keys[:, 0]) > 1e-9, keys[:, 0], keys[:, 1]) < 0, -1.0, 1.0)
    useful = spread > 1e-10  # the others are made of kept columns
    keys = np.column_stack([(-keys * sign[:, None]).round(8), space.penalty.weights[columns]])[useful]
    _, first, home = np.unique(keys, axis=0, return_index=True, return_inverse=True)
    distinct = np.flatnonzero(useful)[first]
    x = x[distinct] * sign[distinct, None].astype(np.float32)
    return Pool(x, columns[useful], home.ravel(), sign[useful], order, len(columns) < space.penalty.paying.sum())
