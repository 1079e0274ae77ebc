"""Cross-validation as cv.glmnet does it: each fold has its own path, which is read at the full fit's lambdas."""

from __future__ import annotations

import contextvars
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from rankselect._engines.python.stock import measures
from rankselect._engines.python.stock.path import path_from
from rankselect._engines.python.stock.start import FAMILIES, row_weights
from rankselect._engines.stock import (
    CvOptions,
    StockCurve,
    StockCv,
    StockData,
    StockMatrix,
    StockOptions,
    StockPath,
    chosen_positions,
)
from rankselect._errors import RankSelectError
from rankselect._notes import note_kind, notify
from rankselect._threads import thread_count
from rankselect._types import Floats, Ints

_LEAST_ROWS_FOR_AUC = 10  # in a fold, on average
_LEAST_ROWS_FOR_GROUPING = 3


@note_kind()
def too_few_rows_for_auc() -> str:
    return (
        f"The folds have fewer than {_LEAST_ROWS_FOR_AUC} rows each, too few for the AUC, so the deviance was used "
        "instead, as in R. Use fewer folds."
    )


@note_kind()
def too_few_rows_for_grouping() -> str:
    return f"The folds have fewer than {_LEAST_ROWS_FOR_GROUPING} rows each, so grouped=False was used, as in R."


@dataclass(frozen=True)
class _Scored:
    """One fold. `scores` has one row for the whole fold, or one for each of its rows."""

    rows: Ints
    scores: Floats
    weights: Floats
    link: Floats | None


def _feasible(plan: CvOptions) -> CvOptions:
    rows_a_fold = len(plan.folds) / (plan.folds.max() + 1)
    if plan.measure == "auc" and rows_a_fold < _LEAST_ROWS_FOR_AUC:
        notify(too_few_rows_for_auc())
        plan = replace(plan, measure="deviance")
    if plan.grouped and rows_a_fold < _LEAST_ROWS_FOR_GROUPING:
        notify(too_few_rows_for_grouping())
        plan = replace(plan, grouped=False)
    return plan


def _products(x: StockMatrix, rows: Ints, path: StockPath, keep_ties: bool) -> Floats:
    if sparse.issparse(x):
        return np.asarray(x[:, path.columns][rows] @ path.coefs[0])
    block = x[rows].take(path.columns, axis=1)
    if keep_ties:  # BLAS can round equal rows differently
        block = sparse.csr_array(block)
    return np.asarray(block @ path.coefs[0])


class _FoldFits:
    def __init__(self, data: StockData, options: StockOptions, plan: CvOptions) -> None:
        self.data = data
        self.options = options
        self.plan = plan
        self.family = FAMILIES[options.family](data, options)
        rows = np.arange(len(data.y))
        self.path = path_from(self.family.start(rows, rows[:0]), len(rows), options)

    def _held_out_link(self, fold: int, held_out: Ints) -> Floats:
        rows = np.flatnonzero(self.plan.folds != fold)
        try:
            path = path_from(self.family.start(rows, held_out), len(rows), self.options)
        except RankSelectError as error:
            raise type(error)(f"Without the rows of fold {fold + 1}: {error}") from None
        wanted = self.path.lambdas
        if self.plan.by_fraction:
            wanted = path.lambdas[np.minimum(np.arange(len(wanted)), len(path.lambdas) - 1)]
        path = path.at(wanted)
        link = _products(self.data.x, held_out, path, keep_ties=self.plan.measure == "auc")
        link += path.intercepts
        if self.data.offset is not None:
            link += self.data.offset[held_out, None]
        return link

    def score(self, fold: int) -> _Scored:
        measure = self.plan.measure
        rows = np.flatnonzero(self.plan.folds == fold)
        link = self._held_out_link(fold, rows)
        kept = None
        if self.plan.keep:
            kept = link
        y = self.data.y[rows]
        weights = row_weights(self.data)[rows]
        if measure == "auc":
            areas = measures.areas_under_curve(y * weights[:, None], link)
            return _Scored(rows, areas[None], weights.sum(keepdims=True), kept)
        if self.options.family == "binomial":
            losses = measures.binomial_losses(y, link, measure)
            weights = weights * y.sum(axis=1)
        else:
            losses = measures.gaussian_losses(y, link, measure)
        if not self.plan.grouped:
            return _Scored(rows, losses, weights, kept)
        total = weights.sum(dtype=np.longdouble, keepdims=True).astype(float)
        if measure == "class" or total == 0:
            return _Scored(rows, measures.weighted_means(losses, weights)[None], total, kept)
        # BLAS can round equal columns differently, and would then choose lambda where the curve is flat.
        return _Scored(rows, np.einsum("i,ij->j", weights, losses)[None] / total, total, kept)

    def score_all(self) -> list[_Scored]:
        folds = range(self.plan.folds.max() + 1)
        if not self.plan.parallel:
            return [self.score(fold) for fold in folds]
        with ThreadPoolExecutor(thread_count(np.inf)) as pool:
            # Each thread's notes go to the log that is collecting here.
            futures = [pool.submit(contextvars.copy_context().run, self.score, fold) for fold in folds]
            return [future.result() for future in futures]


def cross_validate(data: StockData, options: StockOptions, plan: CvOptions) -> StockCv:
    """What `cv.glmnet` returns."""
    plan = _feasible(plan)
    folds = _FoldFits(data, options, plan)
    path = folds.path
    scored = folds.score_all()
    scores = np.concatenate([fold.scores for fold in scored])
    weights = np.concatenate([fold.weights for fold in scored])
    cvm = measures.weighted_means(scores, weights)
    if np.isnan(cvm).any():
        raise RankSelectError("No fold holds both classes of y, so there is no AUC. Use other folds.")
    cvsd = np.sqrt(measures.weighted_means((scores - cvm) ** 2, weights) / (len(scores) - 1))
    held_out = None
    if plan.keep:
        held_out = np.empty((1, len(data.y), len(cvm)))
        for fold in scored:
            held_out[0, fold.rows] = fold.link
    nzero = np.count_nonzero(path.coefs[0], axis=0)
    curve = StockCurve(path.lambdas, cvm, cvsd, nzero, *chosen_positions(cvm, cvsd, plan.measure), held_out)
    return StockCv(path, plan.measure, curve)
