"""Folds that are each solved alone, several lambdas at a time: of small data, or of tall data once condensed."""

from collections.abc import Iterable, Iterator
from itertools import chain, islice, pairwise
from typing import NamedTuple

import numpy as np

from rankselect._data.design import moments_of
from rankselect._engines.protocol import Path
from rankselect._engines.python import lasso
from rankselect._engines.python.routes import Route
from rankselect._engines.python.row_blocks import RowBlocks
from rankselect._engines.python.scaling import FULL_FIT, Units, training_weights
from rankselect._engines.python.small import SmallLanes
from rankselect._engines.python.solver import Tolerance
from rankselect._engines.python.tall import TallData, Trained
from rankselect._types import Floats, Ints

_STEPS_AHEAD = 5
_SMALL_GROUP = 16  # lanes that are set up together


class _LargeLane:
    """Has the methods of SmallLanes, for a solver that takes one lambda at a time."""

    def __init__(self, solver: lasso.AnyPathSolver) -> None:
        self._solver = solver

    @property
    def approximate(self) -> bool:
        return self._solver.approximate

    def first_weighted(self) -> Floats:
        return np.asarray(self._solver.weighted[0])

    def follow(self, lane: int, lambdas: Floats, part: slice) -> Floats:
        solver = self._solver
        steps = list(pairwise([*lambdas.tolist(), float(lambdas[-1])]))[part]
        models = np.zeros((len(steps), len(solver.problem.unit) + 2))
        for model, (lam, next_lam) in zip(models, steps, strict=True):
            solver.step_to(lam, next_lam)
            columns, beta, offset = solver.solution(0)
            model[columns] = beta
            model[-2] = offset
            model[-1] = solver.weighted[0] @ solver.residual[0]
        return models


class _Lane(NamedTuple):
    label: int
    trained: Trained
    solver: SmallLanes | _LargeLane
    place: int  # among the solver's lanes

    def models(self, lambdas: Floats, part: slice) -> Floats:
        """lambda x (p + 2): the coefficients, the intercept and the rss."""
        models = self.solver.follow(self.place, lambdas, part)
        means = self.trained.means
        if means is not None:
            models[:, -2] = means[-1] - models[:, :-2] @ means[:-1]
        return models


class FoldsAlone:
    def __init__(self, units: Units, penalty: Floats, folds: Ints, tolerance: Tolerance | None, route: Route) -> None:
        self._units = units
        self._penalty = penalty
        self._tolerance = tolerance
        self._route = route
        self._rows = RowBlocks(units, folds)
        self._tall: TallData | None = None
        if route.condensed:
            self._tall = TallData(self._rows)
        together = 1
        if route.small:
            together = _SMALL_GROUP
        labels = np.arange(FULL_FIT, self._rows.count)
        groups = (labels[start : start + together] for start in range(0, len(labels), together))
        self._lanes = chain.from_iterable(map(self._group, groups))  # each group is set up when it is reached
        self._leader = next(self._lanes)
        weighted = self._leader.solver.first_weighted()
        self.grid = lasso.lambda_grid(units, penalty, self._leader.trained.problem, weighted)
        self._lambdas = self.grid / units.y_unit
        self._models: list[Floats] = []

    def _trained(self, labels: Ints) -> list[Trained]:
        if self._tall is not None:
            return self._tall.condense(self._penalty, labels)
        task = self._units.task
        weights, _ = training_weights(task.design.share, self._rows.folds, labels)
        _, sd = moments_of(task.design.x, weights, skip=~task.design.varies)
        sd[labels == FULL_FIT] = task.design.sd
        problem = self._units.scaled(self._penalty, sd, weights, task.settings.l1_ratio)
        return [Trained(problem.of_lane(lane)) for lane in range(len(labels))]

    def _group(self, labels: Ints) -> list[_Lane]:
        trained = self._trained(labels)
        first = trained[0]
        solver: SmallLanes | _LargeLane
        if self._route.small:
            solver = SmallLanes([each.problem for each in trained])
        elif self._route.newton:
            solver = _LargeLane(lasso.exact_near_ridge(self._units.task, first.problem, first.share))
        else:
            solver = _LargeLane(lasso.screened(first.problem, first.share, self._tolerance))
        return [_Lane(label, trained[place], solver, place) for place, label in enumerate(labels.tolist())]

    @property
    def approximate(self) -> bool:
        return self._leader.solver.approximate

    def path(self) -> Path:
        models = np.array(self._models)
        columns = np.flatnonzero(models[:, :-2].any(axis=0))
        return self._units.unscaled(Path(self.grid[: len(models)], columns, models[:, columns], models[:, -2]))

    def _leading(self) -> Iterator[Floats]:
        end = lasso.PathEnd(self._units.task)
        for start in range(0, len(self.grid), _STEPS_AHEAD):
            for model in self._leader.models(self._lambdas, slice(start, start + _STEPS_AHEAD)):
                yield model
                if end.is_reached(float(model[-1])):
                    return

    def sums(self, in_step: bool) -> Iterator[Floats]:
        lanes: Iterable[_Lane] = self._lanes
        ahead = len(self.grid)
        if in_step:
            lanes = list(lanes)
            ahead = _STEPS_AHEAD
        leading = self._leading()
        for start in range(0, len(self.grid), ahead):
            full_fits = list(islice(leading, ahead))
            if not full_fits:
                return
            part = slice(start, start + len(full_fits))
            sums = [self._rows.loss_sums(lane.label, lane.models(self._lambdas, part)[:, :-1]) for lane in lanes]
            for full_fit, step_sums in zip(full_fits, np.array(sums).T, strict=True):
                self._models.append(full_fit)
                yield step_sums
