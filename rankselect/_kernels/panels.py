"""A panel is a flat array with eight doubles to a row. In a kernel, such a row is one value, held in registers.

numba vectorises only long loops, and a small factor has none. LLVM fits this code to any processor. The plain
functions say what the compiled forms do, and run under NUMBA_DISABLE_JIT.
"""

from collections.abc import Callable
from functools import wraps
from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import lower_builtin, models, register_model, type_callable

from rankselect._kernels.state import PANEL
from rankselect._types import Floats

_VECTOR = ir.VectorType(ir.DoubleType(), PANEL)


class _RowType(types.Type):  # type: ignore[misc]
    pass


_ROW = _RowType("PanelRow")
register_model(_RowType)(lambda manager, row_type: models.PrimitiveModel(manager, row_type, _VECTOR))


def load(panel: Floats, i: int) -> Floats:
    return panel[PANEL * i : PANEL * (i + 1)].copy()


def store(panel: Floats, i: int, row: Floats) -> None:
    panel[PANEL * i : PANEL * (i + 1)] = row


def times(row: Floats, factor: float) -> Floats:
    return row * factor


def less(row: Floats, factor: float, other: Floats) -> Floats:
    return row - factor * other


def _address(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    panel = context.make_array(signature.args[0])(context, builder, arguments[0])
    return builder.gep(builder.bitcast(panel.data, _VECTOR.as_pointer()), [arguments[1]])


def _product(builder: Any, row: Any, factor: Any) -> Any:
    first = builder.insert_element(_VECTOR(None), factor, ir.IntType(32)(0))
    repeated = builder.shuffle_vector(first, first, ir.VectorType(ir.IntType(32), PANEL)(None))
    return builder.fmul(row, repeated, flags=["contract"])


def _emit_load(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    return builder.load(_address(context, builder, signature, arguments), align=8)


def _emit_store(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    builder.store(arguments[2], _address(context, builder, signature, arguments), align=8)
    return context.get_dummy_value()


def _emit_times(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    return _product(builder, *arguments)


def _emit_less(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    row, factor, other = arguments
    return builder.fsub(row, _product(builder, other, factor), flags=["contract"])


def _compile_as(function: Callable[..., Any], emit: Callable[..., Any], signature: Any) -> None:
    type_callable(function)(lambda context: wraps(function)(lambda *arguments: signature))
    lower_builtin(function, *signature.args)(emit)


_PANEL = types.float64[::1]
_compile_as(load, _emit_load, _ROW(_PANEL, types.intp))
_compile_as(store, _emit_store, types.void(_PANEL, types.intp, _ROW))
_compile_as(times, _emit_times, _ROW(_ROW, types.float64))
_compile_as(less, _emit_less, _ROW(_ROW, types.float64, _ROW))
