"""The Graph Modelling Language.

NetworkX's reader refuses what other programs write: keys that start with an underscore, parallel
edges without ``multigraph 1``, and text that is not ASCII.
"""

import html
import re
from typing import Any

from mnlpm_pymc.files.objects.graph import Graph, graph_parts
from mnlpm_pymc.files.options import Options
from mnlpm_pymc.files.records import Part, parse_error

START = re.compile(
    r'^[ \t]*((creator|version)[ \t]+("[^"\n]*"|[\d.]+)[ \t]+){0,2}graph\s*\[',
    re.IGNORECASE | re.MULTILINE,
)
_TOKEN = re.compile(r'\s*(?:#.*|("[^"]*"|[\[\]]|[^\s\[\]"]+)|("))')
_ENTITY = re.compile(r"&#?\w+;")
_NUMBER = re.compile(
    r"[+-]?(?:(0|[1-9]\d{0,17})|\d*\.\d*(?:e[+-]?\d+)?|\d+e[+-]?\d+|inf|nan)", re.I
)


def _value(token: str) -> Any:
    """A quoted token as text, and any other as a number if it is one."""
    if token[0] == '"':
        return _ENTITY.sub(lambda entity: html.unescape(entity[0]), token[1:-1]).strip()
    if token.strip("+-.") and (match := _NUMBER.fullmatch(token)):
        try:
            return int(token) if match[1] else float(token)
        except ValueError:
            return token
    return token


def read_gml(origin: str, text: str, options: Options) -> list[Part]:
    """Read each ``graph [...]``. Lists within a node or edge, such as graphics, are left out."""
    graphs: list[Graph] = []
    stack: list[tuple[str, dict[str, Any], int]] = []
    key = None
    line = 1
    counted_to = 0
    for match in _TOKEN.finditer(text.rstrip()):
        token = match[1]
        if token is None and match[2] is None:
            continue
        if token in (None, "[", "]"):
            line = line + text.count("\n", counted_to, match.end())
            counted_to = match.end()
        if token is None:
            raise parse_error(origin, line, "a quotation mark is not closed.")
        if token == "]":
            if key is not None or not stack:
                raise parse_error(origin, line, f"{key or ']'!r} has no value or no partner.")
            _close(graphs, stack)
        elif key is None:
            if not (token[0].isalpha() or token[0] == "_"):
                line += text.count("\n", counted_to, match.end())
                raise parse_error(origin, line, f"expected a key, not {token[:40]!r}.")
            key = token
        elif token == "[":
            if not stack and key.lower() == "graph":
                graphs.append(Graph(origin))
            stack.append((key.lower(), {}, line))
            key = None
        else:
            if stack:
                stack[-1][1][key] = _value(token)
            key = None
    if stack:
        raise parse_error(origin, stack[-1][2], f"'{stack[-1][0]} [' is not closed.")
    if not graphs:
        raise ValueError(f"{origin} has no 'graph ['.")
    return graph_parts(graphs, options)


def _close(graphs: list[Graph], stack: list[tuple[str, dict[str, Any], int]]) -> None:
    """End the innermost list, and record it if it is a graph or one of its nodes or edges."""
    kind, data, line = stack.pop()

    def node(key: str) -> str | None:
        return str(data.pop(key)) if key in data else None

    if not stack and kind == "graph":
        graphs[-1].directed = data.get("directed") in (1, "1", "true")
        graphs[-1].data = data
        graphs[-1].title = str(data.get("label", data.get("name", ""))) or None
    elif len(stack) == 1 and stack[0][0] == "graph":
        if kind == "node":
            graphs[-1].add_node(node("id"), data, line)
        elif kind == "edge":
            ends = node("source"), node("target")
            arc = data.pop("directed") == 1 if "directed" in data else None
            graphs[-1].add_edge(*ends, data, line, arc)
