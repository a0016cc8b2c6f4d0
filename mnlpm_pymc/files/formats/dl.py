"""UCINET's DL language, which neither NetworkX nor igraph reads in all its forms."""

import re
from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd

from mnlpm_pymc.choices import listing
from mnlpm_pymc.files.labels import distinct, match_axes, numbered
from mnlpm_pymc.files.options import Options
from mnlpm_pymc.files.records import Part, matrix_layer, parse_error, two_mode_part
from mnlpm_pymc.files.text import numbered_lines, words
from mnlpm_pymc.files.values import number

from .dl_header import Header, read_header
from .dl_lists import LAYER_BREAKS, Rows, default_name, read_lists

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

    def rows() -> Rows:
        lines = numbered_lines(text[start:], text.count("\n", 0, start) + 1)
        return ((k, words(line, commas=True)) for k, line in lines)

    part = None
    if header.two_modes and header.format not in ("edges", "nodes", "array"):
        part = _read_two_modes(header, rows())
    elif header.n_columns and options.bipartite is None and header.format == "full":
        part = _square_of_two_modes(header, rows())
    if part is None:
        read = _read_matrices if header.format in ("full", "lower", "upper") else read_lists
        part = read(header, rows())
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


def _square_of_two_modes(header: Header, rows: Rows) -> Part | None:
    """A square matrix as two modes if its two sides share no label, or else None."""
    with suppress(ValueError):
        part = _read_two_modes(header, rows)
        row_labels, column_labels = part.actors[: header.n], part.actors[header.n :]
        if set(row_labels).isdisjoint(column_labels) and not match_axes(row_labels, column_labels):
            return part
    return None


def _tokens(rows: Rows, width: int) -> tuple[Any, Any]:
    """All the cells in one array, since a row of a matrix may wrap, and the line of each.

    A row of ``width`` zeros and ones needs no spaces.
    """
    tokens: list[str] = []
    numbers, widths = [], []
    for line, row in rows:
        if row in LAYER_BREAKS:
            continue
        if len(row) == 1 and len(row[0]) == width and not row[0].strip("01"):
            row = list(row[0])
        tokens += row
        numbers.append(line)
        widths.append(len(row))
    return np.array(tokens, object), np.repeat(np.array(numbers, int), widths)


def _label_counts(header: Header) -> tuple[int, int, int]:
    """How many titles, rows of labels on top and columns of labels a matrix has: 0 or 1 each."""
    embedded = header.embedded
    return int("matrix" in embedded), int("col" in embedded), int("row" in embedded)


def _wrong_size(origin: str, lines: Any, expected: str) -> ValueError:
    last_line = lines[-1] if len(lines) else None
    return parse_error(origin, last_line, f"the data has {len(lines):,} entries, and {expected}")


def _read_two_modes(header: Header, rows: Rows) -> Part:
    origin = header.origin
    height, width = header.n, header.n_columns
    count = header.n_layers or 1
    if not height or not width or header.format != "full":
        raise parse_error(origin, 1, "a two-mode matrix is a FULLMATRIX with sizes NR and NC.")
    titles, top, left = _label_counts(header)
    cells, lines = _tokens(rows, width)
    size = height * (width + left)
    n_headed, extra = divmod(len(cells) - count * (size + titles), width)
    if extra or n_headed not in (count * top, top):
        total = count * (size + titles + width * top)
        expected = f"NR={height}, NC={width} and NM={count} call for {total:,}. Check them."
        raise _wrong_size(origin, lines, expected)
    row_labels, column_labels = header.labels.get("row"), header.labels.get("col")
    layers = []
    at = 0
    for k in range(count):
        title = cells[at] if titles else default_name(k, count)
        at += titles
        on_top = None
        if k < n_headed:
            on_top = list(cells[at : at + width])
            at += width
        grid = cells[at : at + size].reshape(height, -1)
        where = lines[at : at + size].reshape(height, -1)
        on_left = list(grid[:, 0]) if left else None
        row_labels = row_labels or on_left
        column_labels = column_labels or on_top
        order = np.ix_(
            _order(row_labels, on_left, origin, lines[at]) if on_left else np.arange(height),
            _order(column_labels, on_top, origin, lines[at]) if on_top else np.arange(width),
        )
        layers.append(matrix_layer(title, grid[:, left:][order], where[:, left:][order]))
        at += size
    first_mode = distinct(row_labels or numbered(height), origin)
    second_mode = distinct(column_labels or numbered(width), origin)
    return two_mode_part(origin, first_mode, second_mode, layers, bool(row_labels or column_labels))


def _read_matrices(header: Header, rows: Rows) -> Part:
    origin, n = header.origin, header.n
    count = header.n_layers or 1
    if not n:
        raise parse_error(origin, 1, "a matrix needs its size, as in N=10.")
    full = header.format == "full"
    cells, lines = _tokens(rows, n if full else 0)
    titles, top, left = _label_counts(header)
    off_diagonal = n * (n - 1) if full else n * (n - 1) // 2
    size = off_diagonal + (n if header.diagonal else 0) + n * left
    # Embedded column labels stand above every matrix, or only above the first. The rows' labels
    # may serve in their place.
    n_headed, extra = divmod(len(cells) - count * (size + titles), n)
    if extra or not (n_headed in (count * top, top) or (left and n_headed == 0)):
        total = count * (size + titles + n * top)
        expected = f"N={n} with NM={count} calls for {total:,}. Check N, NM, FORMAT and DIAGONAL."
        raise _wrong_size(origin, lines, expected)
    lower = np.tri(n, k=-1, dtype=bool)
    stated = {"full": lower | lower.T, "lower": lower, "upper": lower.T}[header.format]
    np.fill_diagonal(stated, header.diagonal)  # now all the cells that the file spells out
    with_labels = np.column_stack([np.full(n, bool(left)), stated])
    actors = None
    column_labels = header.labels.get("col")
    layers = []
    at = 0
    for k in range(count):
        title = cells[at] if titles else default_name(k, count)
        at += titles
        if k < n_headed:
            column_labels = list(cells[at : at + n])
            at += n
        grid = np.full(with_labels.shape, "0", object)
        where = np.zeros(with_labels.shape, int)
        grid[with_labels] = cells[at : at + size]
        where[with_labels] = lines[at : at + size]
        row_labels = list(grid[:, 0]) if left else header.labels.get("row") or column_labels
        grid, where = grid[:, 1:], where[:, 1:]
        if not full:
            grid = np.where(stated, grid, grid.T)
            where = np.where(stated, where, where.T)
        actors = actors or row_labels
        row_order = _order(actors, row_labels, origin, lines[at])
        column_order = _order(actors, column_labels or row_labels, origin, lines[at])
        if actors:
            order = np.ix_(row_order, column_order)
            grid, where = grid[order], where[order]
        layers.append(matrix_layer(title, grid, where))
        at += size
    return Part(origin, distinct(actors or numbered(n), origin), layers, labelled=bool(actors))


def _order(actors: list[str] | None, axis: list[str] | None, origin: str, line: int) -> Any:
    """The position of each actor on one axis of a matrix."""
    if actors is None or axis is None or axis == actors:
        return np.arange(len(actors or ()))
    if matched := match_axes(actors, axis):
        return matched[1]
    odd = listing(sorted(set(actors) ^ set(axis)))
    raise parse_error(origin, line, f"rows and columns must name the same actors, unlike {odd}.")
