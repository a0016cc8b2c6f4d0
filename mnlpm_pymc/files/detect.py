"""Choosing the reader for a file, by its content, or for an object in memory."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from . import attributed, dl, gml, graphml, mpx, muxviz, pajek, r
from .arrays import read_array
from .delimited import read_grid
from .graph import is_graph, read_graph
from .options import Options
from .records import Part
from .tables.columns import find_ends
from .tables.edges import read_edge_frame
from .tables.layout import read_table
from .text import File, decode
from .workbook import is_workbook, read_workbook

_HEAD = 2**16
_TEXT_READERS = {
    "dl": dl.read_dl,
    "pajek": pajek.read_pajek,
    "mpx": mpx.read_mpx,
    "graphml": graphml.read_graphml,
    "gml": gml.read_gml,
    "attributed": attributed.read_attributed,
}


def read_file(file: File, sidecars: dict[str, File], options: Options) -> list[Part]:
    """Parse a file. ``sidecars`` are any muxViz layer and node files that were given with it."""
    if is_workbook(file):
        return read_workbook(file, options)
    if r.START.match(file.content):
        return r.read_r(file, options)
    origin, text = file.origin, decode(file, options.encoding)
    kind = options.format or _recognise(file, text, bool(sidecars), options)
    if kind in _TEXT_READERS:
        return _TEXT_READERS[kind](origin, text, options)
    if kind == "muxviz":
        return muxviz.read_muxviz(file, text, sidecars, options)
    return [read_table(read_grid(origin, text, options.take("sep")), options)]


def _recognise(file: File, text: str, has_sidecars: bool, options: Options) -> str:
    head = text[:_HEAD]
    if graphml.START.match(head):
        return "graphml"
    if dl.START.match(head):
        return "dl"
    if pajek.START.search(head):
        return "pajek"
    if gml.START.search(head):
        return "gml"
    # A bare list of edges is a valid .mpx file, and then only its name says so.
    if mpx.is_mpx(head) or file.name.suffix.lower() == ".mpx":
        return "mpx"
    if attributed.START.match(text, len(head) - len(head.lstrip())):
        return "attributed"
    if head.startswith("%%MatrixMarket"):
        raise ValueError(f"{file.origin} is Matrix Market. Pass scipy.io.mmread(path) instead.")
    if head.lstrip().startswith(("{", "[{", "[[")):
        raise ValueError(f"{file.origin} looks like JSON. Export it as CSV or GraphML.")
    if has_sidecars or muxviz.is_config(file, head):
        return "muxviz"
    return "muxviz" if muxviz.is_edge_file(file, head) and not options.names_columns else "table"


def read_object(value: Any, options: Options, origin: str | None = None) -> Part:
    """Read one object. With an ``origin`` it is one of several, and so a single layer."""
    if hasattr(type(value), "_as_part"):  # it can give its own records, as a network does
        return value._as_part(origin or "the network")
    if is_graph(value):
        return read_graph(value, options, origin or "the graph", split=origin is None)
    if isinstance(value, pd.DataFrame) and not _is_adjacency(value, options):
        return read_edge_frame(value, options, origin or "the DataFrame")
    if not np.iterable(value) and not hasattr(value, "shape"):
        raise TypeError(
            f"Cannot read a network from {type(value).__name__}. Pass a path, an array, a "
            "DataFrame or a graph, or a list or mapping of them."
        )
    part = read_array(value, bool(options.bipartite), text=bool(options.words))
    for k, layer in enumerate(part.layers if len(part.layers) > 1 else ()):
        layer.name = k if layer.name is None else layer.name
    return replace(part, origin=origin or part.origin)


def _is_adjacency(frame: pd.DataFrame, options: Options) -> bool:
    if options.format is not None or options.source is not None:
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
