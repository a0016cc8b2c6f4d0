"""The Numba options that every kernel shares.

Kernels are cached on disk and release the GIL. None assumes finite input.
"""

import functools
from collections.abc import Callable
from typing import Any

import numba
import numpy as np
from numba.core.ccallback import CFunc
from numba.core.compiler_lock import global_compiler_lock
from numpy.typing import NDArray

from .cache import cached

Floats = NDArray[np.float64]
Singles = NDArray[np.float32]
Integers = NDArray[np.int64]
Decorator = Callable[[Callable[..., Any]], Any]


def _decorator(**options: Any) -> Decorator:
    jit = numba.njit(nogil=True, error_model="numpy", **options)
    return lambda function: cached(jit(function), function)


#: A loop kernel. Reassociation lets sums use vector registers.
kernel = _decorator(fastmath={"contract", "reassoc", "nsz"})

#: A scalar building block, inlined into loops. Its order of operations is kept as written.
scalar = _decorator(fastmath={"contract"}, forceinline=True)

#: Unsigned indices spare Numba's wrap-around check, which would stop a loop from vectorising.
index = np.uint64


@scalar
def finite(x: float) -> bool:
    """``math.isfinite`` tests ``x - x``, which reassociation may cancel to zero."""
    return abs(x) < np.inf


@global_compiler_lock  # a second thread's copy would be dropped while its address is in use
@functools.cache
def callback(function: Callable[..., Any], signature: Any, allocates: bool = True) -> Any:
    """Compile a C function. One that never allocates is spared the counting of references."""
    options = {"fastmath": {"contract"}, "error_model": "numpy", "_nrt": allocates}
    compiled = CFunc(function, (signature.args, signature.return_type), {}, options)
    cached(compiled, function).compile()
    return compiled
