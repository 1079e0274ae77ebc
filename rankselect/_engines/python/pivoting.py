"""A small model on small X, in NumPy alone, so that a small job neither loads nor compiles the kernels.

Guess the signs, solve for them, and let every wrong column change sides at once: a primal-dual active-set method.
That mostly ends in a few rounds, but it need not end at all.
"""

from typing import NamedTuple

import numpy as np

from rankselect._engines.python.scaling import Scaled, Solution
from rankselect._types import Floats

_MOST_ROUNDS = 12
_MOST_COLUMNS = 60
_FIRST_TO_ENTER = 10
_CLEARLY_OUT = 1 - 1e-7  # of its bound; any nearer, and another optimum may use the column
_CLEARLY_IN = 1e-9
_MOST_INFLATION = 1e6  # of a coefficient's variance, by the other columns


class _Guess(NamedTuple):
    solution: Solution
    residual: Floats


def _solved_if_independent(gram: Floats, target: Floats) -> Floats | None:
    """One call gives the solution and the inverse, whose diagonal says how independent the columns are."""
    sides = np.eye(len(gram), len(gram) + 1)
    sides[:, -1] = target
    try:
        solved = np.linalg.solve(gram, sides)
    except np.linalg.LinAlgError:
        return None
    inflation = solved.diagonal() * gram.diagonal()
    if not ((inflation > 0) & (inflation < _MOST_INFLATION)).all():
        return None
    return np.asarray(solved[:, -1])


def _with_signs(problem: Scaled, lam: float, signs: Floats) -> _Guess | None:
    """The optimum, if these are its signs. None if they take too many columns, or dependent ones."""
    active = signs.nonzero()[0]
    y = problem.y[0]
    if not len(active):
        return _Guess(Solution(active, np.empty(0), 0.0), y)
    if len(active) > _MOST_COLUMNS:
        return None
    weights = problem.weights[0]
    columns = problem.columns(active)
    if problem.centred:
        columns -= weights @ columns  # what the rounding of a large mean has left
    weighted = columns.T * weights
    gram = weighted @ columns
    if len(problem.ridge):
        gram += np.diag(lam * problem.ridge[0][active])
    beta = _solved_if_independent(gram, weighted @ y - lam * problem.penalty[0][active] * signs[active])
    if beta is None:
        return None
    return _Guess(Solution(active, beta, 0.0), y - columns @ beta)


def _search(problem: Scaled, lam: float) -> Solution | None:
    bounds = lam * problem.penalty[0]
    levels = _CLEARLY_OUT * bounds - problem.slack()
    signs = np.where(bounds == 0, 1.0, 0.0)
    guess = _with_signs(problem, lam, signs)
    for _ in range(_MOST_ROUNDS):
        if guess is None:
            return None
        active, beta, _ = guess.solution
        gradient = problem.gradients(problem.weights[0] * guess.residual)
        excess = np.abs(gradient) - levels
        excess[active] = 0
        entering = (excess > 0).nonzero()[0]
        leaving = active[(beta * signs[active] < _CLEARLY_IN) & (bounds[active] > 0)]
        if not len(entering) and not len(leaving):
            return guess.solution
        entering = entering[np.argsort(-excess[entering])[: _FIRST_TO_ENTER + len(active)]]
        signs[leaving] = 0
        signs[entering] = np.copysign(1, gradient[entering])
        guess = _with_signs(problem, lam, signs)
        if guess is None:  # as when all the levels of a category enter together
            signs[entering[1:]] = 0
            guess = _with_signs(problem, lam, signs)
    return None


def solve(problem: Scaled, lam: float) -> Solution | None:
    """None unless it finds an optimum that is clearly the only one. The problem is `Units.whole`'s."""
    if not 0 < lam < np.inf:
        return None
    with np.errstate(over="ignore", invalid="ignore"):  # a price may be as good as infinite
        return _search(problem, lam)
