"""A cell's unknowns as one vector register, for kernels that are specialised to the size of a block.

A kernel is told the size as the length of a tuple, `Size`. That is part of the argument's type, so Numba
compiles and caches one version for each size, with its loops unrolled. Blocks are stored by columns:
column c of block k is then cell number size · k + c of the same array.
"""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import models, register_model

from mgdd.solvers.lanes import intrinsic

Size = tuple[int, ...]
_LANE = ir.IntType(32)
_AHEAD = 1024  # bytes between a block and the memory that is asked for while it is worked on


class _Cell(types.Type):
    def __init__(self, size: int) -> None:
        self.size, self.vector = size, ir.VectorType(ir.DoubleType(), size)
        super().__init__(name=f"cell({size})")

    def __reduce__(self) -> Any:
        return _Cell, (self.size,)


@register_model(_Cell)
class _CellModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: _Cell) -> None:
        super().__init__(manager, kind, kind.vector)


def _entry(context: Any, builder: Any, signature: Any, values: Any, stride: int) -> Any:
    """The address of entry stride · index, where the first two arguments are the array and the index."""
    data = context.make_array(signature.args[0])(context, builder, values[0]).data
    index = context.cast(builder, values[1], signature.args[1], types.intp)
    return builder.gep(data, [builder.mul(index, index.type(stride))])


def _is_plain(array: Any) -> bool:
    return array.dtype == types.float64 and array.layout == "C"


@intrinsic
def zero(typing: Any, size: Any) -> Any:
    cell = _Cell(len(size))
    return cell(size), lambda *_: cell.vector([0.0] * cell.size)


@intrinsic
def load(typing: Any, array: Any, index: Any, size: Any) -> Any:
    """Cell `index` of a contiguous array of doubles."""
    cell = _Cell(len(size))

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        first = _entry(context, builder, signature, values, cell.size)
        return builder.load(builder.bitcast(first, cell.vector.as_pointer()), align=8)

    return (cell(array, index, size), emit) if _is_plain(array) else None


@intrinsic
def store(typing: Any, array: Any, index: Any, cell: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        first = _entry(context, builder, signature, values, cell.size)
        builder.store(values[2], builder.bitcast(first, cell.vector.as_pointer()), align=8)
        return context.get_dummy_value()

    return (types.void(array, index, cell), emit) if _is_plain(array) else None


@intrinsic
def times(typing: Any, blocks: Any, index: Any, cell: Any) -> Any:
    """Block `index` times a cell, as a sum of its columns."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        first, total = _entry(context, builder, signature, values, cell.size**2), None
        for c in range(cell.size):
            address = builder.bitcast(builder.gep(first, [_LANE(c * cell.size)]), cell.vector.as_pointer())
            lanes = ir.VectorType(_LANE, cell.size)([c] * cell.size)
            repeated = builder.shuffle_vector(values[2], values[2], lanes)
            term = builder.fmul(builder.load(address, align=8), repeated, flags=("contract",))
            total = term if total is None else builder.fadd(total, term, flags=("contract",))
        return total

    return (cell(blocks, index, cell), emit) if _is_plain(blocks) else None


@intrinsic
def prefetch(typing: Any, blocks: Any, index: Any, size: Any) -> Any:
    """Ask for the blocks some way after block `index`. Past the end of the array this does nothing."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        first = _entry(context, builder, signature, values, len(size) ** 2)
        kind = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t, _LANE, _LANE, _LANE])
        ask = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        for line in range(0, len(size) ** 2, 8):
            address = builder.bitcast(builder.gep(first, [_LANE(_AHEAD // 8 + line)]), cgutils.voidptr_t)
            builder.call(ask, [address, _LANE(0), _LANE(3), _LANE(1)])
        return context.get_dummy_value()

    return types.void(blocks, index, size), emit


@intrinsic
def plus(typing: Any, left: Any, right: Any) -> Any:
    return left(left, right), lambda context, builder, signature, values: builder.fadd(*values)


@intrinsic
def minus(typing: Any, left: Any, right: Any) -> Any:
    return left(left, right), lambda context, builder, signature, values: builder.fsub(*values)


@intrinsic
def scaled(typing: Any, cell: Any, factor: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        first = builder.insert_element(cell.vector(ir.Undefined), values[1], _LANE(0))
        repeated = builder.shuffle_vector(first, first, ir.VectorType(_LANE, cell.size)([0] * cell.size))
        return builder.fmul(values[0], repeated)

    return cell(cell, types.float64), emit
