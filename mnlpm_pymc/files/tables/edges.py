"""Edge lists and dyad lists, in a grid or a DataFrame."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mnlpm_pymc.choices import listing
from mnlpm_pymc.files.labels import is_counting
from mnlpm_pymc.files.options import Options, as_list
from mnlpm_pymc.files.records import (
    Part,
    common_slots,
    parse_error,
)
from mnlpm_pymc.files.reports import Sheet
from mnlpm_pymc.files.signs import read_signs, with_signs
from mnlpm_pymc.files.values import is_value, number

from .columns import LAYER_NAMES, VALUE_NAMES, find_ends, plain, telling_names
from .crowded import split_cells, without_codes
from .edge_layers import edge_part
from .free_columns import Roles
from .grid import Grid, with_corner, without_title
from .mirrored import sheet_names
from .roles import find_roles
from .table import Table, hashable, joined


def find_header(grid: Grid, options: Options) -> int | None:
    """The first row that has the usual names for the ends of a tie, or those in the options."""
    given = [options.source, options.target, options.time]
    given += [*as_list(options.layer), *as_list(options.value)]
    names = {name.casefold() for name in given if isinstance(name, str) and not name.isdecimal()}
    first_usual = None
    for k, row in enumerate(grid.cells[:30]):
        if names and names <= {cell.casefold() for cell in row}:
            return k
        if first_usual is None and (ends := find_ends(row[:200])):
            # "Ties from May to June" is a title, and actors may be called i and j.
            wordy = grid.sep == " " and grid.widths[k] > grid.widths[k + 1 :].max(initial=99)
            wordy |= grid.sep == " " and grid.widths[k] > grid.widths[-1] + 1
            others = np.delete(grid.cells[:2000, list(ends)], k, axis=0)
            others = others[(others != row[list(ends)]).any(axis=1)]
            if not wordy and set(row[list(ends)]).isdisjoint(others.ravel()):
                first_usual = k
    return first_usual


def read_edge_grid(grid: Grid, start: int | None, options: Options) -> Part:
    """Read an edge list, whose header is row ``start`` if `find_header` found one."""
    header = options.take("header")
    grid = without_title(grid) if start is None else grid.rows(slice(start, None))
    if header is None:
        header = start is not None or _has_header(grid)
    names = None
    if header:
        grid = with_corner(grid)
        names = list(grid.cells[0])
        width = grid.widths[0]
        # Files joined end to end repeat their header.
        body = ~(grid.cells == grid.cells[0]).all(axis=1)
    else:
        body = np.ones(len(grid.cells), bool)
        width = max(np.bincount(grid.widths).argmax(), 3 if grid.sep == " " else 0)
    long = np.flatnonzero((grid.cells[:, width:] != "").any(axis=1))
    if long.size:
        raise grid.error(
            long[0],
            f"{grid.widths[long[0]]} cells, where {width} were expected. Put a label that "
            "contains the separator in double quotes, or pass sep=.",
        )
    cells, widths, lines = grid.cells[body], grid.widths[body], grid.lines[body]
    ends_named = options.source is not None or options.target is not None
    if names and is_counting([name for name in names if name]) and not ends_named:
        if not names[0]:  # the column of row names
            cells = cells[:, 1:]
        names = None  # V1, V2, V3 say nothing
    roles = find_roles(grid.origin, names, list(cells.T), options)
    needed = max(roles.source, roles.target, roles.layer or 0, roles.time or 0) + 1
    if grid.sep == " " and header:
        needed = width  # spaces cannot mark an empty cell, so the others may have moved
    short = np.flatnonzero(widths < needed)
    if short.size:
        problem = f"{widths[short[0]]} of {max(width, needed)} cells. Complete or remove the row."
        raise parse_error(grid.origin, lines[short[0]], problem)
    if not header and len(roles.values) == 1:
        cells[widths <= roles.values[0], roles.values[0]] = "1"  # the weight is optional
    part = _listed_part(grid.origin, names, list(cells.T), lines, roles, options)
    part.sep = grid.sep
    return part


def _has_header(grid: Grid) -> bool:
    """Whether a first row without the usual names is a header all the same."""
    first, rest = grid.cells[0], grid.cells[1:]
    if not len(rest) or len(first) < 2:
        return False
    if list(first) == list(map(str, range(len(first)))) and not all(map(is_value, rest[0, :2])):
        return True  # pandas numbers unnamed columns
    names = first if first[0] else first[1:]
    if list(names[:3]) == ["V1", "V2", "V3"]:
        return True  # as does R
    named = {cell for cell in first if not is_value(cell)}
    if not named or not named.isdisjoint(rest.ravel()):
        return False
    for k, cell in enumerate(first):
        known = any(plain(cell) in usual for usual in (*LAYER_NAMES, *VALUE_NAMES))
        numeric = any(rest[:200, k]) and all(map(is_value, rest[:200, k]))
        if cell in named and (known or numeric):
            return True
    if any(cell and is_value(cell) for cell in first):
        return False
    raise grid.error(
        0, f"{listing(first)} could be a header or a tie. Pass header=True or header=False."
    )


def read_edge_table(table: Table, options: Options) -> Part:
    """Read a table with a row per pair. Labels keep their type if they were given in memory."""
    frame = table.frame
    names = table.names if table.has_names else None
    # Floats become objects only if they have a role, since those take four times the room.
    columns = [
        frame.iloc[:, k].to_numpy() if dtype == np.float64 else hashable(table.column(k))
        for k, dtype in enumerate(frame.dtypes)
    ]
    roles = find_roles(table.origin, names, columns, options)
    for k in {k for positions in roles.by_name().values() for k in positions}:
        columns[k] = columns[k].astype(object, copy=False)
    if table.kind == "stored":
        ends = roles.source, roles.target
        # Stata's encode numbers each column by itself, so names link the ends if both have them.
        named = all(table.is_labelled(k) or not all(map(is_value, set(columns[k]))) for k in ends)
        for k in ends if roles.reporter is None else (*ends, roles.reporter):
            columns[k] = table.text(k, named)
        for position in roles.layer, roles.other_layer, *roles.more_layers, *roles.groups:
            if position is not None:
                columns[position] = table.named(position)
        for k in roles.values:
            if options.words and options.words & {*map(str.casefold, table.codes(k).values())}:
                columns[k] = table.text(k, labelled=True)
    part = _listed_part(table.origin, names, columns, table.lines, roles, options)
    per_column = len(part.layers) // max(len(roles.values), 1)
    for n, dtype in enumerate(frame.dtypes.iloc[roles.values]):
        if getattr(dtype, "ordered", False) and options.family and not options.recode:
            for layer in part.layers[n * per_column : (n + 1) * per_column]:
                layer.levels = dtype.categories.tolist()
    part.times = None if roles.time is None else table.ordered_levels(roles.time)
    return part


def _listed_part(
    origin: str,
    names: Sequence[Any] | None,
    columns: list[NDArray[Any]],
    lines: NDArray[Any],
    roles: Roles,
    options: Options,
) -> Part:
    """As `edge_part`, for the lists that people make, whose cells are not always one label."""
    called = range(len(columns)) if names is None else names
    columns, lines = split_cells(origin, columns, lines, roles, options)
    columns = without_codes(origin, names, columns, roles, options)
    if roles.reporter is not None:
        columns[roles.reporter] = sheet_names(origin, columns, lines, roles, roles.reporter)
        roles.layer, roles.more_layers = roles.reporter, []
    if roles.layer is not None and roles.more_layers:
        columns[roles.layer] = joined([columns[k] for k in (roles.layer, *roles.more_layers)])
    if roles.sign is not None and roles.signed:
        columns[roles.sign] = np.asarray(read_signs(columns[roles.sign]))
    elif roles.sign is not None:
        if not roles.values:
            roles.values = [len(columns)]
            columns = [*columns, np.ones(len(lines))]
        signs = columns[roles.sign]
        for k in roles.values:
            columns[k] = with_signs(origin, called[roles.sign], signs, columns[k], options)
    part = edge_part(origin, names, columns, lines, roles, options)
    for layer in part.layers if roles.reporter is not None and not options.bipartite else ():
        if layer.form == "list" and Sheet.named(layer.name).by:
            layer.form = "directed"
    part.ends = () if names is None else telling_names(names[roles.source], names[roles.target])
    part.pooled = roles.pooled
    part.signed, part.doubtful, part.spare = roles.signed, roles.doubtful, roles.spare
    if roles.slots is not None and roles.layer is not None:
        times = [None] * len(lines) if roles.time is None else columns[roles.time]
        _set_slots(part, columns[roles.layer], times, columns[roles.slots])
    return part


def _set_slots(part: Part, layers: Any, times: Any, cells: Any) -> None:
    """Set each layer's most choices from the column that `to_csv` writes, by layer and time."""
    keys = zip(map(str, layers), map(str, times), strict=True)
    slots: dict[str, dict[str, int]] = {}
    for (name, time), cell in dict(zip(keys, cells, strict=True)).items():
        count = number(cell) or 0
        slots.setdefault(name, {})[time] = int(count) if 0 < count < 1e9 else 0
    for layer in part.layers:
        by_time = slots.get(str(layer.name), {})
        layer.slots = common_slots(list(by_time.values()))
        layer.slots_by_stamp = None if layer.stamps is None else by_time
