"""Short vectors for kernels: `load` eight values, do arithmetic on them as on one number, `store` them.

LLVM cannot prove that the sweeps of a smoother are safe to vectorise, so they say so themselves.
It maps these vectors to whatever the processor has (AVX, SSE, NEON).
"""

import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import extending, types
from numba.core import cgutils
from numba.extending import lower_builtin, models, register_model, type_callable

LANES = 8
AHEAD = 256  # vectors: a sweep asks for its data this far ahead, since the processor cannot guess its hops
intrinsic: Any = extending.intrinsic  # untyped: callers do not pass the typing context


def aligned_zeros(size: int, dtype: Any) -> np.ndarray:
    """Zeros that start on a cache line, so that no vector straddles two."""
    width = np.dtype(dtype).itemsize
    space = np.zeros(size + 64 // width, dtype)
    start = -space.ctypes.data % 64 // width
    return space[start : start + size]


class _Lanes(types.Type):
    def __init__(self, dtype: Any) -> None:
        self.dtype = dtype
        super().__init__(name=f"lanes({dtype})")


@register_model(_Lanes)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: _Lanes) -> None:
        super().__init__(manager, kind, ir.VectorType(manager.lookup(kind.dtype).get_value_type(), LANES))


def _address(context: Any, builder: Any, kinds: Any, values: Any) -> Any:
    data = context.make_array(kinds[0])(context, builder, values[0]).data
    vectors = builder.bitcast(data, context.get_value_type(_Lanes(kinds[0].dtype)).as_pointer())
    return builder.gep(vectors, [context.cast(builder, values[1], kinds[1], types.intp)])


def _convert(context: Any, builder: Any, value: Any, given: Any, wanted: _Lanes) -> Any:
    """Change the precision of a vector, or repeat a number in every lane."""
    vector = context.get_value_type(wanted)
    if given == wanted:
        return value
    if isinstance(given, _Lanes):
        return (builder.fpext if given.dtype < wanted.dtype else builder.fptrunc)(value, vector)
    number = context.cast(builder, value, given, wanted.dtype)
    first = builder.insert_element(vector(ir.Undefined), number, ir.IntType(32)(0))
    return builder.shuffle_vector(first, first, ir.VectorType(ir.IntType(32), LANES)([0] * LANES))


def _convert_all(context: Any, builder: Any, signature: Any, values: Any) -> list[Any]:
    pairs = zip(values, signature.args, strict=True)
    return [_convert(context, builder, value, given, signature.return_type) for value, given in pairs]


@intrinsic
def load(typing: Any, array: Any, group: Any) -> Any:
    """Entries LANES·group onward of a contiguous array."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.load(_address(context, builder, signature.args, values), align=4)

    return _Lanes(array.dtype)(array, group), emit


@intrinsic
def store(typing: Any, array: Any, group: Any, vector: Any) -> Any:
    """The reverse of `load`, rounding to the array's precision."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        converted = _convert(context, builder, values[2], vector, _Lanes(array.dtype))
        builder.store(converted, _address(context, builder, signature.args, values), align=4)
        return context.get_dummy_value()

    return types.void(array, group, vector), emit


@intrinsic
def gather(typing: Any, array: Any, places: Any, group: Any) -> Any:
    """The entries of `array` at the unsigned `places` from LANES·group onward.

    Fetched one by one, since the gather instructions of many processors are slower than that.
    """

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        data = context.make_array(array)(context, builder, values[0]).data
        first = _address(context, builder, signature.args[1:], values[1:])
        indices = builder.bitcast(first, context.get_value_type(places.dtype).as_pointer())
        vector = context.get_value_type(signature.return_type)(ir.Undefined)
        for lane in map(ir.IntType(32), range(LANES)):
            place = context.cast(
                builder, builder.load(builder.gep(indices, [lane])), places.dtype, types.intp
            )
            vector = builder.insert_element(vector, builder.load(builder.gep(data, [place])), lane)
        return vector

    return _Lanes(array.dtype)(array, places, group), emit


@intrinsic
def prefetch(typing: Any, array: Any, group: Any) -> Any:
    """Ask the cache for the two vectors from `group` on. They may lie outside the array."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        word, start = ir.IntType(32), _address(context, builder, signature.args, values)
        start = builder.bitcast(start, ir.IntType(8).as_pointer())
        kind = ir.FunctionType(ir.VoidType(), [start.type, word, word, word])
        function = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        for line in range(0, LANES * array.dtype.bitwidth // 4, 64):
            builder.call(function, [builder.gep(start, [word(line)]), word(0), word(3), word(1)])
        return context.get_dummy_value()

    return types.void(array, group), emit


@intrinsic
def like(typing: Any, value: Any, array: Any) -> Any:
    """A vector or a number, as a vector in the precision of `array`."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return _convert(context, builder, values[0], value, signature.return_type)

    return _Lanes(array.dtype)(value, array), emit


@intrinsic
def if_greater(typing: Any, left: Any, right: Any, then: Any, otherwise: Any) -> Any:
    """`then if left > right else otherwise`, lane by lane. Only `left` need be a vector."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        a, b, c, d = _convert_all(context, builder, signature, values)
        return builder.select(builder.fcmp_ordered(">", a, b), c, d)

    return left(left, right, then, otherwise), emit


def _define(operation: Callable[..., Any], instruction: str) -> None:
    """The result has the precision of the wider vector; a number takes that of the vector beside it."""

    @type_callable(operation)
    def infer(context: Any) -> Callable[..., Any]:
        def result(left: Any, right: Any) -> _Lanes | None:
            precisions = [kind.dtype for kind in (left, right) if isinstance(kind, _Lanes)]
            return _Lanes(max(precisions)) if precisions else None

        return result

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        operands = _convert_all(context, builder, signature, values)
        return getattr(builder, instruction)(*operands, flags=("contract",))

    for kinds in ((_Lanes, _Lanes), (_Lanes, types.Number), (types.Number, _Lanes)):
        lower_builtin(operation, *kinds)(emit)


_define(operator.add, "fadd")
_define(operator.sub, "fsub")
_define(operator.mul, "fmul")
_define(operator.truediv, "fdiv")
