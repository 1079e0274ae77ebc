"""R's random stream, so that a seed gives the splits and folds that it gives in R."""

from __future__ import annotations

import copy
import numbers

import numpy as np
import pandas as pd

from rankselect._data import r_sampling, r_splits
from rankselect._data.r_arguments import LARGEST_INTEGER, checked_seed, complete_column, recycled, truncated
from rankselect._data.r_stream import Stream
from rankselect._errors import (
    RankSelectError,
    check_flag,
    check_number,
    check_share,
    check_whole,
    counted,
    quoted,
)
from rankselect._r_mark import RSampler, RStream, StreamMark
from rankselect._types import Bools, Floats, Ints, Shaped, Vector

_LARGEST_BINOMIAL_MEAN = 30


class _AttachedMark(StreamMark):
    """The stream is no field, so it does not count in a study's fingerprint."""

    def __init__(self, stream: Stream) -> None:
        super().__init__(stream.seed, stream.sampler, stream.position)
        self._stream = stream

    def move_on(self, position: int) -> None:
        self._stream.move_on(position)


class RRandom(RStream):
    """R's random stream after ``set.seed(seed)``, computed without R.

    Each draw moves the stream on, so make the script's draws in the script's order. Positions count from 0.

    Parameters
    ----------
    seed : int
        The argument of ``set.seed``. It may be negative.
    sampler : {"rejection", "rounding"}, default "rejection"
        R has sampled by rejection since 3.6. "rounding" gives the samples of earlier versions.

    Examples
    --------
    >>> from rankselect.glmnet import RRandom
    >>> rng = RRandom(1)  # set.seed(1)
    >>> rng.sample(10, 3).tolist()  # sample(10, 3) - 1
    [8, 3, 6]
    >>> rng.runif(2).round(4).tolist()
    [0.9082, 0.2017]
    """

    def __init__(self, seed: int, sampler: RSampler = "rejection") -> None:
        self._stream = Stream(checked_seed(seed, sampler), sampler)

    def __repr__(self) -> str:
        stream = self._stream
        return f"<RRandom({stream.seed}, {stream.sampler!r}) after {counted(stream.position, 'uniform number')}>"

    def __copy__(self) -> RRandom:
        return copy.deepcopy(self)

    def _mark(self) -> StreamMark:
        return _AttachedMark(self._stream)

    def sample(
        self, x: int | Vector, size: float | None = None, replace: bool = False, prob: Vector | None = None
    ) -> np.ndarray:
        """Draw as R's ``sample`` does.

        Parameters
        ----------
        x : int or sequence
            A count n, to draw positions from 0 to n - 1, or the values to draw from.
        size : float, optional
            How many to draw; a fraction is dropped, as in R. All of them, if unset.
        replace : bool, default False
            Whether a value can be drawn again.
        prob : sequence of float, optional
            A weight for each value.

        Returns
        -------
        numpy.ndarray
            The positions or values, in the order drawn.
        """
        if not isinstance(x, numbers.Number):
            values = np.asarray(x)
            if values.ndim != 1 or len(values) == 0:
                raise RankSelectError(f"x has the shape {values.shape}; expected a count or one sequence of values.")
            return np.asarray(values[self.sample(len(values), size, replace, prob)])
        n = check_whole("x", x, 1, LARGEST_INTEGER)
        size = n if size is None else truncated("size", size)
        check_flag("replace", replace)
        if size > n and not replace:
            raise RankSelectError(f"size is {size:,}, but there are only {n:,} to draw from without replace=True.")
        if prob is None and replace:
            return self._stream.indices_below(n, size)
        if prob is None:
            return r_sampling.equally_likely(self._stream, n, size)
        weights = recycled("prob", prob, n, least=0)
        if np.size(prob) != n:
            raise RankSelectError(f"prob needs {counted(n, 'value')}, one for each of x.")
        if not weights.any() or (size > np.count_nonzero(weights) and not replace):
            raise RankSelectError(f"prob has too few values above 0 to draw {size:,}.")
        return r_sampling.weighted(self._stream, weights, size, replace)

    def runif(self, n: float, min: Vector = 0.0, max: Vector = 1.0) -> Floats:
        """Draw as R's ``runif`` does.

        Parameters
        ----------
        n : int
            How many numbers to draw.
        min, max : float or sequence of float, default 0 and 1
            The limits. A sequence is recycled, as in R.

        Returns
        -------
        numpy.ndarray
            The numbers.
        """
        count = truncated("n", n)
        values = recycled("min", min, count)
        width = recycled("max", max, count) - values
        if (width < 0).any():
            raise RankSelectError("max is below min.")
        random = width > 0  # R draws nothing for a constant
        values[random] += width[random] * self._stream.uniforms(int(random.sum()))
        return values

    def rnorm(self, n: float, mean: Vector = 0.0, sd: Vector = 1.0) -> Floats:
        """Draw as R's ``rnorm`` does, to about 15 digits.

        Parameters
        ----------
        n : int
            How many numbers to draw. ``matrix(rnorm(n * p), n)`` is ``rng.rnorm(n * p).reshape(n, p, order="F")``.
        mean, sd : float or sequence of float, default 0 and 1
            A sequence is recycled, as in R.

        Returns
        -------
        numpy.ndarray
            The numbers.
        """
        count = truncated("n", n)
        values = recycled("mean", mean, count)
        spread = recycled("sd", sd, count, least=0)
        random = spread > 0
        values[random] += spread[random] * self._stream.normals(int(random.sum()))
        return values

    def rbinom(self, n: float, size: Vector, prob: Vector) -> Ints:
        """Draw as R's ``rbinom`` does, where the rarer outcome is expected fewer than 30 times.

        Parameters
        ----------
        n : int
            How many counts to draw.
        size : int or sequence of int
            The number of trials. A sequence is recycled, as in R.
        prob : float or sequence of float
            The chance of success in each.

        Returns
        -------
        numpy.ndarray
            The counts.
        """
        count = truncated("n", n)
        trials = recycled("size", size, count, 0, LARGEST_INTEGER - 1)
        chances = recycled("prob", prob, count, 0, 1)
        if (trials % 1).any():
            raise RankSelectError("size holds a fraction; expected whole numbers of trials.")
        if (trials * np.minimum(chances, 1 - chances) >= _LARGEST_BINOMIAL_MEAN).any():
            raise RankSelectError(
                f"rbinom needs size * min(prob, 1 - prob) to be under {_LARGEST_BINOMIAL_MEAN}. From there on R uses "
                "another algorithm, which is not supported."
            )
        pairs = zip(trials.astype(int).tolist(), chances.tolist(), strict=True)
        return np.array([r_sampling.binomial_count(self._stream, *pair) for pair in pairs], np.intp)

    def create_data_partition(self, y: Vector, p: float = 0.5, groups: int | None = None) -> Ints:
        """Draw training rows as caret's ``createDataPartition(y, p = p, list = FALSE)`` does.

        For caret's ``times``, call this that many times.

        Parameters
        ----------
        y : sequence
            The response. Numbers are cut at quantiles, so give a factor of R as a categorical.
        p : float, default 0.5
            The share of each class or bin to take, rounded up.
        groups : int, optional
            How many quantiles cut numbers, the least and the greatest included. 5 if unset.

        Returns
        -------
        numpy.ndarray
            The positions of the training rows, in increasing order.
        """
        column = complete_column("y", y)
        if groups is None:
            groups = min(5, len(column))
        return r_splits.caret_partition(self._stream, column, check_share("p", p), check_whole("groups", groups, 2))

    def create_folds(self, y: Vector, k: int = 10) -> Ints:
        """Draw folds as caret's ``createFolds(y, k, list = FALSE)`` does.

        Parameters
        ----------
        y : sequence
            The response. Numbers are cut at quantiles, so give a factor of R as a categorical.
        k : int, default 10
            The number of folds.

        Returns
        -------
        numpy.ndarray
            Each row's fold, from 1 to `k`, to pass as `foldid`.
        """
        return r_splits.caret_folds(self._stream, complete_column("y", y), check_whole("k", k, 2)) + 1

    def sample_split(self, y: Vector, split_ratio: float = 2 / 3) -> Bools:
        """Split rows as caTools' ``sample.split`` does.

        Parameters
        ----------
        y : sequence
            The response. Each of its values is split apart, unless most are unique.
        split_ratio : float, default 2/3
            The share of rows for training.

        Returns
        -------
        numpy.ndarray
            True for each training row.
        """
        share = check_number("split_ratio", split_ratio, high=1)
        return r_splits.catools_training_mask(self._stream, complete_column("y", y), share)

    def initial_split(
        self,
        data: int | Shaped,
        prop: float = 0.75,
        strata: str | Vector | None = None,
        breaks: int = 4,
        pool: float = 0.1,
    ) -> tuple[Ints, Ints]:
        """Split rows as rsample's ``initial_split`` does.

        Parameters
        ----------
        data : DataFrame or int
            The table, or its number of rows.
        prop : float, default 0.75
            The share of rows for training, rounded down.
        strata : str or sequence, optional
            A column of `data`, or a value for each row, to split within.
        breaks : int, default 4
            How many bins numeric strata are cut into.
        pool : float, default 0.1
            The rows of a class with a smaller share than this join other classes.

        Returns
        -------
        train, test : numpy.ndarray
            The positions of the rows of ``training(split)`` and ``testing(split)``, in their order.
        """
        shape = getattr(data, "shape", ()) or (data,)
        n = check_whole("The number of rows in data", shape[0], 2)
        prop = check_number("prop", prop, high=1)
        if strata is None:
            train = r_sampling.equally_likely(self._stream, n, int(n * prop))
            return train, np.setdiff1d(np.arange(n), train)
        if isinstance(strata, str):
            if not isinstance(data, pd.DataFrame) or strata not in data.columns:
                raise RankSelectError(f"strata is {quoted(strata)}, but data has no such column.")
            strata = data[strata]
        column = complete_column("strata", strata)
        if len(column) != n:
            raise RankSelectError(f"strata has {counted(len(column), 'value')}, but data has {counted(n, 'row')}.")
        breaks = check_whole("breaks", breaks, 2)
        pool = check_share("pool", pool, include_low=True)
        train = r_splits.rsample_training_rows(self._stream, column, prop, breaks, pool)
        return train, np.setdiff1d(np.arange(n), train)
