"""Two-mode matrices in a grid: a row for each actor of one mode, a column for each of the other."""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mnlpm_pymc.files.labels import is_counting, numbered
from mnlpm_pymc.files.options import Options
from mnlpm_pymc.files.records import Part, matrix_layer, two_mode_part
from mnlpm_pymc.files.values import is_value, number
from mnlpm_pymc.notices import warn

from .columns import LAYER_NAMES, VALUE_NAMES, plain
from .grid import Grid
from .margins import is_margin, is_total, report_totals
from .matrix import check_blanks, check_labels, check_widths, mostly_values

_WIDEST_LIST = 4


def _labels_at(grid: Grid, options: Options) -> tuple[int, int]:
    """The number of rows of labels on top, and of columns of labels on the left: 0 or 1 each."""
    cells = grid.cells
    header = options.take("header")
    corner = cells[0, 0] == "" or not is_value(cells[0, 0])
    left = not all(map(is_value, cells[1:, 0]))
    if header is None:
        header = not all(map(is_value, cells[0, 1:])) or (corner and not (left and cells[0, 0]))
        header |= left and is_counting(list(cells[0, 1:])) and len(cells[0]) > 3
    if header:
        names = cells[0, 0] == "" or (corner and all(map(is_value, cells[0, 1:])))
        ids = len(cells) > 3 and is_counting(list(cells[1:, 0])) and not is_counting(list(cells[0]))
        return 1, int(left or names or ids)
    return 0, int(left or corner)


def _is_binary(body: NDArray[Any]) -> bool:
    return all(number(word) in (0, 1) for word in set(body.ravel()))


def is_two_mode_matrix(grid: Grid, options: Options) -> bool:
    """Whether a grid without the usual names of an edge list's columns is a two-mode matrix."""
    top, left = _labels_at(grid, options)
    cells = grid.cells
    body = grid.cells[top:, left:]
    usual = set().union(*LAYER_NAMES, *VALUE_NAMES)
    if not body.size or (top and any(plain(name) in usual for name in cells[0])):
        return False
    if left and len(set(cells[top:, 0])) < len(body):
        return False
    words = {word.casefold() for word in body.ravel()}
    if not (mostly_values(body) or words <= options.words | {"0", ""}):
        return False
    width = cells.shape[1]
    if (top and not cells[0, 0]) or width > _WIDEST_LIST or (width > 2 and _is_binary(body)):
        return True
    if width > 2 and ((top and left) or "0" in body[:, :2]):
        if left:
            return True
        raise ValueError(
            f"{grid.origin} could be a two-mode matrix or a list of {len(body)} ties. Pass "
            "format='matrix' or format='edgelist'."
        )
    return False


def _without_totals(grid: Grid, top: int, left: int, options: Options) -> Grid:
    """The grid without a last row and column that are named as totals, if they add up."""
    cells = grid.cells
    height, width = cells.shape
    rows, columns = height, width
    if left and height > top + 2 and is_margin(cells[-1, 0]):
        rows -= 1
    if top and width > left + 2 and is_margin(cells[0, -1]):
        columns -= 1
    body = cells[top:rows, left:columns]
    if rows < height and not is_total(cells[-1, left:columns], body):
        return grid
    if columns < width and not is_total(cells[top:rows, -1], body.T):
        return grid
    if totals := {*cells[rows:, 0], *cells[0, columns:]}:
        report_totals(grid.origin, sorted(totals), cells[top:, left:].size - body.size, options)
    return replace(grid, cells=cells[:rows, :columns], lines=grid.lines[:rows])


def read_two_mode(grid: Grid, options: Options) -> Part:
    """Read a two-mode matrix, with any labels and without any totals."""
    top, left = _labels_at(grid, options)
    check_widths(grid, top)
    if options.totals is not False:
        grid = _without_totals(grid, top, left, options)
    body = grid.cells[top:, left:]
    if not body.size:
        raise ValueError(f"{grid.origin} has labels but no values.")
    check_blanks(grid.origin, body, options)
    rows = list(grid.cells[top:, 0]) if left else numbered(body.shape[0])
    columns = list(grid.cells[0, left:]) if top else numbered(body.shape[1])
    check_labels(grid.origin, [rows, columns])
    margins = [x for x in (rows[-1], columns[-1]) if plain(x) in ("total", "totals", "sum")]
    if margins and options.totals is not False:
        warn(f"{grid.origin}: {margins[0]!r} was read as an actor. If it holds totals, remove it.")
    layer = matrix_layer(None, body, np.asarray(grid.lines[top:, None]))
    part = two_mode_part(grid.origin, rows, columns, [layer], bool(top or left))
    part.sep = grid.sep
    return part
