"""Choosing the reader for a file, by its content, or for an object in memory."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from mnlpm_pymc.choices import listing
from mnlpm_pymc.files.formats import (
    attributed,
    dl,
    foreign,
    gexf,
    gml,
    graphml,
    konect,
    mpx,
    muxviz,
    numeric,
    pajek,
    r,
)
from mnlpm_pymc.files.formats.sif import read_sif
from mnlpm_pymc.files.formats.statistical import read_stored_table, table_format
from mnlpm_pymc.files.formats.ucinet import is_ucinet, read_ucinet
from mnlpm_pymc.files.formats.workbook import is_workbook, read_workbook
from mnlpm_pymc.files.notes import note
from mnlpm_pymc.files.objects.arrays import has_waves, read_array, read_waves
from mnlpm_pymc.files.objects.graph import is_graph, read_graph
from mnlpm_pymc.files.objects.named import read_objects
from mnlpm_pymc.files.options import Options
from mnlpm_pymc.files.records import Part
from mnlpm_pymc.files.tables.columns import find_ends
from mnlpm_pymc.files.tables.delimited import read_grid
from mnlpm_pymc.files.tables.table import Table
from mnlpm_pymc.files.text import File, decode
from mnlpm_pymc.notices import warn

from .archives import is_archive, members, zip_names
from .bundle import Content, read_bundle

_HEAD = 2**16
_TEXT_READERS = {
    "dl": ("UCINET DL", dl.read_dl),
    "pajek": ("Pajek", pajek.read_pajek),
    "mpx": ("multinet", mpx.read_mpx),
    "graphml": ("GraphML", graphml.read_graphml),
    "gexf": ("GEXF", gexf.read_gexf),
    "gml": ("GML", gml.read_gml),
    "sif": ("Cytoscape SIF", read_sif),
    "konect": ("a KONECT edge list", konect.read_konect),
    "attributed": ("a NetworkX edge list", attributed.read_attributed),
}


def open_files(items: Mapping[Any, File], options: Options) -> dict[Any, Content]:
    """Open files that belong together. Those that only serve another have no entry."""
    kinds = {key: muxviz.sidecar_kind(file) for key, file in items.items() if len(items) > 1}
    sidecars = {kind: items[key] for key, kind in kinds.items() if kind}
    return {key: open_file(x, sidecars, options) for key, x in items.items() if not kinds.get(key)}


def open_file(file: File, sidecars: dict[str, File], options: Options) -> Content:
    """Parse a file. ``sidecars`` are any muxViz layer and node files that were given with it."""
    origin = file.origin
    if is_ucinet(file):
        note(origin, "a UCINET data set")
        return read_ucinet(file, options)
    foreign.check_signature(file)
    if is_workbook(file):
        return read_workbook(file, options)
    if kind := table_format(file):
        return read_stored_table(file, kind, options)
    if (objects := stored_objects(file)) is not None:
        return read_objects(origin, objects, options, bool(r.START.match(file.content)))
    if is_archive(file):
        return _read_archive(file, options)
    text = decode(file, options.encoding)
    kind = _recognise(file, text, bool(sidecars), options)
    if kind in _TEXT_READERS:
        name, read = _TEXT_READERS[kind]
        note(origin, name)
        return read(origin, text, options)
    if kind == "mtx":
        note(origin, "Matrix Market")
        return read_objects(
            origin, {None: numeric.read_matrix_market(origin, text)}, options, False
        )
    if kind == "muxviz":
        note(origin, "muxViz")
        return muxviz.read_muxviz(file, text, sidecars, options)
    grid = read_grid(origin, text, options.take("sep"))
    note(origin, f"text separated by {'spaces' if grid.sep == ' ' else repr(grid.sep)}")
    return grid


def stored_objects(file: File) -> dict[Any, Any] | None:
    """The objects of an R, MATLAB or NumPy file, or None for any other."""
    if r.START.match(file.content):
        kind, objects = "an R", r.r_objects(file)
    elif numeric.MATLAB.match(file.content):
        kind, objects = "a MATLAB", numeric.matlab_objects(file)
    elif file.content.startswith(numeric.NPY):
        kind, objects = "a NumPy", {None: numeric.read_npy(file)}
    elif (names := zip_names(file)) and all(name.endswith(".npy") for name in names):
        kind, objects = "a NumPy", numeric.npz_objects(file)
    else:
        return None
    note(file.origin, f"{kind} file")
    return objects


def _read_archive(file: File, options: Options) -> list[Part]:
    """Each file inside names its layer. Those that are plainly something else are left out."""
    foreign.check_members(file.origin, zip_names(file) or ())
    if file.beside is not None:
        raise ValueError(f"{file.origin} is an archive inside another. Unpack the outer one.")
    files, inner = members(file, options.take("objects")), replace(options, objects=None)
    others = {name: error for name, own in files.items() if (error := _foreign(own, options))}
    if others and (len(others) == len(files) or options.objects is not None):
        raise next(iter(others.values()))
    if others:
        formats = (f"{files[name].name} ({error.args[1]})" for name, error in others.items())
        warn(f"{file.origin}: left out {listing(formats)}, whose formats are not read.")
    advice = "To read only some of the files, name them with objects=."
    contents = open_files({k: own for k, own in files.items() if k not in others}, inner)
    found, _ = read_bundle(contents, inner, advice=advice)
    for name, parts in found.items():
        networks = [part for part in parts if part.layers]
        for k, part in enumerate(networks, 1):
            part.title = name if len(networks) == 1 else f"{name}: {part.title or k}"
    if not found:
        raise ValueError(f"{file.origin} has files that name nodes or layers, and no ties.")
    return [part for parts in found.values() for part in parts]


def _foreign(file: File, options: Options) -> foreign.ForeignFormatError | None:
    try:
        if not is_ucinet(file):
            foreign.check_signature(file)
            foreign.check_text(file.origin, file.content[:_HEAD].decode("latin-1"))
    except foreign.ForeignFormatError as error:
        return None if options.format else error
    return None


def _recognise(file: File, text: str, has_sidecars: bool, options: Options) -> str:
    head, suffix = text[:_HEAD], file.name.suffix.lower()
    if konect.START.match(head) and options.format in (None, "edgelist"):
        return "konect"
    if options.format:
        return options.format
    foreign.check_text(file.origin, head)
    if graphml.START.match(head):
        return "gexf" if gexf.START.search(head[:4096]) else "graphml"
    if numeric.MATRIX_MARKET.match(head):
        return "mtx"
    if dl.START.match(head):
        return "dl"
    if pajek.START.search(head):
        return "pajek"
    if gml.START.search(head):
        return "gml"
    # A bare list of edges is a valid .mpx or .sif file, and then only its name says so.
    if mpx.is_mpx(head) or suffix == ".mpx":
        return "mpx"
    if suffix == ".sif" and not options.names_columns:
        return "sif"
    if attributed.START.match(text, len(head) - len(head.lstrip())):
        return "attributed"
    if options.nominations is not None:
        return "table"
    if has_sidecars or muxviz.is_config(file, head):
        return "muxviz"
    return "muxviz" if muxviz.is_edge_file(file, head) and not options.names_columns else "table"


def open_object(value: Any, options: Options, origin: str | None = None) -> Content:
    """Read one object. With an ``origin`` it is one of several, and so a single layer."""
    if hasattr(type(value), "_as_part"):  # it can give its own records, as a network does
        return [value._as_part(origin or "the network")]
    if is_graph(value):
        return [read_graph(value, options, origin or "the graph", split=origin is None)]
    if isinstance(value, pd.DataFrame) and not _is_adjacency(value, options):
        return Table.in_memory(origin or "the DataFrame", value)
    if not np.iterable(value) and not hasattr(value, "shape"):
        raise TypeError(
            f"Cannot read a network from {type(value).__name__}. Pass a path, an array, a "
            "DataFrame or a graph, or a list or mapping of them."
        )
    kind = bool(options.bipartite), bool(options.words)
    timed = has_waves(value) or (options.times is not None and getattr(value, "ndim", 0) == 4)
    part = read_waves(value, options.times, *kind) if timed else read_array(value, *kind)
    each = len({layer.time for layer in part.layers})
    for k, layer in enumerate(part.layers if len(part.layers) > 1 or timed else ()):
        layer.name = k // each if layer.name is None else layer.name
    return [replace(part, origin=origin or part.origin)]


def _is_adjacency(frame: pd.DataFrame, options: Options) -> bool:
    if any(
        x is not None for x in (options.format, options.source, options.time, options.nominations)
    ):
        return options.format == "matrix"
    numeric = all(pd.api.types.is_numeric_dtype(dtype) for dtype in frame.dtypes)
    if options.bipartite:
        named = not isinstance(frame.index, pd.RangeIndex) and frame.index.nlevels == 1
        wide = frame.shape[1] > 3 or (numeric and frame.isin((0, 1)).all(axis=None))
        return (
            numeric and not find_ends(frame.columns) and frame.index.is_unique and (named or wide)
        )
    if frame.shape[0] != frame.shape[1]:
        return False
    if set(map(str, frame.index)) == set(map(str, frame.columns)):
        return numeric or not isinstance(frame.columns, pd.RangeIndex)
    return numeric and not find_ends(frame.columns) and not np.diagonal(frame.fillna(0)).any()
