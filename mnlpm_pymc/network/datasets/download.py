"""Fetching the data sets' upstream files into a cache folder."""

import hashlib
import os
from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True)
class Upstream:
    """A file at a pinned address."""

    url: str
    sha256: str


def cache_folder() -> Path:
    """``MNLPM_DATA`` if it is set, and otherwise the user's cache folder."""
    if folder := os.environ.get("MNLPM_DATA"):
        return Path(folder).expanduser()
    import pooch

    return Path(pooch.os_cache("mnlpm-pymc"))


def fetch(files: dict[str, Upstream]) -> dict[str, Path]:
    """Return the cached files by name, downloading those that are missing.

    Nothing is written when all are there, so the folder may be read-only. A file that is there
    with other content is reported, and never replaced.
    """
    folder = cache_folder()
    paths = {name: folder / name for name in files}
    missing = {paths[name]: file for name, file in files.items() if not paths[name].is_file()}
    for name, path in paths.items():
        if (
            path not in missing
            and hashlib.sha256(path.read_bytes()).hexdigest() != files[name].sha256
        ):
            raise ValueError(
                f"{path} does not have the expected checksum (SHA-256 {files[name].sha256}). "
                f"Delete it to download it again, or replace it with {files[name].url}"
            )
    for path, file in list(missing.items()):
        try:
            _download(file, path)
        except OSError as error:  # which the errors of the requests package are too
            wanted = "".join(f"\n  {file.url}\n    -> {path}" for path, file in missing.items())
            raise OSError(
                f"Could not download {path.name} to {path.parent} ({type(error).__name__}). If "
                f"this machine is offline, save these files by hand:{wanted}\n"
                "MNLPM_DATA names the folder, which must be writable for a download."
            ) from error
        del missing[path]
    return paths


def _download(file: Upstream, path: Path) -> None:
    import pooch

    path.parent.mkdir(parents=True, exist_ok=True)
    downloader = pooch.HTTPDownloader(timeout=30)
    try:
        pooch.retrieve(file.url, f"sha256:{file.sha256}", path.name, path.parent, None, downloader)
    except OSError:
        raise
    except ValueError as error:
        raise ValueError(
            f"What {file.url} sent does not have the expected checksum (SHA-256 {file.sha256}), "
            f"and was discarded. A proxy or login page may be in the way. Save the file as {path}."
        ) from error
