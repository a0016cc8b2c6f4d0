"""A network as an edge list, as NetworkX graphs and as GraphML."""

import json
import re
from os import PathLike
from typing import Any

import numpy as np
import pandas as pd

from ..files.graph import LAYERS_KEY
from ..files.safe_csv import write_csv
from ..notices import counted, warn
from .dyads import Rows
from .multilayer import MultilayerNetwork

_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f]")


def _frame(network: MultilayerNetwork, rows: Rows) -> pd.DataFrame:
    actors, layers = pd.Index(network.actors), pd.Index(network.layers)
    ends = {"source": actors[rows[:, 1]], "target": actors[rows[:, 2]]}
    return pd.DataFrame({"layer": layers[rows[:, 0]], **ends})


def _one_way(network: MultilayerNetwork) -> Any:
    return ~pd.Index(network.layers).isin(network.undirected_layers)


def _once(network: MultilayerNetwork, rows: Rows) -> Rows:
    """Without the second arc of each edge in an undirected layer."""
    return rows[_one_way(network)[rows[:, 0]] | (rows[:, 1] < rows[:, 2])]


def _pairs(network: MultilayerNetwork, rows: Rows) -> list[list[tuple[Any, Any]]]:
    """The pairs of labels in each layer."""
    pairs: list[list[tuple[Any, Any]]] = [[] for _ in network.layers]
    for layer, source, target in _once(network, rows).tolist():
        pairs[layer].append((network.actors[source], network.actors[target]))
    return pairs


def _nodes(network: MultilayerNetwork) -> list[tuple[Any, dict[str, Any]]]:
    attributes = network.attributes
    nodes: list[tuple[Any, dict[str, Any]]] = [(actor, {}) for actor in network.actors]
    for name, column in attributes.items():
        for (_, data), value, gap in zip(nodes, column.tolist(), column.isna(), strict=True):
            if not gap:
                data[name] = value
    return nodes


def edge_frame(network: MultilayerNetwork) -> pd.DataFrame:
    """`MultilayerNetwork.to_edgelist`."""
    frame = _frame(network, np.concatenate([network.ties, network.unobserved]))
    if len(network.unobserved):
        frame["value"] = np.where(frame.index < len(network.ties), 1, np.nan)
    return frame


def layer_graphs(network: MultilayerNetwork) -> dict[Any, Any]:
    """`MultilayerNetwork.to_networkx`."""
    import networkx as nx

    graphs, nodes = {}, _nodes(network)
    ties, unobserved = _pairs(network, network.ties), _pairs(network, network.unobserved)
    for k, one_way in enumerate(_one_way(network)):
        graph = graphs[network.layers[k]] = nx.DiGraph() if one_way else nx.Graph()
        graph.add_nodes_from(nodes)
        graph.add_edges_from(ties[k])
        if unobserved[k]:
            graph.graph["unobserved"] = unobserved[k]
    return graphs


def write_edge_list(
    network: MultilayerNetwork, path: str | PathLike[str], actors: str | PathLike[str] | None
) -> None:
    """`MultilayerNetwork.to_csv`. An empty layer is kept as one row with the value 0."""
    ties, unobserved = _once(network, network.ties), _once(network, network.unobserved)
    empty = np.setdiff1d(np.arange(network.n_layers), np.append(ties[:, 0], unobserved[:, 0]))
    blocks = ties, unobserved, np.column_stack([empty, empty * 0, empty * 0 + 1])
    rows = np.concatenate(blocks)
    order = np.lexsort(rows.T[::-1])
    frame = _frame(network, rows[order])
    frame["direction"] = np.where(_one_way(network)[rows[order, 0]], "directed", "undirected")
    if len(rows) > len(ties):
        frame["value"] = np.repeat(["1", "NA", "0"], [len(block) for block in blocks])[order]
    write_csv(frame, path, index=False)
    isolates = network.n_actors - len(pd.unique(rows[:, 1:].ravel()))
    table = network.attributes
    if actors is not None:
        write_csv(table, actors, index=True)
    elif isolates or table.shape[1]:
        warn(
            f"The edge list leaves out {counted(isolates, 'isolate')} and "
            f"{counted(table.shape[1], 'attribute')}. To keep them, give a second path as actors=."
        )


def write_graphml(network: MultilayerNetwork, path: str | PathLike[str]) -> None:
    """`MultilayerNetwork.to_graphml`."""
    import networkx as nx

    graph = nx.MultiDiGraph() if network.directed else nx.MultiGraph()
    for actor, data in _nodes(network):
        plain = {k: v if isinstance(v, bool | int | float) else str(v) for k, v in data.items()}
        graph.add_nodes_from([(str(actor), plain)])
    if odd := _NOT_XML.search(" ".join(map(str, [*network.actors, *network.layers]))):
        raise ValueError(f"A label contains {odd[0]!r}, which XML cannot hold. Use to_csv.")
    # Other programs then see an undirected layer of a directed network as both arcs.
    for key, (layer, source, target) in enumerate(_frame(network, network.ties).to_numpy()):
        graph.add_edge(str(source), str(target), f"e{key}", layer=str(layer))
    unobserved = _pairs(network, network.unobserved)
    layers = [
        {"name": str(name), "directed": bool(one_way), "unobserved": [[*map(str, p)] for p in gaps]}
        for name, one_way, gaps in zip(network.layers, _one_way(network), unobserved, strict=True)
    ]
    graph.graph[LAYERS_KEY] = json.dumps(layers)
    nx.write_graphml_xml(graph, path, infer_numeric_types=True)
