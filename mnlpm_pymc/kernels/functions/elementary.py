"""Branch-free ``exp`` and ``log``. A call to the C library would stop a loop from vectorising."""

import math
from typing import Any

from numba import types
from numba.extending import intrinsic

from ..compiler.jit import scalar

_LN2_HIGH = 0.6931471803691238  # ends in zero bits, so its product with an exponent is exact
_LN2_LOW = 1.9082149292705877e-10
_ROUNDER = 1.5 * 2.0**52  # adding this leaves the nearest integer in the low bits
_SQRT_HALF_BITS = 0x3FE6A09E667F3BCD
_E = tuple(1 / math.factorial(n) for n in range(13))
_L = tuple(2 / (2 * n + 1) for n in range(10))


def _reinterpret(source: Any, target: Any) -> Any:
    def typer(context: Any, value: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
            return builder.bitcast(args[0], context.get_value_type(target))

        return target(source), generate

    return intrinsic(typer)


_to_bits = _reinterpret(types.float64, types.int64)
_from_bits = _reinterpret(types.int64, types.float64)


@scalar
def exp_negative(x: float) -> float:
    """``exp(x)`` for ``x <= 0``; zero below -708."""
    shifted = x * 1.4426950408889634 + _ROUNDER
    k = shifted - _ROUNDER
    r = (x - k * _LN2_HIGH) - k * _LN2_LOW
    s = r * r
    even = _E[0] + s * (_E[2] + s * (_E[4] + s * (_E[6] + s * (_E[8] + s * (_E[10] + s * _E[12])))))
    odd = _E[1] + s * (_E[3] + s * (_E[5] + s * (_E[7] + s * (_E[9] + s * _E[11]))))
    value = (even + r * odd) * _from_bits((_to_bits(shifted) + 1023) << 52)
    return 0.0 if x < -708.0 else value


@scalar
def log_positive(x: float) -> float:
    """``log(x)`` for a positive, finite, normal ``x``."""
    bits = _to_bits(x)
    exponent = (bits - _SQRT_HALF_BITS) >> 52
    mantissa = _from_bits(bits - (exponent << 52))
    k = _from_bits(_to_bits(_ROUNDER) + exponent) - _ROUNDER
    r = (mantissa - 1.0) / (mantissa + 1.0)
    s = r * r
    q = s * s
    even = _L[0] + q * (_L[2] + q * (_L[4] + q * (_L[6] + q * _L[8])))
    odd = _L[1] + q * (_L[3] + q * (_L[5] + q * (_L[7] + q * _L[9])))
    return k * _LN2_HIGH + (r * (even + s * odd) + k * _LN2_LOW)
