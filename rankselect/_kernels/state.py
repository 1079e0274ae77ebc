"""The arrays that the lasso kernels work on, with their shapes.

A `fit` is the full data, a fold or one of several responses. n and p count X's rows and columns, and `room` is
how many columns a fit can have active. Columns and y are scaled to a mean square of 1.
"""

import ctypes
import math
from typing import Any, NamedTuple

import numpy as np
import numpy.typing as npt

from rankselect._types import Bools, Floats, Ints, Singles

OUTSIDE, CANDIDATE, ACTIVE = 0, 1, 2
NOT_BANKED, LISTED = -1, -2
BATCH = 4  # columns that enter together, in one reading of the bank and of the factor
STRIP = 16  # single-precision columns that are stored and multiplied together: one cache line


class Data(NamedTuple):
    """Fit f minimises sum(weights r^2) / 2 + lam sum(penalty |b| + ridge b^2 / 2)."""

    y: Floats  # fit x n, or 1 x n if the fits share it
    weights: Floats  # fit x n; zero in held-out rows
    penalty: Floats  # fit x p; infinite where a column may not enter
    ridge: Floats  # fit x p, or 0 x 0 for the lasso
    slot: Ints  # p: where each column is in the bank, or NOT_BANKED, or LISTED
    centred: bool  # whether there is an intercept


class SparseBank(NamedTuple):
    """All the scaled columns, by their nonzeros: column j is its entries less shift[j]. Its slot is j.

    A dense bank is instead an array of slot x n, with only the columns that some fit has watched.
    """

    starts: Ints  # p + 1
    rows: npt.NDArray[np.int32]  # a value for each nonzero
    entries: Floats  # a value for each nonzero
    shift: Floats  # p


class Active(NamedTuple):
    """The columns in each model, in the order that they entered.

    L L' is their weighted, centred Gram matrix, with lam * ridge added to its diagonal. With the signs held,
    the optimum solves L' beta = solved_y - lam * solved_penalty.
    """

    size: Ints  # fit: how much of each array below is in use
    columns: Ints  # fit x room: positions in X
    slots: Ints  # fit x room: positions in the bank
    beta: Floats  # fit x room
    sign: Floats  # fit x room: of beta; zero for an unpenalised column, which never leaves
    solved_y: Floats  # fit x room: L^-1 times the columns' products with y
    solved_penalty: Floats  # fit x room: L^-1 (sign * penalty)
    factor: Floats  # fit x room (room + 1) / 2: the rows of L, end to end


class Gram(NamedTuple):
    """For the elastic net, whose L changes with lambda: the products that it is made from."""

    size: Ints  # fit
    columns: Ints  # fit x room: the active columns when L was last made
    with_y: Floats  # fit x room: their products with y
    products: Floats  # fit x room (room + 1) / 2: their Gram matrix, packed as L is


class Shared(NamedTuple):
    """Products that the folds share, or empty arrays. A fit's own are (gram - left_out left_out') / kept."""

    gram: Floats  # slot x slot, over all the rows
    left_out: Floats  # slot x starts[-1]: for each fit, its held-out rows and then its mean, weighted
    starts: Ints  # fit + 1: where each fit's part of `left_out` begins
    kept: Floats  # fit: the share of the rows' weight that it trains on


class Search(NamedTuple):
    """The columns that each fit watches, and the residuals at its last solution."""

    role: npt.NDArray[np.int8]  # fit x p: OUTSIDE, CANDIDATE or ACTIVE
    watched: Ints  # fit: how many candidates there are
    candidates: Ints  # fit x p: the columns whose role is CANDIDATE
    forecast: Singles  # fit x p: the candidates' likely gradients at the next lambda, in their order
    has_forecast: Bools  # fit
    residual: Floats  # fit x n, held-out rows too
    weighted: Floats  # fit x n: weights * residual, whose products with the columns are the gradients
    offset: Floats  # fit: the intercept
    rss: Floats  # fit: sum(weights * residual^2)


class Scratch(NamedTuple):
    """Room to work in, one for each thread. Nothing in it lasts from one call to the next."""

    direction: Floats  # p: a step in beta
    gradient: Floats  # p: of each candidate
    excess: Floats  # p: by how much each candidate breaks the optimality conditions
    slots: Ints  # p: of each candidate
    angles: Floats  # 2 x p: the cosines and sines of one update of L
    picked: Ints  # BATCH: the entering columns' places among the candidates
    norms: Floats  # BATCH: their weighted, centred sums of squares
    weighted: Floats  # BATCH x n: their centred values, times the weights
    left_out: Floats  # BATCH x (n + 1): their parts of Shared.left_out
    entries: Floats  # BATCH x p: their rows of L


class ScreeningArrays(NamedTuple):
    """What screening along a path needs, in single precision. `width` is p rounded up to whole strips."""

    penalty: Singles  # fit x p
    rounding: float  # bounds the error of a gradient, for each unit of the residuals' norm
    gradients: Singles  # fit x width, at the current solutions
    last_gradients: Singles  # fit x width, at the solutions before
    solved_at: Floats  # fit: the lambda of `last_gradients`


class ColumnsToBank(NamedTuple):
    """The watched columns that the bank lacks. Python copies them in before the next solve."""

    slot: Ints  # p: `Data.slot` itself
    columns: Ints  # p
    size: Ints  # 1: how many of those there are


def aligned_empty(shape: tuple[int, ...], dtype: Any = np.float64) -> Any:
    """An array that starts on a cache line, so that vector loads do not straddle two."""
    buffer = np.empty(math.prod(shape) + 16, dtype)
    return np.ndarray(shape, dtype, buffer, -ctypes.addressof(ctypes.c_char.from_buffer(buffer.data)) % 64)


def _with_room(dtypes: list[Any], fits: int, room: int, old: Any) -> list[Any]:
    """Sizes, a table for each dtype and a packed triangle, holding what `old` does."""
    arrays = [*(np.zeros((fits, room), dtype) for dtype in dtypes), np.empty((fits, room * (room + 1) // 2))]
    for target, source in zip(arrays, old[1:], strict=True) if old else ():
        target[:, : source.shape[1]] = source
    return [old.size if old else np.zeros(fits, np.intp), *arrays]


def new_active(fits: int, room: int, old: Active | None = None) -> Active:
    return Active(*_with_room([np.intp, np.intp, float, float, float, float], fits, room, old))


def new_gram(fits: int, room: int, old: Gram | None = None) -> Gram:
    return Gram(*_with_room([np.intp, float], fits, room, old))


def new_search(fits: int, n: int, p: int) -> Search:
    return Search(
        role=np.zeros((fits, p), np.int8),
        watched=np.zeros(fits, np.intp),
        candidates=np.empty((fits, p), np.intp),
        forecast=np.zeros((fits, p), np.float32),
        has_forecast=np.zeros(fits, bool),
        residual=aligned_empty((fits, n)),
        weighted=aligned_empty((fits, n)),
        offset=np.zeros(fits),
        rss=np.zeros(fits),
    )


def new_scratch(n: int, p: int) -> Scratch:
    weighted = aligned_empty((BATCH, n))
    weighted[:] = 0
    direction, gradient, excess = np.empty((3, p))
    return Scratch(
        direction,
        gradient,
        excess,
        slots=np.empty(p, np.intp),
        angles=np.empty((2, p)),
        picked=np.empty(BATCH, np.intp),
        norms=np.empty(BATCH),
        weighted=weighted,
        left_out=np.zeros((BATCH, n + 1)),
        entries=aligned_empty((BATCH, -(-p // 8) * 8)),
    )


def new_screening_arrays(penalty: Floats, rounding: float) -> ScreeningArrays:
    fits, p = penalty.shape
    with np.errstate(over="ignore"):
        rough_penalty = penalty.astype(np.float32)
    return ScreeningArrays(
        penalty=rough_penalty,
        rounding=rounding,
        gradients=aligned_empty((fits, -(-p // STRIP) * STRIP), np.float32),
        last_gradients=aligned_empty((fits, -(-p // STRIP) * STRIP), np.float32),
        solved_at=np.full(fits, np.inf),
    )
