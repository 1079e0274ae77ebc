"""Forward selection, for the screening, a chain's start and the first look at the errors."""

import numpy as np

from rankselect._types import Floats, Ints, Singles


def greedy_columns(x: Floats | Singles, y: Floats, count: int) -> Ints:
    """Rows of `x`, each the most correlated with what those before it leave of y."""
    chosen: list[int] = []
    basis = np.empty((0, len(y)))
    for _ in range(min(count, len(x))):
        best = int(np.abs(x @ y.astype(x.dtype)).argmax())
        direction = x[best] - (basis @ x[best]) @ basis
        length = np.linalg.norm(direction)
        if length <= 1e-4 * np.linalg.norm(x[best]):
            break
        chosen.append(best)
        basis = np.vstack([basis, direction / length])
        y = y - (basis[-1] @ y) * basis[-1]
    return np.array(chosen, np.intp)
