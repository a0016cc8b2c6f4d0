"""What the package asks of Numba beyond its documented interface, and what it does without.

Numba's own cache checks only the file that defines a function, so after an upgrade it would go on
running the old code of every kernel that the function calls. So kernels get a cache class of their
own. If a release of Numba no longer allows that, they are compiled in every run.
"""

import functools
import warnings
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numba

from .cache import DIGEST, folder

_CHANGED = (ImportError, AttributeError, TypeError)


class _Locator:
    """Tells Numba where a function's cache is, and what it is valid for."""

    def __init__(self, function: Any) -> None:
        self._function = function

    @classmethod
    def from_function(cls, function: Any, file: str) -> "_Locator":
        return cls(function)

    def get_cache_path(self) -> str:
        return folder()

    def get_source_stamp(self) -> str:
        return DIGEST

    def get_disambiguator(self) -> str:
        return str(self._function.__module__.split(".")[-2])  # two folders may share a file name


@functools.cache
def _cache_class() -> Any:
    from numba.core import caching

    class Locator(_Locator, caching._CacheLocator):
        pass

    class Implementation(caching.CompileResultCacheImpl):
        _locator_classes = [Locator]

    class Cache(caching.FunctionCache):
        _impl_class = Implementation

        def save_overload(self, signature: Any, data: Any) -> None:
            with suppress(OSError):  # a full disk costs the next run its time, and not this its fit
                super().save_overload(signature, data)

    return Cache


@functools.cache
def _warn_once() -> None:
    warnings.warn(
        f"mnlpm_pymc cannot keep compiled code with Numba {numba.__version__}, so it compiles its "
        "kernels again in every run. Upgrade mnlpm_pymc, or install an earlier Numba.",
        stacklevel=2,
    )


def with_cache(compiled: Any, function: Any) -> Any:
    """Give ``function``'s dispatcher or C callback the cache if possible, and return it."""
    try:
        compiled._cache = _cache_class()(function)
    except _CHANGED:
        _warn_once()
    return compiled


def c_function(
    function: Callable[..., Any], signature: Any, allocates: bool, **options: Any
) -> Any:
    """Like ``numba.cfunc``, but cached, and without counting references unless it ``allocates``."""
    try:
        from numba.core.ccallback import CFunc

        types = signature.args, signature.return_type
        compiled = CFunc(function, types, {}, options | {"_nrt": allocates})
        with_cache(compiled, function).compile()
    except (*_CHANGED, KeyError):
        _warn_once()
        return numba.cfunc(signature, **options)(function)
    return compiled
