"""R's `sample`, so that a seed gives the folds that it gives in R."""

from __future__ import annotations

import numpy as np

from rankselect._errors import check_choice, check_whole
from rankselect._options import RSampler
from rankselect._types import Ints

_STATE_WORDS = 624


def _twister(seed: int) -> np.random.MT19937:
    """set.seed fills the Mersenne Twister from a congruential generator, after discarding its first 51 values."""
    words = [seed % 2**32]
    for _ in range(51 + _STATE_WORDS):
        words.append((69069 * words[-1] + 1) % 2**32)
    twister = np.random.MT19937()
    key = np.array(words[-_STATE_WORDS:], np.uint32)
    twister.state = {"bit_generator": "MT19937", "state": {"key": key, "pos": _STATE_WORDS}}
    return twister


def _index_below(bound: int, twister: np.random.MT19937, sampler: str) -> int:
    if sampler == "rounding":
        return int(bound * (twister.random_raw() / 2**32))
    bits = (bound - 1).bit_length()
    while True:
        value = 0
        for _ in range(bits // 16 + 1):  # R takes 16 bits from each number
            value = value << 16 | twister.random_raw() >> 16
        if (value := value % 2**bits) < bound:
            return int(value)


def r_folds(n: int, seed: int = 1, count: int = 10, *, sampler: RSampler = "rejection") -> Ints:
    """The folds that ``set.seed(seed); cv.glmnet(x, y, nfolds = count)`` draws, computed without R.

    Parameters
    ----------
    n : int
        The number of rows that R was given.
    seed : int, default 1
        The argument of ``set.seed``. It may be negative.
    count : int, default 10
        The number of folds.
    sampler : {"rejection", "rounding"}, default "rejection"
        R has sampled by rejection since 3.6. "rounding" gives the folds of earlier versions.

    Returns
    -------
    numpy.ndarray
        Each row's fold, from 1 to `count`, to pass as `folds`.

    Examples
    --------
    >>> rs.r_folds(10, seed=1).tolist()
    [9, 4, 7, 1, 2, 5, 3, 10, 6, 8]
    """
    check_choice("sampler", sampler, ("rejection", "rounding"))
    n = check_whole("n", n, 3, 2**31 - 1)
    count = check_whole("count", count, 3, n)
    twister = _twister(check_whole("seed", seed, 1 - 2**31, 2**31 - 1))
    left, drawn = list(range(n)), []
    while left:
        place = _index_below(len(left), twister, sampler)
        drawn.append(left[place])
        left[place] = left[-1]
        left.pop()
    return np.array(drawn, np.intp) % count + 1
