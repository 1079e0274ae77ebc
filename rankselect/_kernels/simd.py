"""X in single precision, as strips of 16 columns, and its products with several vectors at once.

BLAS repacks its operands on most processors, which for so few vectors takes several times as long as the
products. numba's own vectoriser cannot keep the sums in registers. LLVM fits this code to any processor.
"""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic, overload

from rankselect._kernels.jit import helper, kernel
from rankselect._kernels.state import STRIP
from rankselect._types import Floats, Ints, Singles

_AT_ONCE = 6


def _emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    strip, n, vectors, outs = arguments
    single = ir.FloatType()
    row_type = ir.VectorType(ir.FloatType(), STRIP)
    zeros = row_type(None)
    all_first = ir.VectorType(ir.IntType(32), STRIP)(None)
    rows = builder.inttoptr(strip, row_type.as_pointer())
    starts = [builder.inttoptr(builder.extract_value(vectors, k), single.as_pointer()) for k in range(_AT_ONCE)]
    before = builder.block
    loop = builder.append_basic_block()
    after = builder.append_basic_block()
    builder.branch(loop)
    builder.position_at_end(loop)
    index = builder.phi(n.type)
    totals = [builder.phi(row_type) for _ in starts]
    row = builder.load(builder.gep(rows, [index]), align=4)
    sums = []
    for start, total in zip(starts, totals, strict=True):
        entry = builder.insert_element(zeros, builder.load(builder.gep(start, [index])), ir.IntType(32)(0))
        product = builder.fmul(row, builder.shuffle_vector(entry, zeros, all_first), flags=["contract"])
        sums.append(builder.fadd(total, product, flags=["contract"]))
    following = builder.add(index, n.type(1))
    for phi, first, later in zip([index, *totals], [n.type(0), *[zeros] * _AT_ONCE], [following, *sums], strict=True):
        phi.add_incoming(first, before)
        phi.add_incoming(later, loop)
    builder.cbranch(builder.icmp_signed("<", following, n), loop, after)
    builder.position_at_end(after)
    for k, total in enumerate(sums):
        builder.store(total, builder.inttoptr(builder.extract_value(outs, k), row_type.as_pointer()), align=4)
    return context.get_dummy_value()


@intrinsic  # type: ignore[untyped-decorator]
def _six_products(typing_context: Any, strip: Any, n: Any, vectors: Any, outs: Any) -> Any:
    """By addresses: six vectors of n >= 1 entries times a strip, with the sums held in vector registers."""
    six = types.UniTuple(types.intp, _AT_ONCE)
    return types.void(types.intp, types.intp, six, six), _emit


@helper
def _six_addresses(matrix: Singles, rows: Ints, column: int | np.intp) -> tuple[int, ...]:
    """Of that column in the first six of these rows. If there are fewer, the last is repeated."""
    start = np.intp(matrix.ctypes.data) + 4 * column
    step = matrix.strides[0]
    last = len(rows) - 1
    a, b, c = start + step * rows[0], start + step * rows[min(1, last)], start + step * rows[min(2, last)]
    d = start + step * rows[min(3, last)]
    e = start + step * rows[min(4, last)]
    f = start + step * rows[min(5, last)]
    return a, b, c, d, e, f


def strip_products(strip: Singles, vectors: Singles, rows: Ints, out: Singles, column: int | np.intp) -> None:
    """What the compiled form does, and what runs under NUMBA_DISABLE_JIT. Every array is contiguous."""
    out[rows[:_AT_ONCE], column : column + STRIP] = vectors[rows[:_AT_ONCE]] @ strip


@overload(strip_products, strict=False, inline="always")  # type: ignore[untyped-decorator]
def _compiled_strip_products(strip: Any, vectors: Any, rows: Any, out: Any, column: Any) -> Any:
    def products(strip: Singles, vectors: Singles, rows: Ints, out: Singles, column: int) -> None:
        addresses = _six_addresses(vectors, rows, np.intp(0)), _six_addresses(out, rows, column)
        _six_products(np.intp(strip.ctypes.data), len(strip), addresses[0], addresses[1])

    return products


@kernel
def multiply(vectors: Singles, rows: Ints, strips: Singles, out: Singles, start: int, stop: int) -> None:
    """out[rows] = vectors[rows] @ X over the strips from `start` to `stop`, in one reading of them."""
    for strip in range(start, stop):
        for first in range(0, len(rows), _AT_ONCE):
            strip_products(strips[strip], vectors, rows[first:], out, strip * STRIP)


@kernel
def fill_strips(
    x: Floats,
    layout: tuple[int, int],
    frame: Floats,
    folds: Ints,
    share: Floats,
    strips: Singles,
    sums: Floats,
    start: int,
    stop: int,
) -> None:
    """Copy X, flat with the strides in `layout`, into strips of strip x n x STRIP, and sum it by fold on the way.

    `frame` is 3 x p: each column's origin, 1 / unit and mean. `sums` is strip x fold x 2 x STRIP, and gains the
    weighted sums of x - mean and of its square.
    """
    down, across = layout
    for strip in range(start, stop):
        first = strip * STRIP
        origin = frame[0, first:]
        scale = frame[1, first:]
        mean = frame[2, first:]
        for row in range(len(share)):
            source = x[row * down + first * across :]
            target = strips[strip, row]
            total = sums[strip, folds[row], 0]
            squares = sums[strip, folds[row], 1]
            weight = share[row]
            for j in range(min(STRIP, len(origin))):
                value = source[j * across]
                target[j] = (value - origin[j]) * scale[j]
                total[j] += weight * (value - mean[j])
                squares[j] += weight * (value - mean[j]) * (value - mean[j])
