"""UCINET's DL language, which neither NetworkX nor igraph reads in all its forms."""

import re
from array import array
from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd

from mnlpm_pymc.choices import listing
from mnlpm_pymc.files.labels import distinct, match_axes, numbered
from mnlpm_pymc.files.options import Options
from mnlpm_pymc.files.records import Layer, Part, matrix_layer, parse_error, two_mode_part
from mnlpm_pymc.files.text import numbered_lines, words
from mnlpm_pymc.files.values import number
from mnlpm_pymc.notices import counted, warn

from .dl_header import Header, read_header

START = re.compile(
    r"\s*dl[\s,:]+(n[rcm]?|format|diagonal|title|labels|matrix|level|data|row|col\w*)\b",
    re.IGNORECASE,
)
MISSING_FROM = 1e37  # UCINET stores a missing value as 1E38


def read_dl(origin: str, text: str, options: Options) -> list[Part]:
    """Read matrices, halves of them, edge lists and node lists, of one mode or two."""
    header, start = read_header(origin, text, options.bipartite)
    if header.two_modes and options.bipartite is False:
        raise ValueError(f"{origin} is two-mode. Leave out bipartite=False.")

    def rows() -> Any:
        lines = numbered_lines(text[start:], text.count("\n", 0, start) + 1)
        return ((k, words(line, commas=True)) for k, line in lines)

    part = None
    if header.two_modes and header.format not in ("edges", "nodes", "array"):
        part = _read_two_modes(header, rows())
    elif header.n_columns and options.bipartite is None and header.format == "full":
        with suppress(ValueError):  # a square has two modes if its two sides share no label
            square, n = _read_two_modes(header, rows()), header.n
            apart = set(square.actors[:n]).isdisjoint(square.actors[n:])
            part = (
                square if apart and not match_axes(square.actors[:n], square.actors[n:]) else None
            )
    read = _read_matrices if header.format in ("full", "lower", "upper") else _read_lists
    part = part or read(header, rows())
    names = header.labels.get("matrix") or [layer.name for layer in part.layers]
    if len(names) != len(part.layers):
        raise ValueError(f"{origin} labels {len(names)} matrices but has {len(part.layers)}.")
    if None not in names:
        names = distinct(names, origin)
    for layer, name in zip(part.layers, names, strict=True):
        layer.name = name
        for word in pd.unique(layer.values):
            if (number(word) or 0) >= MISSING_FROM:
                layer.values[layer.values == word] = "NA"
    return [part]


def _tokens(rows: Any, width: int) -> tuple[Any, Any]:
    """Numbered rows as one stream with its lines, since a row of a matrix may wrap.

    A row of ``width`` zeros and ones needs no spaces.
    """
    tokens: list[str] = []
    numbers, widths = [], []
    for line, row in rows:
        if row not in (["!"], ["|"]):
            packed = len(row) == 1 and len(row[0]) == width
            row = list(row[0]) if packed and not row[0].strip("01") else row
            tokens += row
            numbers.append(line)
            widths.append(len(row))
    return np.array(tokens, object), np.repeat(np.array(numbers, int), widths)


def _read_two_modes(header: Header, rows: Any) -> Part:
    origin, height, width, count = header.origin, header.n, header.n_columns, header.n_layers or 1
    if not height or not width or header.format != "full":
        raise parse_error(origin, 1, "a two-mode matrix is a FULLMATRIX with sizes NR and NC.")
    name, top, left = (axis in header.embedded for axis in ("matrix", "col", "row"))
    (cells, lines), size = _tokens(rows, width), height * (width + left)
    tops, extra = divmod(len(cells) - count * (size + name), width)
    if extra or tops not in (count * top, int(top)):
        raise parse_error(
            origin,
            lines[-1] if len(lines) else None,
            f"the data has {len(cells):,} entries, and NR={height}, NC={width} and NM={count} call "
            f"for {count * (size + name + width * top):,}. Check them.",
        )
    given, layers, at = [header.labels.get("row"), header.labels.get("col")], [], 0
    for k in range(count):
        title = cells[at] if name else str(k + 1) if count > 1 else None
        at += name + width * (k < tops)
        grid, where = (own[at : at + size].reshape(height, -1) for own in (cells, lines))
        axes = [
            list(grid[:, 0]) if left else None,
            list(cells[at - width : at]) if k < tops else None,
        ]
        given = [first or own for first, own in zip(given, axes, strict=True)]
        order = [
            _order(first, own, origin, lines[at]) if own else np.arange(n)
            for first, own, n in zip(given, axes, (height, width), strict=True)
        ]
        layers.append(matrix_layer(title, *(x[:, left:][np.ix_(*order)] for x in (grid, where))))
        at += size
    sizes = zip(given, (height, width), strict=True)
    first, second = (distinct(own or numbered(n), origin) for own, n in sizes)
    return two_mode_part(origin, first, second, layers, any(given))


def _read_matrices(header: Header, rows: Any) -> Part:
    origin, n, count = header.origin, header.n, header.n_layers or 1
    if not n:
        raise parse_error(origin, 1, "a matrix needs its size, as in N=10.")
    cells, lines = _tokens(rows, n * (header.format == "full"))
    name, top, left = (axis in header.embedded for axis in ("matrix", "col", "row"))
    size = n * (n - 1) // (1 if header.format == "full" else 2) + n * header.diagonal + n * left
    # Embedded column labels stand above every matrix, or only above the first.
    tops, extra = divmod(len(cells) - count * (size + name), n)
    if extra or tops not in (count * top, int(top), int(top and not left)):
        raise parse_error(
            origin,
            lines[-1] if len(lines) else None,
            f"the data has {len(cells):,} entries, and N={n} with NM={count} calls for "
            f"{count * (size + name + n * top):,}. Check N, NM, FORMAT and DIAGONAL.",
        )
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

    def __init__(self, header: Header, axis: str = "row") -> None:
        self.header, self.n = header, header.n if axis == "row" else header.n_columns
        axes = [axis] if header.two_modes else ["row", "col"]
        given = next((header.labels[own] for own in axes if own in header.labels), [])
        self.labels, self.fixed = list(distinct(given, header.origin)), bool(given)
        self.by_label = not header.embedded.isdisjoint(axes)
        self.known = {label: k for k, label in enumerate(self.labels)} if self.by_label else {}
        self.folded = {label.casefold(): k for label, k in self.known.items()}
        if not self.by_label and self.n is None:
            raise parse_error(header.origin, 1, "numbered actors need a size, as in N=10.")

    def find(self, word: str, line: int) -> int:
        if (k := self.known.get(word)) is not None:
            return k
        n = self.n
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
        n, labels = self.n or 0, self.labels
        if labels and len(labels) < n:
            warn(
                f"{self.header.origin} declares {n:,} actors and names {len(labels):,}; "
                f"added {counted(n - len(labels), 'isolate')} called 'unnamed 1' and so on."
            )
            return labels + [f"unnamed {k}" for k in numbered(n - len(labels))]
        return labels or numbered(n)


def _read_lists(header: Header, rows: Any) -> Part:
    """Read numbered rows of tokens, in which a row ``!`` starts the next layer."""
    actors, origin, kind = _Actors(header), header.origin, header.format
    count, others = header.n_layers or 1, _Actors(header, "col") if header.two_modes else actors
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
                block[1].extend((source, others.find(word, line), line))
                block[2].append("1")
            ego += 1
        elif len(row) == 2 + count if kind == "array" else len(row) in (2, 3):
            block[1].extend((actors.find(row[0], line), others.find(row[1], line), line))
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
    labelled = bool(actors.labels or others.labels)
    if header.two_modes:
        return two_mode_part(origin, actors.all(), others.all(), layers, labelled)
    return Part(origin, actors.all(), layers, labelled=labelled)
