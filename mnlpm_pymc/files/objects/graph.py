"""Graphs whose nodes and edges carry attributes: what GraphML, GML, NetworkX and igraph share."""

import json
import re
from array import array
from collections.abc import Hashable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from mnlpm_pymc.files.labels import as_labels, encode_layers
from mnlpm_pymc.files.limits import too_deep
from mnlpm_pymc.files.notes import note
from mnlpm_pymc.files.options import Options
from mnlpm_pymc.files.records import Layer, Part, parse_error, split_layers
from mnlpm_pymc.files.signs import SIGN_NAMES, with_signs
from mnlpm_pymc.files.tables.columns import (
    DIRECTIONS,
    LAYER_NAMES,
    VALUE_NAMES,
    find_named,
    find_several,
    find_usual,
    plain,
)
from mnlpm_pymc.files.tables.table import hashable, joined
from mnlpm_pymc.notices import warn

# A graph attribute for what edges cannot say: empty layers, their direction, unobserved pairs.
LAYERS_KEY = "mnlpm_layers"
# The same for a graph that is one layer, and the sign that its nodes' "bipartite" is ours.
LAYER_KEY, MODES_KEY = "mnlpm_layer", "mnlpm_two_modes"
_SERIAL = re.compile(r"n?\d+")


class Graph:
    """Collects nodes and edges, in either order."""

    def __init__(self, origin: str, directed: bool = False) -> None:
        self.origin, self.directed = origin, directed
        self.title: str | None = None
        self.data: dict[str, Any] = {}
        self.nodes: dict[Any, Mapping[str, Any]] = {}
        self.missing: Any = []  # the edges that stand for an unobserved pair
        self._ends: list[Any] = []
        self._marks = array("q")  # per edge: its line, and 1 for an arc, 0 an edge, -1 as the graph
        self._columns: dict[str, list[Any]] = {}
        self._shared: dict[str, str] = {}
        self._places: dict[Any, float] = {}

    def add_node(self, key: Any, data: Mapping[str, Any], line: int | None = None) -> None:
        """Add a node, whose key must be new."""
        if key is None or key in self.nodes:
            problem = "a node has no id" if key is None else f"duplicate node id {key!r}"
            raise parse_error(self.origin, line, f"{problem}.")
        self.nodes[key] = data

    def add_edge(
        self, source: Any, target: Any, data: Mapping[str, Any], line: int = 0, arc: Any = None
    ) -> None:
        """Add an edge; ``arc`` overrides the graph's direction."""
        n = len(self._ends) // 2
        self._ends += self._one_copy(source), self._one_copy(target)
        self._marks.extend((line, -1 if arc is None else int(arc)))
        for name, value in data.items():
            column = self._columns.setdefault(name, [])
            column += [None] * (n - len(column))
            column.append(self._one_copy(value))

    def _one_copy(self, value: Any) -> Any:
        return self._shared.setdefault(value, value) if type(value) is str else value

    def _column(self, name: str) -> Any:
        column = np.full(len(self._ends) // 2, None, object)
        given = self._columns[name]
        column[: len(given)] = np.fromiter(given, object, len(given))
        return column

    def _choose(self, option: str, ranks: Any, options: Options, skip: Any) -> str | None:
        wanted, names = options.take(option), list(self._columns)
        if wanted is False or not self._ends:
            return None
        if wanted is not None and option == "layer":
            found = [names[k] for k in find_several(names, wanted, option, self.origin)]
            if len(found) > 1:
                self._columns[": ".join(found)] = list(joined([*map(self._column, found)]))
            return ": ".join(found) if len(found) > 1 else found[0]
        if wanted is not None:
            return names[find_named(names, wanted, option, self.origin)]
        free = {k: name for k, name in enumerate(names) if name not in skip}
        k = find_usual(free, ranks, option, self.origin)
        return None if k is None else names[k]

    def part(self, options: Options, keys_are_labels: bool = False, split: bool = True) -> Part:
        """Label the nodes, and ``split`` the edges by an attribute with a layer's usual name."""
        position = {key: k for k, key in enumerate(self.nodes)}
        ends = np.fromiter((position.get(end, -1) for end in self._ends), int, len(self._ends))
        lines, arcs = np.array(self._marks, int).reshape(-1, 2).T
        at = lines if lines.any() else None

        def error(edge: Any, message: str) -> ValueError:
            return parse_error(self.origin, None if at is None else at[edge], message)

        if (ends < 0).any():
            lost = int((ends < 0).argmax())
            raise error(lost // 2, f"an edge ends at {self._ends[lost]!r}, which is not a node.")
        one_way = np.where(arcs < 0, self.directed, arcs).astype(bool)
        used = [x for x, cells in self._columns.items() if all(map(_is_direction, cells))]
        stored = self.data.get(LAYERS_KEY)
        time = self._choose("time", [{"time"}] * (stored is not None), options, ())
        layer = self._choose("layer", LAYER_NAMES if split else (), options, [*used, time])
        value = self._choose("value", VALUE_NAMES, options, [layer, time])
        names: list[Any] = [None]
        codes, values = np.zeros(len(lines), int), np.ones(len(lines))
        if layer is not None:
            column = self._column(layer)
            if lists := {kind for kind in set(map(type, column)) if not issubclass(kind, Hashable)}:
                edge = next(k for k, cell in enumerate(column) if type(cell) in lists)
                problem = f"an edge has {column[edge]!r:.80} as its {layer!r}, and not one label."
                raise error(edge, f"{problem} Give an edge for each layer, or pass layer=False.")
            if (blank := pd.isna(column) | (column == "")).any():
                problem = f"an edge has no {layer!r}. Fill it in, or pass layer=False."
                raise error(blank.argmax(), problem)
            codes, names = encode_layers(column)
        if value is not None:
            values = hashable(
                np.fromiter((1 if x is None else x for x in self._column(value)), object)
            )
        values = self._with_rest(values, {"layer": layer, "value": value, "time": time}, options)
        form: Any = "directed" if self.directed else "undirected"
        entries = Layer(None, form, ends.reshape(-1, 2), values, at)
        entries.stamps = None if time is None else hashable(self._column(time))
        layers = split_layers(names, codes, entries, one_way)
        if stored is not None and (layer == "layer" or not self._ends):
            layers = self._restored(layers, stored, position)
        elif not layer and (pairs := self.data.get("unobserved")) and isinstance(pairs, list):
            self._add_unobserved(layers[0], pairs, position)
        if not layer and isinstance(own := self.data.get(LAYER_KEY), Mapping):
            self._describe(layers[0], own, position)
        actors, attributes = self._actors(options, keys_are_labels or stored is not None)
        hint = " To count every edge as a tie, pass value=False."
        part = Part(self.origin, actors, layers, attributes, hint=hint, title=self.title)
        part.times = self._places or None
        if self.data.get(MODES_KEY) and "bipartite" in attributes:
            part.modes = (attributes.pop("bipartite") == 1).to_numpy(np.int64)
        return part

    def listed_part(self, options: Options) -> Part:
        """As `part`, for a list of edges that names no other actors and no direction."""
        part = self.part(options, keys_are_labels=True)
        part.ordered = False
        for layer in part.layers:
            layer.form = "list"
        return part

    def _with_rest(self, values: Any, roles: dict[str, str | None], options: Options) -> Any:
        """The values, given the edges' signs and gaps. Warn of waves that are being pooled."""
        for role, name in roles.items():
            if name is not None:
                note(self.origin, f"{role} from the edge attribute {name!r}")
        used = {own for name in roles.values() if name for own in str(name).split(": ")}
        for name in (name for name in self._columns if str(name) not in used):
            if plain(name) in SIGN_NAMES:
                values = with_signs(self.origin, name, self._column(name), values, options)
            elif plain(name) == "wave" and len(pd.unique(hashable(self._column(name)))) > 1:
                warn(f"{self.origin}: the waves were pooled. To keep them, pass time={name!r}.")
        values[self.missing] = np.nan
        return values

    def _describe(self, layer: Layer, entry: Mapping[str, Any], position: dict[Any, int]) -> None:
        if "time" in entry:
            layer.time, layer.stamps = entry["time"], None
            self._places[layer.time] = entry["place"]
        layer.family, layer.levels = entry.get("family"), dict(entry.get("levels", ())) or None
        layer.slots = int(entry.get("max_choices", 0))
        if "absent" in entry:
            layer.absent = np.array([position[x] for x in entry["absent"] if x in position], int)

    def _restored(self, layers: list[Layer], stored: str, position: dict[Any, int]) -> list[Layer]:
        found: dict[Any, Layer] = {}
        for layer in (layer for layer in layers if layer.name is not None):
            if layer.stamps is None:
                found[layer.name, None] = layer
            else:
                for time, rows in pd.Series(layer.stamps).groupby(layer.stamps).indices.items():
                    found[layer.name, time] = layer.take(rows)
        none, restored = np.empty((0, 2), int), []
        try:
            for entry in json.loads(stored):
                blank = Layer(entry["name"], "list", none, none[:, 0])
                layer = found.pop((entry["name"], entry.get("time")), blank)
                layer.form = "directed" if entry["directed"] else "undirected"
                self._add_unobserved(layer, entry["unobserved"], position)
                self._describe(layer, entry, position)
                restored.append(layer)
        except RecursionError:
            raise too_deep(f"{self.origin}: {LAYERS_KEY}", "Remove it, or export again.") from None
        except (KeyError, TypeError, ValueError) as error:
            raise ValueError(f"{self.origin}: {LAYERS_KEY} is damaged ({error!r}).") from None
        return restored + list(found.values())

    @staticmethod
    def _add_unobserved(layer: Layer, pairs: Any, position: dict[Any, int]) -> None:
        known = [(position[a], position[b]) for a, b in pairs if a in position and b in position]
        if known:
            layer.pairs = np.concatenate([layer.pairs, known])
            layer.values, layer.lines = np.append(layer.values, [np.nan] * len(known)), None

    def _actors(self, options: Options, keys_are_labels: bool) -> tuple[list[Any], pd.DataFrame]:
        """Serial ids give way to a ``name`` or ``label`` that tells all the nodes apart."""
        table = pd.DataFrame([dict(data) for data in self.nodes.values()], range(len(self.nodes)))
        wanted = options.take("actor") if options.actors is None else None
        if wanted is not None and wanted is not False:
            name = table.columns[find_named(list(table.columns), wanted, "actor", self.origin)]
            labels = table.pop(name)
            return list(as_labels(labels if keys_are_labels else labels.map(_text), "actor")), table
        serial = all(_SERIAL.fullmatch(str(key)) for key in self.nodes)
        for name in table.columns if serial and wanted is None and not keys_are_labels else ():
            if str(name).lower() in ("name", "label", "v_name"):
                labels = table[name].map(_text, na_action="ignore")
                if labels.is_unique and labels.notna().all() and (labels != "").all():
                    return labels.tolist(), table.drop(columns=name)
                warn(f"{self.origin}: some {name!r} is missing or repeated, so ids label actors.")
        return list(as_labels(list(self.nodes), "actor")), table


def _text(value: Any) -> str:
    return f"{value:.15g}" if isinstance(value, float) else str(value).strip()


def _is_direction(value: Any) -> bool:
    return value is None or (isinstance(value, str) and value.casefold() in DIRECTIONS)


def is_graph(value: Any) -> bool:
    """Whether this is a NetworkX or igraph graph, without importing either."""
    return hasattr(value, "is_directed") and (hasattr(value, "nodes") or hasattr(value, "vs"))


def read_graph(given: Any, options: Options, origin: str, split: bool) -> Part:
    """Read a NetworkX or igraph graph."""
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


def graph_parts(graphs: list[Graph], options: Options) -> list[Part]:
    """The graphs of a file. The only one is named after the file, whatever its title."""
    if len(graphs) == 1:
        graphs[0].title = None
    return [graph.part(options) for graph in graphs]
