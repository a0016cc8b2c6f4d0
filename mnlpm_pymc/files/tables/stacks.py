"""Matrices without labels that stand one below another, parted by titles or empty lines."""

from itertools import pairwise

import numpy as np

from mnlpm_pymc.files.labels import distinct, numbered
from mnlpm_pymc.files.records import Part, matrix_layer
from mnlpm_pymc.files.values import is_nonzero, is_value

from .grid import Grid
from .table import mapped


def read_stack(grid: Grid) -> Part | None:
    """Read two or more squares of numbers with empty diagonals, or return None for all else."""
    data = mapped(grid.cells[:, 0], lambda cell: cell != "" and is_value(cell)).astype(bool)
    rows = np.flatnonzero(data)
    n = int((grid.cells[rows[0]] != "").sum()) if len(rows) else 0
    if n < 3 or len(rows) % n or len(rows) < 2 * n or (grid.cells[rows, n:] != "").any():
        return None
    lines = grid.lines[rows].reshape(-1, n)
    if (np.diff(lines) > 1).any() or (lines[1:, 0] - lines[:-1, -1] == 1).any():
        return None
    squares = grid.cells[rows, :n].reshape(-1, n, n)
    if any(map(is_nonzero, squares.diagonal(axis1=1, axis2=2).ravel())):
        return None
    if not all(cell and is_value(cell) for cell in set(squares[:, ~np.eye(n, dtype=bool)].ravel())):
        return None
    tops = rows[::n]
    titled = tops[0] > 0 and not data[tops - 1].any()
    if len(grid.cells) - rows[-1] > 3 or any(b - a > n + 3 for a, b in pairwise(tops)):
        return None
    titles = [" ".join(filter(None, grid.cells[top - 1])).rstrip(":") for top in tops]
    names = distinct(titles, grid.origin) if titled else numbered(len(tops))
    layers = [*map(matrix_layer, names, squares, lines[:, :, None])]
    return Part(grid.origin, numbered(n), layers, labelled=False, sep=grid.sep)
