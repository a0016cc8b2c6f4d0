"""Check for disk space before sampling, and save results elsewhere if their folder fails."""

import errno
import shutil
import sys
import tempfile
import uuid
from collections.abc import Callable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

from mnlpm_pymc.drafts import write_error

from .messages import in_flags, say
from .output import Output


def _least_bytes(network: Any, spec: Any, settings: Any) -> int:
    """A lower bound on the size of the saved fit: its parameters in single precision."""
    from mnlpm_pymc.inference.langevin.scope import count_draws
    from mnlpm_pymc.inference.lengths import lengths
    from mnlpm_pymc.model.density.vector import Vector

    if settings.approximate:
        samples = settings.chains * count_draws(network, spec, settings)
    else:
        samples = settings.chains * min(length.draws for length in lengths(network, spec, settings))
    return 4 * samples * Vector(network, spec).size


def check_disk(folder: Path, network: Any, spec: Any, settings: Any) -> None:
    """Raise an OSError if the fit is sure to be too large for the disk, or for one file."""
    needed = _least_bytes(network, spec, settings)
    disk = shutil.disk_usage(next(path for path in (folder, *folder.parents) if path.exists()))
    limits = {errno.ENOSPC: disk.free} if disk.total else {}  # some network disks do not say
    if sys.platform != "win32":
        import resource

        largest = resource.getrlimit(resource.RLIMIT_FSIZE)[0]
        if largest != resource.RLIM_INFINITY:
            limits[errno.EFBIG] = largest
    for code, room in limits.items():
        if needed > room:
            sizes = f"It needs {needed / 1e6:,.2f} MB or more, with room for {room / 1e6:,.2f} MB."
            raise write_error(OSError(code, ""), f"a fit to {folder}", f"{sizes} Nothing was run.")


def _fallback_folders() -> Iterator[Path]:
    """The working, home and temporary folders, and then any that the user types at a terminal."""
    for usual in Path.cwd, Path.home, tempfile.gettempdir:
        with suppress(OSError, RuntimeError):  # there is no such folder
            yield Path(usual())
    while sys.stdin and sys.stdin.isatty():
        say(
            "The results are still in memory. Name a folder with room for them, or free some space "
            "and press Enter. Ctrl-C gives them up.",
            aside=True,
        )
        if not (answer := sys.stdin.readline()):
            return
        yield Path(answer.strip()).expanduser()


def keep(output: Output, write: Callable[[Path], object], next_step: str = "") -> None:
    """Have ``write`` fill a folder for ``output``.

    If that fails, it fills a new folder elsewhere, and an OSError says where.
    """
    try:
        with output.writing() as folder:
            write(folder)
        return
    except OSError as error:
        cause = error.strerror or str(error)
    say(f"{in_flags(cause)} Trying other places.", aside=True)
    for parent in _fallback_folders():
        folder = parent / f"mnlpm-rescued-{uuid.uuid4().hex[:8]}"
        try:
            folder.mkdir(parents=True)
        except OSError:
            continue
        try:
            write(folder)
        except OSError:
            shutil.rmtree(folder, ignore_errors=True)
        else:
            raise OSError(
                f"{output.folder} could not take the results, so they are in {folder}. {next_step}"
            )
    raise OSError(f"No other place could take the results either, so they are lost. {cause}")
