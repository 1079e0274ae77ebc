"""The paper's theory, applied to a selected set: a refit with standard errors, and the irrepresentable value."""

from dataclasses import dataclass
from statistics import NormalDist

import numpy as np

from rankselect._data.problem import Problem
from rankselect._data.rows import Rows
from rankselect._errors import RankSelectError, counted, listing
from rankselect._methods.adjustment import Adjustment, orthonormal
from rankselect._methods.ranks import rank_scores, tie_groups
from rankselect._types import Floats, Ints

_FEWEST_CLUSTERS = 4
_COLLINEAR = 1e-10


@dataclass(frozen=True, eq=False)
class Refit:
    """In X's units. `columns` lacks the reference levels that were dropped, and `condition` has every column."""

    columns: Ints
    estimate: Floats
    se: Floats
    reach: Floats
    condition: Floats


def _influence(z: Floats, residual: Floats, y: Floats, share: Floats, ties: str, slope: Floats) -> Floats:
    """Each row's share of the U-statistic: its own residual, and its effect on the others' ranks."""
    group, sizes = tie_groups(y, share)
    by_group = np.zeros((len(sizes), z.shape[1]))
    np.add.at(by_group, group, z * (share * slope)[:, None])
    above = np.cumsum(by_group[::-1], axis=0)[::-1]
    if ties == "average":
        above -= by_group / 2
    return np.asarray(z * residual[:, None] + (above[group] - share @ above[group]))


def _score_slope(ranks: Floats, scores: str) -> Floats:
    """How fast a score rises with the share of rows below it."""
    if scores == "uniform":
        return np.ones(len(ranks))
    return np.asarray(np.sqrt(2 * np.pi / 12) * np.exp(6 * ranks**2))


def _variance(rows: Rows, influence: Floats, count: int) -> Floats:
    if rows.exchangeable:
        return np.asarray(rows.share @ influence**2 / (rows.total - count - 1))
    by_cluster = rows.cluster_sums(influence * rows.share[:, None])
    return np.asarray((by_cluster**2).sum(axis=0))


def _quantile(rows: Rows, direction: Floats, level: float) -> Floats | float:
    """Student's, with fewer degrees of freedom where a few clusters carry most of an estimate."""
    if rows.exchangeable:
        return NormalDist().inv_cdf((1 + level) / 2)
    from scipy.special import stdtrit

    carried = rows.cluster_sums((direction * rows.share[:, None]) ** 2)
    carrying_clusters = carried.sum(axis=0) ** 2 / (carried**2).sum(axis=0)
    freedom = np.clip(carrying_clusters, 2, rows.cluster_count - 1)
    return np.asarray(stdtrit(freedom, (1 + level) / 2))


def estimable(problem: Problem, columns: Ints) -> Ints:
    """Without the columns that add nothing to those before them, a category's first level being tried last."""
    encoding = problem.encoding
    design = problem.design
    first_levels = [encoding.terms_of(name, "column")[0] for name, levels in encoding.levels.items() if len(levels) > 2]
    order = np.argsort(np.isin(columns, first_levels), kind="stable")
    z = design.scaled(columns[order]) * np.sqrt(design.share)[:, None]
    gram = z.T @ z
    adds = np.zeros(len(columns), bool)
    for place in range(len(gram)):
        pivot = gram[place, place]
        if pivot > _COLLINEAR:
            adds[order[place]] = True
            rest = gram[place, place + 1 :]
            gram[place + 1 :, place + 1 :] -= np.outer(rest, rest / pivot)
    return columns[adds]


def _without_reference_levels(problem: Problem, columns: Ints) -> Ints:
    independent = estimable(problem, columns)
    tangled = np.setdiff1d(columns[~problem.encoding.is_level[columns]], independent)
    if len(tangled):
        names = listing(problem.encoding.terms[tangled])
        raise RankSelectError(f"These selected predictors are constant or collinear with others: {names}. Drop them.")
    return independent


def _refittable(problem: Problem, columns: Ints) -> Ints:
    rows = problem.rows
    if len(columns) < rows.n:
        columns = _without_reference_levels(problem, columns)
    if not 0 < len(columns) <= rows.n - 2:
        raise RankSelectError(f"{len(columns)} predictors are selected; diagnostics need 1 to {rows.n - 2}.")
    if rows.groups is not None:
        rows.require_clusters(_FEWEST_CLUSTERS, "An interval")
    elif round(rows.total) < len(columns) + 2:  # counts below 1 stand for fewer observations than there are rows
        raise RankSelectError(
            f"The counts add up to {rows.total:.3g}, and intervals for {counted(len(columns), 'predictor')} need "
            f'{len(columns) + 2} observations. For shares, use weight_type="sampling".'
        )
    return columns


def _as_if_left_out(rows: Rows, z: Floats, residual: Floats) -> Floats:
    """Each cluster's residuals as a jackknife has them, since few clusters make the plain sandwich too small."""
    root = np.sqrt(rows.share)
    basis = orthonormal(np.column_stack([root, z * root[:, None]]))
    return Adjustment(rows, root, basis).inflated(residual, 1)


def _irrepresentable(problem: Problem, columns: Ints, direction: Floats, theta: Floats) -> Floats:
    """For each column outside the set, how near it comes to entering for the sake of those inside."""
    design = problem.design
    penalty = problem.penalty
    pull = np.sign(theta) * np.where(penalty.offered[columns], penalty.weights[columns], 0)
    outside = penalty.paying.copy()
    outside[columns] = False
    products = np.abs(design.centred_products(design.share * (direction @ pull)))
    return np.asarray(products / np.where(outside, penalty.times(design.sd), np.inf))


def refit(problem: Problem, columns: Ints, ties: str, scores: str, level: float) -> Refit:
    columns = _refittable(problem, columns)
    rows = problem.rows
    share = rows.share
    z = problem.design.scaled(columns)
    inverse = np.linalg.inv(z.T @ (z * share[:, None]))
    ranks = rank_scores(problem.y, rows.counts, ties, scores)
    theta = inverse @ ((share * ranks) @ z)
    residual = ranks - share @ ranks - z @ theta
    if not rows.exchangeable:
        residual = _as_if_left_out(rows, z, residual)
    influence = _influence(z, residual, problem.y, share, ties, _score_slope(ranks, scores)) @ inverse
    sd = problem.design.sd[columns]
    se = np.sqrt(_variance(rows, influence, len(columns))) / sd
    direction = z @ inverse
    reach = _quantile(rows, direction, level) * se
    return Refit(columns, theta / sd, se, reach, _irrepresentable(problem, columns, direction, theta))
