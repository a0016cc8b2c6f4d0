"""The headers of survey exports, which may have two or three rows, and gaps."""

import re
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mnlpm_pymc.files.tables.columns import plain
from mnlpm_pymc.files.tables.grid import Grid

#: Between a question's text and that of one of its columns.
JOINT = ": "
#: What SurveyMonkey puts under a question that has one column.
_NO_CAPTION = ("", "response", "openendedresponse")
_TITLES = 10


def _owners(header: NDArray[Any], used: NDArray[Any]) -> NDArray[Any]:
    """For each ``used`` column without a name, the named one that it continues; else itself."""
    return np.maximum.accumulate(np.where((header != "") | ~used, np.arange(len(header)), 0))


def with_joined_header(grid: Grid) -> Grid:
    """The grid with one header for two, if a row of questions stands above a row of captions."""
    for k in range(min(len(grid.cells) - 3, _TITLES)):
        top, below = grid.cells[k], grid.cells[k + 1]
        owners = _owners(top, below != "")
        wide = (np.bincount(owners)[owners] > 1) & (top[owners] != "")
        single = (top != "") & ~wide
        captions = all(plain(cell) in _NO_CAPTION for cell in below[single])
        if wide.any() and single.any() and captions and (below[wide] != "").all():
            cells, widths = grid.cells.copy(), grid.widths.copy()
            cells[k + 1] = np.where(wide, top[owners] + JOINT + below, np.where(single, top, below))
            widths[k + 1] = widths[k : k + 2].max()
            return replace(grid, cells=cells, widths=widths).rows(slice(k + 1, None))
    return grid


def with_spread_header(grid: Grid) -> tuple[Grid, list[str]]:
    """Repeat each name above the nameless columns after it. Return the grid and those names."""
    header = grid.cells[0]
    used = (grid.cells[1:] != "").any(axis=0) & (np.arange(len(header)) < grid.widths[0])
    names = header[_owners(header, used)]
    spread = [*dict.fromkeys(names[names != header])]
    if spread:
        grid = replace(grid, cells=np.vstack([names, grid.cells[1:]]))
    return grid, spread


def without_captions(grid: Grid) -> Grid:
    """The grid without the question texts and import ids that Qualtrics puts under the header."""
    cells = grid.cells
    keep = np.ones(len(grid.cells), bool)
    if len(cells) > 2 and any(re.match(r'\{"ImportId"', cell) for cell in cells[2]):
        keep[1:3] = False
    elif len(cells) > 1 and cells[0, 0] and plain(cells[0, 0]) == plain(cells[1, 0]):
        keep[1] = False
    return grid if keep.all() else grid.rows(keep)
