"""The table of actors and their attributes."""

from typing import Any

import pandas as pd

from mnlpm_pymc.choices import listing
from mnlpm_pymc.files.decisions import decide, given_or
from mnlpm_pymc.files.labels import as_labels, uniform
from mnlpm_pymc.files.options import Options
from mnlpm_pymc.files.records import GROUP_COLUMN, Part
from mnlpm_pymc.files.values import decimal_mark, is_value, typed

from .columns import ACTOR_NAMES, attribute_name, find_named, find_within, plain
from .grid import Grid, with_corner, without_title
from .table import Table, cell_text


def read_actor_table(table: Grid | Table, parts: list[Part], options: Options) -> pd.DataFrame:
    """The attributes, indexed by label. Labels from a file are text."""
    if isinstance(table, Grid):
        return grid_roster(table, parts, options)
    if table.kind == "memory":
        return frame_roster(table.frame, parts, options)
    table = table.with_index()
    known = known_labels(parts)
    columns = {}
    for k, name in enumerate(table.names):
        by_code = (
            known and table.codes(k) and known <= set(table.text(k)) and plain(name) in ACTOR_NAMES
        )
        columns[str(name)] = pd.Series(table.text(k)) if by_code else table.attribute(k)
    frame = pd.DataFrame(columns, range(len(table.lines))).set_axis(table.frame.index)
    roster = frame_roster(frame, parts, options, table.origin)
    return roster.set_axis(pd.Index([*map(cell_text, roster.index)]))


def frame_roster(
    frame: pd.DataFrame, parts: list[Part], options: Options, origin: str = "actors="
) -> pd.DataFrame:
    """Index a DataFrame with a row per actor by their labels."""
    default = isinstance(frame.index, pd.RangeIndex) and frame.index.name is None
    columns = [frame.index, *(column for _, column in frame.items())]
    # A real index comes before any column, and row numbers after those with a usual name.
    names = ["" if default else "actor", *frame.columns]
    k = _label_column(names, columns, known_labels(parts), options, origin, shift=1)
    _record_roles(origin, names, k, options, index=True)
    rest = frame.iloc[:, [j for j in range(frame.shape[1]) if j != k - 1]]
    labels = uniform(list(columns[k]), "actor")
    if not _may_repeat(names, options):
        labels = list(as_labels(labels, "actor"))
    return rest.set_axis(pd.Index(labels))


def _record_roles(
    origin: str, names: list[Any], k: int, options: Options, index: bool = False
) -> None:
    """Record that column ``k`` has the labels. With ``index``, the first is the row names."""
    called = repr(names[k]) if names[k] != "" else f"column {k}"
    basis = given_or(options.actor, "by its name" if plain(names[k]) in ACTOR_NAMES else "guessed")
    decide(origin, "labels", "the row names" if index and not k else called, basis)
    if rest := [x for j, x in enumerate(names) if j != k and x != "" and (j or not index)]:
        decide(origin, "attributes", listing(rest), None)


def _may_repeat(names: list[Any], options: Options) -> bool:
    """Whether labels may repeat, as those of actors in two modes or in two groups may."""
    modes = any(plain(name) in ("mode", "bipartite") for name in names)
    return modes or bool(find_within(names, options.within))


def known_labels(parts: list[Part]) -> set[str]:
    """The labels that the ties use, as text. In a survey only the respondents' are certain."""
    return {
        str(part.actors[k])
        for part in parts
        if part.labelled
        for k in (part.respondents().tolist() or range(len(part.actors)))
    }


def grid_roster(grid: Grid, parts: list[Part], options: Options) -> pd.DataFrame:
    """Read a grid with a row per actor."""
    known = known_labels(parts)
    usual = [
        any(plain(cell) in ACTOR_NAMES and cell not in known for cell in row)
        for row in grid.cells[:30]
    ]
    start = usual.index(True) if any(usual) else 0
    if any(usual) and known.isdisjoint(grid.cells[:start].ravel()) and (known or start == 0):
        grid = grid.rows(slice(start, None))
        header = True
    else:
        grid = without_title(grid)
        header = _has_header(grid, known, parts)
    grid = with_corner(grid) if header else grid
    names = list(grid.cells[0]) if header else [""] * grid.cells.shape[1]
    odd = grid.widths != grid.widths[0] if grid.sep == " " else grid.widths > grid.widths[0]
    if odd.any():
        raise grid.error(
            odd.argmax(),
            f"{grid.widths[odd.argmax()]} cells, where {grid.widths[0]} were expected. Put text "
            "that contains the separator in double quotes.",
        )
    top = 1 if header else 0
    columns = list(grid.cells[top:].T)
    k = _label_column(names, columns, known, options, grid.origin)
    _record_roles(grid.origin, names, k, options)
    labels = pd.Index(columns[k])
    wrong = labels == ""
    if not _may_repeat(names, options):
        wrong = wrong | labels.duplicated()
    if wrong.any():
        label = labels[wrong.argmax()]
        problem = f"duplicate actor label {label!r}" if label else "the actor's label is empty"
        raise grid.error(top + wrong.argmax(), f"{problem}. Give each actor its own label.")
    shown = decimal_mark(set(grid.cells.ravel()), None) if grid.sep == ";" else None
    decimal = options.decimal or shown
    table: dict[str, pd.Series] = {}
    for j, (name, column) in enumerate(zip(names, columns, strict=True)):
        if j != k and (name or not header or j > 0):
            key = attribute_name(name, j, table)
            table[key] = pd.Series(column) if key == GROUP_COLUMN else typed(column, decimal)
    return pd.DataFrame(table, index=range(len(labels))).set_axis(labels)


def _has_header(grid: Grid, known: set[str], parts: list[Part]) -> bool:
    """Whether a first row without a usual name for the labels is a header all the same."""
    if not grid.cells.size:
        raise ValueError(f"{grid.origin} is empty.")
    first = grid.cells[0]
    if not known:
        return not parts or len(grid.cells) != len(parts[0].actors)
    if not known.isdisjoint(first[:1]) or any(cell and is_value(cell) for cell in first):
        return False
    if len(first) > 1 or all(map(is_value, grid.cells[1:, 0])):
        return True
    raise grid.error(0, f"{listing(first)} could be a header or an actor. Head the column 'actor'.")


def _label_column(
    names: list[Any], columns: Any, known: set[str], options: Options, origin: str, shift: int = 0
) -> int:
    """The column named by ``actor=``, or else the likeliest that has all the known labels."""
    if options.take("actor") is not None:
        return shift + find_named(names[shift:], options.actor, "actor", origin)
    ranks = {name: rank for rank, name in enumerate(ACTOR_NAMES)}
    if options.nominations is not None and isinstance(options.source, str):
        ranks[plain(options.source)] = -1
    groups = [shift + k for k in find_within(names[shift:], options.within)]
    free = [k for k in range(len(names)) if k not in groups] or groups
    order = sorted(free, key=lambda k: ranks.get(plain(names[k]), len(ranks) + 1))
    fitting = []
    for k in order:
        labels = [f"{x:.15g}" if isinstance(x, float) else str(x) for x in columns[k]]
        usual = plain(names[k]) in ranks
        distinct = len(set(labels)) == len(labels)
        if known <= set(labels) and (distinct or (usual and _may_repeat(names, options))):
            if not known or usual:
                return k
            fitting.append((k, labels))
    if any(labels != fitting[0][1] for _, labels in fitting) and any(names):
        raise ValueError(
            f"{origin}: the labels could be in any of {listing(names[k] for k, _ in fitting)} "
            "('' is the row names). Call the right one 'actor', or name it with actor=."
        )
    return fitting[0][0] if fitting else order[0]
