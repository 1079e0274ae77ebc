"""The folds that `cv.glmnet` draws, computed without R."""

from __future__ import annotations

from rankselect._data.r_arguments import LARGEST_INTEGER, checked_seed
from rankselect._data.r_sampling import equally_likely
from rankselect._data.r_stream import Stream
from rankselect._errors import check_whole
from rankselect._r_mark import RSampler, StreamMark
from rankselect._types import Ints


def folds_at(mark: StreamMark, n: int, count: int) -> Ints:
    """The folds, from 0, that `cv.glmnet` draws from this place in the stream."""
    stream = Stream(mark.seed, mark.sampler)
    stream.move_on(mark.drawn)
    folds = equally_likely(stream, n, n) % count
    mark.move_on(stream.position)
    return folds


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
    n = check_whole("n", n, 3, LARGEST_INTEGER)
    count = check_whole("count", count, 3, n)
    start = StreamMark(checked_seed(seed, sampler), sampler)
    return folds_at(start, n, count) + 1
