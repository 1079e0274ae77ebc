"""Sparse X times up to 16 vectors in single precision. Each nonzero meets all of them in one cache line."""

from typing import Any

import numpy as np
import numpy.typing as npt
from llvmlite import ir
from numba import types
from numba.core.cgutils import alloca_once_value, for_range
from numba.extending import intrinsic, overload

from rankselect._kernels.jit import kernel
from rankselect._kernels.state import STRIP
from rankselect._types import Ints, Singles

RowNumbers = npt.NDArray[np.int32]


def _emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    table, rows, entries, count, out = arguments
    line = ir.VectorType(ir.FloatType(), STRIP)
    all_first = ir.VectorType(ir.IntType(32), STRIP)(None)
    table = builder.inttoptr(table, line.as_pointer())
    rows = builder.inttoptr(rows, ir.IntType(32).as_pointer())
    entries = builder.inttoptr(entries, ir.FloatType().as_pointer())
    total = alloca_once_value(builder, line(None))
    with for_range(builder, count) as loop:
        row = builder.load(builder.gep(rows, [loop.index]))
        entry = builder.insert_element(line(None), builder.load(builder.gep(entries, [loop.index])), ir.IntType(32)(0))
        values = builder.load(builder.gep(table, [row]), align=4)
        product = builder.fmul(values, builder.shuffle_vector(entry, line(None), all_first), flags=["contract"])
        builder.store(builder.fadd(builder.load(total), product, flags=["contract"]), total)
    builder.store(builder.load(total), builder.inttoptr(out, line.as_pointer()), align=4)
    return context.get_dummy_value()


@intrinsic  # type: ignore[untyped-decorator]
def _sum_by_addresses(typing_context: Any, table: Any, rows: Any, entries: Any, count: Any, out: Any) -> Any:
    return types.void(types.intp, types.intp, types.intp, types.intp, types.intp), _emit


def sum_of_lines(table: Singles, rows: RowNumbers, entries: Singles, out: Singles) -> None:
    """What the compiled form does, and what runs under NUMBA_DISABLE_JIT. Every array is contiguous."""
    out[:] = entries @ table[rows]


@overload(sum_of_lines, strict=False, inline="always")  # type: ignore[untyped-decorator]
def _compiled_sum_of_lines(table: Any, rows: Any, entries: Any, out: Any) -> Any:
    def summed(table: Singles, rows: RowNumbers, entries: Singles, out: Singles) -> None:
        _sum_by_addresses(table.ctypes.data, rows.ctypes.data, entries.ctypes.data, len(rows), out.ctypes.data)

    return summed


@kernel
def multiply(
    table: Singles,
    starts: Ints,
    rows: RowNumbers,
    entries: Singles,
    lanes: Ints,
    line: Singles,
    out: Singles,
    start: int,
    stop: int,
) -> None:
    """out[lanes] = the first columns of `table`, which is n x STRIP, times X. `line` is room for STRIP values."""
    for column in range(start, stop):
        first = starts[column]
        last = starts[column + 1]
        sum_of_lines(table, rows[first:last], entries[first:last], line)
        for place in range(len(lanes)):
            out[np.uintp(lanes[place]), np.uintp(column)] = line[place]
