"""Folds that are each solved alone, several lambdas at a time: from their sums of products."""

from collections.abc import Iterable, Iterator
from functools import partial
from itertools import chain, islice, pairwise
from typing import NamedTuple

import numpy as np

from rankselect._engines.protocol import Path
from rankselect._engines.python import lasso
from rankselect._engines.python.routes import Route
from rankselect._engines.python.row_blocks import RowBlocks
from rankselect._engines.python.scaling import FULL_FIT, Units
from rankselect._engines.python.small import SmallLanes
from rankselect._engines.python.solver import Tolerance
from rankselect._engines.python.tall import TallData
from rankselect._types import Floats, Ints

_STEPS_AHEAD = 5
_SMALL_STEPS_AHEAD = 10  # a call then costs as much as its steps
_SMALL_GROUP = 16  # lanes that are set up together


class _LargeLane:
    """Has the methods of SmallLanes, for a solver that takes one lambda at a time."""

    def __init__(self, units: Units, penalty: Floats, solver: lasso.AnyPathSolver) -> None:
        self._solver = solver
        self.first_gradients = partial(lasso.first_gradients, units, penalty, solver)

    @property
    def approximate(self) -> bool:
        return self._solver.approximate

    def follow(self, lane: int, lambdas: Floats, part: slice) -> Floats:
        solver = self._solver
        steps = list(pairwise([*lambdas.tolist(), float(lambdas[-1])]))[part]
        models = np.zeros((len(steps), len(solver.problem.unit) + 2))
        for model, (lam, next_lam) in zip(models, steps, strict=True):
            solver.step_to(lam, next_lam)
            columns, beta, _ = solver.solution(0)
            model[columns] = beta
            model[-1] = solver.rss(0)
        return models


class _Lane(NamedTuple):
    label: int
    means: Floats  # of the columns and y, or zeros if there is no intercept
    solver: SmallLanes | _LargeLane
    place: int  # among the solver's lanes

    def models(self, lambdas: Floats, part: slice) -> Floats:
        """lambda x (p + 2): the coefficients, the intercept and the rss."""
        models = self.solver.follow(self.place, lambdas, part)
        models[:, -2] = self.means[-1] - models[:, :-2] @ self.means[:-1]
        return models


class FoldsAlone:
    def __init__(self, units: Units, penalty: Floats, folds: Ints, tolerance: Tolerance | None, route: Route) -> None:
        self._units = units
        self._penalty = penalty
        self._tolerance = tolerance
        self._route = route
        self._rows = RowBlocks(units, folds)
        self._tall = TallData(self._rows)
        together = 1
        self._ahead = _STEPS_AHEAD
        if route.small:
            together = _SMALL_GROUP
            self._ahead = _SMALL_STEPS_AHEAD
        labels = np.arange(FULL_FIT, self._rows.count)
        groups = (labels[start : start + together] for start in range(0, len(labels), together))
        self._lanes = chain.from_iterable(map(self._group, groups))  # each group is set up when it is reached
        self._leader = next(self._lanes)
        self.grid = lasso.lambda_grid(units, penalty, self._leader.solver.first_gradients())
        self._lambdas = self.grid / units.y_unit
        self._models: list[Floats] = []

    def _group(self, labels: Ints) -> list[_Lane]:
        task = self._units.task
        if self._route.small:
            moments = self._tall.moments(self._penalty, labels)
            small = SmallLanes(moments, task.intercept)
            means = moments.means * task.intercept
            return [_Lane(label, means[place], small, place) for place, label in enumerate(labels.tolist())]
        label = labels.item()
        trained = self._tall.condense(self._penalty, label)
        if self._route.newton:
            solver = lasso.exact_near_ridge(task, trained.problem, trained.share)
        else:
            solver = lasso.screened(trained.problem, trained.share, self._tolerance)
        assert trained.means is not None
        return [_Lane(label, trained.means, _LargeLane(self._units, self._penalty, solver), 0)]

    @property
    def approximate(self) -> bool:
        return self._leader.solver.approximate

    def path(self) -> Path:
        models = np.array(self._models)
        columns = np.flatnonzero(models[:, :-2].any(axis=0))
        return self._units.unscaled(Path(self.grid[: len(models)], columns, models[:, columns], models[:, -2]))

    def _leading(self) -> Iterator[Floats]:
        end = lasso.PathEnd(self._units.task)
        for start in range(0, len(self.grid), self._ahead):
            for model in self._leader.models(self._lambdas, slice(start, start + self._ahead)):
                yield model
                if end.is_reached(float(model[-1])):
                    return

    def sums(self, in_step: bool) -> Iterator[Floats]:
        lanes: Iterable[_Lane] = self._lanes
        ahead = len(self.grid)
        if in_step:
            lanes = list(lanes)
            ahead = self._ahead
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
