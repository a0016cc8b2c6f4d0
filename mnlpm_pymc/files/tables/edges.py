"""Edge lists and dyad lists, in a grid or a DataFrame."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from mnlpm_pymc.choices import listing
from mnlpm_pymc.files.labels import encode, encode_layers, is_counting
from mnlpm_pymc.files.notes import note
from mnlpm_pymc.files.options import Options, as_list
from mnlpm_pymc.files.records import (
    Layer,
    Part,
    common_slots,
    parse_error,
    report_interlayer,
    split_layers,
)
from mnlpm_pymc.files.signs import read_signs, with_signs
from mnlpm_pymc.files.values import is_value, number, typed
from mnlpm_pymc.notices import warn

from .columns import DIRECTIONS, LAYER_NAMES, VALUE_NAMES, find_ends, plain
from .crowded import split_cells, without_codes
from .free_columns import Roles
from .grid import Grid, with_corner, without_title
from .matrix import check_blanks
from .roles import find_roles
from .table import Table, hashable, joined


def find_header(grid: Grid, options: Options) -> int | None:
    """The first row that has the usual names for the ends of a tie, or those in the options."""
    given = [options.source, options.target, options.time]
    given += [*as_list(options.layer), *as_list(options.value)]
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
    needed = max(roles.source, roles.target, roles.layer or 0, roles.time or 0) + 1
    if grid.sep == " " and header:
        needed = width  # spaces cannot mark an empty cell, so the others may have moved
    if (short := np.flatnonzero(widths < needed)).size:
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


def read_edge_table(table: Table, options: Options) -> Part:
    """Read a table with a row per pair. Labels keep their type if they were given in memory."""
    frame, names = table.frame, table.names if table.has_names else None
    columns = [hashable(table.column(k)) for k in range(frame.shape[1])]
    roles = find_roles(table.origin, names, columns, options)
    if table.kind == "stored":
        ends = roles.source, roles.target
        # Stata's encode numbers each column by itself, so names link the ends if both have them.
        named = all(table.is_labelled(k) or not all(map(is_value, set(columns[k]))) for k in ends)
        for k in ends:
            columns[k] = table.text(k, named)
        labels = roles.layer, roles.other_layer, *roles.more_layers, *roles.groups
        for k in (k for k in labels if k is not None):
            columns[k] = table.named(k)
        for k in roles.values:
            if options.words and options.words & {*map(str.casefold, table.codes(k).values())}:
                columns[k] = table.text(k, labelled=True)
    part = _listed_part(table.origin, names, columns, table.lines, roles, options)
    each = len(part.layers) // max(len(roles.values), 1)
    for n, dtype in enumerate(frame.dtypes.iloc[roles.values]):
        ordered = getattr(dtype, "ordered", False) and options.family and not options.recode
        for layer in part.layers[n * each : (n + 1) * each] if ordered else ():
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
    note(origin, "an edge list" + " without a header" * (names is None))
    for role, own in roles.by_name().items():
        note(origin, f"{role} from {'column ' * (names is None)}{listing(called[k] for k in own)}")
    columns, lines = split_cells(origin, columns, lines, roles, options)
    columns = without_codes(origin, names, columns, roles, options)
    if roles.layer is not None and roles.more_layers:
        columns[roles.layer] = joined([columns[k] for k in (roles.layer, *roles.more_layers)])
    if roles.sign is not None and roles.signed:
        columns[roles.sign] = np.asarray(read_signs(columns[roles.sign]))
    elif roles.sign is not None:
        if not roles.values:
            columns, roles.values = [*columns, np.ones(len(lines))], [len(columns)]
        for k in roles.values:
            sign = called[roles.sign], columns[roles.sign]
            columns[k] = with_signs(origin, *sign, columns[k], options)
    part = edge_part(origin, names, columns, lines, roles, options)
    part.signed, part.doubtful = roles.signed, roles.doubtful
    if roles.slots is not None and roles.layer is not None:
        times = [None] * len(lines) if roles.time is None else columns[roles.time]
        _set_slots(part, columns[roles.layer], times, columns[roles.slots])
    return part


def _set_slots(part: Part, layers: Any, times: Any, cells: Any) -> None:
    """From the column that `to_csv` writes, which has one number for a layer at a time."""
    keys = zip(map(str, layers), map(str, times), strict=True)
    slots: dict[str, dict[str, int]] = {}
    for (name, time), cell in dict(zip(keys, cells, strict=True)).items():
        count = number(cell) or 0
        slots.setdefault(name, {})[time] = int(count) if 0 < count < 1e9 else 0
    for layer in part.layers:
        own = slots.get(str(layer.name), {})
        layer.slots = common_slots(list(own.values()))
        layer.slots_by_stamp = None if layer.stamps is None else own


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
        if not roles.coded:
            warn(
                f"{origin}: the rows without a target were read as naming an actor but no tie: "
                f"{listing(pd.unique(source[alone]).tolist(), 5)}."
            )
        target = np.where(alone, source, target)
    ends, actors = encode(np.column_stack([source, target]).ravel(), "actor")
    keep, within = ~alone, None
    if roles.groups:
        each = [columns[k] for k in roles.groups]
        given = joined(each, "/") if len(each) > 1 else each[0]
        refuse(_is_blank(given), "the group is empty. Fill it in.")
        codes, found = encode(given, "group")
        ends, keys = pd.factorize(codes.repeat(2) * len(actors) + ends)
        within = [found[key // len(actors)] for key in keys]
        actors = [actors[key % len(actors)] for key in keys]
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
    stamps = None if roles.time is None else columns[roles.time][keep]
    for column in roles.values or [-1]:
        values = columns[column][keep] if roles.values else np.ones(len(pairs))
        entries = Layer(None, "list", pairs, values, lines[keep], stamps=stamps)
        called = groups
        if roles.layer_per_value:
            name = str(column if names is None else names[column])
            called = [name if group is None else f"{group}: {name}" for group in groups]
        layers += split_layers(called, codes, entries, one_way)
    part = Part(origin, actors, layers, ordered=False, hint=roles.hint, groups=within)
    if roles.traits:
        traits = np.empty(len(actors), object)
        traits[ends] = np.column_stack([columns[k] for k in roles.traits]).ravel()
        part.attributes = pd.DataFrame({"group": typed(map(str, traits))})
    return part
