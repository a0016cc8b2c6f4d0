"""The multinet library's ``.mpx`` files, parsed here to avoid its compiled library."""

import csv
import re
from array import array
from collections import defaultdict
from collections.abc import Iterator

import numpy as np
import pandas as pd

from mnlpm_pymc.files.options import Options
from mnlpm_pymc.files.records import Layer, Part, parse_error, report_interlayer, split_layers
from mnlpm_pymc.files.tables.columns import VALUE_NAMES, find_named, find_usual
from mnlpm_pymc.files.text import numbered_lines
from mnlpm_pymc.files.values import typed
from mnlpm_pymc.notices import warn

_SECTION = (
    r"#[ \t]*(version|type|layers|actors|vertices|nodes|(?:intralayer |interlayer )?edges"
    r"|(?:actor|node|vertex|edge|layer) attributes)\b"
    r"[ \t,;]*(multiplex|multilayer|[\d.]+)?[ \t,;]*$"
)
_HEAD = re.compile(_SECTION, re.IGNORECASE)
_ALIASES = {"nodes": "vertices", "node attributes": "vertex attributes"}
_LAYER_WORDS = ("DIRECTED", "UNDIRECTED", "LOOPS", "NO LOOPS", "NO_LOOPS", "NOLOOPS")
Row = tuple[int, list[str]]


def is_mpx(text: str) -> bool:
    """Whether the text starts with a section. A table may have the comment ``# edges`` too."""
    first = next((line for _, line in numbered_lines(text) if not line.startswith("--")), "")
    return bool(_HEAD.match(first)) and not (first[1].isspace() and not first.isupper())


class _Sections:
    """The rows of each section, split when they are asked for."""

    def __init__(self, origin: str, text: str, sep: str | None) -> None:
        self.origin = origin
        self.lines: dict[str, list[tuple[int, str]]] = defaultdict(list)
        current = self.lines["edges"]
        for number, line in numbered_lines(text):
            if line[0] == "#" and (head := _HEAD.match(line)):
                name = head[1].lower()
                current = self.lines[_ALIASES.get(name, name)]
                current += [(number, head[2])] if head[2] else []
            elif not line.startswith("--") and line.strip(",;"):
                current.append((number, line))
        edges = self.lines["edges"] or self.lines["layers"] or [(0, ",")]
        self.sep = sep or next((mark for mark in ",;\t" if mark in edges[0][1]), ",")

    def rows(self, name: str, width: int) -> Iterator[Row]:
        for number, line in self.lines[name]:
            if '"' in line:
                row = next(csv.reader([line], delimiter=self.sep, skipinitialspace=True))
            else:
                row = line.split(self.sep)
            row = [cell.strip() for cell in row]
            if len(row) < width or not all(row[:width]):
                problem = f"a row of #{name.upper()} needs {width} fields, and this is {line!r}."
                raise parse_error(self.origin, number, problem)
            yield number, row


def read_mpx(origin: str, text: str, options: Options) -> list[Part]:
    """Read a multiplex or multilayer file. Layers are undirected unless declared otherwise."""
    sections = _Sections(origin, text, options.take("sep"))
    multilayer = any(row[0].lower() == "multilayer" for _, row in sections.rows("type", 1))
    directed: dict[str, bool] = {}
    for line, row in sections.rows("layers", 1):
        words = [" ".join(cell.upper().split()) for cell in row[1:] if cell]
        if len(words) > 1 and (words[0] not in _LAYER_WORDS or row[0] == row[1]):
            if row[0] != row[1] and words[1] in _LAYER_WORDS:
                continue  # the direction of links between two layers
            words = words[row[0] == row[1] :]
        if odd := [word for word in words[:1] if word not in _LAYER_WORDS]:
            raise parse_error(origin, line, f"expected DIRECTED or UNDIRECTED, not {odd[0]!r}.")
        directed[row[0]] = "DIRECTED" in words
    layers = {name: k for k, name in enumerate(directed)}
    actors: dict[str, int] = {}
    cells = _attribute_cells(sections, actors, layers)
    weights = _weight_columns(sections, options)
    entries, values, across = array("q"), [], len(sections.lines["interlayer edges"])
    for name, width in ("edges", 4 if multilayer else 3), ("intralayer edges", 3):
        for line, row in sections.rows(name, width):
            source, target, layer = (row[0], row[2], row[1]) if width == 4 else row[:3]
            ends = actors.setdefault(source, len(actors)), actors.setdefault(target, len(actors))
            if width == 4 and row[3] != layer:
                across += 1
                continue
            entries.extend((layers.setdefault(layer, len(layers)), *ends, line))
            k = weights.get(layer, weights.get(None))
            values.append("1" if k is None else "".join(row[width + k : width + k + 1]))
    report_interlayer(across, origin)
    table = np.array(entries, np.int64).reshape(-1, 4)
    edges = Layer(None, "undirected", table[:, 1:3], np.array(values, object), table[:, 3])
    split = split_layers(list(layers), table[:, 0], edges)
    for one in split:
        one.form = "directed" if directed.get(one.name) else "undirected"
    attributes = {}
    for (name, numeric), column in cells.items():
        found = [x if (x := column.get(k, "")) != "NA" else "" for k in range(len(actors))]
        attributes[name] = typed(found) if numeric else pd.Series([x or None for x in found])
    return [Part(origin, list(actors), split, pd.DataFrame(attributes) if attributes else None)]


def _attribute_cells(
    sections: _Sections, actors: dict[str, int], layers: dict[str, int]
) -> dict[tuple[str, bool], dict[int, str]]:
    """Note the listed actors, and return {(attribute, is numeric): {actor: text}}."""

    def column(name: str, kind: str) -> tuple[str, bool]:
        return name, kind.lower() in ("numeric", "double", "integer")

    own = [column(*row[:2]) for _, row in sections.rows("actor attributes", 2)]
    local = defaultdict(list)
    for _, row in sections.rows("vertex attributes", 3):
        local[row[0]].append(column(f"{row[0]}: {row[1]}", row[2]))
    cells: dict[tuple[str, bool], dict[int, str]] = {key: {} for key in own}
    for name, width in ("actors", 1), ("vertices", 2):
        for line, row in sections.rows(name, width):
            actor = actors.setdefault(row[0], len(actors))
            keys = own if width == 1 else local[row[1]]
            if width == 2:
                layers.setdefault(row[1], len(layers))
            if any(row[width + len(keys) :]):
                problem = f"more values than the {len(keys)} attributes that are declared."
                raise parse_error(sections.origin, line, problem)
            for key, cell in zip(keys, row[width:], strict=False):
                cells.setdefault(key, {})[actor] = cell
    return cells


def _weight_columns(sections: _Sections, options: Options) -> dict[str | None, int | None]:
    """For each layer (None for any other), which edge attribute holds the value."""
    local: dict[str | None, list[str]] = {None: []}
    shared = []
    for _, row in sections.rows("edge attributes", 2):
        row = [cell for cell in row if cell]
        if len(row) == 2:
            shared.append(row[0])
        elif len(row) == 3 or row[0] == row[1]:
            local.setdefault(row[0], []).append(row[-2])
    wanted = options.take("value")
    if wanted is False:
        return {}
    every = [*shared, *(name for names in local.values() for name in names)]
    if wanted is not None:
        wanted = every[find_named(every, wanted, "value", sections.origin)]
    found: dict[str | None, int | None] = {}
    for layer, own in local.items():
        names = own + shared
        if wanted is None:
            found[layer] = find_usual(dict(enumerate(names)), VALUE_NAMES, "value", sections.origin)
        else:
            found[layer] = names.index(wanted) if wanted in names else None
    if every and options.threshold and all(k is None for k in found.values()):
        warn(f"{sections.origin}: every edge counts as 1. Name an edge attribute with value=.")
    return found
