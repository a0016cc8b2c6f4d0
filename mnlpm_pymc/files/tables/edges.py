"""Edge lists and dyad lists, in a grid or a DataFrame."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ...choices import listing
from ...notices import warn
from ..labels import encode, encode_layers, is_counting
from ..options import Options, as_list
from ..records import Layer, Part, parse_error, report_interlayer, split_layers
from ..values import is_value, number
from .columns import DIRECTIONS, LAYER_NAMES, VALUE_NAMES, find_ends, plain
from .grid import Grid, with_corner, without_title
from .matrix import check_blanks
from .roles import Roles, find_roles


def find_header(grid: Grid, options: Options) -> int | None:
    """The first row that has the usual names for the ends of a tie, or those in the options."""
    given = [options.source, options.target, options.layer, *as_list(options.value)]
    names = {name.casefold() for name in given if isinstance(name, str) and not name.isdecimal()}
    found = None
    for k, row in enumerate(grid.cells[:30]):
        if names and names <= {cell.casefold() for cell in row}:
            return k
        if found is None and (ends := find_ends(row[:200])):
            # "Ties from May to June" is a title, and actors may be called i and j.
            wordy = grid.sep == " " and grid.widths[k] > grid.widths[k + 1 :].max(initial=99)
            wordy |= grid.sep == " " and grid.widths[k] > grid.widths[-1] + 1
            others = np.delete(grid.cells[:2000, list(ends)], k, axis=0)
            others = others[(others != row[list(ends)]).any(axis=1)]
            if not wordy and set(row[list(ends)]).isdisjoint(others.ravel()):
                found = k
    return found


def read_edge_grid(grid: Grid, start: int | None, options: Options) -> Part:
    """Read an edge list, whose header is row ``start`` if `find_header` found one."""
    header = options.take("header")
    grid = without_title(grid) if start is None else grid.rows(slice(start, None))
    if header is None:
        header = start is not None or _has_header(grid)
    names = None
    if header:
        grid = with_corner(grid)
        names, width = list(grid.cells[0]), grid.widths[0]
        # Files joined end to end repeat their header.
        body = ~(grid.cells == grid.cells[0]).all(axis=1)
    else:
        body = np.ones(len(grid.cells), bool)
        width = max(np.bincount(grid.widths).argmax(), 3 if grid.sep == " " else 0)
    if (long := np.flatnonzero((grid.cells[:, width:] != "").any(axis=1))).size:
        raise grid.error(
            long[0],
            f"{grid.widths[long[0]]} cells, where {width} were expected. Put a label that "
            "contains the separator in double quotes, or pass sep=.",
        )
    cells, widths, lines = grid.cells[body], grid.widths[body], grid.lines[body]
    if names and is_counting([x for x in names if x]) and options.source is options.target is None:
        cells, names = cells[:, int(not names[0]) :], None  # V1, V2, V3 say nothing
    roles = find_roles(grid.origin, names, list(cells.T), options)
    needed = max(roles.source, roles.target, roles.layer or 0) + 1
    if grid.sep == " " and header:
        needed = width  # spaces cannot mark an empty cell, so the others may have moved
    if (short := np.flatnonzero(widths < needed)).size:
        problem = f"{widths[short[0]]} of {max(width, needed)} cells. Complete or remove the row."
        raise parse_error(grid.origin, lines[short[0]], problem)
    if not header and len(roles.values) == 1:
        cells[widths <= roles.values[0], roles.values[0]] = "1"  # the weight is optional
    part = edge_part(grid.origin, names, list(cells.T), lines, roles, options)
    part.sep = grid.sep
    return part


def _has_header(grid: Grid) -> bool:
    """Whether a first row without the usual names is a header all the same."""
    first, rest = grid.cells[0], grid.cells[1:]
    if not len(rest) or len(first) < 2:
        return False
    if list(first) == list(map(str, range(len(first)))) and not all(map(is_value, rest[0, :2])):
        return True  # pandas numbers unnamed columns
    if list(first[int(not first[0]) :])[:3] == ["V1", "V2", "V3"]:
        return True  # as does R
    named = {cell for cell in first if not is_value(cell)}
    if not named or not named.isdisjoint(rest.ravel()):
        return False
    for k, cell in enumerate(first):
        known = any(plain(cell) in names for names in (*LAYER_NAMES, *VALUE_NAMES))
        numeric = any(rest[:200, k]) and all(map(is_value, rest[:200, k]))
        if cell in named and (known or numeric):
            return True
    if any(cell and is_value(cell) for cell in first):
        return False
    raise grid.error(
        0, f"{listing(first)} could be a header or a tie. Pass header=True or header=False."
    )


def read_edge_frame(frame: pd.DataFrame, options: Options, origin: str = "the DataFrame") -> Part:
    """Read a DataFrame with a row per pair. Labels keep their type."""
    if all(name is not None for name in frame.index.names):
        frame = frame.reset_index(allow_duplicates=True)
    unnamed = list(frame.columns) == list(range(frame.shape[1]))
    names = None if unnamed else list(frame.columns)
    columns = [hashable(column.to_numpy(object)) for _, column in frame.items()]
    roles = find_roles(origin, names, columns, options)
    part = edge_part(origin, names, columns, np.arange(len(frame)), roles, options)
    each = len(part.layers) // max(len(roles.values), 1)
    for n, dtype in enumerate(frame.dtypes.iloc[roles.values]):
        ordered = getattr(dtype, "ordered", False) and options.family and not options.recode
        for layer in part.layers[n * each : (n + 1) * each] if ordered else ():
            layer.levels = dtype.categories.tolist()
    return part


def hashable(column: NDArray[Any]) -> NDArray[Any]:
    """The column, as text if it holds lists or the like."""
    try:
        pd.unique(column)
    except TypeError:
        return np.array([str(cell) for cell in column], object)
    return column


def _is_blank(column: NDArray[Any]) -> NDArray[np.bool_]:
    blank = np.asarray(pd.isna(column))
    blank[~blank] = column[~blank] == ""
    return blank


def edge_part(
    origin: str,
    names: Sequence[Any] | None,
    columns: Sequence[NDArray[Any]],
    lines: NDArray[Any],
    roles: Roles,
    options: Options,
) -> Part:
    """Build the layers from columns whose roles are known."""

    def refuse(rows: NDArray[np.bool_], message: str) -> None:
        if rows.any():
            raise parse_error(origin, lines[rows.argmax()], message)

    source, target = columns[roles.source], columns[roles.target]
    refuse(_is_blank(source), "the source is empty. Complete or remove the row.")
    alone = _is_blank(target)
    if alone.any():
        for k in roles.values:
            valued = alone.copy()
            valued[alone] = [abs(number(x) or 0) > 0 for x in columns[k][alone]]
            refuse(valued, "the target is empty. Complete or remove the row.")
        warn(
            f"{origin}: the rows without a target were read as naming an actor but no tie: "
            f"{listing(pd.unique(source[alone]).tolist(), 5)}."
        )
        target = np.where(alone, source, target)
    ends, actors = encode(np.column_stack([source, target]).ravel(), "actor")
    keep = ~alone
    if roles.other_layer is not None and roles.layer is not None:
        across = columns[roles.layer] != columns[roles.other_layer]
        report_interlayer(int(across.sum()), origin)
        keep &= ~across
    codes = np.zeros(int(keep.sum()), int)
    groups: list[Any] = [None]
    if roles.layer is not None:
        refuse(_is_blank(columns[roles.layer]) & keep, "the layer is empty. Fill it in.")
        codes, groups = encode_layers(columns[roles.layer][keep])
    one_way = None
    if roles.direction is not None:
        kinds, words = pd.factorize(columns[roles.direction][keep])
        arcs = [DIRECTIONS.get(str(word).casefold(), number(word) == 1) for word in words]
        one_way = np.array(arcs, bool)[kinds]
    if roles.layer_per_value:
        if names and len({str(names[k]) for k in roles.values}) < len(roles.values):
            raise ValueError(f"{origin}: each layer's column needs its own name: {listing(names)}.")
        check_blanks(origin, np.array([columns[k][keep] for k in roles.values]), options)
    pairs, layers = ends.reshape(-1, 2)[keep], []
    for column in roles.values or [-1]:
        values = columns[column][keep] if roles.values else np.ones(len(pairs))
        entries = Layer(None, "list", pairs, values, lines[keep])
        called = groups
        if roles.layer_per_value:
            name = str(column if names is None else names[column])
            called = [name if group is None else f"{group}: {name}" for group in groups]
        layers += split_layers(called, codes, entries, one_way)
    return Part(origin, actors, layers, ordered=False, hint=roles.hint)
