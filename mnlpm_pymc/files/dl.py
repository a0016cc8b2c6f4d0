"""UCINET's DL language, which neither NetworkX nor igraph reads in all its forms."""

import re
from array import array
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from ..choices import listing
from ..notices import counted, warn
from .labels import distinct, match_axes, numbered
from .limits import check_size
from .options import Options
from .records import Layer, Part, matrix_layer, parse_error
from .text import numbered_lines, words
from .values import number

START = re.compile(r"\s*dl[\s,:]+(n[rcm]?|format|title|labels|data|row|col\w*)\b", re.IGNORECASE)
_MISSING = 1e37  # UCINET stores a missing value as 1E38
_PHRASE = re.compile(
    r"""  "[^"\n]*"
    | \b(?:(?P<axis>row|col|column|matrix|level)[ \t]+)?labels?
        (?:[ \t]*=?[ \t]*(?P<embedded>embedded)[ \t]*:?|[ \t]*(?P<list>:))
    | \b(?P<data>data)[ \t]*(?::|$)
    | \b(?P<key>n[rcm]?|format|diagonal|datafile)\b(?P<equals>\s*=\s*|[ \t]+)(?P<value>[^\s,]+)
    | \btitle\s*[=:].*
    """,
    re.IGNORECASE | re.VERBOSE | re.MULTILINE,
)
_FORMATS = {
    **dict.fromkeys(("fullmatrix", "full", "fm"), "full"),
    **dict.fromkeys(("lowerhalf", "lower", "lh"), "lower"),
    **dict.fromkeys(("upperhalf", "upper", "uh"), "upper"),
    **dict.fromkeys(("edgelist1", "edgelist", "el1"), "edges"),
    **dict.fromkeys(("nodelist1", "nodelist", "nl1"), "nodes"),
    **dict.fromkeys(("nodelist1b", "nl1b"), "counted"),
    **dict.fromkeys(("edgearray1", "ea1"), "array"),
}


@dataclass
class _Header:
    """What stands before ``DATA:``."""

    origin: str
    n: int | None = None
    n_layers: int | None = None
    format: str = "full"
    diagonal: bool = True
    embedded: set[str] = field(default_factory=set)  # of "row", "col" and "matrix"
    labels: dict[str, list[str]] = field(default_factory=dict)


def read_dl(origin: str, text: str, options: Options) -> list[Part]:
    """Read matrices, halves of them, edge lists and node lists, of one mode."""
    header, start = _read_header(origin, text)
    lines = numbered_lines(text[start:], text.count("\n", 0, start) + 1)
    read = _read_matrices if header.format in ("full", "lower", "upper") else _read_lists
    part = read(header, ((k, words(line, commas=True)) for k, line in lines))
    names = header.labels.get("matrix") or [layer.name for layer in part.layers]
    if len(names) != len(part.layers):
        raise ValueError(f"{origin} labels {len(names)} matrices but has {len(part.layers)}.")
    if None not in names:
        names = distinct(names, origin)
    for layer, name in zip(part.layers, names, strict=True):
        layer.name = name
        for word in pd.unique(layer.values):
            if (number(word) or 0) >= _MISSING:
                layer.values[layer.values == word] = "NA"
    return [part]


def _read_header(origin: str, text: str) -> tuple[_Header, int]:
    """Read up to ``DATA:``, and return where the data starts."""
    header = _Header(origin)
    sizes: dict[str, int] = {}
    lists: dict[str, tuple[int, str]] = {}
    open_list: tuple[str, int, int] | None = None
    for phrase in _PHRASE.finditer(text):
        key = (phrase["key"] or "").lower()
        label = open_list and key.startswith("n") and "=" not in phrase["equals"]
        if phrase.lastgroup is None or label:
            continue
        line = text.count("\n", 0, phrase.start()) + 1
        if open_list:
            lists[open_list[0]] = open_list[1], text[open_list[2] : phrase.start()]
            open_list = None
        axis = (phrase["axis"] or "").lower().replace("level", "matrix").replace("column", "col")
        value = (phrase["value"] or "").lower()
        if phrase["data"]:
            _finish(header, sizes, lists)
            return header, phrase.end()
        if phrase["embedded"]:
            header.embedded |= {axis} if axis else {"row", "col"}
        elif phrase["list"]:
            open_list = axis or "row", line, phrase.end()
        elif key == "diagonal":
            header.diagonal = value not in ("absent", "no", "false")
        elif key == "format" and value in _FORMATS:
            header.format = _FORMATS[value]
        elif key in ("format", "datafile"):
            raise parse_error(
                origin,
                line,
                f"{key} = {value} is not supported. Export one-mode data, in the file itself, as "
                "fullmatrix, lowerhalf, upperhalf, edgelist1, edgearray1, nodelist1 or nodelist1b.",
            )
        elif value.isdecimal() and len(value) < 30:
            sizes[key] = int(value)
        else:
            raise parse_error(origin, line, f"{key.upper()} must be a whole number, not {value!r}.")
    raise parse_error(origin, text.count("\n") + 1, "the DL header does not end in 'DATA:'.")


def _finish(header: _Header, sizes: dict[str, int], lists: dict[str, tuple[int, str]]) -> None:
    origin, header.n_layers = header.origin, sizes.pop("nm", None)
    if len(set(sizes.values())) > 1:
        raise ValueError(
            f"{origin} is two-mode ({listing(sizes.values())} rows and columns). The model needs "
            "ties among one set of actors."
        )
    header.n = next(iter(sizes.values()), None)
    check_size(header.n or 0, header.n_layers or 1, origin)
    for axis, (line, text) in lists.items():
        n = header.n_layers if axis == "matrix" else header.n
        # Labels with spaces are often left unquoted, one to a line or between commas.
        splits = [words(text, commas=True)] + [
            [label.strip().strip('"') for label in re.split(sep, text) if label.strip()]
            for sep in ("\n", "[,\n]")
        ]
        labels = next((split for split in splits if n is None or len(split) == n), None)
        if labels is None and splits[0]:
            raise parse_error(origin, line, f"{len(splits[0])} labels, where {n} were declared.")
        if labels:
            header.labels[axis] = labels
    named = header.labels.get("row") or header.labels.get("col")
    header.n = len(named) if named else header.n
    if "matrix" in header.labels:
        header.n_layers = len(header.labels["matrix"])


def _read_matrices(header: _Header, rows: Any) -> Part:
    """Read numbered rows of tokens as one stream: a row of the matrix may wrap."""
    origin, n, count = header.origin, header.n, header.n_layers or 1
    if not n:
        raise parse_error(origin, 1, "a matrix needs its size, as in N=10.")
    tokens: list[str] = []
    numbers, widths = [], []
    for line, row in rows:
        if row not in (["!"], ["|"]):
            packed = header.format == "full" and len(row) == 1 and len(row[0]) == n
            row = list(row[0]) if packed and not row[0].strip("01") else row
            tokens += row
            numbers.append(line)
            widths.append(len(row))
    name, top, left = (axis in header.embedded for axis in ("matrix", "col", "row"))
    size = n * (n - 1) // (1 if header.format == "full" else 2) + n * header.diagonal + n * left
    # Embedded column labels stand above every matrix, or only above the first.
    tops, extra = divmod(len(tokens) - count * (size + name), n)
    if extra or tops not in (count * top, int(top), int(top and not left)):
        raise parse_error(
            origin,
            numbers[-1] if numbers else None,
            f"the data has {len(tokens):,} entries, and N={n} with NM={count} calls for "
            f"{count * (size + name + n * top):,}. Check N, NM, FORMAT and DIAGONAL.",
        )
    cells, lines = np.array(tokens, object), np.repeat(numbers, widths)
    lower = np.tri(n, k=-1, dtype=bool)
    stated = {"full": lower | lower.T, "lower": lower, "upper": lower.T}[header.format]
    np.fill_diagonal(stated, header.diagonal)  # now all the cells that the file spells out
    wanted = np.column_stack([np.full(n, left), stated])
    actors, columns, layers, at = None, header.labels.get("col"), [], 0
    for k in range(count):
        title = cells[at] if name else str(k + 1) if count > 1 else None
        at += name
        if k < tops:
            columns, at = list(cells[at : at + n]), at + n
        grid, where = np.full(wanted.shape, "0", object), np.zeros(wanted.shape, int)
        grid[wanted], where[wanted] = cells[at : at + size], lines[at : at + size]
        own = list(grid[:, 0]) if left else header.labels.get("row") or columns
        grid, where = grid[:, 1:], where[:, 1:]
        if header.format != "full":
            grid, where = np.where(stated, grid, grid.T), np.where(stated, where, where.T)
        actors = actors or own
        order = [_order(actors, axis or own, origin, lines[at]) for axis in (own, columns)]
        if actors:
            grid, where = grid[np.ix_(*order)], where[np.ix_(*order)]
        layers.append(matrix_layer(title, grid, where))
        at += size
    return Part(origin, distinct(actors or numbered(n), origin), layers, labelled=bool(actors))


def _order(actors: list[str] | None, axis: list[str] | None, origin: str, line: int) -> Any:
    if actors is None or axis is None or axis == actors:
        return np.arange(len(actors or ()))
    if matched := match_axes(actors, axis):
        return matched[1]
    odd = listing(sorted(set(actors) ^ set(axis)))
    raise parse_error(origin, line, f"rows and columns must name the same actors, unlike {odd}.")


class _Actors:
    """Finds an actor by number or, where labels are embedded, by label in any case."""

    def __init__(self, header: _Header) -> None:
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


def _read_lists(header: _Header, rows: Any) -> Part:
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
