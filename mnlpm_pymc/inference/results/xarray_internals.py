"""A variable that is worked out when it is read, through classes that xarray does not promise.

Without them it is worked out at once, which costs memory and changes no number.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
import xarray as xr
from xarray.backends import BackendArray

from mnlpm_pymc.kernels.compiler.jit import Floats

#: Gives the values at a tuple of integers and slices, one for each axis.
Reader = Callable[[tuple[Any, ...]], Floats]


class _Lazy(BackendArray):
    def __init__(self, read: Reader, shape: tuple[int, ...]) -> None:
        self._read, self.shape, self.dtype = read, shape, np.dtype(float)

    def __deepcopy__(self, memo: Any) -> "_Lazy":
        return self

    def __getitem__(self, key: Any) -> Any:
        from xarray.core import indexing

        support = indexing.IndexingSupport.BASIC
        return indexing.explicit_indexing_adapter(key, self.shape, support, self._read)


def lazy_values(read: Reader, shape: tuple[int, ...], cached: bool) -> Any:
    """The data for an ``xr.Variable``. If ``cached``, they are kept once all have been read."""
    try:
        from xarray.core import indexing

        lazy = indexing.LazilyIndexedArray(_Lazy(read, shape))
        return indexing.MemoryCachedArray(lazy) if cached else lazy
    except (ImportError, AttributeError, TypeError):
        return read((slice(None),) * len(shape))


def is_in_memory(variable: xr.Variable) -> bool:
    """Whether its values have been worked out. If that cannot be told, they are taken to be."""
    return bool(getattr(variable, "_in_memory", True))
