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
    if file.is_folder:
        root = Path(file.path or "")
        found: Loaders = {}
        for folder, inner, names in os.walk(root):
            inner[:] = [name for name in inner if not _HIDDEN.match(name)]
            for path in filter(Path.is_file, (Path(folder, name) for name in names)):
                own = path.relative_to(root).as_posix()
                found[own] = partial(load, os.path.join(file.origin, own))
            if len(found) > MAX_FILES:
                break
        return found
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
    each: Loaders = {}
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
        return File(origin, content, beside=lambda own: each.get(f"{folder}/{own}".lstrip("/")))

    each |= {name: partial(member, name) for name in entries if not name.endswith("/")}
    return each


def members(file: File, wanted: Any) -> dict[str, File]:
    """The data files in natural order, or those ``wanted``, by the names that their layers get."""
    found = loaders(file)
    if len(found) > MAX_FILES:
        raise ValueError(f"{file.origin} has more than {MAX_FILES:,} files. Pass fewer.")
    paths = sorted((x for x in found if not _HIDDEN.search(x)), key=natural)
    paths = [path for path in paths if not path.lower().endswith(".##d")]
    if wanted is not None:
        paths = [*dict.fromkeys(x for own in as_list(wanted) for x in _pick(file, paths, own))]
    elif others := {x: 0 for x in paths if _NO_DATA.fullmatch(PurePosixPath(x).name)}:
        warn(f"{file.origin}: left out {listing(others)}, which do not look like ties or actors.")
        paths = [path for path in paths if path not in others]
    if not paths:
        raise ValueError(f"{file.origin} holds no data file.")
    files = [found[path]() for path in paths]
    stems = [own.name.suffix[1:] if own.name.stem == "out" else own.name.stem for own in files]
    shared = len(os.path.commonprefix(paths).rpartition("/")[0])
    longer = [path[shared:].lstrip("/") for path in paths]
    ways = stems, [re.sub(r"\.\w+$", "", path) for path in longer], paths
    return dict(zip(next(x for x in ways if len(set(x)) == len(x)), files, strict=True))


def _pick(file: File, paths: list[str], wanted: Any) -> list[str]:
    def spellings(path: str) -> tuple[str, ...]:
        return path, PurePosixPath(path).name, PurePosixPath(path).stem

    name = str(wanted)
    found = [x for x in paths if any(own == name or fnmatchcase(own, name) for own in spellings(x))]
    if not found:
        raise ValueError(
            f"{file.origin} has no file {name!r} for objects=.{suggestion(name, paths)} It has "
            f"{listing(paths, 30)}."
        )
    return found
