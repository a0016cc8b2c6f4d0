"""The folder of results, in which a command replaces only what it wrote itself.

Its tables and pages describe the ``fit.nc`` beside them, and go when that is replaced. No fit is
ever removed, and only the one that was there when a command began can be replaced.
"""

import hashlib
import itertools
import json
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from mnlpm_pymc.drafts import drafts_of, folder_for_results, write_error
from mnlpm_pymc.notices import warn

from .manifest import Manifest, digest_of
from .messages import say

FIT = "fit.nc"
#: The commands whose files describe a fit, and those whose files describe only a network.
_ABOUT_A_FIT, _ABOUT_A_NETWORK = ("fit", "place", "forecast", "explore"), ("select", "cv")
_LOCK, _LOCK_SECONDS = ".mnlpm-lock", 60


def _is_fit(name: str) -> bool:
    return name.endswith(".nc")


def _file_stamp(path: Path) -> tuple[int, ...] | None:
    """Inode, size and time of change, or None. It shows an edit more cheaply than a checksum."""
    if not path.exists():
        return None
    status = path.stat()
    return status.st_ino, status.st_size, status.st_mtime_ns


def _numbered(path: Path) -> Iterator[Path]:
    return (path.with_name(f"{path.stem}.{n}{path.suffix}") for n in itertools.count(1))


class Output:
    """One command's files in a folder.

    Making one checks that the folder can be written to, and that nothing of the user's has one of
    the ``names``. The earlier run's files that are ``kept`` stay until new ones replace them.
    ``fit`` is the checksum of the fit that the new files describe.
    """

    def __init__(
        self, folder: Path, command: str, names: Iterable[str], overwrite: bool, network: Any = None
    ) -> None:
        self.folder, self.command, self.overwrite = folder.expanduser(), command, overwrite
        self.kept: set[str] = set()
        self.written: list[str] = []
        self.fit: str | None = None
        self._network = None
        if network is not None:
            self._network = hashlib.sha256(json.dumps(network.to_dict()).encode()).hexdigest()
        names = list(names)
        with self._explaining_errors(), folder_for_results(self.folder), self._locked():
            with tempfile.TemporaryFile(dir=self.folder) as probe:
                probe.write(b"\0")
            self._known_fit = _file_stamp(self.folder / FIT)
            self.earlier, *others = self._manifests_to_replace(new_fit=FIT in names)
        for name in names:
            self._check_replaceable(
                name, [self.earlier] if name == FIT else [self.earlier, *others]
            )
        if self.earlier.files:
            say(f"The earlier results of mnlpm {command} in {folder} will be replaced.", aside=True)
        if stale := [name for own in others for name in own.files if not _is_fit(name)]:
            say(f"These describe an earlier fit, and will go: {', '.join(stale)}", aside=True)

    def _check_replaceable(self, name: str, manifests: list[Manifest]) -> None:
        path = self.folder / name
        if path.is_dir():
            raise IsADirectoryError(f"{path} is a folder. Move it, or name another with --out.")
        if not self._replaceable(path, manifests):
            raise FileExistsError(
                f"{path} exists, and is not as mnlpm {self.command} left it. Name another folder "
                "with --out, or replace the file with --overwrite."
            )

    def _replaceable(self, path: Path, manifests: list[Manifest]) -> bool:
        if not path.exists() or (self.overwrite and path.is_file()):
            return True
        return any(manifest.unedited(path.name) for manifest in manifests)

    def _manifests_to_replace(self, new_fit: bool) -> list[Manifest]:
        """This command's manifest, and for a new fit those of the others that describe a fit."""
        others = [command for command in _ABOUT_A_FIT if new_fit and command != self.command]
        return [Manifest.read(self.folder, command) for command in (self.command, *others)]

    @contextmanager
    def _explaining_errors(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            what, fix = f"to the folder {self.folder}", "Name another with --out."
            raise write_error(error, what, fix) from None

    @contextmanager
    def _locked(self) -> Iterator[None]:
        """Lock the folder while files move in. A soft lock works on every file system."""
        from filelock import SoftFileLock, Timeout

        try:
            with SoftFileLock(self.folder / _LOCK, timeout=_LOCK_SECONDS):
                yield
        except Timeout:
            raise TimeoutError(
                f"Another mnlpm holds the folder {self.folder}. If none is running, delete "
                f"{self.folder / _LOCK}."
            ) from None

    @contextmanager
    def writing(self) -> Iterator[Path]:
        """Yield an empty folder. If all goes well, its files move in and the earlier run's go."""
        with (
            self._explaining_errors(),
            folder_for_results(self.folder),
            tempfile.TemporaryDirectory(prefix=".mnlpm-", dir=self.folder) as drafts,
        ):
            yield Path(drafts)
            digests = {draft: digest_of(draft) for draft in sorted(Path(drafts).iterdir())}
            self.fit = digests.get(Path(drafts, FIT), self.fit)
            with self._locked():
                if not self._other_fit_arrived():
                    self._install(digests)
                elif Path(drafts, FIT) in digests:
                    self._save_as_numbered_fit(Path(drafts, FIT))
                else:
                    raise FileExistsError(
                        f"Another run has put its fit at {self.folder / FIT}, so these results, "
                        "which are not of that fit, were not written beside it. Name another "
                        "folder with --out."
                    )

    def _other_fit_arrived(self) -> bool:
        """Whether a fit has arrived since this command began, which its files do not describe."""
        found = _file_stamp(self.folder / FIT)
        return self.command in _ABOUT_A_FIT and found not in (None, self._known_fit)

    def _save_as_numbered_fit(self, draft: Path) -> None:
        """Keep the fit as fit.1.nc, and go on in a folder fit.1 for its tables and pages."""
        places = _numbered(self.folder / FIT)
        place = next(own for own in places if not (own.exists() or own.with_suffix("").exists()))
        draft.replace(place)
        warn(
            f"{self.folder / FIT} was written while this ran, and is left alone. This fit is "
            f"{place}, and its results go to {place.with_suffix('')}.",
            UserWarning,
        )
        self.folder, self._known_fit = place.with_suffix(""), None

    def _install(self, digests: dict[Path, str | None]) -> None:
        """Move the drafts in. The manifest is written first, so a full disk changes nothing."""
        new_fit = any(draft.name == FIT for draft in digests)
        first_write = not self.written
        earlier, *others = self._manifests_to_replace(new_fit)
        places = {draft: self._destination(draft.name, earlier) for draft in digests}
        new = {places[draft].name: digest for draft, digest in digests.items()}
        files = earlier.files
        if first_write:
            files = {name: digest for name, digest in files.items() if name in self.kept}
        manifest = Manifest(earlier.path, files | new, self.fit, self._network)
        with drafts_of([manifest.path], self.folder) as (listed,):
            listed.write_text(manifest.to_json(), encoding="utf-8")
            for draft, place in places.items():
                draft.replace(place)
                self.written.append(place.name)
        if new_fit:
            self._known_fit = _file_stamp(self.folder / FIT)
        for old in earlier, *others:
            for name in sorted(old.files.keys() - manifest.files.keys()):
                self._remove_stale(name, old)
        for old in others:
            old.path.unlink(missing_ok=True)
        if first_write:
            self._warn_of_other_networks()

    def _destination(self, name: str, earlier: Manifest) -> Path:
        """Where a file goes: under its name, or under a numbered one if that is not ours."""
        path = self.folder / name
        if name == FIT or self._replaceable(path, [earlier]):  # a fit's place was checked at first
            return path
        place = next(own for own in _numbered(path) if self._replaceable(own, [earlier]))
        warn(
            f"{path} is someone else's, or was edited, and is left alone. The new one is {place}.",
            UserWarning,
        )
        return place

    def _remove_stale(self, name: str, manifest: Manifest) -> None:
        """Delete a file of an earlier run, unless it is a fit or the user has edited it."""
        path = self.folder / name
        if _is_fit(name) or not path.is_file():
            return
        if manifest.unedited(name) or (self.overwrite and manifest.path == self.earlier.path):
            path.unlink()
        else:
            warn(f"{path} is from an earlier run. It was edited, so it stays.", UserWarning)

    def _warn_of_other_networks(self) -> None:
        """Warn of results for another network. They stay, since they took fits to make."""
        if self._network is None:
            return
        for command in (*_ABOUT_A_FIT, *_ABOUT_A_NETWORK):
            other = Manifest.read(self.folder, command)
            if other.files and other.network not in (None, self._network):
                warn(
                    f"{self.folder} also holds results of mnlpm {command} for another network, "
                    f"such as {next(iter(other.files))}. They are left alone.",
                    UserWarning,
                )

    def announce(self) -> None:
        if self.written:
            say(f"Wrote to {self.folder}: {', '.join(self.written)}", aside=True)
