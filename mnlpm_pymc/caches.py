"""Give the libraries somewhere to write when the user's home is read-only.

ArviZ 0.x cannot be imported without a cache folder, and PyTensor and the Numba functions of other
packages cannot compile. They read these variables when imported, and child processes inherit them.
"""

import atexit
import os
import shutil
import sys
import tempfile
import warnings
from contextlib import suppress
from pathlib import Path

_pending: list[str] = []


def _folder(variable: str, default: str) -> Path:
    return Path(os.environ.get(variable) or os.path.expanduser(default))


def _writable(path: Path) -> bool:
    """Whether the folder can be written, or made."""
    nearest = next(filter(os.path.exists, (path, *path.parents)))
    return nearest.is_dir() and os.access(nearest, os.W_OK | os.X_OK)


def _pytensor_settings() -> str:
    found = os.environ.get("PYTENSOR_FLAGS", "")
    for file in os.environ.get("PYTENSORRC", "~/.pytensorrc").split(os.pathsep):
        with suppress(OSError):
            found += Path(os.path.expanduser(file)).read_text(errors="replace")
    return found


def provide() -> None:
    """Replace only the folders that cannot be written."""
    if sys.platform != "linux":
        return
    env, cache = os.environ, _folder("XDG_CACHE_HOME", "~/.cache")
    with suppress(OSError):  # with no temporary folder either, networks can still be read
        if not _writable(cache):
            if os.path.isdir(data := cache / "mnlpm-pymc"):
                env.setdefault("MNLPM_DATA", str(data))
            temporary, owner = tempfile.mkdtemp(prefix="mnlpm-"), os.getpid()
            atexit.register(lambda: shutil.rmtree(temporary, True) if os.getpid() == owner else 0)
            _pending.append(
                f"The cache folder {cache} cannot be written, so a temporary one is used, and what "
                "is compiled or downloaded there is lost after this run. To keep it, set "
                "XDG_CACHE_HOME to a folder of yours."
            )
            env["XDG_CACHE_HOME"], cache = temporary, Path(temporary)
        if not _writable(_folder("XDG_CONFIG_HOME", "~/.config") / "matplotlib"):
            env.setdefault("MPLCONFIGDIR", str(cache / "matplotlib"))
        compiled = Path(os.path.expanduser("~/.pytensor"))
        if not _writable(compiled) and "base_compiledir" not in _pytensor_settings():
            flags = env.get("PYTENSOR_FLAGS", "")
            env["PYTENSOR_FLAGS"] = f"base_compiledir={cache / 'pytensor'},{flags}"
            if "pytensor" in sys.modules:
                _pending.append(
                    f"PyTensor cannot write to {compiled}, so PyMC cannot sample. Import "
                    "mnlpm_pymc before pymc, or set PYTENSOR_FLAGS=base_compiledir=FOLDER."
                )


def warn() -> None:
    """Say, once, what cannot be written. Importing the package and ``--help`` stay silent."""
    while _pending:
        warnings.warn(_pending.pop(0), stacklevel=3)
