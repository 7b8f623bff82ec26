"""Vector arithmetic that Numba does not find by itself."""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import njit, types
from numba.core import cgutils
from numba.extending import intrinsic

LANES = 64
"""Floats summed at once: eight AVX2 registers."""

_F = np.float32


# Callers leave out the first argument, which mypy cannot know.
_intrinsic: Any = intrinsic


@_intrinsic
def sum_rows(
    _typing: Any, flat: Any, offset: Any, stride: Any, rows: Any, weights: Any, out: Any, at: Any
) -> Any:
    """`out[at:][:LANES] = sum(w * flat[offset + r * stride:][:LANES] for r, w in rows, weights)`.

    The sum stays in registers. All arrays are contiguous, and bounds are not checked.
    """

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        flat, rows, weights, out = (
            context.make_array(signature.args[i])(context, builder, values[i]) for i in (0, 3, 4, 5)
        )
        offset, stride, at = (
            context.cast(builder, values[i], signature.args[i], types.intp) for i in (1, 2, 6)
        )
        vector = ir.VectorType(ir.FloatType(), LANES)
        zeros = ir.Constant(vector, None)
        first_lane = ir.Constant(ir.VectorType(ir.IntType(32), LANES), None)

        def lanes_at(array: Any, place: Any) -> Any:
            return builder.bitcast(builder.gep(array.data, [place]), vector.as_pointer())

        total = cgutils.alloca_once_value(builder, zeros)
        with cgutils.for_range(builder, rows.nitems) as loop:
            row, weight = (builder.load(builder.gep(x.data, [loop.index])) for x in (rows, weights))
            place = builder.add(offset, builder.mul(builder.sext(row, stride.type), stride))
            weight = builder.insert_element(zeros, weight, ir.IntType(32)(0))
            weight = builder.shuffle_vector(weight, zeros, first_lane)
            term = builder.fmul(
                builder.load(lanes_at(flat, place), align=4), weight, flags=["fast"]
            )
            builder.store(builder.fadd(builder.load(total), term, flags=["fast"]), total)
        builder.store(builder.load(total), lanes_at(out, at), align=4)
        return context.get_dummy_value()

    return types.none(flat, offset, stride, rows, weights, out, at), generate


@njit(inline="always", fastmath=True, error_model="numpy")
def fast_log(x: np.float32) -> np.float32:
    """log(x) to about 1e-6, for normal positive x, in operations that vectorize."""
    bits = _F(x).view(np.int32)
    exponent = np.int32((bits - 0x3F3504F3) >> 23)
    mantissa = np.int32(bits - (exponent << 23)).view(np.float32)
    z = (mantissa - _F(1)) / (mantissa + _F(1))
    return _F(exponent) * _F(0.69314718) + z * (
        _F(2) + z * z * (_F(0.666556) + z * z * _F(0.41203))
    )


@njit(inline="always", fastmath=True, error_model="numpy")
def fast_exp(x: np.float32) -> np.float32:
    """exp(x) to about 1e-5 of itself, for |x| below 80, in operations that vectorize."""
    twos = x * _F(1.44269504)
    whole = np.floor(twos + _F(0.5))
    r = twos - whole
    series = _F(0.2402235) + r * (_F(0.0559220) + r * _F(0.0096664))
    power = np.int32((np.int32(whole) + 127) << 23).view(np.float32)
    return (_F(1) + r * (_F(0.6931210) + r * series)) * power
