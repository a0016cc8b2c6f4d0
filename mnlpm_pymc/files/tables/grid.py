"""A rectangle of text cells, and the title and comments around it."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mnlpm_pymc.files.records import parse_error
from mnlpm_pymc.files.safe_csv import unprotect
from mnlpm_pymc.files.values import is_value

from .columns import ACTOR_NAMES, find_ends, plain

_RULE = re.compile(r"[-=\u2013\u2014]+")
_COMMENT = re.compile(r"([#%]+|//)(\s|$)")


@dataclass(frozen=True)
class Grid:
    """Cells without empty rows or columns."""

    origin: str
    cells: NDArray[Any]  # (row, column) of stripped text, "" where empty
    lines: NDArray[Any]  # where each row stands in the file
    widths: NDArray[Any]  # how many cells each row had before it was padded
    sep: str | None = None
    hollow: bool = False  # whether a row and the column of the same number were empty

    def rows(self, which: Any) -> "Grid":
        """Keep some rows, and the columns that they use."""
        cells, widths = self.cells[which], self.widths[which]
        used = (cells != "").any(axis=0)
        widths = np.append(0, used.cumsum())[widths.clip(max=len(used))]
        cells = cells if used.all() else cells[:, used]
        return replace(self, cells=cells, lines=self.lines[which], widths=widths)

    def error(self, row: Any, message: str) -> ValueError:
        """An error at a row."""
        return parse_error(self.origin, self.lines[row], message)


def make_grid(origin: str, rows: Iterable[tuple[int, Sequence[str]]], sep: str | None) -> Grid:
    """Collect numbered rows, and drop the empty ones and the comments."""
    clean = cache(lambda cell: unprotect(cell.strip()))  # so that equal cells share one string
    flat: list[str] = []
    ends = [0]
    numbers = []
    for line, row in rows:
        if row:
            flat.extend(map(clean, row))
            ends.append(len(flat))
            numbers.append(line)
    widths = np.diff(ends)
    lines = np.array(numbers, np.int64)
    width = int(widths.max(initial=1))
    if len(widths) * width > 10 * len(flat) + 10**6:
        raise parse_error(origin, lines[widths.argmax()], f"{width:,} cells, far more than usual.")
    cells = np.full((len(widths), width), "", object)
    cells[np.arange(width) < widths[:, None]] = np.array(flat, object)
    filled = cells != ""
    size = min(cells.shape)
    empty = ~filled[:size].any(axis=1) & ~filled[:, :size].any(axis=0)
    grid = Grid(origin, cells, lines, widths, sep, bool(empty.any()))
    keep = filled.any(axis=1)
    for k in np.flatnonzero(filled[:30].sum(axis=1) > 1):
        keep[k] = not _RULE.fullmatch("".join(cells[k]))  # a line of dashes under the header
    if keep.any():
        keep &= ~_comments(grid, keep)
    return grid.rows(keep)


def _comments(grid: Grid, filled: NDArray[np.bool_]) -> NDArray[np.bool_]:
    """Find the comment rows. A label such as ``#ai`` starts none, nor does a header."""
    first = grid.cells[:, 0]
    marked = [cell for cell in set(first) if cell.startswith(("#", "%", "//"))]
    comments = np.zeros(len(first), bool)
    if not marked:
        return comments
    candidates = np.fromiter(map(set(marked).__contains__, first), bool, len(first))
    plain_rows = filled & ~candidates
    start = int(plain_rows.argmax()) if plain_rows.any() else 0
    usual = np.bincount(grid.widths[plain_rows if plain_rows.any() else filled]).argmax()
    for k in np.flatnonzero(candidates):
        row = grid.cells[k, : grid.widths[k]]
        mark = _COMMENT.match(first[k])
        bare = mark is not None and mark.end() == len(first[k])
        names = row[1:] if bare and grid.sep == " " else row
        fits_above = k < start and len(names) == usual
        names_ends = fits_above and find_ends(names) is not None
        names_actors = (
            fits_above
            and k == start - 1
            and not names_ends
            and len(names) > 1
            and plain(names[0]) in ("index", *ACTOR_NAMES)
        )
        if names_actors:
            label = names[0].lstrip("#%/ ")  # Netzschleuder's edges refer to the "index"
            names = np.array(["id" if label == "index" else label, *names[1:]], object)
        if names_ends or names_actors:  # a header that is written as a comment
            grid.cells[k] = [*names, *[""] * (grid.cells.shape[1] - len(names))]
            grid.widths[k] = len(names)
        elif bare and grid.sep == " ":
            comments[k] = True
        else:
            alone = usual > 1 and not any(row[1:])
            spaced = mark is not None and not bare
            comments[k] = alone or (spaced and (k < start or len(row) != usual))
    return comments


def without_title(grid: Grid) -> Grid:
    """Drop the rows of text at the top that are too short or too long to be part of the table."""
    head = grid.cells[:60] != ""
    counts = head.sum(axis=1)
    widest = int(np.median(counts[len(counts) // 2 :])) if len(counts) else 0
    start = 0
    while start < min(len(counts) - 1, 30) and widest > 1:
        text = grid.cells[start][head[start]]
        short = len(text) < widest - 1 or (len(text) == 1 and head[start, 0])
        # Between spaces a title falls into words, which can be any number.
        wordy = grid.sep == " " and len(text) > max(widest, counts[start + 1 :].max())
        above_square = (
            len(text) != widest == len(grid.cells) - start - 1
            and head[start + 1 :].any(axis=0).sum() == widest
            and all(map(is_value, set(grid.cells[start + 1 :].ravel())))
        )
        if not (short or wordy or above_square) or is_value(text[0]):
            break
        start += 1
    return grid.rows(slice(start, None)) if start else grid


def with_corner(grid: Grid) -> Grid:
    """Give a header that is one cell short, as R writes it, an empty cell above the row names."""
    cells = grid.cells
    width = cells.shape[1]
    if len(cells) < 2 or width < 3 or cells[0, -1] or not all(cells[0, :-1]):
        return grid
    first = set(cells[1:, 0])
    short = all(cells[1:, -1]) and (grid.widths[0] < width or grid.sep is None)
    if len(first) < len(cells) - 1 or not (short or first == set(cells[0, :-1])):
        return grid
    cells, widths = cells.copy(), grid.widths.copy()
    cells[0] = np.roll(cells[0], 1)
    widths[0] = width
    return replace(grid, cells=cells, widths=widths)
