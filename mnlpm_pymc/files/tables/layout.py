"""Text tables and workbooks, each of which is an edge list or a matrix."""

from dataclasses import replace

from ...choices import check_choice, listing
from ...notices import warn
from ..options import Options, as_list
from ..records import Part
from ..text import File
from ..workbook import read_sheets
from .actors import ACTOR_SHEETS, grid_roster
from .columns import plain
from .edges import find_header, read_edge_grid
from .grid import Grid, with_corner, without_title
from .matrix import has_matching_labels, read_matrix

_NOTES = {"readme", "notes", "codebook", "legend", "about"}


def read_table(grid: Grid, options: Options) -> Part:
    """Read a grid as the one of the two that its content shows."""
    if not grid.cells.size:
        raise ValueError(f"{grid.origin} has only comments and empty cells.")
    start = None if options.header is False else find_header(grid, options)
    named = any(x is not None for x in (options.source, options.target, options.layer))
    if options.format == "matrix" or not (options.format or named or options.value is not None):
        # A title may have been split into as many cells as a short row of the matrix has.
        squares = [with_corner(without_title(grid))]
        for skip in range(4 if len(grid.cells) < grid.cells.shape[1] + 5 else 0):
            squares.append(with_corner(grid.rows(slice(skip, None))))
        labelled = next((x for x in squares if has_matching_labels(x, start is not None)), None)
        if labelled is not None or start is None or options.format:
            part = read_matrix(labelled or squares[0], options)
            if part is not None:
                return part
    return read_edge_grid(grid, start, options)


def read_workbook(file: File, options: Options) -> list[Part]:
    """Read every sheet. One with a name such as ``actors`` or ``nodes`` lists the actors."""
    wanted = options.take("sheets")
    names = [] if wanted is None else as_list(wanted)
    sheets = read_sheets(file, names)
    for name in names:
        check_choice("sheets", name, sheets)
    rosters = [name for name in sheets if plain(name) in ACTOR_SHEETS and name not in names]
    if len(rosters) == len(sheets):
        rosters = []
    chosen = names or [name for name in sheets if name not in rosters]
    if not names and options.layers is not None and set(as_list(options.layers)) <= set(chosen):
        chosen = as_list(options.layers)
    notes = [name for name in chosen if sheets[name].cells.shape[1] == 1 or plain(name) in _NOTES]
    if notes and not names and len(notes) < len(chosen):
        warn(f"{file.origin}: left out the sheets {listing(notes)}, which look like notes.")
        chosen = [name for name in chosen if name not in notes]
    parts = []
    for name in chosen:
        try:
            part = read_table(sheets[name], options)
        except ValueError as error:
            advice = " To read only some sheets, pass sheets=." * (len(chosen) > 1)
            raise ValueError(f"{error}{advice}") from None
        default = len(chosen) == 1 and plain(name).rstrip("1") in ("sheet", "tabelle", "feuil")
        part.title = None if default else name
        parts.append(part)
    if rosters and options.actors is None:
        roster = grid_roster(sheets[rosters[0]], parts, options)
        labels = roster.index.tolist()
        for k, part in enumerate(parts):
            if not part.labelled and len(part.actors) == len(labels):
                parts[k] = replace(part, actors=labels, labelled=True)
        parts.insert(0, Part(sheets[rosters[0]].origin, labels, [], roster))
    return parts
