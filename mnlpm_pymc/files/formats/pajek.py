"""Pajek networks (``.net``) and projects (``.paj``).

NetworkX's reader knows no numbered relations, projects or lists of neighbours.
"""

import html
import re
from array import array
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from mnlpm_pymc.files.labels import distinct_by_mode
from mnlpm_pymc.files.limits import check_size
from mnlpm_pymc.files.options import Options
from mnlpm_pymc.files.records import (
    Form,
    Layer,
    Part,
    has_text,
    matrix_layer,
    parse_error,
    report_interlayer,
    split_layers,
)
from mnlpm_pymc.files.text import numbered_lines, words
from mnlpm_pymc.files.time.lifetimes import (
    ALWAYS,
    Spell,
    asks_for_lifetimes,
    report_pooled,
    stays_layer,
    take_time_options,
)
from mnlpm_pymc.files.values import is_value, number, typed
from mnlpm_pymc.notices import warn

START = re.compile(r"^[ \t]*\*(vertices[ \t]+\d|network\b)", re.IGNORECASE | re.MULTILINE)
_SECTION = re.compile(r"^[ \t]*\*([a-z]+)(.*)", re.IGNORECASE | re.MULTILINE)
_RELATION = re.compile(r"\s*:\s*(\d+)\s*(.*)")
_PREFIX = re.compile(r"(\d+)\s*:")
_INTERVALS = re.compile(r"\[([^\[\]\"]*)\]\s*$")
_INTERVAL = re.compile(r"(\d{1,9})(?:\s*-\s*(\d{1,9}|\*))?")
_TIES = ("arcs", "edges", "arcslist", "edgeslist", "matrix")
#: Infomap's sections, with the places of layer, source, the target's layer and target in a row.
_INFOMAP = {"intra": (0, 1, 0, 2), "multilayer": (0, 1, 2, 3), "multiplex": (0, 1, 2, 3)}
_SKIPPED = ("permutation", "cluster", "hierarchy", "description")
_MISSING = {"9999998", "999999998", "9999999", "999999999"}
Lines = Iterator[tuple[int, str]]


@dataclass
class _Network:
    origin: str
    title: str | None = None
    n: int | None = None
    first_mode: int = 0
    labels: dict[int, str] = field(default_factory=dict)
    places: dict[int, list[str]] = field(default_factory=dict)
    attributes: dict[str, pd.Series] = field(default_factory=dict)
    # Relations go by their number, and -1 stands for the ties that have none.
    names: dict[int, str] = field(default_factory=dict)
    forms: dict[int, Form] = field(default_factory=dict)
    matrices: dict[int, Layer] = field(default_factory=dict)
    entries: Any = field(default_factory=lambda: array("q"))  # relation, ends, is an arc, line
    values: list[str | int] = field(default_factory=list)  # a bare 1 where the file has none
    # The text of the time intervals, by the number of the entry and by the vertex.
    intervals: dict[int, str] = field(default_factory=dict)
    stays: dict[int, tuple[str, int]] = field(default_factory=dict)  # with its line
    undeclared: bool = False  # Infomap takes the direction from its command line

    def vertex(self, word: str, line: int) -> int:
        """The position of the vertex with this number."""
        if word.isdecimal() and len(word) < 12 and 1 <= int(word) <= (self.n or 0):
            return int(word) - 1
        raise parse_error(self.origin, line, f"{word!r} is not a vertex from 1 to {self.n}.")


def _sections(text: str) -> Iterator[tuple[str, str, int, Lines]]:
    """Each section's keyword, the rest of that line, its number, and the lines under it."""
    heads = list(_SECTION.finditer(text))
    line = 1
    counted_to = 0
    for k, head in enumerate(heads):
        line += text.count("\n", counted_to, head.start())
        counted_to = head.start()
        end = heads[k + 1].start() if k + 1 < len(heads) else len(text)
        lines = numbered_lines(text[head.end() : end], line)
        body = ((at, row) for at, row in lines if row[0] not in "%#")
        yield head[1].lower(), head[2].strip(), line, body


def read_pajek(origin: str, text: str, options: Options) -> list[Part]:
    """Read every network, with its relations as layers and partitions and vectors as attributes."""
    networks: list[_Network] = []
    vectors: list[tuple[str, list[str]]] = []
    inside = "network"
    for keyword, rest, line, body in _sections(text):
        if keyword == "network":
            networks.append(_Network(origin, rest.strip('"') or None))
        elif keyword in ("partition", "vector"):
            vectors.append((rest.strip('"') or keyword, []))
        elif keyword == "vertices" and inside in ("partition", "vector"):
            vectors[-1][1].extend(word for _, row in body for word in row.split())
        elif keyword == "vertices" and inside == "network":
            if not networks or networks[-1].n is not None:
                networks.append(_Network(origin))
            _vertices(networks[-1], rest, line, body)
            check_size(sum(x.n or 0 for x in networks if not x.labels), where=origin)
        elif keyword in (*_TIES, *_INFOMAP, "inter", "links"):
            if not networks or networks[-1].n is None:
                raise parse_error(origin, line, f"*{keyword} must come after *Vertices.")
            networks[-1].undeclared |= keyword not in _TIES
            if keyword == "inter":
                report_interlayer(sum(1 for _ in body), origin)
            elif keyword in _INFOMAP:
                _infomap_ties(networks[-1], _INFOMAP[keyword], body)
            else:
                _ties(networks[-1], keyword, rest, line, body)
        elif keyword not in (*_SKIPPED, "vertices"):
            raise parse_error(origin, line, f"*{keyword} is not a Pajek section that can be read.")
        if keyword in ("network", "partition", "vector", *_SKIPPED) and keyword != "description":
            inside = keyword
    networks = [network for network in networks if network.n is not None]
    if not networks:
        raise ValueError(f"{origin} has no Pajek network: there is no *Vertices line.")
    for name, cells in vectors:
        owner = next((network for network in networks if network.n == len(cells)), None)
        if owner is None:
            warn(f"{origin}: left out {name!r}, whose {len(cells)} values fit no network.")
            continue
        key = f"{name} {len(owner.attributes) + 1}" if name in owner.attributes else name
        owner.attributes[key] = typed("" if x.split(".")[0] in _MISSING else x for x in cells)
    return [_part(network, len(networks) > 1, options) for network in networks]


def _vertices(network: _Network, rest: str, line: int, body: Lines) -> None:
    """Read ``*Vertices``: their number, and each one's label and coordinates."""
    sizes = rest.partition("%")[0].split()[:2]
    if not sizes or not all(size.isdecimal() and len(size) < 30 for size in sizes):
        raise parse_error(network.origin, line, "*Vertices must be followed by their number.")
    network.n = int(sizes[0])
    network.first_mode = int(sizes[1]) if len(sizes) > 1 else 0
    check_size(network.n, where=f"{network.origin}, line {line},")
    if network.first_mode > network.n:
        raise parse_error(network.origin, line, "the first mode has more vertices than there are.")
    if network.first_mode == network.n:
        network.first_mode = 0
    for line, text in body:
        row = words(text)
        k = network.vertex(row[0], line)
        if k in network.labels:
            raise parse_error(network.origin, line, f"vertex {k + 1} is listed twice.")
        if len(row) > 1 and row[1]:
            network.labels[k] = re.sub(r"&#\w+;", lambda entity: html.unescape(entity[0]), row[1])
        if len(row) > 3 and is_value(row[2]) and is_value(row[3]):
            network.places[k] = row[2:4]
        if len(row) > 2 and (when := _INTERVALS.search(text)):
            network.stays[k] = when[1], line


def _ties(network: _Network, keyword: str, rest: str, line: int, body: Lines) -> None:
    """Read a section of arcs, edges, lists of neighbours or a matrix."""
    declared = _RELATION.match(rest)
    default = int(declared[1][:15]) if declared else -1
    if declared and declared[2]:
        network.names[default] = words(declared[2])[0] if '"' in declared[2] else declared[2]
    if keyword == "matrix":
        while default in network.matrices:  # several matrices without numbers
            default -= 1
        network.matrices[default] = _matrix(network, line, body)
        return
    arc = keyword.startswith("arcs")
    network.forms.setdefault(default, "directed" if arc else "undirected")
    vertex, add, values = network.vertex, network.entries.extend, network.values  # for speed
    for line, text in body:
        relation = default
        if ":" in text and (prefix := _PREFIX.match(text)):
            relation = int(prefix[1][:15])
            text = text[prefix.end() :]
        row = text.split()
        if len(row) < (1 if keyword.endswith("list") else 2):
            raise parse_error(network.origin, line, "expected two vertices.")
        source = vertex(row[0], line)
        if keyword.endswith("list"):
            for word in row[1:]:
                add((relation, source, vertex(word.removeprefix("-"), line), arc, line))
                values.append(1)
        else:
            add((relation, source, vertex(row[1], line), arc, line))
            # What follows the value, or stands in its place, says how to draw the line.
            valued = len(row) > 2 and (row[2][0] in "0123456789+-." or is_value(row[2]))
            if text.endswith("]") and (when := _INTERVALS.search(text)):
                network.intervals[len(values)] = when[1]
            values.append(row[2] if valued else 1)


def _infomap_ties(network: _Network, places: tuple[int, ...], body: Lines) -> None:
    across = 0
    width = places[-1] + 1
    for line, text in body:
        row = text.split()
        if len(row) < width or not (row[0].isdecimal() and len(row[0]) < 16):
            problem = f"expected {width} whole numbers, the layer first."
            raise parse_error(network.origin, line, problem)
        layer, source, other, target = (row[k] for k in places)
        if layer != other:
            across += 1
            continue
        ends = network.vertex(source, line), network.vertex(target, line)
        network.entries.extend((int(layer), *ends, False, line))
        network.values.append(row[width] if len(row) > width else 1)
    report_interlayer(across, network.origin)


def _matrix(network: _Network, start: int, body: Lines) -> Layer:
    n = network.n or 0
    first = network.first_mode
    shape = (first, n - first) if first else (n, n)
    rows = [(line, text.split()) for line, text in body]
    cells = np.array([word for _, row in rows for word in row], object)
    if len(cells) != shape[0] * shape[1]:
        raise parse_error(
            network.origin,
            next((line for line, row in rows if len(row) != shape[1]), start),
            f"the matrix has {len(cells):,} entries, not {shape[0]:,} by {shape[1]:,}.",
        )
    lines = np.repeat([line for line, _ in rows], [len(row) for _, row in rows])
    layer = matrix_layer(None, cells.reshape(shape), lines.reshape(shape))
    if first:
        layer.pairs[:, 1] += first
        layer.form = "undirected"
    return layer


def _default_name(relation: int, n_relations: int) -> str | None:
    """The name of a relation that the file does not name."""
    if relation >= 0:
        return str(relation)
    return None if n_relations == 1 else f"unnumbered {-relation}"


def _spells(origin: str, text: str, line: int) -> list[Spell]:
    """Read intervals such as ``1-3,5,7-*``, whose ends are inside."""
    spells = []
    for piece in text.split(","):
        match = _INTERVAL.fullmatch(piece.strip())
        if match is None:
            raise parse_error(origin, line, f"[{text}] is not a list of times such as [1-3,7-*].")
        spells.append(Spell(match[1], np.inf if match[2] == "*" else match[2] or match[1]))
    return spells


def _over_time(network: _Network, entries: Layer, options: Options) -> tuple[Any, Layer]:
    """An entry for each time interval, and the number of the entry that each came from."""
    if network.matrices:
        raise ValueError(f"{network.origin} has a *Matrix, which has no times. List its ties.")
    take_time_options(options)
    pieces = []
    for k, line in enumerate(np.asarray(entries.lines).tolist()):
        text = network.intervals.get(k)
        spells = [ALWAYS] if text is None else _spells(network.origin, text, line)
        pieces += [(k, spell.as_asked(options)) for spell in spells]
    rows = np.array([k for k, _ in pieces], int)
    timed = entries.take(rows)
    timed.stamps = np.array([spell.start for _, spell in pieces], object)
    timed.spells = np.array([spell.as_row(k) for k, spell in pieces], object).reshape(-1, 4)
    return rows, timed


def _stays(network: _Network) -> Layer | None:
    """When each vertex was there, if any has time intervals."""
    stays = [(k, x) for k, when in network.stays.items() for x in _spells(network.origin, *when)]
    return stays_layer(stays, network.n or 0) if stays else None


def _part(network: _Network, several: bool, options: Options) -> Part:
    origin = network.origin
    n = network.n or 0
    timed = bool(network.intervals or network.stays) and asks_for_lifetimes(options)
    if network.intervals and options.time is None:
        report_pooled(origin, len(network.values))
    table = np.array(network.entries, np.int64).reshape(-1, 5)
    used = set(pd.unique(table[:, 0]).tolist())
    if used & network.matrices.keys():
        raise ValueError(f"{origin} gives one relation both as *Matrix and as lines. Number them.")
    listed = sorted((used | network.forms.keys()) - network.matrices.keys())
    if -1 in listed and -1 not in used and len(listed) + len(network.matrices) > 1:
        listed.remove(-1)  # a bare *Edges that only introduces numbered lines
    if not listed and not network.matrices:
        listed = [-1]
    values = np.array(network.values, object)
    entries = Layer(None, "undirected", table[:, 1:3], values, table[:, 4], has_text(values))
    if timed:
        rows, entries = _over_time(network, entries, options)
        table = table[rows]
    split = split_layers(listed, np.searchsorted(listed, table[:, 0]), entries, table[:, 3] == 1)
    layers = dict(zip(listed, split, strict=True)) | network.matrices
    for key, layer in layers.items():
        if not len(layer.pairs) and key in listed:
            layer.form = network.forms.get(key, "undirected")
        if network.undeclared and layer.form == "undirected":
            layer.form = "list"
        layer.name = network.names.get(key, _default_name(key, len(layers)))
    attributes = dict(network.attributes)
    if any(number(x) for place in network.places.values() for x in place):
        for k, axis in enumerate("xy"):
            attributes.setdefault(axis, typed(network.places.get(j, ["", ""])[k] for j in range(n)))
    labels = [network.labels.get(k) or str(k + 1) for k in range(n)]
    first = 0 if options.bipartite is False else network.first_mode
    return Part(
        origin,
        distinct_by_mode(labels, first, origin),
        [layers[key] for key in sorted(layers, key=lambda key: (key < 0, abs(key)))],
        pd.DataFrame(attributes) if attributes else None,
        labelled=bool(network.labels),
        title=network.title if several else None,
        modes=(np.arange(n) >= first).astype(np.int64) if first else None,
        stays=_stays(network) if timed and options.until is not False else None,
    )
