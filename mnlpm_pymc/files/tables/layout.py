"""Telling whether a grid is an edge list or a matrix."""

from ..options import Options
from ..records import Part
from .edges import find_header, read_edge_grid
from .grid import Grid, with_corner, without_title
from .matrix import has_matching_labels, read_matrix
from .two_mode import is_two_mode_matrix, read_two_mode


def read_table(grid: Grid, options: Options) -> Part:
    """Read a grid as the one of the two that its content shows."""
    if not grid.cells.size:
        raise ValueError(f"{grid.origin} has only comments and empty cells.")
    start = None if options.header is False else find_header(grid, options)
    named = options.names_columns or options.value is not None
    if options.bipartite:
        table, open_ = with_corner(without_title(grid)), not (options.format or named)
        if options.format == "matrix" or (
            open_ and start is None and is_two_mode_matrix(table, options)
        ):
            return read_two_mode(table, options)
    elif options.format == "matrix" or not (options.format or named):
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
