"""A network's records as an edge list, as NetworkX graphs and as GraphML."""

import json
import re
from collections.abc import Sequence
from os import PathLike
from typing import Any

import numpy as np
import pandas as pd

from ..files.graph import LAYER_KEY, LAYERS_KEY, MODES_KEY
from ..files.records import Layer, Part, split_layers
from ..files.safe_csv import write_csv
from ..notices import counted, warn
from .contents import Contents
from .dyads import Rows, stacked
from .families import Floats, Scale
from .frame import Frame

_Path = str | PathLike[str]
_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f]")


def _entries(contents: Contents) -> tuple[Rows, Floats]:
    values = np.append(contents.values, np.full(len(contents.unobserved), np.nan))
    return np.concatenate([contents.ties, contents.unobserved]), values


def _recorded(scale: Scale, values: Floats) -> Any:
    """Numbers that read back as these values. Levels of text are read from their scores too."""
    return values if scale.words or not scale.levels else scale.labelled(values).astype(float)


def as_part(contents: Contents, origin: str = "the network") -> Part:
    """Each pair of an undirected layer once, and NaN for an unobserved one."""
    frame, (rows, values) = contents.frame, _entries(contents)
    rows, values = rows[frame.once(rows)], values[frame.once(rows)]
    layers = split_layers(frame.layers, rows[:, 0], Layer(None, "list", rows[:, 1:], values))
    for j, (layer, scale) in enumerate(zip(layers, frame.scales, strict=True)):
        layer.form = "directed" if frame.one_way[j] else "undirected"
        layer.family, layer.values = scale.family, _recorded(scale, layer.values)
        layer.levels = dict(zip(scale.levels, scale.scores, strict=True)) or None
        layer.absent = None if frame.present is None else np.flatnonzero(~frame.present[j])
    modes = (np.arange(len(frame.actors)) >= frame.n_rows).astype(np.int64) if frame.modes else None
    return Part(origin, list(frame.actors), layers, frame.attributes.copy(), modes=modes)


def _edge_frame(frame: Frame, rows: Rows) -> pd.DataFrame:
    sources, targets = map(pd.Index, frame.modes or [frame.actors] * 2)
    ends = {"source": sources[rows[:, 1]], "target": targets[rows[:, 2] - frame.n_rows]}
    return pd.DataFrame({"layer": pd.Index(frame.layers)[rows[:, 0]], **ends})


def _labelled(frame: Frame, rows: Rows, values: Floats) -> Any:
    out = np.empty(len(rows), object)
    for j, scale in enumerate(frame.scales):
        out[rows[:, 0] == j] = scale.labelled(values[rows[:, 0] == j])
    return out


def edge_list(contents: Contents) -> pd.DataFrame:
    """`MultilayerNetwork.to_edgelist`."""
    frame, (rows, values) = contents.frame, _entries(contents)
    table = _edge_frame(frame, rows)
    if any(scale.levels != scale.scores for scale in frame.scales):
        return table.assign(value=_labelled(frame, rows, values))
    return table.assign(value=values) if frame.valued or len(contents.unobserved) else table


def _unobserved(actors: Sequence[Any], layer: Layer) -> list[tuple[Any, Any]]:
    return [(actors[i], actors[j]) for i, j in layer.pairs[np.isnan(layer.values)].tolist()]


def _nodes(part: Part) -> list[tuple[Any, dict[str, Any]]]:
    nodes: list[tuple[Any, dict[str, Any]]] = [(actor, {}) for actor in part.actors]
    table = pd.DataFrame(part.attributes)
    for name, column in (
        table if part.modes is None else table.assign(bipartite=part.modes)
    ).items():
        for (_, data), value, gap in zip(nodes, column.tolist(), column.isna(), strict=True):
            if not gap:
                data[name] = value
    return nodes


def _described(actors: Sequence[Any], layer: Layer) -> dict[str, Any]:
    """What edges cannot say of a layer, and a binary one with all its actors need not."""
    own: dict[str, Any] = {} if layer.family == "binary" else {"family": layer.family}
    own |= {"levels": [*map(list, layer.levels.items())]} if layer.levels else {}
    return own | ({} if layer.absent is None else {"absent": [actors[k] for k in layer.absent]})


def layer_graphs(contents: Contents) -> dict[Any, Any]:
    """`MultilayerNetwork.to_networkx`."""
    import networkx as nx

    graphs, nodes = {}, _nodes(part := as_part(contents))
    for layer in part.layers:
        graph = graphs[layer.name] = nx.DiGraph() if layer.form == "directed" else nx.Graph()
        graph.add_nodes_from(nodes)
        tied = ~np.isnan(layer.values)
        graph.add_edges_from(
            (part.actors[i], part.actors[j], {} if layer.family == "binary" else {"weight": value})
            for (i, j), value in zip(
                layer.pairs[tied].tolist(), layer.values[tied].tolist(), strict=True
            )
        )
        notes = {"unobserved": _unobserved(part.actors, layer), MODES_KEY: part.modes is not None}
        notes[LAYER_KEY] = _described(part.actors, layer)
        graph.graph.update({key: note for key, note in notes.items() if note})
    return graphs


def _placeholder(frame: Frame, layer: int) -> tuple[Rows, float]:
    """A pair to keep an empty layer in a list by, and its value."""
    rows, columns = frame.n_rows or len(frame.actors), frame.n_rows
    present = np.arange(len(frame.actors))
    present = present if frame.present is None else present[frame.present[layer]]
    ends = [*present[present < rows][:1], *present[1:][present[1:] >= columns][:1]]
    return (np.array([ends]), 0.0) if len(ends) == 2 else (np.array([[0, columns or 1]]), np.nan)


def write_edge_list(
    contents: Contents, path: _Path, actors: _Path | None, present: _Path | None
) -> None:
    """`MultilayerNetwork.to_csv`. An empty layer is kept as one row with the value 0."""
    frame, (rows, values) = contents.frame, _entries(contents)
    rows, values = rows[frame.once(rows)], values[frame.once(rows)]
    for j in np.setdiff1d(np.arange(len(frame.layers)), rows[:, 0]).tolist():
        pair, value = _placeholder(frame, j)
        rows, values = np.vstack([rows, stacked([pair]) + (j, 0, 0)]), np.append(values, value)
    order = np.lexsort(rows.T[::-1])
    rows, values, table = rows[order], values[order], _edge_frame(frame, rows[order])
    table["direction"] = np.where(frame.one_way, "directed", "undirected")[rows[:, 0]]
    if frame.valued or (values != 1).any():
        table["value"] = np.where(np.isnan(values), "NA", _labelled(frame, rows, values))
    write_csv(table, path, index=False)

    people, isolates = frame.attributes, len(frame.actors) - len(pd.unique(rows[:, 1:].ravel()))
    if actors is not None:
        if frame.modes and not ("mode" in people and _marks_modes(frame, people["mode"])):
            modes = np.repeat(["row", "column"], [*map(len, frame.modes)])
            people = people.rename(columns={"mode": "mode (attribute)"}).assign(mode=modes)
        write_csv(people, actors, index=True)
    elif isolates or people.shape[1]:
        warn(
            f"The edge list leaves out {counted(isolates, 'isolate')} and "
            f"{counted(people.shape[1], 'attribute')}. To keep them, give a second path as actors=."
        )
    if present is not None:
        flags = np.broadcast_to(
            True if frame.present is None else frame.present.T, (len(people), len(frame.layers))
        )
        write_csv(pd.DataFrame(flags.astype(int), people.index, frame.layers), present, index=True)
    elif frame.present is not None:
        warn("The edge list does not say who was absent. To keep that, give a path as present=.")


def _marks_modes(frame: Frame, column: pd.Series) -> bool:
    """Whether a reader would take the modes from this attribute, in their order."""
    first, last, n = column.iloc[0], column.iloc[-1], frame.n_rows
    ordered = isinstance(first, str) or first < last
    return bool(
        ordered and first != last and column.tolist() == [first] * n + [last] * (len(column) - n)
    )


def write_graphml(contents: Contents, path: _Path) -> None:
    """`MultilayerNetwork.to_graphml`, with an edge for each of the network's ``ties``."""
    import networkx as nx

    part, frame = as_part(contents), contents.frame
    actors, names = [*map(str, part.actors)], [str(layer.name) for layer in part.layers]
    if odd := _NOT_XML.search(" ".join(actors + names)):
        raise ValueError(f"A label contains {odd[0]!r}, which XML cannot hold. Use to_csv.")
    graph = nx.MultiDiGraph() if frame.one_way.any() else nx.MultiGraph()
    for actor, data in _nodes(part):
        simple = {k: v if isinstance(v, bool | int | float) else str(v) for k, v in data.items()}
        graph.add_nodes_from([(str(actor), simple)])
    each = np.split(contents.values, np.searchsorted(contents.ties[:, 0], range(1, len(names))))
    weights = np.concatenate([*map(_recorded, frame.scales, each)]).tolist()
    # Other programs then see an undirected layer of a directed network as both arcs.
    for key, (k, source, target) in enumerate(contents.ties.tolist()):
        weight = {"weight": weights[key]} if frame.valued else {}
        graph.add_edge(actors[source], actors[target], f"e{key}", layer=names[k], **weight)
    layers = [
        {"name": name, "directed": layer.form == "directed", **_described(actors, layer)}
        | {"unobserved": _unobserved(actors, layer)}
        for name, layer in zip(names, part.layers, strict=True)
    ]
    graph.graph.update(
        {LAYERS_KEY: json.dumps(layers)} | ({MODES_KEY: True} if frame.modes else {})
    )
    nx.write_graphml_xml(graph, path, infer_numeric_types=True)
