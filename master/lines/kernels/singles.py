"""Functions on lanes of single-precision numbers."""

import math
from typing import Any

import numpy as np
from llvmlite import ir
from numba.core import cgutils

from nominal.compiled import inlined
from nominal.simd.lanes import SINGLE_WIDTH, Lanes, intrinsic, maximum, minimum, splat

ROUNDING = 2.0**-24
"""The largest relative error of one operation."""
POWER_ERROR = 80 * ROUNDING
"""The largest relative error of `power_of_two`, which is mostly that of its series."""
LARGEST_POWER = 60.0

_SERIES = tuple(math.log(2) ** power / math.factorial(power) for power in range(5, -1, -1))
_ROUNDER = 1.5 * 2.0**23 + 127  # adding it leaves the nearest integer, plus the exponent's bias, in the lowest bits


@intrinsic
def sqrt(_: Any, lanes: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        kind = ir.FunctionType(arguments[0].type, [arguments[0].type])
        function = cgutils.get_or_insert_function(builder.module, kind, f"llvm.sqrt.v{SINGLE_WIDTH}f32")
        return builder.call(function, arguments)

    return lanes(lanes), emit


@intrinsic
def _into_exponent(_: Any, lanes: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        integers = ir.VectorType(ir.IntType(32), SINGLE_WIDTH)
        shifted = builder.shl(builder.bitcast(arguments[0], integers), ir.Constant(integers, [23] * SINGLE_WIDTH))
        return builder.bitcast(shifted, arguments[0].type)

    return lanes(lanes), emit


@inlined
def zeros() -> Lanes:
    return splat(np.float32(0.0))


@inlined
def power_of_two(exponent: Lanes) -> Lanes:
    """The exponent is clipped to ±LARGEST_POWER, so that neither the result nor its square leaves the range."""
    clipped = minimum(maximum(exponent, -LARGEST_POWER), LARGEST_POWER)
    rounded = clipped + _ROUNDER
    rest = clipped - (rounded - _ROUNDER)
    series = splat(np.float32(_SERIES[0]))
    for coefficient in _SERIES[1:]:
        series = series * rest + coefficient
    return series * _into_exponent(rounded)
