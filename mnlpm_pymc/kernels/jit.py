"""The Numba options that every kernel shares.

Kernels are cached on disk and release the GIL. None assumes finite input. Numba checks only the
file that defines a function when it validates its cache, so after editing a kernel delete the
``*.nbi`` and ``*.nbc`` files under this folder.
"""

from collections.abc import Callable
from typing import Any

import numba
import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Singles = NDArray[np.float32]
Integers = NDArray[np.int64]
Decorator = Callable[[Callable[..., Any]], Any]

_COMMON = {"cache": True, "nogil": True, "error_model": "numpy"}

#: A loop kernel. Reassociation lets sums use vector registers.
kernel: Decorator = numba.njit(fastmath={"contract", "reassoc", "nsz"}, **_COMMON)

#: A scalar building block, inlined into loops. Its order of operations is kept as written.
scalar: Decorator = numba.njit(fastmath={"contract"}, forceinline=True, **_COMMON)

#: Unsigned indices spare Numba's wrap-around check, which would stop a loop from vectorising.
index = np.uint64
