"""Where compiled kernels are kept: in a folder that is named after the source of all kernels."""

import atexit
import functools
import hashlib
import os
import shutil
import sys
import tempfile
import warnings
from contextlib import suppress
from pathlib import Path

from numba import config

_KERNELS = Path(__file__).parents[1]
_SOURCES = b"".join(path.read_bytes() for path in sorted(_KERNELS.rglob("*.py")))

#: Changes whenever the source of any kernel does.
DIGEST = hashlib.sha256(_SOURCES).hexdigest()[:12]


def _user_cache() -> str:
    """The folder in which Numba keeps what it cannot put beside a package."""
    if sys.platform == "win32":
        parent = os.environ.get("LOCALAPPDATA") or "~"
    elif sys.platform == "darwin":
        parent = "~/Library/Caches"
    else:
        parent = os.environ.get("XDG_CACHE_HOME") or "~/.cache"
    return os.path.join(os.path.expanduser(parent), "numba")


@functools.cache
def folder() -> str:
    """The first place that can be written: Numba's setting, the package, or the user's cache."""
    own = _KERNELS / "__pycache__"
    for parent in filter(None, (config.CACHE_DIR, own, _user_cache())):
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
