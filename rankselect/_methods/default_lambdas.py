"""The paper's lambdas."""

import math

RANK_FACTOR = 0.3
LAD_FACTOR = 1.5


def paper_lambda(n: float, p: int, factor: float) -> float:
    return factor * math.sqrt(math.log(p) / n)
