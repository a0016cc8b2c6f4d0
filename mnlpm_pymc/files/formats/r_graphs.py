"""R's graph objects: those of igraph and tidygraph, and statnet's ``network``."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from mnlpm_pymc.files.labels import distinct, numbered
from mnlpm_pymc.files.limits import check_size
from mnlpm_pymc.files.objects.graph import Graph
from mnlpm_pymc.files.options import Options
from mnlpm_pymc.files.records import Part
from mnlpm_pymc.files.tables.table import cell_text
from mnlpm_pymc.notices import warn

Columns = dict[str, list[Any]]


@dataclass
class RGraph:
    """An object as rdata converts it, with the name of its class."""

    kind: str
    content: Any = field(repr=False)


@dataclass
class _Tables:
    n: int
    directed: bool
    ends: list[tuple[int, int]]  # counted from 0
    nodes: Columns
    edges: Columns
    missing: list[bool] = field(default_factory=list)
    first_mode: int = 0


def _scalar(value: Any) -> Any:
    """R has vectors only. One of several elements becomes text."""
    if isinstance(value, np.ndarray | pd.Index | pd.api.extensions.ExtensionArray):
        items = value.ravel().tolist() if isinstance(value, np.ndarray) else value.tolist()
        value = items[0] if len(items) == 1 else ", ".join(map(str, items)) or None
    value = value.item() if isinstance(value, np.generic) else value
    if not pd.api.types.is_scalar(value):
        return str(value)
    return None if pd.isna(value) else value


def _columns(given: Any, n: int) -> Columns:
    """From a list of attributes, each with an element for every node or edge."""
    each = given.items() if isinstance(given, Mapping | pd.DataFrame) else ()
    found = {}
    for name, own in each:
        own = list(own.values()) if isinstance(own, Mapping) else own
        if hasattr(own, "__len__") and len(own) == n:
            found[str(name)] = [*map(_scalar, own if isinstance(own, list) else _listed(own))]
    return found


def _listed(vector: Any) -> list[Any]:
    vector = vector.to_numpy() if hasattr(vector, "dims") else vector
    return list((pd.Index(vector) if vector.dtype.kind == "M" else vector).tolist())


def _rows_as_columns(rows: list[Any]) -> Columns:
    found: Columns = {}
    for k, row in enumerate(rows):
        for name, value in row.items() if isinstance(row, Mapping) else ():
            if name not in found:
                found[str(name)] = [None] * len(rows)
            found[name][k] = _scalar(value)
    return found


def _igraph(slots: Any) -> _Tables:
    slots = list(slots.values()) if isinstance(slots, Mapping) else slots
    n, ends = int(slots[0][0]), [*zip(map(int, slots[2]), map(int, slots[3]), strict=True)]
    nodes, edges = _columns(slots[8][2], n), _columns(slots[8][3], len(ends))
    return _Tables(n, bool(slots[1][0]), ends, nodes, edges)


def _statnet(content: Any) -> _Tables:
    about = {name: _scalar(value) for name, value in content["gal"].items()}
    if about.get("hyper"):
        raise ValueError("it is a hypergraph, and a tie joins two actors")
    listed = [edge for edge in content["mel"] if edge]  # a deleted edge leaves NULL
    ends = [(int(edge["outl"][0]) - 1, int(edge["inl"][0]) - 1) for edge in listed]
    edges = _rows_as_columns([edge.get("atl") for edge in listed])
    nodes = _rows_as_columns(list(content["val"]))
    nodes.pop("na", None)
    if "vertex.names" in nodes:
        nodes = {"given name" if name == "name" else name: own for name, own in nodes.items()}
        nodes["name"] = nodes.pop("vertex.names")
    if len(content["val"]) != about["n"]:
        raise ValueError("its vertices are not as many as it declares")
    missing, first = [*map(bool, edges.pop("na", ()))], int(about.get("bipartite") or 0)
    return _Tables(int(about["n"]), bool(about["directed"]), ends, nodes, edges, missing, first)


def read_r_graph(origin: str, given: RGraph, options: Options) -> Part:
    """Nodes are labelled by their ``name``, or else numbered from 1 as in R."""
    try:
        found = (_igraph if given.kind == "igraph" else _statnet)(given.content)
    except (AttributeError, LookupError, TypeError, ValueError, OverflowError) as error:
        raise ValueError(
            f"{origin} cannot be read as an {given.kind} object ({error}). Save its edges as a "
            "data frame."
        ) from error
    check_size(found.n, where=origin)
    if not all(0 <= end < found.n for pair in found.ends for end in pair):
        raise ValueError(f"{origin} is damaged: an edge ends at a vertex that it does not have.")
    names = [*map(cell_text, found.nodes.get("name", ()))]
    if names and all(names):
        del found.nodes["name"]
    named, first = bool(names) and all(names), found.first_mode
    labels = names if named else numbered(found.n)
    if found.edges.pop("active", None) is not None:
        warn(f"{origin} changes over time, and a tie at any time was read as a tie.")
    graph = Graph(origin, found.directed)
    for k in range(found.n):
        graph.add_node(k, {name: own[k] for name, own in found.nodes.items()})
    for k, ends in enumerate(found.ends):
        graph.add_edge(*ends, {name: own[k] for name, own in found.edges.items()})
    graph.missing = np.flatnonzero(found.missing)
    part = graph.part(options, keys_are_labels=True)
    if options.actor is None or options.actor is False or options.actors is not None:
        part.actors = distinct(labels[:first], origin) + distinct(labels[first:], origin)
        part.labelled = named
    part.actors = [*map(str, part.actors)]
    for layer in part.layers:
        layer.name = None if layer.name is None else str(layer.name)
    if 0 < first < found.n and options.bipartite is not False:
        part.modes = (np.arange(found.n) >= first).astype(np.int64)
    return part
