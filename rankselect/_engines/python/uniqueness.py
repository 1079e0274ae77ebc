"""Whether a lasso on sparse X has one optimum. If so, coordinate descent has found what the active set would."""

import numpy as np

from rankselect._data.limits import check_memory
from rankselect._engines.python.scaling import Scaled
from rankselect._types import Floats

_AT_THE_BOUND = 1 - 1e-7
_INDEPENDENT = 1e-6  # a column's squared distance from the span of those before it, relative to its own


def is_unique(problem: Scaled, weighted: Floats, lam: float) -> bool:
    """True if the columns whose gradients reach their bounds are clearly independent. `weighted` is the optimum's."""
    from scipy.linalg.lapack import dpotrf

    weights = problem.weights[0]
    tied = np.flatnonzero(np.abs(problem.gradients(weighted)) >= _AT_THE_BOUND * lam * problem.penalty[0])
    if len(tied) >= len(weights):
        return False
    check_memory(8.0 * len(tied) ** 2, "So large a model")
    columns = problem.x.sparse()[:, tied]
    gram = (columns.T @ columns.multiply(weights[:, None])).toarray(order="F")
    squares = gram.diagonal().copy()
    if problem.centred:
        means = problem.origin[tied]
        for column, mean in zip(gram.T, means, strict=True):
            column -= mean * means
    factor, failed = dpotrf(gram, lower=True, clean=False, overwrite_a=True)
    return not failed and bool((factor.diagonal() ** 2 > _INDEPENDENT * squares).all())
