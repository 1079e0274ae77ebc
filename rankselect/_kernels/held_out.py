"""Each lane's error on its held-out rows. NumPy would need nine calls at each lambda, which on small data is slow."""

import numpy as np

from rankselect._kernels.jit import kernel
from rankselect._types import Floats, Ints


@kernel
def add_losses(residual: Floats, lanes: Ints, rows: Ints, shares: Floats, squared: bool, sums: Floats) -> None:
    """`sums` is 2 x lane, and gains each held-out cell's share of the loss and of its square."""
    for cell in range(len(rows)):
        lane = np.uintp(lanes[cell])
        loss = abs(residual[lane, np.uintp(rows[cell])])
        if squared:
            loss *= loss
        weighted = shares[cell] * loss
        sums[0, lane] += weighted
        sums[1, lane] += weighted * loss
