"""The C functions through which nutpie calls the density, with the plan as user data."""

import math
from typing import Any

import numba
from numba import types

from ..jit import Floats, callback, index, kernel
from .joint import log_density
from .plan import PLAN

_DOUBLES = types.CPointer(types.float64)
_RECOVERABLE = 3  # nutpie treats a positive status as a divergence


@kernel
def _total(values: Floats) -> float:
    total = 0.0
    for t in range(index(values.size)):
        total += values[t]
    return total


@callback(types.int64(types.uint64, _DOUBLES, _DOUBLES, _DOUBLES, types.voidptr))
def density_callback(size: int, point: Any, grad: Any, value: Any, data: Any) -> int:
    gradient = numba.carray(grad, (size,))
    plan = numba.carray(data, (1,), PLAN)[0]
    value[0] = log_density(plan, numba.carray(point, (size,)), gradient)
    return 0 if math.isfinite(value[0] + _total(gradient)) else _RECOVERABLE


@callback(types.int64(types.uint64, types.uint64, _DOUBLES, _DOUBLES, types.voidptr))
def record_callback(size: int, n_out: int, point: Any, out: Any, data: Any) -> int:
    """Store a draw as it is, and count it for the progress bar."""
    for t in range(size):
        out[t] = point[t]
    numba.carray(data, (1,), PLAN)[0].draws += 1
    return 0
