"""The edge lists and node lists of UCINET's DL language."""

from array import array
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from mnlpm_pymc.files.labels import distinct, numbered
from mnlpm_pymc.files.records import Layer, Part, has_text, parse_error, two_mode_part
from mnlpm_pymc.files.values import number
from mnlpm_pymc.notices import counted, warn

from .dl_header import Header

#: The number and the words of each line of data.
Rows = Iterator[tuple[int, list[str]]]
#: The rows that start the next layer.
LAYER_BREAKS = (["!"], ["|"])


def default_name(k: int, n_layers: int) -> str | None:
    """The name of layer ``k`` where the file gives none: its number, unless it is alone."""
    return str(k + 1) if n_layers > 1 else None


@dataclass
class _Block:
    """The rows of one layer."""

    name: str | None = None
    entries: Any = field(default_factory=lambda: array("q"))  # source, target and line of each
    values: list[str | int] = field(default_factory=list)  # a bare 1 where the file has none


class _Actors:
    """Finds an actor by number or, where labels are embedded, by label in any case."""

    def __init__(self, header: Header, axis: str = "row") -> None:
        self.origin = header.origin
        self.n = header.n if axis == "row" else header.n_columns
        axes = [axis] if header.two_modes else ["row", "col"]
        declared = next((header.labels[name] for name in axes if name in header.labels), [])
        self.labels = list(distinct(declared, header.origin))
        self.fixed = bool(declared)
        self.by_label = not header.embedded.isdisjoint(axes)
        self.known = {label: k for k, label in enumerate(self.labels)} if self.by_label else {}
        self.folded = {label.casefold(): k for label, k in self.known.items()}
        if not self.by_label and self.n is None:
            raise parse_error(header.origin, 1, "numbered actors need a size, as in N=10.")

    def find(self, word: str, line: int) -> int:
        """The actor's position. A label that is new adds an actor, if there is room."""
        k = self.known.get(word)
        if k is None:
            k = self._find_label(word, line) if self.by_label else self._find_number(word, line)
            self.known[word] = k
        return k

    def _find_number(self, word: str, line: int) -> int:
        value = number(word) or 0.0
        if not (value.is_integer() and 1 <= value <= (self.n or 0)):
            problem = f"{word!r} is not an actor from 1 to {self.n}. For names add LABELS EMBEDDED."
            raise parse_error(self.origin, line, problem)
        return int(value) - 1

    def _find_label(self, word: str, line: int) -> int:
        k = self.folded.setdefault(word.casefold(), len(self.labels))
        if k == len(self.labels):
            if self.fixed or k == self.n:
                problem = f"{word!r} is one actor more than the {self.n} that the header declares."
                raise parse_error(self.origin, line, problem)
            self.labels.append(word)
        return k

    def all(self) -> list[str]:
        """A label for each actor that the header declares."""
        n = self.n or 0
        labels = self.labels
        if labels and len(labels) < n:
            warn(
                f"{self.origin} declares {n:,} actors and names {len(labels):,}; "
                f"added {counted(n - len(labels), 'isolate')} called 'unnamed 1' and so on."
            )
            return labels + [f"unnamed {k}" for k in numbered(n - len(labels))]
        return labels or numbered(n)


def read_lists(header: Header, rows: Rows) -> Part:
    """Read an edge list, an edge array or a node list, of one mode or two."""
    origin = header.origin
    count = header.n_layers or 1
    sources = _Actors(header)
    targets = _Actors(header, "col") if header.two_modes else sources
    blocks = _read_blocks(header, rows, sources, targets)
    if len(blocks) > count and not blocks[-1].entries:
        blocks.pop()
    if header.format == "array":  # each row has a value for every layer
        blocks = [
            _Block(None, block.entries, block.values[k::count])
            for block in blocks
            for k in range(count)
        ]
    if header.n_layers not in (None, len(blocks)):
        raise ValueError(f"{origin} declares NM={count} but has {len(blocks)}; '!' parts them.")
    layers = []
    for k, block in enumerate(blocks):
        table = np.array(block.entries, np.int64).reshape(-1, 3)
        name = block.name or default_name(k, len(blocks))
        values = np.array(block.values, object)
        layers.append(Layer(name, "arcs", table[:, :2], values, table[:, 2], has_text(values)))
    labelled = bool(sources.labels or targets.labels)
    if header.two_modes:
        return two_mode_part(origin, sources.all(), targets.all(), layers, labelled)
    return Part(origin, sources.all(), layers, labelled=labelled)


def _read_blocks(header: Header, rows: Rows, sources: _Actors, targets: _Actors) -> list[_Block]:
    origin, kind = header.origin, header.format
    edge_widths = (2 + (header.n_layers or 1),) if kind == "array" else (2, 3)
    blocks = [_Block()]
    ego = 0
    for line, row in rows:
        block = blocks[-1]
        if row in LAYER_BREAKS:
            blocks.append(_Block())
            ego = 0
        elif "matrix" in header.embedded and block.name is None:
            block.name = " ".join(row)
        elif kind in ("nodes", "counted") and row:
            if kind == "counted" and (number(row[0]) != len(row) - 1 or ego == header.n):
                raise parse_error(origin, line, "expected an actor's number of ties, then each.")
            source = ego if kind == "counted" else sources.find(row[0], line)
            for word in row[1:]:
                block.entries.extend((source, targets.find(word, line), line))
                block.values.append(1)
            ego += 1
        elif len(row) in edge_widths:
            block.entries.extend((sources.find(row[0], line), targets.find(row[1], line), line))
            block.values.extend(row[2:] or [1])
        elif len(row) == 1:
            sources.find(row[0], line)
        elif row:
            raise parse_error(origin, line, f"{len(row)} entries, not two actors and their value.")
    return blocks
