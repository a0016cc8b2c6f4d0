"""Saving and loading fits as netCDF, in one format for both ArviZ generations."""

import errno
import json
import math
import os
import sys
from collections.abc import Mapping
from contextlib import AbstractContextManager, nullcontext
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from mnlpm_pymc.analysis.fitted import prefixes_in
from mnlpm_pymc.compat import Result, groups_of, make_result
from mnlpm_pymc.drafts import drafts_of
from mnlpm_pymc.model.record import RECORD, decode

from .attributes import TYPED, pack, restored_attrs, stored_attrs, unpack
from .pointwise import is_redundant, on_demand
from .precision import is_single
from .shielded_file import shielded_file

_CONTENTS = "mnlpm_contents"  # the file's list of groups and variables, to notice a lost one
_OBJECTS = "mnlpm_objects"  # what text stands for: objects as "text" or "json", or an "array"
_WIDENED = "mnlpm_float64"  # on doubles that lose nothing in single precision, and are stored so
_ON_DEMAND = "mnlpm_log_likelihood_on_demand"  # on a file that leaves that group out
_LARGEST_CHUNK = 2**22  # values
_CHECKSUM_BYTES = 4
#: Draws shrink by a seventh at 50 MB a second, which is not worth the wait for a larger array.
_COMPRESSED_BYTES = range(50_000, 10_000_000)
_DEFLATE = {"zlib": True, "complevel": 1, "shuffle": True}


def _all_groups(idata: Result) -> dict[str, xr.Dataset]:
    """The groups, and those inside them as ``outer/inner``."""
    if not isinstance(idata, xr.DataTree):
        return groups_of(idata)
    return {node.relative_to(idata): node.to_dataset() for node in idata.descendants}


def _chunks(shape: tuple[int, ...]) -> tuple[int, ...]:
    """HDF5 pads its last chunks, so these divide the array exactly."""
    return tuple(
        n if math.prod(shape[axis:]) <= _LARGEST_CHUNK else 1 for axis, n in enumerate(shape[:-1])
    ) + (min(shape[-1], _LARGEST_CHUNK),)


def _stored(group: xr.Dataset) -> xr.Dataset:
    variables = {}
    for name, variable in group.variables.items():
        values, attrs = variable.values, stored_attrs(variable.attrs)
        if values.dtype.kind == "O":  # labels, or sampler messages with None where there is none
            items = values.ravel().tolist()
            text = all(type(item) is str and item.isprintable() for item in items)
            attrs[_OBJECTS] = "text" if text else "json"
            items = items if text else [json.dumps(pack(item)) for item in items]
            values = np.array(items, dtype=str).reshape(values.shape)
        elif values.dtype == np.float64 and is_single(variable):
            with np.errstate(over="ignore"):
                narrow = values.astype(np.float32)
            if np.array_equal(narrow, values):
                values, attrs[_WIDENED] = narrow, 1
        checked = values.dtype.kind in "fiu" and values.ndim and values.size
        encoding = {"fletcher32": True, "chunksizes": _chunks(values.shape)} if checked else {}
        if checked and values.nbytes in _COMPRESSED_BYTES:
            encoding |= _DEFLATE
        if values.dtype.kind == "U" and variable.dims == ("dyad",) and values.size:
            attrs.setdefault(_OBJECTS, "array")
            encoding = {"dtype": "S1", **_DEFLATE}  # netCDF's own strings take 48 bytes or more
        variables[name] = xr.Variable(variable.dims, values, attrs, encoding)
    return xr.Dataset(variables, attrs=stored_attrs(group.attrs)).set_coords(list(group.coords))


def _restored(group: xr.Dataset, untyped: bool) -> xr.Dataset:
    variables = {}
    for name, variable in group.variables.items():
        values, attrs = variable.values, dict(variable.attrs)
        if (kind := attrs.pop(_OBJECTS, None)) == "array":
            values = values.astype(str)
        elif kind:
            items = map(unpack if kind == "json" else str, values.flat)
            values = np.fromiter(items, dtype=object).reshape(values.shape)
        values = values.astype(np.float64) if attrs.pop(_WIDENED, None) else values
        variables[name] = xr.Variable(variable.dims, values, restored_attrs(attrs))
    attrs = restored_attrs(group.attrs, untyped)
    return xr.Dataset(variables, attrs=attrs).set_coords(list(group.coords))


def _contents(groups: Mapping[str, xr.Dataset]) -> dict[str, list[str]]:
    return {name: sorted(map(str, group.variables)) for name, group in groups.items()}


def _chunk_sizes(groups: Mapping[str, xr.Dataset]) -> set[int]:
    """The bytes that a chunk of each array takes in the file, unless it is compressed."""
    return {
        math.prod(variable.encoding["chunksizes"]) * variable.dtype.itemsize + _CHECKSUM_BYTES
        for group in groups.values()
        for variable in group.variables.values()
        if "chunksizes" in variable.encoding and "zlib" not in variable.encoding
    }


def _without_dask() -> AbstractContextManager[Any]:
    """With a Dask client open, xarray would send the open file to its scheduler, to name a lock."""
    dask = sys.modules.get("dask")
    return dask.config.set(scheduler="synchronous") if dask else nullcontext()


def save(idata: Result, path: str | os.PathLike[str]) -> Path:
    """Write a fit, with its network and specification, to a netCDF file.

    The file appears only once it is complete, so a failed save leaves an older one intact.
    Missing folders are made. Returns the path. A log-likelihood that :func:`load` can work out
    again is left out, unless the fit had ``log_likelihood=True``.

    Raises an ``OSError`` if the file cannot be written, as on a full disk. Nothing is left behind,
    and the fit can be saved elsewhere.
    """
    groups = _all_groups(idata)
    prefixes_in(groups)
    left_out = {"log_likelihood"} if is_redundant(groups) else set()
    groups = {name: _stored(group) for name, group in groups.items() if name not in left_out}
    target = Path(path).expanduser().resolve()
    if target.is_dir():
        raise IsADirectoryError(f"{path} is a folder. Give a file name such as 'fit.nc'.")
    attrs: dict[str, Any] = {TYPED: json.dumps(pack({})), _CONTENTS: json.dumps(_contents(groups))}
    attrs |= stored_attrs(idata.attrs) | ({_ON_DEMAND: 1} if left_out else {})
    tree = xr.DataTree.from_dict({"/": xr.Dataset(attrs=attrs), **groups})
    consolation = "The fit is still in memory, to be saved again."
    with (
        drafts_of([target], path, consolation) as (draft,),
        shielded_file(draft, _chunk_sizes(groups)) as file,
        _without_dask(),
    ):
        tree.to_netcdf(file, engine="h5netcdf")
    return Path(path)


def _explained(error: Exception, path: str | os.PathLike[str]) -> Exception:
    """An ``OSError`` if the system kept the file from being read, and otherwise damage."""
    code = getattr(error, "errno", None)
    if code in (errno.ENOLCK, errno.ENOSYS, errno.ENOTSUP):
        fix = "Copy it to a local disk, or set HDF5_USE_FILE_LOCKING=FALSE."
        return OSError(code, f"The file system of {path} cannot lock files. {fix}")
    if code == errno.EAGAIN or "unable to lock file" in str(error).lower():
        fix = "Close it there, or wait until that program has finished."
        return BlockingIOError(f"{path} is locked: another program has it open for writing. {fix}")
    if code in (errno.EACCES, errno.EPERM):
        return PermissionError(code, f"You have no permission to read {path}. Ask its owner.")
    if code and code not in (errno.EINVAL, errno.EOVERFLOW):  # these follow a damaged address
        fix = "The file may be intact: try again once that is put right."
        return OSError(code, f"The system could not read {path} ({os.strerror(code)}). {fix}")
    return ValueError(
        f"{path} is damaged or is not a saved fit ({error}). Restore a copy, or fit again."
    )


def load(path: str | os.PathLike[str]) -> Result:
    """Read a saved fit into memory, as the installed ArviZ's own object.

    Raises ``ValueError`` for a damaged file, and an ``OSError`` for one that is missing, locked
    (``BlockingIOError``) or otherwise kept from being read.
    """
    source = Path(path).expanduser()
    try:
        if not source.is_file():
            raise FileNotFoundError(
                f"There is no file {path}. Give the path that was passed to save."
            )
        with xr.open_datatree(source, engine="h5netcdf") as tree:
            root = dict(tree.attrs)
            untyped = _CONTENTS in root and TYPED not in root
            groups = {name: _restored(group, untyped) for name, group in _all_groups(tree).items()}
        expected = json.loads(root.pop(_CONTENTS, "{}"))
        left_out = root.pop(_ON_DEMAND, False)
        attrs = restored_attrs(root, untyped)
    except (FileNotFoundError, ImportError, MemoryError):
        raise
    except Exception as error:  # HDF5 reports damage through many exception types
        raise _explained(error, path) from error
    found = _contents(groups)
    lost = [f"{g}/{v}" for g, names in expected.items() for v in names if v not in found.get(g, ())]
    if lost:
        raise ValueError(f"{path} is damaged: it has lost {', '.join(lost)}. Restore a copy.")
    try:
        for prefix in prefixes_in(groups):
            decode(groups["constant_data"][prefix + RECORD].values)
    except ValueError as error:
        raise ValueError(f"Cannot load {path}. {error}") from error
    return make_result(groups | ({"log_likelihood": on_demand(groups)} if left_out else {}), attrs)
