"""A folder from which a fit resumes. It holds arrays and JSON, and no pickles."""

import hashlib
import json
import os
import tempfile
import time
import uuid
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mnlpm_pymc import __version__
from mnlpm_pymc.kernels.compiler.cache import DIGEST
from mnlpm_pymc.model.specification import Specification
from mnlpm_pymc.network.multilayer import MultilayerNetwork
from mnlpm_pymc.notices import warn

from .settings import Settings

#: Seconds between writes, and so about the most that a kill can lose.
INTERVAL = 5.0
_MOST_SHARE = 0.05  # of the time spent on writing
_LABEL = "mnlpm-checkpoint.json"
_SETTINGS = ("sampler", "draws", "tune", "chains", "target_accept", "random_seed")


def generator_state(rng: np.random.Generator) -> NDArray[np.uint8]:
    return np.frombuffer(json.dumps(rng.bit_generator.state).encode(), np.uint8)


def restored_generator(state: NDArray[np.uint8]) -> np.random.Generator:
    rng = np.random.default_rng(0)
    rng.bit_generator.state = json.loads(state.tobytes())
    return rng


def _digest(content: Any) -> str:
    return hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()


class Checkpoint:
    """Records of named arrays, each written whole or not at all. With no folder it keeps none."""

    def __init__(self, folder: str | os.PathLike[str] | None = None) -> None:
        if not isinstance(folder, str | os.PathLike | None):
            raise TypeError(f"checkpoint must name a folder, such as 'progress', not {folder!r}.")
        self.folder = None if folder is None else Path(folder).expanduser()
        self._next, self._warned = time.monotonic() + INTERVAL, False

    def claim(
        self,
        network: MultilayerNetwork,
        spec: Specification,
        settings: Settings,
        seeded: bool,
        others: str = "",
    ) -> Settings:
        """Refuse the folder of another fit. Returns the settings, if unseeded with its seed.

        ``others`` is a digest of whatever else the model holds.
        """
        if self.folder is None:
            return settings
        label = {"network": _digest(network.to_dict()), "model": _digest(spec.to_dict()) + others}
        label |= {"version of mnlpm_pymc": f"{__version__}+{DIGEST}", "described": repr(spec)}
        label |= {name: getattr(settings, name) for name in _SETTINGS}
        found = self._label(self.folder, label)
        label["random_seed"] = label["random_seed"] if seeded else found["random_seed"]
        for name in (name for name in label if found.get(name) != label[name]):
            was = f"of another {name}" if name not in _SETTINGS else f"with {name}={found[name]!r}"
            if name == "model":
                was += f", {found['described']}"
            raise ValueError(
                f"The checkpoint {self.folder} belongs to a fit {was}. To resume that fit, repeat "
                "it exactly. For this one, name a new folder as the checkpoint."
            )
        for draft in self.folder.glob(".mnlpm-*.partial"):
            draft.unlink(missing_ok=True)
        return replace(settings, random_seed=label["random_seed"])

    def _label(self, folder: Path, own: dict[str, Any]) -> dict[str, Any]:
        try:
            folder.mkdir(parents=True, exist_ok=True)
            if not (folder / _LABEL).exists() and not any(folder.glob("mnlpm-*.npz")):
                self._write(folder / _LABEL, lambda file: file.write(json.dumps(own).encode()))
            tempfile.TemporaryFile(dir=folder).close()
        except OSError as error:
            raise OSError(
                f"Cannot use {folder} as the checkpoint ({error.strerror}). "
                "Name a folder that can be written to."
            ) from None
        with suppress(FileNotFoundError, ValueError):
            found = json.loads((folder / _LABEL).read_bytes())
            if isinstance(found, dict) and found.keys() >= own.keys():
                return found
        raise ValueError(
            f"The checkpoint {folder} does not say which fit it belongs to, because {_LABEL} is "
            "missing or damaged. Restore that file, or name a new folder as the checkpoint."
        )

    @staticmethod
    def _write(path: Path, fill: Any) -> None:
        draft = path.with_name(f".mnlpm-{uuid.uuid4().hex}.partial")
        try:
            with draft.open("wb") as file:
                fill(file)
                file.flush()
                os.fsync(file.fileno())
            draft.replace(path)
        finally:
            draft.unlink(missing_ok=True)

    def due(self) -> bool:
        return self.folder is not None and time.monotonic() >= self._next

    def save(self, arrays: dict[str, Any], name: str = "state") -> bool:
        """Write or replace a record. A full disk costs a warning, and not the fit."""
        if self.folder is None:
            return True
        began = time.monotonic()
        try:
            self._write(self.folder / f"mnlpm-{name}.npz", lambda file: np.savez(file, **arrays))
        except OSError as error:
            if not self._warned:
                warn(
                    f"The checkpoint {self.folder} cannot be written ({error.strerror}). The fit "
                    "goes on and keeps trying; what was written before still resumes.",
                    UserWarning,
                )
            self._warned = True
            return False
        finally:
            self._next = time.monotonic() + max(INTERVAL, (time.monotonic() - began) / _MOST_SHARE)
        return True

    def records(self, pattern: str) -> Iterator[dict[str, Any]]:
        """Those whose names match, in the order of their names. A damaged one is left out."""
        for path in sorted(self.folder.glob(f"mnlpm-{pattern}.npz")) if self.folder else ():
            try:
                with path.open("rb") as file, np.load(file, allow_pickle=False) as stored:
                    arrays = dict(stored)
            except MemoryError:
                raise
            except Exception as error:  # zip reports damage through many exception types
                warn(f"{path} is damaged ({error}), so its work is done again.", UserWarning)
            else:
                yield arrays

    def load(self) -> dict[str, Any] | None:
        """The record that :meth:`save` writes by default."""
        return next(self.records("state"), None)
