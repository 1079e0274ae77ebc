"""The arrays that the lasso kernels work on, with their shapes.

A `lane` is one problem that is solved beside others: the full data, a fold or one of several responses. n and p
count X's rows and columns, and `room` is how many columns a lane can have active.
Columns and y are scaled to a mean square of 1.
"""

import ctypes
import math
from typing import Any, NamedTuple

import numpy as np
import numpy.typing as npt

from rankselect._types import Bools, Floats, Ints, Singles

OUTSIDE = 0
CANDIDATE = 1
ACTIVE = 2
NOT_BANKED = -1
LISTED = -2
BATCH = 4  # columns that enter together, in one reading of the bank and of the factor
PANEL = 8  # rows of an elastic net's factor that are made together
STRIP = 16  # single-precision columns that are stored and multiplied together: one cache line


class Data(NamedTuple):
    """Lane f minimises sum(weights r^2) / 2 + lam sum(penalty |b| + ridge b^2 / 2)."""

    y: Floats  # lane x n, or 1 x n if all the lanes have the same
    weights: Floats  # lane x n; zero in held-out rows
    penalty: Floats  # lane x p; infinite where a column may not enter
    ridge: Floats  # lane x p, or 0 x 0 for the lasso
    slot: Ints  # p: where each column is in the bank, or NOT_BANKED, or LISTED
    centred: bool  # whether there is an intercept


class SparseBank(NamedTuple):
    """All the scaled columns, by their nonzeros: column j is its entries less shift[j]. Its slot is j.

    A dense bank is instead an array of slot x n, with only the columns that some lane has watched.
    """

    starts: Ints  # p + 1
    rows: npt.NDArray[np.int32]  # a value for each nonzero
    entries: Floats  # a value for each nonzero
    shift: Floats  # p


class ProductBank(NamedTuple):
    """One lane's columns, known by their weighted, centred products alone. Column j's slot is j, and y's is p.

    A weighted vector then stands as its p + 1 products, and `Data.y` is the unit vector that picks the last.
    """

    products: Floats  # (p + 1) x (p + 1)


class Active(NamedTuple):
    """The columns in each model, in the order that they entered.

    L L' is their weighted, centred Gram matrix, with lam * ridge added to its diagonal. With the signs held,
    the optimum solves L' beta = solved_y - lam * solved_penalty.
    """

    size: Ints  # lane: how much of each array below is in use
    columns: Ints  # lane x room: positions in X
    slots: Ints  # lane x room: positions in the bank
    beta: Floats  # lane x room
    sign: Floats  # lane x room: of beta; zero for an unpenalised column, which never leaves
    solved_y: Floats  # lane x room: L^-1 times the columns' products with y
    solved_penalty: Floats  # lane x room: L^-1 (sign * penalty)
    factor: Floats  # lane x room (room + 1) / 2: the rows of L, end to end


class Gram(NamedTuple):
    """For the elastic net, whose L changes with lambda: the products that it is made from."""

    size: Ints  # lane
    factored_at: Floats  # lane: the lambda that L was last made for
    columns: Ints  # lane x room: the active columns when L was last made
    with_y: Floats  # lane x room: their products with y
    products: Floats  # lane x about room^2 / 2: their Gram matrix's lower half, each PANEL rows interleaved


class Search(NamedTuple):
    """The columns that each lane watches, and the residuals at its last solution."""

    role: npt.NDArray[np.int8]  # lane x p: OUTSIDE, CANDIDATE or ACTIVE
    watched: Ints  # lane: how many candidates there are
    candidates: Ints  # lane x p: the columns whose role is CANDIDATE
    forecast: Singles  # lane x p: the candidates' likely gradients at the next lambda, in their order
    has_forecast: Bools  # lane
    residual: Floats  # lane x n, held-out rows too
    weighted: Floats  # lane x n: weights * residual, whose products with the columns are the gradients
    offset: Floats  # lane: the intercept
    rss: Floats  # lane: sum(weights * residual^2)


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
    entries: Floats  # BATCH x p: their rows of L
    panel: Floats  # PANEL (p + PANEL): the rows of L that are being made anew, interleaved


class ScreeningArrays(NamedTuple):
    """What screening along a path needs, in single precision. `width` is p rounded up to whole strips."""

    penalty: Singles  # lane x p
    rounding: float  # bounds the error of a gradient, for each unit of the residuals' norm
    gradients: Singles  # lane x width, at the current solutions
    last_gradients: Singles  # lane x width, at the solutions before
    solved_at: Floats  # lane: the lambda of `last_gradients`


class ColumnsToBank(NamedTuple):
    """The watched columns that the bank lacks. Python copies them in before the next solve."""

    slot: Ints  # p: `Data.slot` itself
    columns: Ints  # p
    size: Ints  # 1: how many of those there are


def aligned_empty(shape: tuple[int, ...], dtype: Any = np.float64) -> Any:
    """An array that starts on a cache line, so that vector loads do not straddle two."""
    buffer = np.empty(math.prod(shape) + 16, dtype)
    return np.ndarray(shape, dtype, buffer, -ctypes.addressof(ctypes.c_char.from_buffer(buffer.data)) % 64)


def aligned_zeros(shape: tuple[int, ...], dtype: Any = np.float64) -> Any:
    array = aligned_empty(shape, dtype)
    array[:] = 0
    return array


def _copy_into(larger: Active | Gram, old: Active | Gram) -> None:
    for target, source in zip(larger, old, strict=True):
        target[..., : source.shape[-1]] = source


def new_active(lanes: int, room: int, old: Active | None = None) -> Active:
    active = Active(
        size=np.zeros(lanes, np.intp),
        columns=np.zeros((lanes, room), np.intp),
        slots=np.zeros((lanes, room), np.intp),
        beta=np.zeros((lanes, room)),
        sign=np.zeros((lanes, room)),
        solved_y=np.zeros((lanes, room)),
        solved_penalty=np.zeros((lanes, room)),
        factor=np.empty((lanes, room * (room + 1) // 2)),
    )
    if old is not None:
        _copy_into(active, old)
    return active


def new_gram(lanes: int, room: int, old: Gram | None = None) -> Gram:
    padded = -(-room // PANEL) * PANEL
    gram = Gram(
        size=np.zeros(lanes, np.intp),
        factored_at=np.full(lanes, np.nan),
        columns=np.zeros((lanes, room), np.intp),
        with_y=np.zeros((lanes, room)),
        products=aligned_empty((lanes, padded * (padded + PANEL) // 2)),
    )
    if old is not None:
        _copy_into(gram, old)
    return gram


def new_search(lanes: int, n: int, p: int) -> Search:
    return Search(
        role=np.zeros((lanes, p), np.int8),
        watched=np.zeros(lanes, np.intp),
        candidates=np.empty((lanes, p), np.intp),
        forecast=np.zeros((lanes, p), np.float32),
        has_forecast=np.zeros(lanes, bool),
        residual=aligned_empty((lanes, n)),
        weighted=aligned_empty((lanes, n)),
        offset=np.zeros(lanes),
        rss=np.zeros(lanes),
    )


def new_scratch(n: int, p: int) -> Scratch:
    direction, gradient, excess = np.empty((3, p))
    return Scratch(
        direction,
        gradient,
        excess,
        slots=np.empty(p, np.intp),
        angles=np.empty((2, p)),
        picked=np.empty(BATCH, np.intp),
        norms=np.empty(BATCH),
        weighted=aligned_zeros((BATCH, n)),
        entries=aligned_empty((BATCH, -(-p // 8) * 8)),
        panel=aligned_empty((PANEL * (p + PANEL),)),
    )


def new_screening_arrays(penalty: Floats, rounding: float) -> ScreeningArrays:
    lanes, p = penalty.shape
    with np.errstate(over="ignore"):
        rough_penalty = penalty.astype(np.float32)
    return ScreeningArrays(
        penalty=rough_penalty,
        rounding=rounding,
        gradients=aligned_empty((lanes, -(-p // STRIP) * STRIP), np.float32),
        last_gradients=aligned_empty((lanes, -(-p // STRIP) * STRIP), np.float32),
        solved_at=np.full(lanes, np.inf),
    )
