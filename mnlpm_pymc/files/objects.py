"""Objects in memory: arrays, DataFrames, and NetworkX and igraph graphs."""

from typing import Any

import numpy as np
import pandas as pd

from ..network.multilayer import MultilayerNetwork
from .arrays import array_cells
from .graph import Graph
from .options import Options
from .records import Layer, Part, split_layers
from .tables.columns import find_ends
from .tables.edges import read_edge_frame


def is_graph(value: Any) -> bool:
    """Whether this is a NetworkX or igraph graph, without importing either."""
    return hasattr(value, "is_directed") and (hasattr(value, "nodes") or hasattr(value, "vs"))


def read_object(value: Any, options: Options, origin: str | None = None) -> Part:
    """Read one object. With an ``origin`` it is one of several, and so a single layer."""
    if isinstance(value, MultilayerNetwork):
        return _network_part(value, origin or "the network")
    if is_graph(value):
        return _graph_part(value, options, origin or "the graph", split=origin is None)
    if isinstance(value, pd.DataFrame) and not _is_adjacency(value, options):
        return read_edge_frame(value, options, origin or "the DataFrame")
    if not np.iterable(value) and not hasattr(value, "shape"):
        raise TypeError(
            f"Cannot read a network from {type(value).__name__}. Pass a path, an array, a "
            "DataFrame or a graph, or a list or mapping of them."
        )
    cells = array_cells(value)
    names = cells.layers or ([None] if cells.n_layers == 1 else range(cells.n_layers))
    entries = Layer(None, "matrix", cells.rows[:, 1:], cells.values)
    return Part(
        origin or "the array",
        list(cells.actors or range(cells.n_actors)),
        split_layers(names, cells.rows[:, 0], entries),
        labelled=cells.actors is not None,
    )


def _is_adjacency(frame: pd.DataFrame, options: Options) -> bool:
    if options.format is not None or options.source is not None:
        return options.format == "matrix"
    if frame.shape[0] != frame.shape[1]:
        return False
    numeric = all(pd.api.types.is_numeric_dtype(dtype) for dtype in frame.dtypes)
    if set(map(str, frame.index)) == set(map(str, frame.columns)):
        return numeric or not isinstance(frame.columns, pd.RangeIndex)
    return numeric and not find_ends(frame.columns) and not np.diagonal(frame.fillna(0)).any()


def _graph_part(given: Any, options: Options, origin: str, split: bool) -> Part:
    graph = Graph(origin, given.is_directed())
    if hasattr(given, "nodes"):
        graph.data = given.graph
        for node, data in given.nodes(data=True):
            graph.add_node(node, data)
        for source, target, data in given.edges(data=True):
            graph.add_edge(source, target, data)
        return graph.part(options, keys_are_labels=True, split=split)
    named = "name" in given.vs.attributes()
    keys = given.vs["name"] if named else range(given.vcount())
    for key, vertex in zip(keys, given.vs, strict=True):
        graph.add_node(key, {k: v for k, v in vertex.attributes().items() if k != "name"})
    for edge in given.es:
        graph.add_edge(keys[edge.source], keys[edge.target], edge.attributes())
    part = graph.part(options, keys_are_labels=True, split=split)
    part.labelled = named or options.actor is not None
    return part


def _network_part(network: MultilayerNetwork, origin: str) -> Part:
    rows = np.concatenate([network.ties, network.unobserved])
    values = np.repeat([1, np.nan], [len(network.ties), len(network.unobserved)])
    layers = split_layers(network.layers, rows[:, 0], Layer(None, "directed", rows[:, 1:], values))
    undirected = set(network.undirected_layers)
    for layer in layers:
        layer.form = "undirected" if layer.name in undirected else "directed"
    return Part(origin, list(network.actors), layers, network.attributes)
