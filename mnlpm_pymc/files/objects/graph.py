"""Graphs whose nodes and edges carry attributes: what GraphML, GML, NetworkX and igraph share."""

import re
from array import array
from collections.abc import Hashable, Mapping
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from mnlpm_pymc.choices import listing
from mnlpm_pymc.files.decisions import decide, given_or
from mnlpm_pymc.files.labels import as_labels, encode_layers
from mnlpm_pymc.files.options import Options, is_given
from mnlpm_pymc.files.records import Form, Layer, Part, as_spells, parse_error, split_layers
from mnlpm_pymc.files.signs import SIGN_NAMES, with_signs
from mnlpm_pymc.files.tables.columns import (
    DIRECTIONS,
    IDLE_NAMES,
    LAYER_NAMES,
    TIME_NAMES,
    VALUE_NAMES,
    find_named,
    find_several,
    find_time,
    find_usual,
    plain,
)
from mnlpm_pymc.files.tables.table import hashable, joined
from mnlpm_pymc.files.time.lifetimes import Spell, stays_layer
from mnlpm_pymc.files.time.spell_names import end_of, settle_end
from mnlpm_pymc.files.values import WORDS, is_value
from mnlpm_pymc.notices import counted, warn

from .written_layers import add_unobserved, describe_layer, restore_layers

# A graph attribute for what edges cannot say: empty layers, their direction, unobserved pairs.
LAYERS_KEY = "mnlpm_layers"
# The same for a graph that is one layer, and the sign that its nodes' "bipartite" is ours.
LAYER_KEY = "mnlpm_layer"
MODES_KEY = "mnlpm_two_modes"
_SERIAL = re.compile(r"n?\d+")


class Graph:
    """Collects nodes and edges, in either order."""

    def __init__(self, origin: str, directed: bool = False) -> None:
        self.origin = origin
        self.directed = directed
        self.title: str | None = None
        self.data: dict[str, Any] = {}
        self.nodes: dict[Any, Mapping[str, Any]] = {}
        self.missing: Any = []  # the edges that stand for an unobserved pair
        # Where the format has lifetimes: the attribute of their starts, a row of `Layer.spells` for
        # each edge, and for the nodes their key and a spell, which is None for never.
        self.starts: str | None = None
        self.spells: list[tuple[Any, bool, int, bool]] = []
        self.stays: list[tuple[Any, Spell | None]] = []
        self._ends: list[Any] = []
        self._marks = array("q")  # per edge: its line, and 1 for an arc, 0 an edge, -1 as the graph
        self._columns: dict[str, list[Any]] = {}
        self._shared: dict[str, str] = {}
        self._places: dict[Any, float] = {}  # of the waves in time, if the graph states them

    def add_spell(self, spell: Spell, tie: int) -> None:
        """Say how long the last edge lasts from its start. It is a stretch of that ``tie``."""
        self.spells.append(spell.as_row(tie))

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
        """Let equal texts share one string, to save memory."""
        return self._shared.setdefault(value, value) if type(value) is str else value

    def _column(self, name: str) -> Any:
        """An edge attribute, with None for the edges that lack it."""
        column = np.full(len(self._ends) // 2, None, object)
        given = self._columns[name]
        column[: len(given)] = np.fromiter(given, object, len(given))
        return column

    def _choose(self, option: str, ranks: Any, options: Options, skip: Any) -> str | None:
        """The edge attribute that an option names, or else the one that has a usual name."""
        wanted = options.take(option)
        names = list(self._columns)
        if wanted is False or not self._ends:
            return None
        if wanted is None:
            free = {k: name for k, name in enumerate(names) if name not in skip}
            k = find_usual(free, ranks, option, self.origin)
            return None if k is None else names[k]
        if option != "layer":
            return names[find_named(names, wanted, option, self.origin)]
        chosen = [names[k] for k in find_several(names, wanted, option, self.origin)]
        if len(chosen) == 1:
            return chosen[0]
        joint_name = ": ".join(chosen)
        self._columns[joint_name] = list(joined([self._column(name) for name in chosen]))
        return joint_name

    def _end(self, time: str | None, options: Options) -> tuple[str | None, bool]:
        """The edge attribute that ends the ties, if any, and whether they are over by then."""
        if time is None or self.starts:
            return None, False
        until, through = (self._choose(name, (), options, ()) for name in ("until", "through"))
        if options.until is not None or options.through is not None:
            return until or through, until is not None
        end = end_of(time, self._columns)
        if end is None:
            return None, False
        n_later = int((self._column(end) != self._column(time)).sum())
        return (end, True) if settle_end(self.origin, time, end, n_later) else (None, False)

    def _stays(self, position: Mapping[Any, int]) -> Layer | None:
        """When each node was there, if any has a lifetime."""
        if not self.stays:
            return None
        return stays_layer([(position[key], spell) for key, spell in self.stays], len(position))

    def _error(self, lines: Any, edge: Any, message: str) -> ValueError:
        return parse_error(self.origin, None if lines is None else lines[edge], message)

    def _layer_codes(self, attribute: str, lines: Any) -> tuple[NDArray[Any], list[Any]]:
        """Each edge's layer as a position, and the layers' names."""
        column = self._column(attribute)
        list_types = {kind for kind in set(map(type, column)) if not issubclass(kind, Hashable)}
        if list_types:
            edge = next(k for k, cell in enumerate(column) if type(cell) in list_types)
            problem = (
                f"an edge has {column[edge]!r:.80} as its {attribute!r}, and not one label. Give "
                "an edge for each layer, or pass layer=False."
            )
            raise self._error(lines, edge, problem)
        blank = pd.isna(column) | (column == "")
        if blank.any():
            problem = f"an edge has no {attribute!r}. Fill it in, or pass layer=False."
            raise self._error(lines, blank.argmax(), problem)
        return encode_layers(column)

    def part(self, options: Options, keys_are_labels: bool = False, split: bool = True) -> Part:
        """Label the nodes, and ``split`` the edges by an attribute with a layer's usual name."""
        position = {key: k for k, key in enumerate(self.nodes)}
        ends = np.fromiter((position.get(end, -1) for end in self._ends), int, len(self._ends))
        line_numbers, arcs = np.array(self._marks, int).reshape(-1, 2).T
        lines = line_numbers if line_numbers.any() else None
        if (ends < 0).any():
            lost = int((ends < 0).argmax())
            problem = f"an edge ends at {self._ends[lost]!r}, which is not a node."
            raise self._error(lines, lost // 2, problem)
        one_way = np.where(arcs < 0, self.directed, arcs).astype(bool)

        directions = [x for x, cells in self._columns.items() if all(map(_is_direction, cells))]
        stored = self.data.get(LAYERS_KEY)
        time = self.starts or self._choose("time", [{"time"}] * bool(stored), options, ())
        end, over = self._end(time, options)
        layer = self._choose("layer", LAYER_NAMES if split else (), options, [*directions, time])
        value = self._choose("value", VALUE_NAMES, options, [layer, time])

        names: list[Any] = [None]
        codes = np.zeros(len(arcs), int)
        if layer is not None:
            codes, names = self._layer_codes(layer, lines)
        values = np.ones(len(arcs))
        if value is not None:
            filled = (1 if cell is None else cell for cell in self._column(value))
            values = hashable(np.fromiter(filled, object))
        roles = {"layer": layer, "value": value, "time": time, "until" if over else "through": end}
        unused = self._record(roles, options)
        values = self._with_rest(values, unused, options)
        form: Form = "directed" if self.directed else "undirected"
        entries = Layer(None, form, ends.reshape(-1, 2), values, lines)
        entries.valued = value is not None or stored is not None or bool(options.signed)
        entries.stamps = None if time is None else hashable(self._column(time))
        if self.spells:
            entries.spells = np.array(self.spells, object)
        elif end is not None:
            entries.spells = as_spells(hashable(self._column(end)), over)
        layers = split_layers(names, codes, entries, one_way)

        unobserved = self.data.get("unobserved")
        description = self.data.get(LAYER_KEY)
        if stored is not None and (layer == "layer" or not self._ends):
            where = f"{self.origin}: {LAYERS_KEY}"
            layers = restore_layers(layers, stored, position, self._places, where)
        elif not layer and unobserved and isinstance(unobserved, list):
            add_unobserved(layers[0], unobserved, position)
        if not layer and isinstance(description, Mapping):
            describe_layer(layers[0], description, position, self._places)

        actors, attributes = self._actors(options, keys_are_labels or stored is not None)
        hint = " To count every edge as a tie, pass value=False."
        part = Part(self.origin, actors, layers, attributes, hint=hint, title=self.title)
        part.times = self._places or None
        part.pooled = find_time(unused, options)
        part.exact = stored is not None
        part.stays = self._stays(position)
        if value is None and (options.explains_values or options.levels is not None):
            part.spare = [name for name in unused if self._could_be_values(name)]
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

    def _record(self, roles: dict[str, str | None], options: Options) -> list[str]:
        """Record the edge attributes that have these roles, and return the others."""
        for role, name in roles.items():
            if name is None:
                continue
            effect = ""
            lacking = int(pd.isna(self._column(name)).sum()) if role == "value" else 0
            if lacking and plain(name) not in VALUE_NAMES[0]:  # a weight is 1 by convention
                effect = (
                    f"{counted(lacking, 'edge')} without {name!r} got the value 1. Fill it in, "
                    "with NaN where it is unknown."
                )
            basis = given_or(getattr(options, role), "by its name")
            decide(self.origin, role, f"the edge attribute {name!r}", basis, effect)
        used = {piece for name in roles.values() if name for piece in str(name).split(": ")}
        unused = [
            name for name in self._columns if str(name) not in used and name not in roles.values()
        ]
        if unused:
            decide(self.origin, "unused", f"the edge attribute {listing(unused)}", None)
        return unused

    def _could_be_values(self, name: str) -> bool:
        """Whether an edge attribute holds numbers that are no ids, times or flags."""
        cells = [x for x in pd.unique(hashable(self._column(name))) if x is not None]
        numbers = all(is_value(x) and str(x).casefold() not in WORDS for x in cells)
        return numbers and plain(name) not in IDLE_NAMES | TIME_NAMES

    def _with_rest(self, values: Any, unused: list[str], options: Options) -> Any:
        """The values, given the edges' signs and gaps. Warn of waves that are being pooled."""
        for name in unused:
            if plain(name) in SIGN_NAMES:
                values = with_signs(self.origin, name, self._column(name), values, options)
            elif plain(name) == "wave" and len(pd.unique(hashable(self._column(name)))) > 1:
                n = len(pd.unique(hashable(self._column(name))))
                effect = f"the {n:,} waves were pooled. To keep them, pass time={name!r}."
                decide(self.origin, "unused", f"the edge attribute {name!r}", None, effect)
        values[self.missing] = np.nan
        return values

    def _actors(self, options: Options, keys_are_labels: bool) -> tuple[list[Any], pd.DataFrame]:
        """Return the nodes' labels and their other attributes.

        Serial ids give way to a ``name`` or ``label`` that tells all the nodes apart.
        """
        table = pd.DataFrame([dict(data) for data in self.nodes.values()], range(len(self.nodes)))
        wanted = options.take("actor") if options.actors is None else None
        if is_given(wanted):
            name = table.columns[find_named(list(table.columns), wanted, "actor", self.origin)]
            labels = table.pop(name)
            decide(self.origin, "labels", f"the node attribute {name!r}", "given")
            return list(as_labels(labels if keys_are_labels else labels.map(_text), "actor")), table
        serial = all(_SERIAL.fullmatch(str(key)) for key in self.nodes)
        if serial and wanted is None and not keys_are_labels:
            for name in table.columns:
                if str(name).lower() not in ("name", "label", "v_name"):
                    continue
                labels = table[name].map(_text, na_action="ignore")
                if labels.is_unique and labels.notna().all() and (labels != "").all():
                    decide(self.origin, "labels", f"the node attribute {name!r}", "by its name")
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
