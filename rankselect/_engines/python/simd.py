"""Six vectors times a strip of single-precision columns, with the sums held in vector registers.

BLAS repacks its operands on most processors, which for so few vectors takes several times as long as the
products. numba's own vectoriser cannot keep the sums in registers. LLVM fits this code to any processor.
"""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import lower_builtin, type_callable

from rankselect._engines.python.jit import helper
from rankselect._engines.python.state import STRIP, Singles
from rankselect._types import Ints

Six = tuple[Singles, Singles, Singles, Singles, Singles, Singles]


def strip_products(strip: Singles, vectors: Six, outs: Six) -> None:
    """What the compiled form below does. Every array is contiguous, and `strip` is rows x STRIP."""
    for vector, out in zip(vectors, outs, strict=True):
        out[:STRIP] = vector @ strip


def _emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    def starts(place: int) -> list[Any]:
        array = context.make_array(signature.args[place].dtype)
        return [array(context, builder, value).data for value in cgutils.unpack_tuple(builder, arguments[place])]

    row_type = ir.VectorType(ir.FloatType(), STRIP)
    zeros, all_first = row_type(None), ir.VectorType(ir.IntType(32), STRIP)(None)
    strip = context.make_array(signature.args[0])(context, builder, arguments[0])
    rows, vectors = builder.bitcast(strip.data, row_type.as_pointer()), starts(1)
    totals = [cgutils.alloca_once_value(builder, zeros) for _ in vectors]
    with cgutils.for_range(builder, builder.extract_value(strip.shape, 0)) as loop:
        row = builder.load(builder.gep(rows, [loop.index]), align=4)
        for vector, total in zip(vectors, totals, strict=True):
            entry = builder.insert_element(zeros, builder.load(builder.gep(vector, [loop.index])), ir.IntType(32)(0))
            product = builder.fmul(row, builder.shuffle_vector(entry, zeros, all_first), flags=["contract"])
            builder.store(builder.fadd(builder.load(total), product, flags=["contract"]), total)
    for out, total in zip(starts(2), totals, strict=True):
        builder.store(builder.load(total), builder.bitcast(out, row_type.as_pointer()), align=4)
    return context.get_dummy_value()


def _result_type(strip: Any, vectors: Any, outs: Any) -> Any:
    arrays = (strip, vectors.dtype, outs.dtype)
    suitable = all(array.layout == "C" and array.dtype == types.float32 for array in arrays)
    return types.void if suitable else None


type_callable(strip_products)(lambda _: _result_type)
lower_builtin(strip_products, types.Array, types.UniTuple, types.UniTuple)(_emit)


@helper
def _six_rows(matrix: Singles, rows: Ints, start: int) -> Six:
    """From column `start`. If there are fewer than six, the last is repeated."""
    last = len(rows) - 1
    a, b, c = rows[0], rows[min(1, last)], rows[min(2, last)]
    d, e, f = rows[min(3, last)], rows[min(4, last)], rows[min(5, last)]
    return (
        matrix[a, start:],
        matrix[b, start:],
        matrix[c, start:],
        matrix[d, start:],
        matrix[e, start:],
        matrix[f, start:],
    )


@helper
def multiply(vectors: Singles, rows: Ints, strips: Singles, out: Singles) -> None:
    """out[rows] = vectors[rows] @ X, for X stored as strips, in one reading of X."""
    for strip in range(len(strips)):
        for first in range(0, len(rows), 6):
            some = rows[first:]
            strip_products(strips[strip], _six_rows(vectors, some, 0), _six_rows(out, some, strip * STRIP))
