"""Write files whole or not at all, and say what to do when the system refuses."""

import errno
import os
import shutil
import uuid
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

_FIXES = {
    errno.ENOSPC: "Free some space, or write to another disk.",
    errno.EDQUOT: "Free some of your quota, or write to another disk.",
    errno.EFBIG: "Raise the limit on file sizes (ulimit -f), or use a disk that takes large files.",
}


def write_error(error: OSError, what: object, consolation: str = "") -> OSError:
    """An error of the same kind that names the cause and the fix, or one of ours as it is."""
    if not error.errno:
        return error
    fix = _FIXES.get(error.errno, "Choose a place that you can write to.")
    text = f"Cannot write {what} ({os.strerror(error.errno)}). {fix} {consolation}"
    return OSError(error.errno, text.strip())


@contextmanager
def folder_for_results(folder: Path) -> Iterator[None]:
    """Make a folder. Those that had to be made are removed again if they stay empty."""
    missing = [path for path in (folder, *folder.parents) if not path.exists()]
    try:
        folder.mkdir(parents=True, exist_ok=True)
        yield
    finally:
        for path in missing:
            with suppress(OSError):
                path.rmdir()


@contextmanager
def drafts_of(paths: Iterable[Path], what: object, consolation: str = "") -> Iterator[list[Path]]:
    """Yield a path to write to for each of ``paths``, which are in one folder.

    They take their places once all are on the disk. After a failure nothing has changed, and an
    ``OSError`` speaks of ``what``. A pipe or a device, such as /dev/stdout, is written directly.
    """
    paths, targets, places = list(paths), {}, []
    try:
        for path in paths:
            if path.exists() and not path.is_file():
                places.append(path)
            else:
                places.append(path.resolve().with_name(f".{uuid.uuid4().hex}.partial"))
                targets[places[-1]] = path.resolve()
        with folder_for_results(paths[0].parent):
            try:
                yield places
                for draft, target in targets.items():
                    with draft.open("rb+") as written:
                        os.fsync(written.fileno())  # a network disk may be found full only now
                    with suppress(OSError):
                        shutil.copymode(target, draft)
                for draft, target in targets.items():
                    draft.replace(target)
            finally:
                for draft in targets:
                    draft.unlink(missing_ok=True)
    except OSError as error:
        raise write_error(error, what, consolation) from None


def write_whole(path: Path, content: bytes) -> None:
    """Write or replace one file, making any missing folders."""
    with drafts_of([path], path) as (draft,):
        draft.write_bytes(content)
