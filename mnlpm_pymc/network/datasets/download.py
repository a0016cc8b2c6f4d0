"""Fetching a data set's upstream files into a cache folder, through pooch."""

import hashlib
import os
from pathlib import Path

from .upstream import FILES


def fetch(name: str) -> Path:
    """Return the data set's folder, after downloading the files that it lacks.

    It lies in ``MNLPM_DATA`` if that is set, and otherwise in the user's cache folder. Nothing is
    written when all files are there, so it may be read-only. A file that is there with other
    content is reported, and never replaced.
    """
    cache = os.environ.get("MNLPM_DATA")
    if not cache:
        import pooch

        cache = pooch.os_cache("mnlpm-pymc")
    folder = Path(cache).expanduser() / name
    missing = {}
    for url, sha256 in FILES[name].items():
        path = folder / url.rpartition("/")[2]
        if not path.is_file():
            missing[url] = path
        elif hashlib.sha256(path.read_bytes()).hexdigest() != sha256:
            raise ValueError(
                f"{path} does not have the expected checksum (SHA-256 {sha256}). "
                f"Delete it to download it again, or replace it with {url}"
            )
    for url, path in list(missing.items()):
        try:
            _download(url, FILES[name][url], path)
        except OSError as error:  # which the errors of the requests package are too
            wanted = "".join(f"\n  {url}\n    -> {path}" for url, path in missing.items())
            raise OSError(
                f"Could not download {path.name} to {folder} ({type(error).__name__}). If "
                f"this machine is offline, save these files by hand:{wanted}\n"
                "MNLPM_DATA names the folder, which must be writable for a download."
            ) from error
        del missing[url]
    return folder


def _download(url: str, sha256: str, path: Path) -> None:
    import pooch

    path.parent.mkdir(parents=True, exist_ok=True)
    downloader = pooch.HTTPDownloader(timeout=30)
    try:
        pooch.retrieve(url, f"sha256:{sha256}", path.name, path.parent, None, downloader)
    except OSError:
        raise
    except ValueError as error:
        raise ValueError(
            f"What {url} sent does not have the expected checksum (SHA-256 {sha256}), "
            f"and was discarded. A proxy or login page may be in the way. Save the file as {path}."
        ) from error
