"""Gephi's GEXF.

NetworkX's reader ignores an edge's ``kind``, which is its layer, and refuses graphs with both arcs
and edges.
"""

import re
from collections import Counter
from dataclasses import dataclass, field
from typing import Any

from mnlpm_pymc.choices import listing
from mnlpm_pymc.files.decisions import decide
from mnlpm_pymc.files.objects.graph import Graph
from mnlpm_pymc.files.options import Options
from mnlpm_pymc.files.records import Part
from mnlpm_pymc.files.tables.columns import LAYER_NAMES, VALUE_NAMES, plain
from mnlpm_pymc.files.time.lifetimes import (
    Spell,
    asks_for_lifetimes,
    report_pooled,
    take_time_options,
)
from mnlpm_pymc.notices import counted

from .gexf_times import lifetime, read_spells
from .markup import GraphReader

START = re.compile(r"<(\w+:)?gexf\b")


_START = "start"


@dataclass
class _Element:
    """A node or an edge that is being read."""

    tag: str
    given: dict[str, str]
    data: dict[str, Any]
    line: int
    spells: list[Spell] = field(default_factory=list)
    changes: dict[str, list[tuple[Spell, Any]]] = field(default_factory=dict)  # by attribute
    dated: set[str] = field(default_factory=set)  # a node's attributes that have a time


class _Reader(GraphReader):
    def __init__(self, origin: str, options: Options) -> None:
        super().__init__(origin)
        self.options = options
        self.timed = False  # whether time= asks for the format's own times
        self.n_ties = 0
        self.endless = 0
        self.dynamic = False
        self.replaced: Counter[str] = Counter()  # the earlier values of each attribute of nodes
        self.declared: dict[tuple[str, str], dict[str, str]] = {}
        self.defaults: dict[str, dict[str, Any]] = {"node": {}, "edge": {}}
        self.kind = "node"  # of the attributes that are being declared
        self.latest = {"id": ""}  # the last of them
        self.text: list[str] = []
        self.open: list[_Element] = []
        self.parser.StartElementHandler = self.start
        self.parser.EndElementHandler = self.end

    def start(self, tag: str, given: dict[str, str]) -> None:
        tag = tag.rpartition(":")[2]
        if tag == "graph":
            self.graphs.append(Graph(self.origin, given.get("defaultedgetype") == "directed"))
            self.timed = asks_for_lifetimes(self.options)
        elif tag == "attributes":
            self.kind = "edge" if given.get("class") == "edge" else "node"
        elif tag == "attribute":
            self.latest = self.declared[self.kind, given.get("id", "")] = given
            if self.kind == "edge" and given.get("title") == self.options.time:
                self.timed = False
        elif tag == "default":
            self.text = []
            self.parser.CharacterDataHandler = self.text.append
        elif tag in ("node", "edge"):
            if not self.graphs:
                raise self.error(f"<{tag}> stands outside any <graph>.")
            data = dict(self.defaults[tag])
            line = self.parser.CurrentLineNumber
            self.open.append(_Element(tag, given, data, line))
        elif tag == "attvalue" and self.open:
            element = self.open[-1]
            key = given.get("for", given.get("id", ""))
            value: dict[str, Any] = {}
            declared = self.declared.get((element.tag, key), {"id": key})
            self.store(declared, given.get("value", ""), value)
            spells = self.spells_in(given)
            if not (spells and self.timed and element.tag == "edge"):
                if spells and element.tag == "node":
                    self.replaced.update(x for x in value.keys() & element.dated)
                    element.dated |= value.keys()
                element.data |= value
                return
            for name, own in value.items():
                element.changes.setdefault(name, []).extend((spell, own) for spell in spells)
        elif tag in ("spell", "slice") and self.open:
            self.open[-1].spells += self.spells_in(given)

    def spells_in(self, given: dict[str, str]) -> list[Spell]:
        """The times that an element's XML attributes give."""
        spells = read_spells(given)
        self.dynamic |= bool(spells)
        return spells

    def store(self, key: dict[str, str], text: str, data: dict[str, Any]) -> None:
        """Put an attribute's value into ``data``, with the name and type that ``key`` declares."""
        if text := text.strip():
            name = key.get("title", key.get("id", ""))
            data[name] = self.typed(name, key.get("type", "string"), text)

    def end(self, tag: str) -> None:
        tag = tag.rpartition(":")[2]
        if tag == "default":
            self.parser.CharacterDataHandler = None
            self.store(self.latest, "".join(self.text), self.defaults[self.kind])
        elif tag == "graph":
            nodes = self.graphs[-1].nodes
            if all(data.get("label") == key for key, data in nodes.items()):
                self.graphs[-1].nodes = {
                    key: {name: x for name, x in data.items() if name != "label"}
                    for key, data in nodes.items()
                }
        elif tag in ("node", "edge"):
            element = self.open.pop()
            given, data = element.given, element.data
            element.spells = element.spells or self.spells_in(given)
            if given.get("label", given.get("id")) != given.get("id") or tag == "node":
                self.store({"id": "label"}, given.get("label", ""), data)
            if tag == "node":
                self.add_node(element)
            else:
                self.add_edge(element)

    def add_node(self, node: _Element) -> None:
        key = node.given.get("id")
        self.graphs[-1].add_node(key, node.data, node.line)
        if self.timed and self.options.until is not False:
            self.graphs[-1].stays += [(key, spell) for spell in node.spells]

    def changing(self, edge: _Element) -> str | None:
        """The attribute whose changes are followed: that of the values, or else of the layers."""
        for option, ranks in ("value", VALUE_NAMES), ("layer", LAYER_NAMES):
            wanted = getattr(self.options, option)
            usual = set().union(*ranks) if wanted is None else {plain(wanted)}
            for name in edge.changes:
                if plain(name) in usual:
                    return name
        return None

    def add_edge(self, edge: _Element) -> None:
        graph, given, data = self.graphs[-1], edge.given, edge.data
        self.store({"id": "kind"}, given.get("kind", ""), data)
        self.store({"id": "weight", "type": "double"}, given.get("weight", ""), data)
        arc = given["type"] == "directed" if "type" in given else None
        ends = given.get("source"), given.get("target")
        if not self.timed:
            graph.add_edge(*ends, data, edge.line, arc)
            self.n_ties += 1
            return
        graph.starts = _START
        name = self.changing(edge)
        changes = edge.changes.pop(name, []) if name else []
        data |= {other: values[-1][1] for other, values in edge.changes.items()}
        for pieces in lifetime(edge.spells, changes):
            # Spells of one edge that meet in a wave are one tie, and in a period two events.
            self.n_ties += self.options.period is not None
            self.endless += pieces[0][0].is_endless
            for spell, value in pieces:
                own = data if value is None or name is None else data | {name: value}
                graph.add_edge(*ends, own | {_START: spell.start}, edge.line, arc)
                graph.add_spell(spell.as_asked(self.options), self.n_ties)
        self.n_ties += 1


def read_gexf(origin: str, text: str, options: Options) -> list[Part]:
    """Read the graph. With ``time="start"``, an edge is a tie throughout its lifetime."""
    reader = _Reader(origin, options)
    parts = reader.read(text, options)
    if reader.timed:
        take_time_options(options)
        if not reader.dynamic:
            raise ValueError(f"{origin} has no times. Leave time= out.")
        if reader.replaced:
            effect = (
                f"the actors keep their last {listing(reader.replaced)}, which leaves out "
                f"{counted(reader.replaced.total(), 'earlier value')}. To use others, give a table "
                "as actors=."
            )
            decide(origin, "attributes", listing(reader.replaced), "declared", effect)
        if reader.endless and options.until is None and options.through is None:
            effect = (
                f"{counted(reader.endless, 'tie')} had a start and no end, read as lasting to "
                "the last wave. Pass through='end' to confirm that, or until=False for a tie at "
                "its start only."
            )
            decide(origin, "through", "the last wave", "declared", effect)
    elif reader.dynamic and options.time is None:
        report_pooled(origin, reader.n_ties, ", with its last values")
    return parts
