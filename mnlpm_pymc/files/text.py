"""From a path to clean text: unpacking, decoding and line endings, in one place."""

import bz2
import codecs
import gzip
import io
import lzma
import os
import re
import unicodedata
import zlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from mnlpm_pymc.choices import suggestion
from mnlpm_pymc.memory import check_memory
from mnlpm_pymc.notices import warn

from .decisions import decide, given_or
from .limits import check_unpacked
from .records import parse_error

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_PACKED: dict[bytes, Any] = {
    rb"\x1f\x8b": gzip.open,
    rb"BZh\d1AY": bz2.open,
    rb"\xfd7zXZ\x00": lzma.open,
}
_DECLARED = re.compile(rb"\s*<\?xml[^>]*encoding=[\"']([\w.-]+)")
# Western text has no long runs of accented letters, nor what UTF-8 makes of one.
_NOT_WESTERN = re.compile(rb"[\x80-\x9f\xa1-\xff]{5}|\xc3[\x80-\xbf]")
_WORD = re.compile(r'"([^"]*)"|(\S+)')
_BETWEEN_COMMAS = re.compile(r'"([^"]*)"|([^\s,]+)')


@dataclass(frozen=True)
class File:
    """A file's unpacked content."""

    origin: str
    content: bytes
    path: Path | None = None
    #: In an archive, from the name of a file in the same folder to what loads it.
    beside: "Callable[[str], Callable[[], File] | None] | None" = None
    is_folder: bool = False

    def neighbour(self, name: str) -> "File | None":
        """The file of this name in the same folder, if there is one."""
        if self.beside is not None:
            load_file = self.beside(name)
            return load_file() if load_file else None
        path = self.path and self.path.with_name(name)
        return load(path) if path and path.is_file() else None

    @property
    def name(self) -> Path:
        """The file's name, without the suffix of its compression."""
        basename = os.path.basename(os.path.abspath(self.origin))
        return Path(re.sub(r"\.(gz|bz2|xz)$", "", basename))


def is_file(value: Any) -> bool:
    """Whether this is a path or an open file."""
    return isinstance(value, str | os.PathLike | io.IOBase)


def load(source: Any) -> File:
    """Read a path or an open file, and undo gzip, bzip2 or xz compression."""
    if isinstance(source, io.IOBase):
        content = source.read()
        path = None
        origin = str(getattr(source, "name", "network"))
        if isinstance(content, str):
            content = codecs.BOM_UTF8 + content.encode()
    else:
        path = Path(source).expanduser()
        origin = os.fspath(source)
        if path.is_dir():
            return File(origin, b"", path, is_folder=True)
        if not path.exists():
            near = os.listdir(path.parent) if path.parent.is_dir() else []
            raise FileNotFoundError(f"There is no file {origin}.{suggestion(path.name, near)}")
        check_memory(20 * path.stat().st_size, f"Reading {origin}", "Split the file.")
        content = path.read_bytes()
    return File(origin, unpacked(content, origin), path)


def unpacked(content: bytes, origin: str) -> bytes:
    """Undo gzip, bzip2 or xz compression."""
    for magic, opener in _PACKED.items():
        if re.match(magic, content):
            content = _unpack(opener(io.BytesIO(content)), origin)
    return content


def _unpack(stream: Any, origin: str) -> bytes:
    result = io.BytesIO()
    try:
        while chunk := stream.read(2**24):
            result.write(chunk)
            check_unpacked(result.tell(), origin)
    except (OSError, EOFError, zlib.error, lzma.LZMAError) as error:
        raise ValueError(f"{origin} is compressed but damaged ({error}).") from None
    return result.getvalue()


def decode(file: File, encoding: str | None) -> str:
    """Return the text, in composed Unicode, with ``\\n`` line ends and no byte-order mark."""
    if file.is_folder:
        raise IsADirectoryError(f"{file.origin} is a folder. Pass a file.")
    content = file.content
    marked = next((name for mark, name in _MARKS if content.startswith(mark)), None)
    chosen = marked or encoding or _evident_encoding(content)
    try:
        text = content.decode(chosen or "utf-8")
    except LookupError:
        raise ValueError(f"{file.origin} declares {chosen!r}. Pass encoding=.") from None
    except UnicodeDecodeError as error:
        text = _legacy(file, error, chosen)
    if chosen not in (None, "utf-8"):
        decide(
            file.origin,
            "encoding",
            str(chosen),
            "declared" if marked else given_or(encoding, "guessed"),
        )
    text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a\0")
    if "\0" in text:
        raise _not_text(file, text.count("\n", 0, text.index("\0")) + 1)
    text = tidy(text)
    if text.startswith("```"):  # copied with its Markdown fence
        text = re.sub(r"(?m)^```.*", "", text)
    if not text or text.isspace():
        raise ValueError(f"{file.origin} is empty.")
    return text


def tidy(text: str) -> str:
    """Make text that looks the same equal: composed accents, plain spaces, nothing invisible."""
    if text.isascii():
        return text
    visible = text.replace("\ufeff", "").replace("\u200b", "").replace("\xa0", " ")
    return unicodedata.normalize("NFC", visible)


def _evident_encoding(content: bytes) -> str | None:
    """UTF-16 if every other byte is 0, or else what an XML declaration names other than UTF."""
    head = content[:4096]
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 8 and min(even, odd) < max(even, odd) / 8:
        return "utf-16-be" if even > odd else "utf-16-le"
    declared = _DECLARED.match(head)
    if declared and not declared[1].lower().startswith(b"utf"):
        return declared[1].decode()
    return None


def _legacy(file: File, error: UnicodeDecodeError, chosen: str | None) -> str:
    """Read text that failed to decode as Windows-1252, with a warning, or else refuse it."""
    content = file.content
    line = len(content[: error.start + 1].splitlines())
    if chosen is None and b"\0" in content.rstrip(b"\0"):
        raise _not_text(file, line)
    text = content.decode("cp1252", "replace")
    if chosen is not None or "\ufffd" in text or _NOT_WESTERN.search(content):
        raise parse_error(
            file.origin,
            line,
            f"the text is not {chosen or 'UTF-8 or Windows-1252'} throughout. Name its encoding "
            "with encoding=, or if it mixes two, retype this line and save it as UTF-8.",
        )
    sample = text[max(error.start - 12, 0) : error.start + 12]
    warn(
        f"{file.origin} is not UTF-8 and was read as Windows-1252, which gives {sample!r} at line "
        f"{line}. If that looks wrong, pass encoding=."
    )
    return text


def _not_text(file: File, line: int) -> ValueError:
    return parse_error(
        file.origin,
        line,
        "binary data (a NUL byte), in a format that is not recognised. Export it as CSV, UCINET "
        "DL, Pajek or GraphML.",
    )


def numbered_lines(text: str, start: int = 1) -> Iterator[tuple[int, str]]:
    """The lines that are not blank, stripped, with their numbers."""
    for number, line in enumerate(each_line(text), start):
        if line := line.strip():
            yield number, line


def each_line(text: str) -> Iterator[str]:
    """The lines with their ends, without holding them all at once."""
    start = 0
    while start < len(text):
        stop = text.find("\n", start + 2**16) + 1 or len(text)
        yield from io.StringIO(text[start:stop], newline="\n")
        start = stop


def words(line: str, commas: bool = False) -> list[str]:
    """Split at spaces, and at ``commas`` if asked, but not inside double quotes."""
    if '"' not in line:
        return (line.replace(",", " ") if commas else line).split()
    matches = (_BETWEEN_COMMAS if commas else _WORD).findall(line)
    return [bare or quoted.strip() for quoted, bare in matches]
