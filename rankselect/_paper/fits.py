"""The settings behind the paper's figures."""

from functools import cached_property
from typing import Any

from rankselect._data.checked_input import prepare
from rankselect._methods.default_lambdas import RANK_FACTOR, paper_lambda
from rankselect._methods.estimate import Estimate
from rankselect._methods.record import MethodCall, MethodRecord
from rankselect._methods.registry import METHODS
from rankselect._methods.workspace import Workspace
from rankselect._options import Settings
from rankselect._paper.generators import SimulatedData


class PaperFits:
    """Each method on one simulated data set, with the settings behind the published figures."""

    def __init__(self, data: SimulatedData, engine: str, seed: int, adaptive_factor: float = 2.0) -> None:
        self._problem = prepare(data.X, data.y, Settings())
        self._adaptive_lam = adaptive_factor * paper_lambda(*self._problem.design.x.shape, RANK_FACTOR)
        self._engine = engine
        self._seed = seed

    def _space(self, *, standardize: bool, intercept: bool) -> Workspace:
        settings = Settings.of(
            {
                "engine": self._engine,
                "standardize": standardize,
                "intercept": intercept,
                "seed": self._seed,
                "whole_curve": True,
            }
        )
        return Workspace(self._problem, settings, choice_only=True)

    @cached_property
    def _literal(self) -> Workspace:
        return self._space(standardize=False, intercept=False)

    @cached_property
    def _defaults(self) -> Workspace:
        return self._space(standardize=True, intercept=True)

    def _space_for(self, method: MethodRecord) -> Workspace:
        if method.absolute_loss:
            return self._space(standardize=False, intercept=True)
        if method.fits_ranks and method.has_lambda:
            return self._literal
        return self._defaults

    def _arguments_for(self, method: MethodRecord, solver: str) -> dict[str, Any]:
        if method.absolute_loss:
            return {"solver": solver, "penalise_intercept": True}
        if method.is_adaptive:
            return {"lam_adaptive": self._adaptive_lam}
        if method.is_thresholded:
            return {"sizing_lam": self._adaptive_lam}
        return {}

    def fit(self, label: str, solver: str = "auto") -> tuple[Workspace, Estimate]:
        method = METHODS[label]
        space = self._space_for(method)
        call = MethodCall(method, self._arguments_for(method, solver))
        return space, call.run(space)
