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
    if not _HEAD.match(first):
        return False
    return first.isupper() or not first[1].isspace()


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
                if head[2]:
                    current.append((number, head[2]))
            elif not line.startswith("--") and line.strip(",;"):
                current.append((number, line))
        edges = self.lines["edges"] or self.lines["layers"] or [(0, ",")]
        self.sep = sep or next((mark for mark in ",;\t" if mark in edges[0][1]), ",")

    def rows(self, name: str, width: int) -> Iterator[Row]:
        """Each row of a section, which must start with ``width`` fields that are filled."""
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
    directed = _layer_directions(sections)
    layers = {name: k for k, name in enumerate(directed)}
    actors: dict[str, int] = {}
    cells = _attribute_cells(sections, actors, layers)
    weights, edge_attributes = _weight_columns(sections, options)
    entries = array("q")
    values = []
    across = len(sections.lines["interlayer edges"])
    for name, width in ("edges", 4 if multilayer else 3), ("intralayer edges", 3):
        for line, row in sections.rows(name, width):
            if width == 4:
                source, layer, target, target_layer = row[:4]
            else:
                source, target, layer = row[:3]
                target_layer = layer
            ends = actors.setdefault(source, len(actors)), actors.setdefault(target, len(actors))
            if target_layer != layer:
                across += 1
                continue
            entries.extend((layers.setdefault(layer, len(layers)), *ends, line))
            k = weights.get(layer, weights.get(None))
            values.append("1" if k is None else "".join(row[width + k : width + k + 1]))
    report_interlayer(across, origin)
    table = np.array(entries, np.int64).reshape(-1, 4)
    edges = Layer(None, "undirected", table[:, 1:3], np.array(values, object), table[:, 3])
    split = split_layers(list(layers), table[:, 0], edges)
    for record in split:
        record.form = "directed" if directed.get(record.name) else "undirected"
        record.valued = weights.get(record.name, weights.get(None)) is not None
    attributes = {}
    for (name, numeric), column in cells.items():
        texts = [column.get(k, "") for k in range(len(actors))]
        texts = ["" if text == "NA" else text for text in texts]
        attributes[name] = typed(texts) if numeric else pd.Series([x or None for x in texts])
    attribute_table = pd.DataFrame(attributes) if attributes else None
    return [Part(origin, list(actors), split, attribute_table, spare=edge_attributes)]


def _layer_directions(sections: _Sections) -> dict[str, bool]:
    """Whether each layer that ``#LAYERS`` declares is directed."""
    directed: dict[str, bool] = {}
    for line, row in sections.rows("layers", 1):
        words = [" ".join(cell.upper().split()) for cell in row[1:] if cell]
        if len(words) > 1:  # the row may name two layers
            if row[0] == row[1]:
                words = words[1:]
            elif words[0] not in _LAYER_WORDS and words[1] in _LAYER_WORDS:
                continue  # the direction of links between two layers
        if words and words[0] not in _LAYER_WORDS:
            problem = f"expected DIRECTED or UNDIRECTED, not {words[0]!r}."
            raise parse_error(sections.origin, line, problem)
        directed[row[0]] = "DIRECTED" in words
    return directed


def _attribute_cells(
    sections: _Sections, actors: dict[str, int], layers: dict[str, int]
) -> dict[tuple[str, bool], dict[int, str]]:
    """Note the listed actors, and return {(attribute, is numeric): {actor: text}}."""

    def column(name: str, kind: str) -> tuple[str, bool]:
        return name, kind.lower() in ("numeric", "double", "integer")

    shared = [column(*row[:2]) for _, row in sections.rows("actor attributes", 2)]
    local = defaultdict(list)
    for _, row in sections.rows("vertex attributes", 3):
        local[row[0]].append(column(f"{row[0]}: {row[1]}", row[2]))
    cells: dict[tuple[str, bool], dict[int, str]] = {key: {} for key in shared}
    for name, width in ("actors", 1), ("vertices", 2):
        for line, row in sections.rows(name, width):
            actor = actors.setdefault(row[0], len(actors))
            keys = shared if width == 1 else local[row[1]]
            if width == 2:
                layers.setdefault(row[1], len(layers))
            if any(row[width + len(keys) :]):
                problem = f"more values than the {len(keys)} attributes that are declared."
                raise parse_error(sections.origin, line, problem)
            for key, cell in zip(keys, row[width:], strict=False):
                cells.setdefault(key, {})[actor] = cell
    return cells


def _weight_columns(
    sections: _Sections, options: Options
) -> tuple[dict[str | None, int | None], list[str]]:
    """For each layer (None for any other), the edge attribute with its values; and all of them."""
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
        return {}, []
    every = [*shared, *(name for names in local.values() for name in names)]
    if wanted is not None:
        wanted = every[find_named(every, wanted, "value", sections.origin)]
    positions: dict[str | None, int | None] = {}
    for layer, local_names in local.items():
        names = local_names + shared
        if wanted is None:
            positions[layer] = find_usual(
                dict(enumerate(names)), VALUE_NAMES, "value", sections.origin
            )
        else:
            positions[layer] = names.index(wanted) if wanted in names else None
    return positions, every
