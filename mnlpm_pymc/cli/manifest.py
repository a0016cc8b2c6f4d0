"""The manifest: a hidden list of the files that a command wrote, to tell them from the user's."""

import hashlib
import json
from dataclasses import dataclass, field
from pathlib import Path

#: Keys of the manifest that cannot be the name of a file.
_FIT, _NETWORK = "/fit", "/network"


def digest_of(path: Path) -> str | None:
    if not path.is_file():
        return None
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def manifest_path(folder: Path, command: str) -> Path:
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
        """The command's manifest, without files that are gone. Empty if missing or damaged."""
        path = manifest_path(folder, command)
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
