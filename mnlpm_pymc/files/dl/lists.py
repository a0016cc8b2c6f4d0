"""Edge lists and node lists in a DL file."""

from array import array
from typing import Any

import numpy as np

from ...notices import counted, warn
from ..records import Layer, Part, distinct, numbered, parse_error
from ..values import number
from .header import Header


class _Actors:
    """Finds an actor by number or, where labels are embedded, by label in any case."""

    def __init__(self, header: Header) -> None:
        self.header = header
        given = header.labels.get("row") or header.labels.get("col") or []
        self.labels, self.fixed = list(distinct(given, header.origin)), bool(given)
        self.by_label = bool(header.embedded - {"matrix"})
        self.known = {label: k for k, label in enumerate(self.labels)} if self.by_label else {}
        self.folded = {label.casefold(): k for label, k in self.known.items()}
        if not self.by_label and header.n is None:
            raise parse_error(header.origin, 1, "numbered actors need a size, as in N=10.")

    def find(self, word: str, line: int) -> int:
        if (k := self.known.get(word)) is not None:
            return k
        n = self.header.n
        if not self.by_label:
            value = number(word) or 0.0
            if not (value.is_integer() and 1 <= value <= (n or 0)):
                problem = f"{word!r} is not an actor from 1 to {n}. For names add LABELS EMBEDDED."
                raise parse_error(self.header.origin, line, problem)
            k = int(value) - 1
        elif (k := self.folded.setdefault(word.casefold(), len(self.labels))) == len(self.labels):
            if self.fixed or k == n:
                problem = f"{word!r} is one actor more than the {n} that the header declares."
                raise parse_error(self.header.origin, line, problem)
            self.labels.append(word)
        self.known[word] = k
        return k

    def all(self) -> list[str]:
        n, labels = self.header.n or 0, self.labels
        if labels and len(labels) < n:
            warn(
                f"{self.header.origin} declares {n:,} actors and names {len(labels):,}; "
                f"added {counted(n - len(labels), 'isolate')} called 'unnamed 1' and so on."
            )
            return labels + [f"unnamed {k}" for k in numbered(n - len(labels))]
        return labels or numbered(n)


def read_lists(header: Header, rows: Any) -> Part:
    """Read numbered rows of tokens, in which a row ``!`` starts the next layer."""
    actors, origin, kind = _Actors(header), header.origin, header.format
    count = header.n_layers or 1
    blocks: list[Any] = [[None, array("q"), []]]  # name, then source, target and line, then values
    ego = 0
    for line, row in rows:
        block = blocks[-1]
        if row in (["!"], ["|"]):
            blocks.append([None, array("q"), []])
            ego = 0
        elif "matrix" in header.embedded and block[0] is None:
            block[0] = " ".join(row)
        elif kind in ("nodes", "counted") and row:
            if kind == "counted" and (number(row[0]) != len(row) - 1 or ego == header.n):
                raise parse_error(origin, line, "expected an actor's number of ties, then each.")
            source = ego if kind == "counted" else actors.find(row[0], line)
            for word in row[1:]:
                block[1].extend((source, actors.find(word, line), line))
                block[2].append("1")
            ego += 1
        elif len(row) == 2 + count if kind == "array" else len(row) in (2, 3):
            block[1].extend((actors.find(row[0], line), actors.find(row[1], line), line))
            block[2] += row[2:] or ["1"]
        elif len(row) == 1:
            actors.find(row[0], line)
        elif row:
            raise parse_error(origin, line, f"{len(row)} entries, not two actors and their value.")
    if len(blocks) > count and not blocks[-1][1]:
        blocks.pop()
    if kind == "array":
        blocks = [[None, block[1], block[2][k::count]] for block in blocks for k in range(count)]
    if header.n_layers not in (None, len(blocks)):
        raise ValueError(f"{origin} declares NM={count} but has {len(blocks)}; '!' parts them.")
    layers = []
    for k, (name, numbers, values) in enumerate(blocks, 1):
        table = np.array(numbers, np.int64).reshape(-1, 3)
        name = name or (str(k) if len(blocks) > 1 else None)
        layers.append(Layer(name, "arcs", table[:, :2], np.array(values, object), table[:, 2]))
    return Part(origin, actors.all(), layers, labelled=bool(actors.labels))
