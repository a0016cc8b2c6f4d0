"""The headers of survey exports, which may have two or three rows, and gaps."""

import re
from collections import Counter
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mnlpm_pymc.files.decisions import decide
from mnlpm_pymc.files.tables.columns import plain
from mnlpm_pymc.files.tables.grid import Grid
from mnlpm_pymc.files.values import is_value

#: Between a question's text and that of one of its columns.
JOINT = ": "
#: The same in Qualtrics.
DASH = re.compile(" [-\u2013\u2014] ")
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


def is_from_qualtrics(grid: Grid) -> bool:
    """Whether a column has both the name and the caption of Qualtrics's start date."""
    return any([*map(plain, pair)] == ["startdate"] * 2 for pair in grid.cells[:2].T)


def without_captions(grid: Grid) -> tuple[Grid, list[str]]:
    """The grid without the question texts and import ids that Qualtrics puts under the header.

    Those texts come second, or an empty list.
    """
    cells = grid.cells
    ids = [k for k, row in enumerate(cells[:3]) if any(x.startswith('{"ImportId"') for x in row)]
    keep = np.ones(len(grid.cells), bool)
    if ids:
        keep[1 : ids[0] + 1] = False
    elif is_from_qualtrics(grid) or (len(cells) > 1 and _are_captions(cells[1], cells[0])):
        keep[1] = False
    if keep.all():
        return grid, []
    decide(grid.origin, "captions", f"line {grid.lines[1]}", "declared" if ids else "guessed")
    used = (cells[keep] != "").any(axis=0)
    return grid.rows(keep), [] if ids == [1] else list(cells[1, used])


def _are_captions(row: NDArray[Any], header: NDArray[Any]) -> bool:
    """Whether a row starts as the header does, or has one question before several items."""
    if header[0] and plain(header[0]) == plain(row[0]):
        return True
    questions = Counter(DASH.split(cell)[-2] for cell in set(row) if DASH.search(cell))
    asks = any(n > 2 and " " in text for text, n in questions.items())
    return asks and all(cell and not is_value(cell) for cell in row)
