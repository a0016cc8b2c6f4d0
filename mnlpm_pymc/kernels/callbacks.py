"""The C functions through which nutpie calls the density, with a plan as their user data."""

from typing import Any

import numba
from numba import types

from .compiler.bundle import Bundle
from .compiler.jit import callback, finite
from .density import PlanFields, log_density

_DOUBLES = types.CPointer(types.float64)
_RECOVERABLE = 3  # nutpie takes a positive status for a divergence


def _density(size: int, point: Any, grad: Any, value: Any, plan: PlanFields) -> int:
    value[0] = log_density(plan, numba.carray(point, (size,)), numba.carray(grad, (size,)))
    return 0 if finite(value[0]) else _RECOVERABLE


def _record(size: int, n_out: int, point: Any, out: Any, plan: PlanFields) -> int:
    """Store a draw as it is, and count it for the progress bar."""
    for t in range(size):
        out[t] = point[t]
    plan.iterations[0] += 1
    return 0


def callbacks(plan: Bundle) -> tuple[Any, Any]:
    """The compiled functions that evaluate a point and that record a draw."""
    size, data = types.uint64, plan._numba_type_
    density = callback(_density, types.int64(size, _DOUBLES, _DOUBLES, _DOUBLES, data))
    record = callback(_record, types.int64(size, size, _DOUBLES, _DOUBLES, data))
    return density, record
