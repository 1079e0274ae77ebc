"""The settings behind the paper's figures."""

from functools import cached_property

from rankselect._data.checked_input import prepare
from rankselect._methods import lassos
from rankselect._methods.default_lambdas import RANK_FACTOR, paper_lambda
from rankselect._methods.estimate import Estimate
from rankselect._methods.lad import lad
from rankselect._methods.record import MethodCall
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

    def fit(self, label: str, solver: str = "auto") -> tuple[Workspace, Estimate]:
        method = METHODS[label]
        if method.absolute_loss:
            space = self._space(standardize=False, intercept=True)
            return space, lad(space, solver=solver, penalise_intercept=True)
        if not (method.fits_ranks and method.has_lambda):
            return self._defaults, MethodCall(method).run(self._defaults)
        space = self._literal
        if method.is_adaptive:
            return space, self._adaptive()
        if method.is_thresholded:
            return space, lassos.cut_to_match(space, lassos.rank_lasso(space, "cv"), self._adaptive())
        return space, MethodCall(method).run(space)

    def _adaptive(self) -> Estimate:
        return lassos.adaptive_rank_lasso(self._literal, lam_adaptive=self._adaptive_lam)
