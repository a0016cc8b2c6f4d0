"""Adjacency matrices in a grid, with or without labels."""

from collections import Counter
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from mnlpm_pymc.choices import listing
from mnlpm_pymc.files.labels import is_counting, match_axes, numbered
from mnlpm_pymc.files.options import Options
from mnlpm_pymc.files.records import Part, matrix_layer
from mnlpm_pymc.files.values import Meaning, is_nonzero, is_value, number
from mnlpm_pymc.notices import warn

from .columns import numbered_pairs
from .grid import Grid

_WIDEST_LIST = 5  # a numeric grid with more columns than this is no headerless edge list


def has_matching_labels(grid: Grid, literally: bool = False) -> bool:
    """Whether the first row and column name the same actors, or else one of them just counts."""
    cells = grid.cells
    if cells.shape[0] != cells.shape[1] or len(cells) < 3:
        return False
    rows, columns = list(cells[1:, 0]), list(cells[0, 1:])
    if not all(rows) or not all(columns):
        return False
    matched = match_axes(rows, columns) is not None
    if not _all_values(cells[0, 1:]) or not _all_values(cells[1:, 0]):
        off_diagonal = cells[1:, 1:][~np.eye(len(rows), dtype=bool)]
        same = set(map(str.casefold, rows)) == set(map(str.casefold, columns))
        return same or (matched and not literally and _all_values(off_diagonal))
    if not matched:
        return False
    # Numbers along the edges are labels only if the corner or their order says so.
    corner = cells[0, 0]
    if not is_value(corner) or (corner == "" and any(cells.diagonal())):
        return True
    rising = bool((np.diff(np.array([number(label) for label in rows], float)) > 0).all())
    return len(rows) > 2 and (corner == "" or is_counting(rows)) and rising


def with_labels_first(grid: Grid) -> Grid:
    """Move the last column to the front, if it names the others and the first does not."""
    cells = grid.cells
    if cells.shape[0] != cells.shape[1] or len(cells) < 3 or _all_values(cells[1:, -1]):
        return grid
    if sorted(cells[1:, -1]) != sorted(cells[0, :-1]) or not _all_values(cells[1:, :-1]):
        return grid
    return replace(grid, cells=np.roll(cells, 1, axis=1), widths=np.full(len(cells), len(cells)))


def _all_values(cells: NDArray[Any]) -> bool:
    return all(is_value(word) for word in set(cells.ravel()))


def mostly_values(cells: NDArray[Any]) -> bool:
    """Whether more than three quarters of the cells are numbers or missing."""
    counts = Counter(cells.ravel())
    return sum(n for word, n in counts.items() if is_value(word)) > 0.75 * cells.size


def read_matrix(grid: Grid, options: Options) -> Part | None:
    """Read the grid as a matrix, or return None if it is better taken for an edge list."""
    cells = grid.cells
    header = options.take("header")
    height, width = cells.shape
    forced = options.format == "matrix"
    if height == width and (header or (header is None and has_matching_labels(grid))):
        if not (forced or has_matching_labels(grid) or width > _WIDEST_LIST):
            return None
        return _part(grid, 1, 1, options)
    wide = forced or width > _WIDEST_LIST
    for top, left in (0, 0), (1, 1), (1, 0), (0, 1):
        body = cells[top:, left:]
        if body.shape[0] != body.shape[1] or len(body) < 2 or header not in (None, bool(top)):
            continue
        if not top and not left and not mostly_values(cells[0, 1:]) and width > 2:
            continue
        edges = _label_axes(grid, top, left)
        if not all(len(set(edge)) > len(edge) * 0.5 + 0.5 for edge in edges):
            continue
        if forced or (mostly_values(body) if wide else _is_small_matrix(grid, body, edges)):
            return _part(grid, top, left, options)
    if wide and height % width == 0 and _all_values(cells):
        blocks = cells.reshape(-1, width, width)
        if forced or not any(map(is_nonzero, blocks.diagonal(axis1=1, axis2=2).ravel())):
            lines = grid.lines.reshape(-1, width, 1)
            check_widths(grid, 0)
            layers = [matrix_layer(str(k + 1), blocks[k], lines[k]) for k in range(len(blocks))]
            return Part(grid.origin, numbered(width), layers, labelled=False, sep=grid.sep)
    if forced or (wide and header is None and mostly_values(cells[1:60, 1:])):
        check_widths(grid, 0)
        raise ValueError(
            f"{grid.origin} has {height:,} rows and {width:,} columns, and is not a square matrix "
            f"with any labels in the first row and column. {_other_layouts(cells)}"
        )
    return None


def _other_layouts(cells: NDArray[Any]) -> str:
    """The advice for a wide table of numbers that is no square, the likelier layout first."""
    two_modes = "If it is a two-mode matrix, pass bipartite=True."
    for source, target in numbered_pairs(dict(enumerate(cells[0]))):
        if (set(cells[1:, source]) & set(cells[1:, target])) - {"", "0", "1"}:
            ends = f"source={cells[0, source]!r}, target={cells[0, target]!r}"
            return f"If it is a list of pairs, pass {ends}. {two_modes}"
    return f"{two_modes} If it is a list of pairs, name its columns with source= and target=."


def labelled_matrix(grid: Grid, options: Options) -> Part:
    """Read a square whose first row and column are labels."""
    return _part(grid, 1, 1, options)


def _label_axes(grid: Grid, top: int, left: int) -> list[NDArray[Any]]:
    """The rows' labels if there is a column of them on the ``left``, then those on ``top``."""
    axes = []
    if left:
        axes.append(grid.cells[top:, 0])
    if top:
        axes.append(grid.cells[0, left:])
    return axes


def _is_small_matrix(grid: Grid, body: NDArray[Any], edges: list[NDArray[Any]]) -> bool:
    """Whether a square of up to five columns is a matrix, and not a few rows of an edge list."""
    if not _all_values(body[~np.eye(len(body), dtype=bool)]):
        return False
    binary = all(number(word) == 1 or not is_nonzero(word) for word in body.ravel())
    if (binary and len(body) > 2) or not any(map(is_nonzero, body.diagonal())):
        return True
    if edges:
        return False
    raise ValueError(
        f"{grid.origin} could be a {len(body)} by {len(body)} matrix or a list of {len(body)} "
        "ties. Pass format='matrix' or format='edgelist'."
    )


def _part(grid: Grid, top: int, left: int, options: Options) -> Part:
    """Read a matrix, or half of one, with ``top`` rows and ``left`` columns of labels."""
    body = grid.cells[top:, left:].copy()
    n = len(body)
    widths = grid.widths[top:] - left
    if (widths == np.arange(n, 0, -1)).all():  # an upper half that was not indented
        body = np.array([np.roll(row, k) for k, row in enumerate(body)])
    elif not any((widths == np.arange(n) + diagonal).all() for diagonal in (0, 1)):
        check_widths(grid, top)
    labels, order = _labels(grid, top, left)
    body = body[:, order]
    blank = body == ""
    above = np.triu(np.ones((n, n), bool), 1)
    for half in above, above.T:
        if blank[half].all() and not blank[half.T].all():
            body[half] = body.T[half]
            break
    check_blanks(grid.origin, body[~np.eye(n, dtype=bool)], options)
    if grid.hollow and labels is None:
        warn(
            f"{grid.origin}: a row and the matching column are empty and were skipped. If they "
            "stand for an actor, fill them in or label the matrix."
        )
    layer = matrix_layer(None, body, grid.lines[top:, None])
    return Part(grid.origin, labels or numbered(n), [layer], None, bool(labels), sep=grid.sep)


def check_widths(grid: Grid, top: int) -> None:
    """Refuse a row, from ``top`` on, that has more or fewer cells than most."""
    widths = grid.widths[top:]
    usual = np.bincount(widths).argmax()
    odd = np.flatnonzero(widths != usual)
    if odd.size:
        raise grid.error(top + odd[0], f"{widths[odd[0]]} cells, where most rows have {usual}.")


def check_labels(origin: str, axes: list[list[str]]) -> None:
    """Refuse a label that is blank, or is repeated on its axis."""
    for axis in axes:
        if "" in axis:
            raise ValueError(
                f"{origin}: a row or column of the matrix has no label. Label it, and remove "
                "any row or column of totals or notes."
            )
        if repeated := [label for label, count in Counter(axis).items() if count > 1]:
            raise ValueError(
                f"{origin}: duplicate actor labels: {listing(repeated)}. Give each actor a "
                "label of its own."
            )


def _labels(grid: Grid, top: int, left: int) -> tuple[list[str] | None, Any]:
    """The actors' labels, if there are any, and the order that puts the columns as the rows."""
    axes = [list(axis) for axis in _label_axes(grid, top, left)]
    check_labels(grid.origin, axes)
    if len(axes) < 2:
        default = not axes or (is_counting(axes[0]) and axes[0][0].startswith(("V", "X", "Col")))
        return None if default else axes[0], slice(None)
    if matched := match_axes(*axes):
        return matched
    raise grid.error(
        0,
        f"the rows and columns must name the same actors, but "
        f"{listing(sorted(set(axes[0]) ^ set(axes[1])))} are on one side only. For a two-mode "
        "matrix, pass bipartite=True.",
    )


def check_blanks(origin: str, cells: NDArray[Any], options: Options) -> None:
    """Refuse empty cells where nothing else says "no tie": they may be zeros or be unknown."""
    words = pd.unique(cells.ravel()).tolist()
    meaning = Meaning(options)
    if not any(isinstance(word, str) and not word for word in words) or "" in meaning.words:
        return
    if not any(number(w) == 0 or number(w, ",") == 0 for w in words) and meaning.of(np.nan) != 0:
        raise ValueError(
            f"{origin} has empty cells and no zeros. Pass recode={{'': 0}} if an empty cell is "
            "no tie, or recode={'': nan} if it is unobserved."
        )
