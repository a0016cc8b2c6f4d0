"""The folder of results, in which a command replaces only what it wrote itself."""

import hashlib
import itertools
import json
import tempfile
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from .messages import say


def _digest(path: Path) -> str | None:
    if not path.is_file():
        return None
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def list_of(folder: Path, command: str) -> Path:
    """Where a command keeps the checksums of what it wrote."""
    return folder.expanduser() / f".mnlpm-{command}.json"


class Output:
    """One command's files in a folder. A hidden list of checksums tells them from the user's.

    Making one checks that the folder can be written to, and that nothing of the user's has one of
    the ``names``. The earlier run's files that are ``kept`` stay until new ones replace them.
    """

    def __init__(self, folder: Path, command: str, names: Iterable[str], overwrite: bool) -> None:
        self.folder, self.overwrite = folder.expanduser(), overwrite
        self.list = list_of(folder, command)
        self.kept: set[str] = set()
        self.written: dict[str, str | None] = {}
        try:
            self._check_writable()
        except OSError as error:
            raise OSError(
                f"Cannot write to the folder {folder} ({error.strerror}). Name another with --out."
            ) from None
        self.earlier = self._read_list()
        for path in (self.folder / name for name in names):
            if path.is_dir():
                raise IsADirectoryError(f"{path} is a folder. Move it, or name another with --out.")
            if not self._replaceable(path):
                raise FileExistsError(
                    f"{path} exists, and is not as mnlpm {command} left it. Name another folder "
                    "with --out, or replace the file with --overwrite."
                )
        if self.earlier:
            say(f"The earlier results of mnlpm {command} in {folder} will be replaced.", aside=True)

    def _check_writable(self) -> None:
        """Leaves nothing behind, in case the command fails before it has results."""
        missing = [path for path in (self.folder, *self.folder.parents) if not path.exists()]
        try:
            self.folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=self.folder).close()
        finally:
            for path in filter(Path.is_dir, missing):
                path.rmdir()

    def _read_list(self) -> dict[str, str | None]:
        try:
            stored = dict(json.loads(self.list.read_text(encoding="utf-8")))
        except (OSError, ValueError, TypeError, RecursionError):
            return {}
        present = {path.name for path in self.folder.iterdir()}
        return {name: digest for name, digest in stored.items() if name in present}

    def _ours(self, path: Path) -> bool:
        return path.name in self.earlier and self.earlier[path.name] == _digest(path)

    def made_another(self, name: str, path: Path) -> bool:
        """Whether the earlier run's file of this name is still there, and differs from ``path``."""
        return self._ours(self.folder / name) and self.earlier[name] != _digest(path)

    def _replaceable(self, path: Path) -> bool:
        return not path.exists() or (self.overwrite and path.is_file()) or self._ours(path)

    @contextmanager
    def writing(self) -> Iterator[Path]:
        """Yield an empty folder. If all goes well, its files move in and the earlier run's go."""
        self.folder.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(prefix=".mnlpm-", dir=self.folder) as drafts:
            yield Path(drafts)
            try:
                first = not self.written
                for draft in sorted(Path(drafts).iterdir()):
                    self._install(draft)
                for name in sorted(self.earlier.keys() - self.kept) if first else ():
                    self._retire(self.folder / name)
            finally:
                self.list.write_text(json.dumps(self.earlier | self.written), encoding="utf-8")

    def _install(self, draft: Path) -> None:
        others = (f"{draft.stem}.{n}{draft.suffix}" for n in itertools.count(1))
        places = (self.folder / name for name in itertools.chain([draft.name], others))
        place = next(filter(self._replaceable, places))
        if place.name != draft.name:
            warnings.warn(
                f"{self.folder / draft.name} is someone else's, or was edited, and is left alone. "
                f"The new one is {place}.",
                stacklevel=2,
            )
        self.written[place.name] = _digest(draft.replace(place))
        self.earlier.pop(place.name, None)

    def _retire(self, path: Path) -> None:
        if self._ours(path):
            path.unlink()
        elif path.exists() and not self.overwrite:
            warnings.warn(
                f"{path} is from an earlier run. It was edited, so it stays.", stacklevel=2
            )
        else:
            path.unlink(missing_ok=True)
        del self.earlier[path.name]

    def announce(self) -> None:
        if self.written:
            say(f"Wrote to {self.folder}: {', '.join(self.written)}", aside=True)
