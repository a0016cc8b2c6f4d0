"""Choosing the reader for an object in memory."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from mnlpm_pymc.files.objects.arrays import has_waves, read_array, read_waves
from mnlpm_pymc.files.objects.graph import is_graph, read_graph
from mnlpm_pymc.files.options import Options
from mnlpm_pymc.files.tables.columns import find_ends
from mnlpm_pymc.files.tables.table import Table

from .bundle import Content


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
    bipartite = bool(options.bipartite)
    text = bool(options.words)
    timed = has_waves(value) or (options.times is not None and getattr(value, "ndim", 0) == 4)
    if timed:
        part = read_waves(value, options.times, bipartite, text)
    else:
        part = read_array(value, bipartite, text)
    if timed or len(part.layers) > 1:
        n_times = len({layer.time for layer in part.layers})
        for k, layer in enumerate(part.layers):
            if layer.name is None:
                layer.name = k // n_times
    return [replace(part, origin=origin or part.origin)]


def _is_adjacency(frame: pd.DataFrame, options: Options) -> bool:
    """Whether a DataFrame is a matrix, and not a table of ties."""
    settling = options.format, options.source, options.time, options.nominations
    if any(option is not None for option in settling):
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
