"""Saving and loading fits as netCDF, in one format for both ArviZ generations."""

import json
import os
import uuid
from collections.abc import Hashable, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from ..analysis.fitted import prefixes_in
from ..compat import Result, groups_of, make_result
from ..model.record import RECORD, decode

_CONTENTS = "mnlpm_contents"  # the file's list of groups and variables, to notice a lost one


def _storable_attrs(attrs: Mapping[Hashable, Any]) -> dict[str, Any]:
    def convert(value: Any) -> Any:
        if isinstance(value, bool | np.bool_):
            return int(value)
        if isinstance(value, str | float | np.number | np.ndarray):
            return value
        if isinstance(value, int) and abs(value) < 2**63:
            return value
        return json.dumps(value, default=str)

    return {str(name): convert(value) for name, value in attrs.items()}


def _storable(group: xr.Dataset) -> xr.Dataset:
    group = group.drop_encoding()
    for name, variable in list(group.variables.items()):
        if variable.dtype.kind == "O":  # sampler messages, with None where there is none
            text = ["" if item is None else str(item) for item in variable.values.ravel()]
            group[name] = variable.dims, np.array(text, dtype=str).reshape(variable.shape)
        elif variable.dtype.kind in "fiu" and variable.ndim and variable.size:
            variable.encoding["fletcher32"] = True
    return group.drop_attrs(deep=False).assign_attrs(_storable_attrs(group.attrs))


def _contents(groups: Mapping[str, xr.Dataset]) -> dict[str, list[str]]:
    return {name: sorted(map(str, group.variables)) for name, group in groups.items()}


def save(idata: Result, path: str | os.PathLike[str]) -> Path:
    """Write a fit, with its network and specification, to a netCDF file.

    The file appears only once it is complete, so a failed save leaves an older one intact.
    Missing folders are made. Returns the path.
    """
    groups = {name: _storable(group) for name, group in groups_of(idata).items()}
    prefixes_in(groups)
    target = Path(path).expanduser().resolve()
    if target.is_dir():
        raise IsADirectoryError(f"{path} is a folder. Give a file name such as 'fit.nc'.")
    target.parent.mkdir(parents=True, exist_ok=True)
    attrs = _storable_attrs(idata.attrs) | {_CONTENTS: json.dumps(_contents(groups))}
    tree = xr.DataTree.from_dict({"/": xr.Dataset(attrs=attrs), **groups})
    draft = target.with_name(f".{uuid.uuid4().hex}.partial")
    try:
        tree.to_netcdf(draft, engine="h5netcdf")
        with draft.open("rb+") as written:
            os.fsync(written.fileno())
        os.replace(draft, target)
    finally:
        draft.unlink(missing_ok=True)
    return Path(path)


def load(path: str | os.PathLike[str]) -> Result:
    """Read a saved fit into memory, as the installed ArviZ's own object."""
    source = Path(path).expanduser()
    if not source.is_file():
        raise FileNotFoundError(f"There is no file {path}. Give the path that was passed to save.")
    try:
        with xr.open_datatree(source, engine="h5netcdf") as tree:
            groups = {name: group.load().drop_encoding() for name, group in groups_of(tree).items()}
            attrs = {str(name): value for name, value in tree.attrs.items()}
        expected = json.loads(attrs.pop(_CONTENTS, "{}"))
    except (MemoryError, PermissionError):
        raise
    except Exception as error:  # HDF5 reports damage through many exception types
        raise ValueError(
            f"{path} is damaged or is not a saved fit ({error}). Restore a copy, or fit again."
        ) from error
    found = _contents(groups)
    lost = [f"{g}/{v}" for g, names in expected.items() for v in names if v not in found.get(g, ())]
    if lost:
        raise ValueError(f"{path} is damaged: it has lost {', '.join(lost)}. Restore a copy.")
    try:
        for prefix in prefixes_in(groups):
            decode(groups["constant_data"][prefix + RECORD].values)
    except ValueError as error:
        raise ValueError(f"Cannot load {path}. {error}") from error
    return make_result(groups, attrs)
