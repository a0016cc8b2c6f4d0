"""A folder of finished fits, from which a grid resumes. It holds no pickles."""

import importlib
import json
import os
import tempfile
import warnings
from pathlib import Path
from typing import Any

import numpy as np

from mnlpm_pymc.compat import groups_of, make_result
from mnlpm_pymc.drafts import drafts_of, write_whole
from mnlpm_pymc.inference.results.storage import load, save
from mnlpm_pymc.inference.settings import as_seed

from .tasks import Outcome, Task


class Cache:
    """``KEY.npz`` holds a task's outcome, and ``KEY.nc`` its fit where that is kept."""

    def __init__(self, folder: str | os.PathLike[str]) -> None:
        importlib.import_module("h5py")  # now, and not while other threads are fitting
        self.folder = Path(folder).expanduser()
        try:
            self.folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=self.folder).close()
        except OSError as error:
            raise OSError(
                f"Cannot use {folder} as the cache ({error.strerror}). "
                "Name a folder that can be written to."
            ) from None

    def seed(self) -> int:
        """The seed of unseeded grids: drawn once for the folder, so that they resume too."""
        path = self.folder / "mnlpm-seed.txt"
        try:
            return as_seed(int(path.read_text()))
        except (FileNotFoundError, ValueError):
            seed = as_seed(None)
        try:
            write_whole(path, f"{seed}\n".encode())
        except OSError as error:
            text = f"The seed could not be cached. To resume, give random_seed={seed}. {error}"
            warnings.warn(text, stacklevel=2)
        return seed

    def get(self, task: Task) -> Outcome | None:
        key = task.key()
        path = self.folder / f"{key}.npz"
        if not path.exists():
            return None
        try:
            with path.open("rb") as file, np.load(file, allow_pickle=False) as stored:
                arrays = dict(stored)
            header = json.loads(arrays.pop("header").item())
            idata = load(path.with_suffix(".nc")) if task.held_out is None else None
            if header["key"] != key or (idata is not None and idata.attrs.pop("key") != key):
                raise ValueError("it belongs to another fit")
        except (BlockingIOError, MemoryError):  # the entry is sound, and must not be replaced
            raise
        except Exception as error:  # zip and HDF5 report damage through many exception types
            warnings.warn(
                f"The cached fit for {task.label} cannot be read, so it is fitted again ({error}).",
                stacklevel=2,
            )
            return None
        return Outcome(header["facts"], arrays, idata)

    def put(self, task: Task, outcome: Outcome) -> None:
        """Store an outcome whole or not at all. A full disk costs a warning, and not the fit."""
        key = task.key()
        content: dict[str, Any] = {"header": json.dumps({"key": key, "facts": outcome.facts})}
        content.update(outcome.arrays)
        try:
            with drafts_of([self.folder / f"{key}.npz"], f"to {self.folder}") as (draft,):
                with draft.open("wb") as file:
                    np.savez(file, **content)
                if (idata := outcome.idata) is not None:
                    marked = make_result(groups_of(idata), {**idata.attrs, "key": key})
                    save(marked, self.folder / f"{key}.nc")
        except (OSError, RuntimeError) as error:
            warnings.warn(f"The fit for {task.label} could not be cached: {error}", stacklevel=2)
