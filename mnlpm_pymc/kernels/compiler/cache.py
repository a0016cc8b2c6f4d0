"""Where compiled kernels are kept.

Numba's own cache checks only the file that defines a function, so after an upgrade it would go on
running the old code of every kernel that the function calls. Ours is a folder named after the
source of all kernels.
"""

import atexit
import functools
import hashlib
import os
import shutil
import tempfile
import warnings
from contextlib import suppress
from pathlib import Path
from typing import Any

from numba.core import caching, config
from numba.misc.appdirs import user_cache_dir

_KERNELS = Path(__file__).parents[1]
_SOURCES = b"".join(path.read_bytes() for path in sorted(_KERNELS.rglob("*.py")))

#: Changes whenever the source of any kernel does.
DIGEST = hashlib.sha256(_SOURCES).hexdigest()[:12]


@functools.cache
def folder() -> str:
    """The first place that can be written: Numba's setting, the package, or the user's cache."""
    own = _KERNELS / "__pycache__"
    for parent in filter(None, (config.CACHE_DIR, own, user_cache_dir("numba", False))):
        path = Path(parent, f"mnlpm-{DIGEST}")
        with suppress(OSError):
            path.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=path).close()
            if parent is own:  # elsewhere, another installation may need them
                for outdated in set(own.glob("mnlpm-*")) - {path}:
                    shutil.rmtree(outdated, ignore_errors=True)
            return str(path)
    warnings.warn(
        "Neither the package's folder nor your cache folder can be written, so mnlpm_pymc compiles "
        "its kernels again in every run. To keep them, set NUMBA_CACHE_DIR to a folder of yours.",
        stacklevel=2,
    )
    temporary, owner = tempfile.mkdtemp(prefix="mnlpm-"), os.getpid()  # private: it holds pickles
    atexit.register(lambda: shutil.rmtree(temporary, True) if os.getpid() == owner else None)
    return temporary


class _Locator(caching._CacheLocator):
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
        return self._function.__module__.split(".")[-2]  # files in two folders may share a name


class _Implementation(caching.CompileResultCacheImpl):
    _locator_classes = [_Locator]


class _Cache(caching.FunctionCache):
    _impl_class = _Implementation

    def save_overload(self, signature: Any, data: Any) -> None:
        with suppress(OSError):  # a full disk costs the next run its time, and not this one its fit
            super().save_overload(signature, data)


def cached(compiled: Any, function: Any) -> Any:
    """Give ``function``'s dispatcher or C callback the cache, and return it."""
    compiled._cache = _Cache(function)
    return compiled
