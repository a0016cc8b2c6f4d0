"""GraphML, streamed through expat.

NetworkX's reader holds the whole document, refuses graphs with both arcs and edges, and cannot
say on which line a problem is.
"""

import re
from typing import Any

from mnlpm_pymc.files.objects.graph import Graph
from mnlpm_pymc.files.options import Options
from mnlpm_pymc.files.records import Part

from .markup import BOOLEANS, GraphReader

START = re.compile(r"\s*<(\?xml|!--|!DOCTYPE|(\w+:)?(graphml|gexf)\b)", re.IGNORECASE)


class _Reader(GraphReader):
    def __init__(self, origin: str) -> None:
        super().__init__(origin)
        self.arcs: list[bool] = []  # the default of each graph that is open
        self.keys: dict[str, dict[str, str]] = {}
        self.defaults: dict[str, dict[str, Any]] = {"node": {}, "edge": {}}
        self.open: list[tuple[str, dict[str, str], dict[str, Any], int]] = []
        self.text: list[str] = []
        self.inside_data = 0  # depth within <data>, where drawing tools put their own elements
        self.parser.StartElementHandler = self.start
        self.parser.EndElementHandler = self.end
        self.parser.CharacterDataHandler = self.characters

    def characters(self, text: str) -> None:
        if self.inside_data:
            self.text.append(text)

    def start(self, tag: str, given: dict[str, str]) -> None:
        tag = tag.rpartition(":")[2]
        if self.inside_data:
            self.inside_data += 1
            if tag == "NodeLabel":
                self.text.clear()
            return
        if not self.open and tag != "graphml":
            raise self.error(f"the XML starts with <{tag}>, not <graphml>. Export it as GraphML.")
        if tag == "hyperedge":
            raise self.error("hyperedges are not supported: a tie joins two actors.")
        if tag == "key":
            self.keys[given.get("id", "")] = given
        elif tag == "graph":
            outer = "directed" if self.arcs and self.arcs[-1] else "undirected"
            self.arcs.append(given.get("edgedefault", outer) == "directed")
            if len(self.open) == 1:
                self.graphs.append(Graph(self.origin, self.arcs[-1]))
                self.graphs[-1].title = given.get("id")
        elif tag in ("data", "default"):
            self.inside_data = 1
            self.text = []
        elif tag in ("node", "edge") and not (self.graphs and self.arcs):
            raise self.error(f"<{tag}> stands outside any <graph>.")
        data = dict(self.defaults.get(tag, ()))
        self.open.append((tag, given, data, self.parser.CurrentLineNumber))

    def end(self, name: str) -> None:
        if self.inside_data > 1:
            self.inside_data -= 1
            if name.endswith("NodeLabel") and self.open[-2][0] == "node":
                self.open[-2][2].setdefault("label", "".join(self.text).strip())
            return
        self.inside_data = 0
        tag, given, data, line = self.open.pop()
        if tag == "data":
            key = given.get("key", "")
            self.store(self.keys.get(key, {"id": key}), self.open[-1][2])
        elif tag == "default":
            key_given = self.open[-1][1]
            for kind, defaults in self.defaults.items():
                if key_given.get("for", "all") in (kind, "all"):
                    self.store(key_given, defaults)
        elif tag == "node":
            self.graphs[-1].add_node(given.get("id"), data, line)
        elif tag == "edge":
            arc = BOOLEANS.get(given.get("directed", "").lower(), self.arcs[-1])
            self.graphs[-1].add_edge(given.get("source"), given.get("target"), data, line, arc)
        elif tag == "graph":
            self.arcs.pop()
            if len(self.open) == 1:
                self.graphs[-1].data = data

    def store(self, key: dict[str, str], data: dict[str, Any]) -> None:
        """Put the text just read into ``data``, with the name and type that ``key`` declares."""
        text = "".join(self.text).strip()
        kind = key.get("attr.type", "string")
        if text and "yfiles.type" not in key:
            name = key.get("attr.name", key.get("id", ""))
            data[name] = self.typed(name, kind, text)


def read_graphml(origin: str, text: str, options: Options) -> list[Part]:
    """Read each ``<graph>``. The nodes of a nested graph join the outer one."""
    return _Reader(origin).read(text, options)
