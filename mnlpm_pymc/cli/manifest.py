"""The hidden list of what a command wrote to a folder, by which its files are told from others."""

import hashlib
import json
from dataclasses import dataclass, field
from pathlib import Path

#: Entries that no file can be named like.
_FIT, _NETWORK = "/fit", "/network"


def digest_of(path: Path) -> str | None:
    if not path.is_file():
        return None
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def list_of(folder: Path, command: str) -> Path:
    """Where a command keeps the checksums of what it wrote."""
    return folder.expanduser() / f".mnlpm-{command}.json"


@dataclass
class Manifest:
    """Checksums of the ``files`` by name, and of the ``fit`` and ``network`` they describe."""

    path: Path
    files: dict[str, str | None] = field(default_factory=dict)
    fit: str | None = None
    network: str | None = None

    @classmethod
    def read(cls, folder: Path, command: str) -> "Manifest":
        """With only the files that are still in the folder. A damaged list names none."""
        path = list_of(folder, command)
        try:
            stored = dict(json.loads(path.read_text(encoding="utf-8")))
        except (OSError, ValueError, TypeError, RecursionError):
            return cls(path)
        present = {own.name for own in path.parent.iterdir()}
        files = {name: digest for name, digest in stored.items() if name in present}
        return cls(path, files, stored.get(_FIT), stored.get(_NETWORK))

    def unedited(self, name: str) -> bool:
        """Whether the command wrote this file, and it is still as it was."""
        return name in self.files and self.files[name] == digest_of(self.path.with_name(name))

    def to_json(self) -> str:
        return json.dumps(self.files | {_FIT: self.fit, _NETWORK: self.network})
