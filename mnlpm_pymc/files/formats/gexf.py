"""Gephi's GEXF.

NetworkX's reader ignores an edge's ``kind``, which is its layer, and refuses graphs with both arcs
and edges.
"""

import re
from typing import Any

from mnlpm_pymc.files.objects.graph import Graph
from mnlpm_pymc.files.options import Options
from mnlpm_pymc.files.records import Part
from mnlpm_pymc.notices import warn

from .markup import GraphReader

START = re.compile(r"<(\w+:)?gexf\b")
_TIMES = ("timestamp", "start", "end")


class _Reader(GraphReader):
    def __init__(self, origin: str, timed: bool) -> None:
        super().__init__(origin)
        self.timed = timed
        self.dynamic = False
        self.declared: dict[tuple[str, str], dict[str, str]] = {}
        self.defaults: dict[str, dict[str, Any]] = {"node": {}, "edge": {}}
        self.kind = "node"  # of the attributes that are being declared
        self.latest = {"id": ""}  # the last of them
        self.text: list[str] = []
        # The nodes and edge that are open: tag, XML attributes, data, spells and line.
        self.open: list[tuple[str, dict[str, str], dict[str, Any], list[Any], int]] = []
        self.parser.StartElementHandler = self.start
        self.parser.EndElementHandler = self.end

    def start(self, tag: str, given: dict[str, str]) -> None:
        tag = tag.rpartition(":")[2]
        if tag == "graph":
            self.graphs.append(Graph(self.origin, given.get("defaultedgetype") == "directed"))
        elif tag == "attributes":
            self.kind = "edge" if given.get("class") == "edge" else "node"
        elif tag == "attribute":
            self.latest = self.declared[self.kind, given.get("id", "")] = given
        elif tag == "default":
            self.text = []
            self.parser.CharacterDataHandler = self.text.append
        elif tag in ("node", "edge"):
            if not self.graphs:
                raise self.error(f"<{tag}> stands outside any <graph>.")
            data = dict(self.defaults[tag])
            self.open.append((tag, given, data, [], self.parser.CurrentLineNumber))
        elif tag == "attvalue" and self.open:
            kind, _, data, *_ = self.open[-1]
            key = given.get("for", given.get("id", ""))
            self.store(self.declared.get((kind, key), {"id": key}), given.get("value", ""), data)
            self.dynamic |= any(name in given for name in _TIMES)
        elif tag in ("spell", "slice") and self.open:
            _, _, _, spells, _ = self.open[-1]
            spells.append(given)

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
            _, given, data, spells, line = self.open.pop()
            if given.get("label", given.get("id")) != given.get("id") or tag == "node":
                self.store({"id": "label"}, given.get("label", ""), data)
            if tag == "node":
                self.graphs[-1].add_node(given.get("id"), data, line)
            else:
                self.add_edge(given, data, spells or [given], line)

    def add_edge(self, given: dict[str, str], data: dict[str, Any], spells: Any, line: int) -> None:
        self.store({"id": "kind"}, given.get("kind", ""), data)
        self.store({"id": "weight", "type": "double"}, given.get("weight", ""), data)
        arc = given["type"] == "directed" if "type" in given else None
        if not self.timed:
            spells = spells[:1]
        for spell in spells:
            when = {name: spell[name] for name in _TIMES if name in spell}
            self.dynamic |= bool(when)
            self.graphs[-1].add_edge(
                given.get("source"), given.get("target"), data | when, line, arc
            )


def read_gexf(origin: str, text: str, options: Options) -> list[Part]:
    """Read the graph. With ``time=``, an edge counts once for each of its spells."""
    reader = _Reader(origin, options.time is not None)
    parts = reader.read(text, options)
    if reader.dynamic and options.time is None:
        warn(
            f"{origin} changes over time, and a tie at any time was read as a tie. For waves, "
            "pass time='start' or time='timestamp'."
        )
    return parts
