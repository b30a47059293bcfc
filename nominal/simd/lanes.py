"""SIMD for kernels: 64 bytes of floats as one value, with the usual operators.

The search's loops run over a few dozen numbers, too few for automatic vectorisation to pay. LLVM maps these vectors
to the registers that the processor has. Arrays are padded to whole vectors, so no loop has a remainder.
"""

import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import extending, types
from numba.core import cgutils
from numba.extending import lower_builtin, models, register_model, type_callable

Lanes = Any
intrinsic: Callable[[Callable[..., Any]], Any] = extending.intrinsic
WIDTH = 8
SINGLE_WIDTH = 16


def padded(count: int, width: int = WIDTH) -> int:
    return -(-count // width) * width


def aligned(*shape: int, dtype: type = np.float64) -> Any:
    """Zeros that start on a cache line."""
    size = int(np.prod(shape)) * np.dtype(dtype).itemsize
    raw = np.zeros(size + 64, dtype=np.uint8)
    return raw[-raw.ctypes.data % 64 :][:size].view(dtype).reshape(shape)


class _Vector(types.Type):
    def __init__(self, element: Any, count: int) -> None:
        self.element, self.count = element, count
        super().__init__(f"Lanes({element} x {count})")


@register_model(_Vector)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, vector: _Vector) -> None:
        super().__init__(manager, vector, ir.VectorType(manager.lookup(vector.element).get_value_type(), vector.count))


def _vector_of(element: Any) -> _Vector:
    return _Vector(element, 512 // element.bitwidth)


def _broadcast(context: Any, builder: Any, value: Any, kind: Any, vector: _Vector) -> Any:
    if isinstance(kind, _Vector):
        return value
    empty = ir.Constant(context.get_value_type(vector), None)
    first = builder.insert_element(empty, context.cast(builder, value, kind, vector.element), ir.IntType(32)(0))
    return builder.shuffle_vector(first, empty, ir.Constant(ir.VectorType(ir.IntType(32), vector.count), None))


def _address(context: Any, builder: Any, kind: Any, array: Any, index: Any) -> Any:
    first = builder.gep(context.make_array(kind)(context, builder, array).data, [index])
    return builder.bitcast(first, context.get_value_type(_vector_of(kind.dtype)).as_pointer())


@intrinsic
def load(_: Any, array: Any, index: Any) -> Any:
    """The lanes of a contiguous array from the flat `index` on."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        vector = context.get_value_type(signature.return_type)
        return builder.load(_address(context, builder, array, *arguments), align=1, typ=vector)

    return _vector_of(array.dtype)(array, types.intp), emit


@intrinsic
def store(_: Any, array: Any, index: Any, value: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        lanes = _broadcast(context, builder, arguments[2], value, _vector_of(array.dtype))
        builder.store(lanes, _address(context, builder, array, *arguments[:2]), align=1)

    return types.void(array, types.intp, value), emit


@intrinsic
def splat(_: Any, number: Any) -> Any:
    """The float in every lane."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return _broadcast(context, builder, arguments[0], number, signature.return_type)

    return _vector_of(number)(number), emit


@intrinsic
def where(_: Any, mask: Any, chosen: Any, otherwise: Any) -> Any:
    vector = _vector_of(types.float64 if mask.count == WIDTH else types.float32)

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        first = _broadcast(context, builder, arguments[1], chosen, vector)
        return builder.select(arguments[0], first, _broadcast(context, builder, arguments[2], otherwise, vector))

    return vector(mask, chosen, otherwise), emit


@intrinsic
def bits(_: Any, mask: Any) -> Any:
    """A comparison's outcome as an integer, lane 0 in the lowest bit."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.zext(builder.bitcast(arguments[0], ir.IntType(mask.count)), ir.IntType(64))

    return types.int64(mask), emit


@intrinsic
def first_lane(_: Any, lane_bits: Any) -> Any:
    return types.int64(types.int64), lambda context, builder, _, values: builder.cttz(values[0], cgutils.false_bit)


@intrinsic
def into_exponent(_: Any, lanes: Any) -> Any:
    """The doubles whose exponent fields are the lowest bits of the given ones."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        integers = ir.VectorType(ir.IntType(64), WIDTH)
        shifted = builder.shl(builder.bitcast(arguments[0], integers), ir.Constant(integers, [52] * WIDTH))
        return builder.bitcast(shifted, arguments[0].type)

    return lanes(lanes), emit


def _reduction(combine: Callable[..., Any]) -> Any:
    def reduce(_: Any, lanes: Any) -> Any:
        def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            value, count = arguments[0], lanes.count
            while count := count // 2:
                picks = [list(range(start, start + count)) for start in (0, count)]
                indices = [ir.Constant(ir.VectorType(ir.IntType(32), count), pick) for pick in picks]
                value = combine(builder, *(builder.shuffle_vector(value, value, half) for half in indices))
            return builder.extract_element(value, ir.IntType(32)(0))

        return lanes.element(lanes), emit

    return intrinsic(reduce)


def _overload(function: Callable[..., Any], combine: Callable[..., Any], compares: bool = False) -> None:
    """Let `function` take two vectors, or a vector and a number."""

    def vector_among(*kinds: Any) -> Any:
        return next((kind for kind in kinds if isinstance(kind, _Vector)), None)

    def result_type(first: Any, second: Any) -> Any:
        vector = vector_among(first, second)
        return _Vector(types.boolean, vector.count) if vector and compares else vector

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        vector = vector_among(*signature.args)
        pairs = zip(arguments, signature.args, strict=True)
        return combine(builder, *(_broadcast(context, builder, value, kind, vector) for value, kind in pairs))

    type_callable(function)(lambda context: result_type)
    for kinds in ((_Vector, _Vector), (_Vector, types.Number), (types.Number, _Vector)):
        lower_builtin(function, *kinds)(emit)


def _instruction(name: str) -> Callable[..., Any]:
    # Any flag of our own keeps Numba from adding "reassoc", which would undo deliberate rounding.
    return lambda builder, first, second: getattr(builder, name)(first, second, flags=("contract",))


def _comparison(symbol: str) -> Callable[..., Any]:
    return lambda builder, first, second: builder.fcmp_ordered(symbol, first, second)


def _selection(symbol: str) -> Callable[..., Any]:
    return lambda builder, first, second: builder.select(builder.fcmp_ordered(symbol, first, second), first, second)


def minimum(first: Lanes, second: Lanes) -> Lanes:
    """Lane by lane, in kernels."""


def maximum(first: Lanes, second: Lanes) -> Lanes:
    """Lane by lane, in kernels."""


for _name, _instruction_name in (("add", "fadd"), ("sub", "fsub"), ("mul", "fmul"), ("truediv", "fdiv")):
    _overload(getattr(operator, _name), _instruction(_instruction_name))
    _overload(getattr(operator, f"i{_name}"), _instruction(_instruction_name))
for _name, _symbol in (("lt", "<"), ("le", "<="), ("gt", ">"), ("ge", ">=")):
    _overload(getattr(operator, _name), _comparison(_symbol), compares=True)
_overload(minimum, _selection("<"))
_overload(maximum, _selection(">"))

total = _reduction(_instruction("fadd"))
smallest = _reduction(_selection("<"))
