"""The Numba options that every kernel shares.

Kernels are cached on disk and release the GIL. None assumes finite input.
"""

import functools
import threading
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .numba_internals import c_function, jitted

Floats = NDArray[np.float64]
Singles = NDArray[np.float32]
Integers = NDArray[np.int64]
Decorator = Callable[[Callable[..., Any]], Any]


def _decorator(**options: Any) -> Decorator:
    return functools.partial(jitted, nogil=True, error_model="numpy", **options)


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


_compiling = threading.Lock()


@functools.cache
def _callback(function: Callable[..., Any], signature: Any, allocates: bool) -> Any:
    return c_function(function, signature, allocates, fastmath={"contract"}, error_model="numpy")


def callback(function: Callable[..., Any], signature: Any, allocates: bool = True) -> Any:
    """Compile a C function, once. One that never allocates is spared the counting of references."""
    with _compiling:  # a second thread's copy would be dropped while its address is in use
        return _callback(function, signature, allocates)
