"""Full and half matrices in a DL file."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...choices import listing
from ..records import Part, distinct, matrix_layer, numbered, parse_error
from ..tables.matrix import match_axes
from .header import Header


def read_matrices(header: Header, rows: Any) -> Part:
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
    stated = _stated(header, n)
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
    return Part(
        origin, distinct(actors, origin) if actors else numbered(n), layers, None, bool(actors)
    )


def _stated(header: Header, n: int) -> NDArray[np.bool_]:
    """Which cells of a matrix the file spells out."""
    lower = np.tri(n, k=-1, dtype=bool)
    off = {"full": lower | lower.T, "lower": lower, "upper": lower.T}[header.format]
    return off | (np.eye(n, dtype=bool) & header.diagonal)


def _order(actors: list[str] | None, axis: list[str] | None, origin: str, line: int) -> Any:
    if actors is None or axis is None or axis == actors:
        return np.arange(len(actors or ()))
    if matched := match_axes(actors, axis):
        return matched[1]
    odd = listing(sorted(set(actors) ^ set(axis)))
    raise parse_error(origin, line, f"rows and columns must name the same actors, unlike {odd}.")
