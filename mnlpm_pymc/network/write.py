"""A network's records as an edge list, as NetworkX graphs and as GraphML."""

import json
import re
from collections.abc import Sequence
from os import PathLike
from typing import Any

import numpy as np
import pandas as pd

from ..files.graph import LAYERS_KEY
from ..files.records import Layer, Part
from ..files.safe_csv import write_csv
from ..notices import counted, warn
from .dyads import Rows, stacked

_Path = str | PathLike[str]
_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f]")


def edge_frame(actors: Sequence[Any], layers: Sequence[Any], rows: Rows) -> pd.DataFrame:
    """Positions as labels, in the columns ``layer``, ``source`` and ``target``."""
    ends = {"source": pd.Index(actors)[rows[:, 1]], "target": pd.Index(actors)[rows[:, 2]]}
    return pd.DataFrame({"layer": pd.Index(layers)[rows[:, 0]], **ends})


def _pairs(actors: Sequence[Any], layer: Layer, tied: bool) -> list[tuple[Any, Any]]:
    """The labels of the pairs that are ``tied``, or else of those that are unobserved."""
    return [(actors[i], actors[j]) for i, j in layer.pairs[(layer.values == 1) == tied].tolist()]


def _nodes(part: Part) -> list[tuple[Any, dict[str, Any]]]:
    nodes: list[tuple[Any, dict[str, Any]]] = [(actor, {}) for actor in part.actors]
    for name, column in pd.DataFrame(part.attributes).items():
        for (_, data), value, gap in zip(nodes, column.tolist(), column.isna(), strict=True):
            if not gap:
                data[name] = value
    return nodes


def layer_graphs(part: Part) -> dict[Any, Any]:
    """`MultilayerNetwork.to_networkx`."""
    import networkx as nx

    graphs, nodes = {}, _nodes(part)
    for layer in part.layers:
        graph = graphs[layer.name] = nx.DiGraph() if layer.form == "directed" else nx.Graph()
        graph.add_nodes_from(nodes)
        graph.add_edges_from(_pairs(part.actors, layer, tied=True))
        if unobserved := _pairs(part.actors, layer, tied=False):
            graph.graph["unobserved"] = unobserved
    return graphs


def write_edge_list(part: Part, path: _Path, actors: _Path | None) -> None:
    """`MultilayerNetwork.to_csv`. An empty layer is kept as one row with the value 0."""
    rows = stacked([x.pairs if len(x.pairs) else np.array([[0, 1]]) for x in part.layers])
    order = np.lexsort(rows.T[::-1])
    values = np.concatenate([x.values if len(x.pairs) else [0] for x in part.layers])[order]
    frame = edge_frame(part.actors, [layer.name for layer in part.layers], rows[order])
    frame["direction"] = np.array([layer.form for layer in part.layers])[rows[order, 0]]
    if (values != 1).any():
        frame["value"] = np.select([values == 1, values == 0], ["1", "0"], "NA")
    write_csv(frame, path, index=False)
    isolates = len(part.actors) - len(pd.unique(rows[:, 1:].ravel()))
    table = pd.DataFrame(part.attributes)
    if actors is not None:
        write_csv(table, actors, index=True)
    elif isolates or table.shape[1]:
        warn(
            f"The edge list leaves out {counted(isolates, 'isolate')} and "
            f"{counted(table.shape[1], 'attribute')}. To keep them, give a second path as actors=."
        )


def write_graphml(part: Part, ties: Rows, path: _Path) -> None:
    """`MultilayerNetwork.to_graphml`, with an edge for each of the network's ``ties``."""
    import networkx as nx

    actors, names = [*map(str, part.actors)], [str(layer.name) for layer in part.layers]
    if odd := _NOT_XML.search(" ".join(actors + names)):
        raise ValueError(f"A label contains {odd[0]!r}, which XML cannot hold. Use to_csv.")
    directed = [layer.form == "directed" for layer in part.layers]
    graph = nx.MultiDiGraph() if any(directed) else nx.MultiGraph()
    for actor, data in _nodes(part):
        simple = {k: v if isinstance(v, bool | int | float) else str(v) for k, v in data.items()}
        graph.add_nodes_from([(str(actor), simple)])
    # Other programs then see an undirected layer of a directed network as both arcs.
    for key, (k, source, target) in enumerate(ties.tolist()):
        graph.add_edge(actors[source], actors[target], f"e{key}", layer=names[k])
    layers = [
        {"name": name, "directed": one_way, "unobserved": _pairs(actors, layer, tied=False)}
        for name, one_way, layer in zip(names, directed, part.layers, strict=True)
    ]
    graph.graph[LAYERS_KEY] = json.dumps(layers)
    nx.write_graphml_xml(graph, path, infer_numeric_types=True)
