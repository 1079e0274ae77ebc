"""Lanes with few cells, whose paths are followed inside the kernel with every column watched."""

import numpy as np

from rankselect._engines.python.exact import NOTHING_ENTERS, ActiveSet
from rankselect._engines.python.scaling import Scaled
from rankselect._kernels import state
from rankselect._types import Floats

_SPARE_ROOM = 40


def _whole_bank(problem: Scaled) -> Floats:
    n, p = problem.x.shape
    bank: Floats = state.aligned_empty((p, n))
    np.subtract(problem.x.dense("A small fit").T, problem.origin[:, None], out=bank)
    bank /= problem.unit[:, None]
    return bank


class SmallLanes:
    """The problems have one lane each, and X of one shape."""

    approximate = False

    def __init__(self, problems: list[Scaled]) -> None:
        first = problems[0]
        n, p = first.x.shape
        if all(problem.x is first.x for problem in problems):
            self._banks = [_whole_bank(first)] * len(problems)
        else:
            self._banks = [_whole_bank(problem) for problem in problems]
        data = state.Data(
            y=np.concatenate([problem.y for problem in problems]),
            weights=np.concatenate([problem.weights for problem in problems]),
            penalty=np.concatenate([problem.penalty for problem in problems]),
            ridge=np.concatenate([problem.ridge for problem in problems]),
            slot=np.arange(p),
            centred=first.centred,
        )
        self._search = state.new_search(len(problems), n, p)
        self._search.role[:] = state.CANDIDATE
        self._search.candidates[:] = data.slot
        self._search.watched[:] = p
        self._exact = ActiveSet(data, self._search, min(n, p) + _SPARE_ROOM, 1)
        self._exact.expect_many_calls()

    def first_weighted(self) -> Floats:
        """The first lane's weighted residuals before any penalised column enters. Ask before following it."""
        self._exact.follow(self._banks[0], 0, np.array([NOTHING_ENTERS]))
        return np.asarray(self._search.weighted[0])

    def follow(self, lane: int, lambdas: Floats, part: slice) -> Floats:
        return self._exact.follow(self._banks[lane], lane, lambdas[part])
