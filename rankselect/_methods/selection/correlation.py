"""What the models of correlated rows have in common."""

from typing import Protocol

import numpy as np

from rankselect._types import Floats

MOST_SHARED = 0.99  # of a row's variance; the rest is its own


class Correlation(Protocol):
    """A correlation between the rows' errors. Both methods take one vector, or a stack with one in each row."""

    def whiten(self, values: Floats) -> Floats:
        """W values, for a W that makes the errors independent and leaves each mostly with its own row."""

    def transposed(self, values: Floats) -> Floats:
        """W' values."""

    @property
    def shared(self) -> float:
        """The share of the errors' variance that rows have in common."""


def restricted_deviance(whitened: Floats, log_determinant: float) -> float:
    """Minus twice the restricted log likelihood, less a constant. The rows are terms, and then the response."""
    lengths = np.abs(np.diag(np.linalg.qr(whitened.T, mode="r"))) + 1e-150
    freedom = whitened.shape[1] - len(whitened) + 1
    return float(log_determinant + 2 * np.log(lengths[:-1]).sum() + 2 * freedom * np.log(lengths[-1]))
