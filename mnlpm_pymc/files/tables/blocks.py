"""Labelled matrices among other cells: titles, totals, attributes and further matrices."""

import re
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from mnlpm_pymc.choices import listing
from mnlpm_pymc.files.labels import distinct, numbered
from mnlpm_pymc.files.options import Options
from mnlpm_pymc.files.records import Part
from mnlpm_pymc.files.values import is_value, number, typed
from mnlpm_pymc.notices import warn

from .columns import attribute_name, plain
from .grid import Grid
from .margins import is_margin, is_total, report_totals
from .matrix import labelled_matrix, mostly_values

_ATTRIBUTES = re.compile(r"sex|gender|(fe)?male|girl|boy|woman|man|age|class|group|grade|is.+")
_LEADING, _TITLES = 6, 30  # the most columns before a matrix's labels, and rows above them
#: The name of each row or column of totals, and the number of its cells.
_Totals = list[tuple[str, int]]


@dataclass
class _Block:
    top: int  # the row of the columns' labels
    left: int  # the column of the rows' labels
    header: NDArray[Any]
    rows: list[int]
    columns: list[int]

    @property
    def bottom(self) -> int:
        return self.rows[-1] + 1


def _key(label: str) -> str:
    """A label in a form that its other spellings share, such as R's ``X1.a`` for ``1 a``."""
    return re.sub(r"^x(?=[\W\d_])", "", re.sub(r"\W", ".", label.casefold()))


def _block_at(grid: Grid, top: int, left: int, places: dict[str, list[int]]) -> _Block | None:
    """The matrix whose corner is this cell, if there is one.

    It has the rows below for as long as each has a column of its own to the right. ``places`` has
    the columns of each label in row ``top``.
    """
    cells = grid.cells
    header = cells[top]
    lacks_corner = (  # as R writes a matrix
        left == 0
        and grid.widths[top] == grid.widths[top + 1] - 1
        and header[0] != ""
        and _key(header[0]) == _key(cells[top + 1, 0])
    )
    if not lacks_corner and header[left][-1:].isdigit() and is_value(header[left]):
        return None
    shift = 1 if lacks_corner else 0
    row_of: dict[int, int] = {}
    for row in range(top + 1, len(cells)):
        same_label = places.get(_key(cells[row, left]), ())
        column = next((k + shift for k in same_label if k + shift > left), None)
        if column is None or column in row_of:
            break
        row_of[column] = row
    if len(row_of) < 2:
        return None
    numbers = [number(cells[row, left]) for row in row_of.values()]
    # Numbers are labels only if they rise, which the cells of a bare matrix seldom do.
    if None not in numbers and not (len(numbers) > 2 and (np.diff(np.array(numbers)) > 0).all()):
        return None
    block = _Block(top, left, np.roll(header, shift), list(row_of.values()), sorted(row_of))
    body = cells[np.ix_(block.rows, block.columns)]
    marks = len(row_of) > 2 and len(set(body.ravel())) <= 4  # such as x for a tie
    return block if mostly_values(body) or marks else None


def _find(grid: Grid) -> list[_Block]:
    """The matrices in a grid, from left to right and then from top to bottom."""
    blocks: list[_Block] = []
    height, width = grid.cells.shape
    top = 0
    free = 0  # the first row below the matrices so far
    while top < min(free + _TITLES, height - 2):
        places: dict[str, list[int]] = {}
        for k, label in enumerate(grid.cells[top]):
            if label:
                places.setdefault(_key(label), []).append(k)
        left = 0
        below = top + 1
        reach = min(_LEADING, width)  # only a row's first matrix has to start near the edge
        while left < reach - 2:
            if block := _block_at(grid, top, left, places):
                blocks.append(block)
                left = block.columns[-1] + 1
                reach = width
                below = free = max(below, block.bottom)
            else:
                left += 1
        top = below
    return blocks


def _without_margins(grid: Grid, block: _Block) -> _Totals:
    """Take off a last row and column of totals that passed for an actor. Return their corner."""
    row = block.rows[-1]
    column = block.columns[-1]
    cells = grid.cells
    if len(block.rows) < 3 or not is_margin(cells[row, block.left]):
        return []
    body = cells[np.ix_(block.rows[:-1], block.columns[:-1])]
    if not (
        is_total(cells[row, block.columns[:-1]], body)
        and is_total(cells[block.rows[:-1], column], body.T)
    ):
        return []
    block.rows, block.columns = block.rows[:-1], block.columns[:-1]
    return [(cells[row, block.left], 1)]


def _one_sided(grid: Grid, block: _Block, label: str, has: str, lacks: str) -> ValueError:
    return grid.error(
        block.top,
        f"{label!r} has a {has} in the matrix, and no {lacks}. If it is an actor, correct the "
        f"spelling or add its {lacks}, with NA where nothing is known. If not, remove it, or move "
        "it to a table for actors=. For a two-mode matrix, pass bipartite=True.",
    )


def _unmatched(grid: Grid, row: int) -> ValueError:
    return grid.error(
        row,
        "there seems to be a further matrix here, whose rows and columns do not name the same "
        "actors. Correct the spelling, or give it a file or sheet of its own.",
    )


def _check_above(grid: Grid, top: int) -> None:
    """Refuse rows above ``top`` that have too many numbers for titles, and so may be a matrix."""
    numeric = [k for k in range(top) if sum(x != "" and is_value(x) for x in grid.cells[k]) > 1]
    if len(numeric) > 1:
        raise _unmatched(grid, numeric[0])


def _beside(
    grid: Grid, block: _Block, others: range, totals: _Totals | None, notes: list[str]
) -> pd.DataFrame:
    """The other columns, as attributes. One that could be an actor's ties is refused."""
    body = grid.cells[np.ix_(block.rows, block.columns)]
    table: dict[str, pd.Series] = {}
    inside = {block.left, *block.columns}
    entries = set(body.ravel())
    labels = set(map(_key, block.header[block.columns]))
    apart = False  # whether an attribute already stands between the matrix and this column
    for k in others:
        if k in inside:
            continue
        name = block.header[k]
        column = grid.cells[block.rows, k]
        if not any(column):
            if name:
                notes.append(name)
            continue
        if name and _key(name) in labels:
            raise _unmatched(grid, block.top)
        summed = is_total(column, body.T)
        like_totals = is_margin(name) or (summed and not (name and set(column) <= entries))
        if like_totals and totals is not None:
            totals.append((name or "a last column", len(column)))
            continue
        like_ties = set(column) <= entries | {""} and not _ATTRIBUTES.fullmatch(plain(name))
        if like_ties and k > block.left and not (apart and k > block.columns[-1]):
            raise _one_sided(grid, block, name, "column", "row")
        apart |= k > block.columns[-1]
        table[attribute_name(name, k, table)] = typed(column)
    return pd.DataFrame(table, index=range(len(block.rows)))


def _below(
    grid: Grid, block: _Block, rows: range, totals: _Totals | None, notes: list[str]
) -> None:
    """Add the rows under a matrix to ``totals`` or ``notes``. One that could be ties is refused."""
    body = grid.cells[np.ix_(block.rows, block.columns)]
    entries = set(body.ravel())
    for k in rows:
        name, row = grid.cells[k, block.left], grid.cells[k, block.columns]
        filled = [cell for cell in row if cell]
        summed = bool(filled) and is_total(row, body)
        like_totals = is_margin(name) or (summed and not (name and set(row) <= entries))
        if filled and like_totals and totals is not None:
            totals.append((name or "a last row", len(filled)))
        elif len(filled) * 2 > len(row) and mostly_values(row):
            raise _one_sided(grid, block, name, "row", "column")
        elif sum(cell != "" and is_value(cell) for cell in grid.cells[k]) > 2:
            raise _unmatched(grid, k)
        elif name or filled:
            notes.append(name or filled[0])


def _title(grid: Grid, block: _Block, start: int) -> str:
    """A matrix's title: the nearest line above that is only a few words, or else its corner."""
    for row in range(block.top - 1, start - 1, -1):
        words = [cell for cell in grid.cells[row, block.left : block.columns[-1] + 1] if cell]
        if not words or is_margin(words[0]):
            continue
        if len(words) == 1 or not is_value(words[-1]) or len(words) < len(block.columns):
            return " ".join(words if grid.sep == " " else words[:1]).rstrip(":")
    return str(block.header[block.left])


def read_blocks(grid: Grid, options: Options) -> list[Part]:
    """A part for each matrix that has the same labels on both sides, if there is any."""
    blocks = _find(grid)
    tops = sorted({block.top for block in blocks})
    _check_above(grid, min(tops, default=0))
    parts: list[Part] = []
    titles = []
    attributes = []
    bottom = 0
    totals: _Totals | None = None if options.totals is False else []
    notes: list[str] = []
    starts: dict[int, int] = {}
    for block in blocks:
        starts.setdefault(block.top, bottom)
        bottom = max(bottom, block.bottom)
    ends = dict(zip(tops, [*tops[1:], len(grid.cells)], strict=False))
    for block, following in zip(blocks, [*blocks[1:], None], strict=False):
        titles.append(_title(grid, block, starts[block.top]))
        if not parts or blocks[len(parts) - 1].top != block.top:
            first = 0
        last = following.left if following and following.top == block.top else grid.cells.shape[1]
        if totals is not None:
            totals += _without_margins(grid, block)
        table = _beside(grid, block, range(first, last), totals, notes)
        _below(grid, block, range(block.bottom, ends[block.top]), totals, notes)
        rows = [block.top, *block.rows]
        columns = [block.left, *block.columns]
        first = last
        cells = grid.cells[np.ix_(rows, columns)]
        cells[0] = block.header[columns]
        square = replace(
            grid, cells=cells, lines=grid.lines[rows], widths=np.full(len(rows), len(rows))
        )
        parts.append(labelled_matrix(square, options))
        parts[-1].attributes = table if table.shape[1] else None
        attributes += list(table.columns)
    if len(parts) > 1:
        named = all(titles) and len(set(titles)) > 1
        names = distinct(titles, grid.origin) if named else numbered(len(parts))
        for part, name in zip(parts, names, strict=True):
            part.layers[0].name = name
    used = {*titles, *(title.partition(" ")[0] for title in titles)}
    notes = [text for text in notes if text.rstrip(":") not in used]
    if totals:
        labels, sizes = zip(*totals, strict=True)
        report_totals(grid.origin, labels, sum(sizes), options)
    _report(grid.origin, notes, attributes)
    return parts


def _report(origin: str, notes: list[str], attributes: list[str]) -> None:
    """Say what became of the other cells around the matrices."""
    clauses = []
    for verb, names, role in (
        ("left out", notes, "as notes"),
        ("read", attributes, "as attributes of the actors"),
    ):
        if names:
            clauses.append(f"{verb} {listing(dict.fromkeys(names), 6)} {role}")
    if clauses:
        warn(f"{origin}: {', and '.join(clauses)}.")
