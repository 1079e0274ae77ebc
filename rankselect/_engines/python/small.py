"""Lanes with few columns, whose paths are followed inside the kernel from their sums of products alone."""

import numpy as np

from rankselect._engines.python.exact import NOT_CONVERGED, NOTHING_ENTERS
from rankselect._engines.python.tall import Moments
from rankselect._errors import EngineError
from rankselect._kernels import active_set, state
from rankselect._kernels.jit import for_fixed_types
from rankselect._types import Floats

_SPARE_ROOM = 150  # more than can enter in one round


class SmallLanes:
    """Every column is watched."""

    approximate = False

    def __init__(self, moments: Moments, intercept: bool) -> None:
        lanes, p = moments.penalty.shape
        self._products = moments.covariances
        if not intercept:
            pairs = zip(moments.covariances, moments.means, strict=True)
            self._products = [covariance + np.outer(means, means) for covariance, means in pairs]
        picks_y = np.eye(1, p + 1, p)
        data = state.Data(picks_y, np.empty((lanes, 0)), moments.penalty, moments.ridge, np.arange(p), centred=False)
        self._search = state.new_search(lanes, p + 1, p)
        self._search.role[:] = state.CANDIDATE
        self._search.candidates[:] = data.slot
        self._search.watched[:] = p
        room = p + _SPARE_ROOM
        gram = None
        if len(data.ridge):
            gram = state.new_gram(lanes, room)
        self._arrays = (data, state.new_active(lanes, room), gram, self._search, state.new_scratch(p + 1, p))
        self._follow = for_fixed_types(active_set.follow)

    def first_gradients(self) -> Floats:
        """The first lane's, before any penalised column enters. Ask before following it."""
        coefs = self.follow(0, np.array([NOTHING_ENTERS]), slice(None))[0, :-2]
        products = self._products[0]
        # The kernel keeps only the candidates' gradients, and ridge leaves no candidates.
        return np.asarray(products[-1, :-1] - coefs @ products[:-1, :-1])

    def follow(self, lane: int, lambdas: Floats, part: slice) -> Floats:
        """lambda x (p + 2): the coefficients, room for the intercept, and the rss."""
        lambdas = lambdas[part]
        products = self._products[lane]
        models = np.zeros((len(lambdas), len(products) + 1))
        if not self._follow(state.ProductBank(products), *self._arrays, lane, lambdas, models):
            raise EngineError(NOT_CONVERGED)
        return models
