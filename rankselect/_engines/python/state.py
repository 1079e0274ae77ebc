"""The arrays that the compiled solver works on. The first axis is the fit: the full data or a fold."""

import math
from typing import Any, NamedTuple

import numpy as np
import numpy.typing as npt

from rankselect._types import Bools, Floats, Ints

Singles = npt.NDArray[np.float32]

OUTSIDE, CANDIDATE, ACTIVE = 0, 1, 2
BATCH = 4
STRIP = 16  # single-precision columns that are stored and multiplied together: one cache line


class Data(NamedTuple):
    y: Floats
    weights: Floats  # fit x row; zero in held-out rows
    penalty: Floats  # fit x column; infinite where a column may not enter
    slot: Ints  # where each column is in the bank, or -1
    centred: bool


class Active(NamedTuple):
    """The columns in each model. With L the factor, L' beta = solved_y - lam * solved_penalty."""

    size: Ints
    columns: Ints
    slots: Ints
    beta: Floats
    sign: Floats  # zero for an unpenalised column, which never leaves
    solved_y: Floats
    solved_penalty: Floats
    factor: Floats
    angles: Floats  # room for the cosines and sines of one update, shared by the fits


class Search(NamedTuple):
    """The columns that each fit watches, and the residuals at its last solution."""

    role: npt.NDArray[np.int8]
    watched: Ints
    candidates: Ints
    forecast: Singles  # of the candidates' gradients at the next lambda, in their order
    has_forecast: Bools
    residual: Floats
    weighted: Floats
    offset: Floats
    rss: Floats


class Scratch(NamedTuple):
    direction: Floats
    gradient: Floats
    excess: Floats
    slots: Ints
    # One row for each column of the batch that is about to enter.
    picked: Ints
    weighted: Floats
    entries: Floats


class Rough(NamedTuple):
    """What screening along a path needs, in single precision."""

    x: Singles  # strip x row x column
    penalty: Singles
    rounding: float  # bounds the error of a gradient, for each unit of the residuals' norm
    residuals: Singles
    due_fits: Ints
    gradients: Singles
    last_gradients: Singles
    solved_at: Floats  # the lambda of `last_gradients`
    unbanked: Ints
    listed: Ints  # one number: how many columns `unbanked` holds


def aligned_empty(shape: tuple[int, ...], dtype: Any = np.float64) -> Any:
    """An array that starts on a cache line, so that vector loads do not straddle two."""
    size = math.prod(shape) * np.dtype(dtype).itemsize
    buffer = np.empty(size + 64, np.uint8)
    start = -buffer.ctypes.data % 64
    return buffer[start : start + size].view(dtype).reshape(shape)


def new_active(fits: int, room: int, old: Active | None = None) -> Active:
    def table(dtype: Any = np.float64) -> Any:
        return np.zeros((fits, room), dtype)

    sizes = np.zeros(fits, np.intp) if old is None else old.size
    factor, angles = np.empty((fits, room * (room + 1) // 2)), np.empty((2, room))
    new = Active(sizes, table(np.intp), table(np.intp), table(), table(), table(), table(), factor, angles)
    if old is not None:
        for target, source in zip(new[1:-1], old[1:-1], strict=True):
            target[:, : source.shape[1]] = source
    return new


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
        np.empty(p, np.intp),
        np.empty(BATCH, np.intp),
        weighted,
        aligned_empty((BATCH, -(-p // 8) * 8)),
    )


def new_rough(x: Singles, penalty: Floats, least_share: float) -> Rough:
    (strips, n, _), (fits, p) = x.shape, penalty.shape
    with np.errstate(over="ignore"):
        rough_penalty = penalty.astype(np.float32)
    return Rough(
        x=x,
        penalty=rough_penalty,
        # Cauchy-Schwarz on a rounded sum of n products.
        rounding=(n + 8) * float(np.finfo(np.float32).eps) / math.sqrt(least_share),
        residuals=aligned_empty((fits, n), np.float32),
        due_fits=np.empty(fits, np.intp),
        gradients=aligned_empty((fits, strips * STRIP), np.float32),
        last_gradients=aligned_empty((fits, strips * STRIP), np.float32),
        solved_at=np.full(fits, np.inf),
        unbanked=np.empty(p, np.intp),
        listed=np.zeros(1, np.intp),
    )
