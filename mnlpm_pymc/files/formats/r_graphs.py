"""R's graph objects: those of igraph and tidygraph, and statnet's ``network``."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from mnlpm_pymc.files.labels import distinct_by_mode, numbered
from mnlpm_pymc.files.limits import check_size
from mnlpm_pymc.files.objects.graph import Graph
from mnlpm_pymc.files.options import Options, is_given
from mnlpm_pymc.files.records import Part
from mnlpm_pymc.files.tables.table import cell_text
from mnlpm_pymc.files.time.lifetimes import (
    ALWAYS,
    Spell,
    asks_for_lifetimes,
    report_pooled,
    take_time_options,
)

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
    # Of a networkDynamic: the spells of each edge and node, or None for one that is always there.
    edge_spells: list[list[Spell] | None] = field(default_factory=list)
    node_spells: list[list[Spell] | None] = field(default_factory=list)


def _scalar(value: Any) -> Any:
    """An R vector as one value: None if it is missing, and text if it has several elements."""
    if isinstance(value, np.ndarray | pd.Index | pd.api.extensions.ExtensionArray):
        items = value.ravel().tolist() if isinstance(value, np.ndarray) else value.tolist()
        value = items[0] if len(items) == 1 else ", ".join(map(str, items)) or None
    value = value.item() if isinstance(value, np.generic) else value
    if not pd.api.types.is_scalar(value):
        return str(value)
    return None if pd.isna(value) else value


def _columns(given: Any, n: int) -> Columns:
    """The attributes in an R list that have an element for each of ``n`` nodes or edges."""
    if not isinstance(given, Mapping | pd.DataFrame):
        return {}
    columns = {}
    for name, values in given.items():
        if isinstance(values, Mapping):
            values = list(values.values())
        if hasattr(values, "__len__") and len(values) == n:
            items = values if isinstance(values, list) else _listed(values)
            columns[str(name)] = [_scalar(item) for item in items]
    return columns


def without_names(vector: Any) -> Any:
    """The plain array of a vector, which rdata makes a DataArray if its elements have names."""
    return vector.to_numpy() if hasattr(vector, "dims") else vector


def _listed(vector: Any) -> list[Any]:
    vector = without_names(vector)
    return list((pd.Index(vector) if vector.dtype.kind == "M" else vector).tolist())


def _rows_as_columns(rows: list[Any]) -> Columns:
    """From a mapping of attributes for each node or edge, to a list for each attribute."""
    columns: Columns = {}
    for k, row in enumerate(rows):
        if not isinstance(row, Mapping):
            continue
        for name, value in row.items():
            if name not in columns:
                columns[str(name)] = [None] * len(rows)
            columns[name][k] = _scalar(value)
    return columns


def _igraph(slots: Any) -> _Tables:
    """Read igraph's slots: size, direction, sources, targets and, in the ninth, attributes."""
    slots = list(slots.values()) if isinstance(slots, Mapping) else slots
    n = int(slots[0][0])
    ends = [*zip(map(int, slots[2]), map(int, slots[3]), strict=True)]
    nodes, edges = _columns(slots[8][2], n), _columns(slots[8][3], len(ends))
    return _Tables(n, bool(slots[1][0]), ends, nodes, edges)


def _spells(attributes: Any) -> list[Spell] | None:
    """The rows of onset and terminus in ``active``. One from Inf to Inf means never."""
    active = attributes.get("active") if isinstance(attributes, Mapping) else None
    if getattr(active, "shape", ())[1:] != (2,):
        return None
    rows = np.asarray(active, float).tolist()
    return [Spell(onset, terminus, True) for onset, terminus in rows if onset < np.inf]


def _statnet(content: Any) -> _Tables:
    """Read statnet's lists of graph attributes (gal), edges (mel) and vertices (val)."""
    about = {name: _scalar(value) for name, value in content["gal"].items()}
    if about.get("hyper"):
        raise ValueError("it is a hypergraph, and a tie joins two actors")
    listed = [edge for edge in content["mel"] if edge]  # a deleted edge leaves NULL
    ends = [(int(edge["outl"][0]) - 1, int(edge["inl"][0]) - 1) for edge in listed]
    edges = _rows_as_columns([edge.get("atl") for edge in listed])
    nodes = _rows_as_columns(list(content["val"]))
    nodes.pop("na", None)
    if "vertex.names" in nodes:
        nodes = {"given name" if name == "name" else name: column for name, column in nodes.items()}
        nodes["name"] = nodes.pop("vertex.names")
    if len(content["val"]) != about["n"]:
        raise ValueError("its vertices are not as many as it declares")
    missing = [*map(bool, edges.pop("na", ()))]
    first = int(about.get("bipartite") or 0)
    tables = _Tables(int(about["n"]), bool(about["directed"]), ends, nodes, edges, missing, first)
    edge_spells = [_spells(edge.get("atl")) for edge in listed]
    node_spells = [*map(_spells, content["val"])]
    if any(spells is not None for spells in (*edge_spells, *node_spells)):
        tables.edge_spells, tables.node_spells = edge_spells, node_spells
        edges.pop("active", None)
    return tables


def _add_lifetimes(graph: Graph, tables: _Tables, options: Options) -> None:
    """Add an edge for each spell, and say when the nodes are there."""
    take_time_options(options)
    graph.starts = "onset"
    edges: list[int] = []
    for k, spells in enumerate(tables.edge_spells):
        data = {name: column[k] for name, column in tables.edges.items()}
        for spell in [ALWAYS] if spells is None else spells:
            graph.add_edge(*tables.ends[k], data | {graph.starts: spell.start})
            # Spells of one edge that meet in a wave are one tie, and in a period two events.
            graph.add_spell(spell.as_asked(options), k if options.period is None else len(edges))
            edges.append(k)
    graph.missing = np.flatnonzero(np.isin(edges, np.flatnonzero(tables.missing)))
    if options.until is not False:
        for k, spells in enumerate(tables.node_spells):
            if spells is not None:
                graph.stays += [(k, spell) for spell in [*spells, None]]


def read_r_graph(origin: str, given: RGraph, options: Options) -> Part:
    """Read a graph, whose nodes are labelled by their ``name``, or else numbered from 1."""
    read = _igraph if given.kind == "igraph" else _statnet
    try:
        tables = read(given.content)
    except (AttributeError, LookupError, TypeError, ValueError, OverflowError) as error:
        raise ValueError(
            f"{origin} cannot be read as an {given.kind} object ({error}). Save its edges as a "
            "data frame."
        ) from error
    check_size(tables.n, where=origin)
    if not all(0 <= end < tables.n for pair in tables.ends for end in pair):
        raise ValueError(f"{origin} is damaged: an edge ends at a vertex that it does not have.")
    names = [*map(cell_text, tables.nodes.get("name", ()))]
    named = bool(names) and all(names)
    if named:
        del tables.nodes["name"]
    first = tables.first_mode
    labels = names if named else numbered(tables.n)
    timed = bool(tables.node_spells) and asks_for_lifetimes(options)
    if timed:
        tables.nodes.pop("active", None)
    graph = Graph(origin, tables.directed)
    for k in range(tables.n):
        graph.add_node(k, {name: column[k] for name, column in tables.nodes.items()})
    if timed:
        _add_lifetimes(graph, tables, options)
    else:
        if tables.node_spells and options.time is None:
            report_pooled(origin, len(tables.ends))
        for k, ends in enumerate(tables.ends):
            graph.add_edge(*ends, {name: column[k] for name, column in tables.edges.items()})
        graph.missing = np.flatnonzero(tables.missing)
    part = graph.part(options, keys_are_labels=True)
    if not is_given(options.actor) or options.actors is not None:
        part.actors = distinct_by_mode(labels, first, origin)
        part.labelled = named
    part.actors = [*map(str, part.actors)]
    for layer in part.layers:
        layer.name = None if layer.name is None else str(layer.name)
    if 0 < first < tables.n and options.bipartite is not False:
        part.modes = (np.arange(tables.n) >= first).astype(np.int64)
    return part
