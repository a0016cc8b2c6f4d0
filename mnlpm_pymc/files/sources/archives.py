"""The files of a folder, a zip or a tar archive. Nothing is extracted to disk."""

import io
import os
import re
import tarfile
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from fnmatch import fnmatchcase
from functools import partial
from pathlib import Path, PurePosixPath
from typing import Any

from mnlpm_pymc.choices import listing, suggestion
from mnlpm_pymc.files.labels import natural
from mnlpm_pymc.files.limits import MAX_FILES, check_unpacked
from mnlpm_pymc.files.options import as_list
from mnlpm_pymc.files.text import File, load, unpacked
from mnlpm_pymc.memory import check_memory
from mnlpm_pymc.notices import warn

_ZIP = (b"PK\x03\x04", b"PK\x05\x06")
_HIDDEN = re.compile(r"(^|/)(\.(?!/)|~\$|__MACOSX|Thumbs\.db|desktop\.ini)")
_NO_DATA = re.compile(
    r"(readme|read_me|licen[cs]e|copying|citation|changelog|codebook|gprops|meta\.|ent\.).*"
    r"|.*[_.-](config|readme|codebook)\.\w+"
    r"|.*\.(md|rst|pdf|docx?|rtf|html?|tex|bib|png|jpe?g|gif|svg|r|rmd|py|ipynb|m|do|sps|log|sh)",
    re.IGNORECASE,
)
Loaders = dict[str, Callable[[], File]]


@contextmanager
def _damage(origin: str) -> Iterator[None]:
    """Turn a library's failure into one clear error."""
    try:
        yield
    except MemoryError:
        raise
    except Exception as error:  # the libraries raise many kinds for a damaged archive
        raise ValueError(
            f"{origin} cannot be read as an archive or a workbook ({error}). Save or download it "
            "again, without a password."
        ) from error


def zip_names(file: File) -> list[str] | None:
    """The names in a zip that keeps to the limit on size, or None if this is no zip."""
    if not file.content.startswith(_ZIP):
        return None
    with _damage(file.origin):
        entries = zipfile.ZipFile(io.BytesIO(file.content)).infolist()
    check_unpacked(sum(entry.file_size for entry in entries), file.origin)
    return [entry.filename for entry in entries]


def is_archive(file: File) -> bool:
    """Whether this is a folder, a tar archive or any zip."""
    return file.is_folder or file.content.startswith(_ZIP) or file.content[257:262] == b"ustar"


def loaders(file: File) -> Loaders:
    """For each file inside, by its path, a function that loads it."""
    return _folder_loaders(file) if file.is_folder else _archive_loaders(file)


def _folder_loaders(file: File) -> Loaders:
    root = Path(file.path or "")
    by_path: Loaders = {}
    for folder, inner, names in os.walk(root):
        inner[:] = [name for name in inner if not _HIDDEN.match(name)]
        for path in filter(Path.is_file, (Path(folder, name) for name in names)):
            relative = path.relative_to(root).as_posix()
            by_path[relative] = partial(load, os.path.join(file.origin, relative))
        if len(by_path) > MAX_FILES:
            break
    return by_path


def _archive_loaders(file: File) -> Loaders:
    entries: dict[str, Any]
    with _damage(file.origin):
        if file.content.startswith(_ZIP):
            archive = zipfile.ZipFile(io.BytesIO(file.content))
            entries = {x.filename: partial(archive.open, x) for x in archive.infolist()}
            sizes = [x.file_size for x in archive.infolist()]
        else:
            tar = tarfile.TarFile(fileobj=io.BytesIO(file.content))
            entries = {x.name: partial(tar.extractfile, x) for x in tar if x.isfile()}
            sizes = [x.size for x in tar]
    check_unpacked(sum(sizes), file.origin)
    by_path: Loaders = {}
    total = 0

    def member(name: str) -> File:
        nonlocal total
        origin = f"{file.origin}/{name}"
        with _damage(origin), entries[name]() as stream:
            content = b"".join(iter(partial(stream.read, 2**24), b""))
        content = unpacked(content, origin)
        total += len(content)
        check_unpacked(total, file.origin)
        check_memory(20 * len(content), f"Reading {origin}", "Split the file.")
        folder = name.rpartition("/")[0]
        return File(
            origin, content, beside=lambda other: by_path.get(f"{folder}/{other}".lstrip("/"))
        )

    by_path |= {name: partial(member, name) for name in entries if not name.endswith("/")}
    return by_path


def members(file: File, wanted: Any) -> dict[str, File]:
    """The data files in natural order, or those ``wanted``, by the names that their layers get."""
    by_path = loaders(file)
    if len(by_path) > MAX_FILES:
        raise ValueError(f"{file.origin} has more than {MAX_FILES:,} files. Pass fewer.")
    paths = sorted((x for x in by_path if not _HIDDEN.search(x)), key=natural)
    paths = [path for path in paths if not path.lower().endswith(".##d")]
    if wanted is not None:
        picked = [path for name in as_list(wanted) for path in _pick(file, paths, name)]
        paths = list(dict.fromkeys(picked))
    elif others := [path for path in paths if _NO_DATA.fullmatch(PurePosixPath(path).name)]:
        warn(
            f"{file.origin}: left out {listing(others)}, which do not look like ties or actors. To "
            "choose the files, name them in objects=."
        )
        paths = sorted(set(paths).difference(others), key=natural)
    if not paths:
        raise ValueError(f"{file.origin} holds no data file.")
    files = [by_path[path]() for path in paths]
    return dict(zip(_short_names(paths, files), files, strict=True))


def _short_names(paths: list[str], files: list[File]) -> list[str]:
    """The shortest names that tell the files apart: stems, paths without suffix, or paths."""
    # KONECT calls its files "out.name".
    stems = [x.name.suffix[1:] if x.name.stem == "out" else x.name.stem for x in files]
    shared = len(os.path.commonprefix(paths).rpartition("/")[0])
    with_folders = [re.sub(r"\.\w+$", "", path[shared:].lstrip("/")) for path in paths]
    return next(names for names in (stems, with_folders, paths) if len(set(names)) == len(names))


def _pick(file: File, paths: list[str], wanted: Any) -> list[str]:
    """The paths whose whole, name or stem is ``wanted``, or fits it as a pattern."""

    def spellings(path: str) -> tuple[str, ...]:
        return path, PurePosixPath(path).name, PurePosixPath(path).stem

    name = str(wanted)
    picked = [
        x for x in paths if any(text == name or fnmatchcase(text, name) for text in spellings(x))
    ]
    if not picked:
        raise ValueError(
            f"{file.origin} has no file {name!r} for objects=.{suggestion(name, paths)} It has "
            f"{listing(paths, 30)}."
        )
    return picked
