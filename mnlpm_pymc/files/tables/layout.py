"""Telling whether a table is a survey, an edge list or a matrix."""

from mnlpm_pymc.files.decisions import decide, given_or
from mnlpm_pymc.files.options import Options
from mnlpm_pymc.files.records import Part
from mnlpm_pymc.files.surveys.advice import refuse_grid, refuse_table
from mnlpm_pymc.files.surveys.answers import read_survey
from mnlpm_pymc.files.surveys.headers import is_from_qualtrics
from mnlpm_pymc.files.surveys.questions import survey_table

from .blocks import read_blocks
from .columns import find_ends
from .edges import find_header, read_edge_grid, read_edge_table
from .grid import Grid, with_corner, without_title
from .margins import is_margin
from .matrix import has_matching_labels, read_matrix, with_labels_first
from .stacks import read_stack
from .table import Table
from .two_mode import is_two_mode_matrix, read_two_mode


def read_table(table: Grid | Table, options: Options) -> list[Part]:
    """Read a table as what the options say, or else as what its content shows."""
    try:
        if isinstance(table, Grid):
            return _read_grid(table, options)
        return _read_frame(table, options)
    except ValueError:
        if options.nominations is None and options.target is None:
            if isinstance(table, Table):
                refuse_table(table.with_index(), options, checklists=True)
            elif table.cells.size:
                refuse_grid(table, None, options, checklists=True)
                if options.source is None and is_from_qualtrics(table):
                    raise ValueError(
                        f"{table.origin} is a survey from Qualtrics. Name the column that says who "
                        "responded with source=, and the columns of each question with "
                        "nominations=, such as {'friend': 'Q2_*'}."
                    ) from None
        raise


def _read_frame(table: Table, options: Options) -> list[Part]:
    title = table.title
    table = table.with_index()
    named = options.names_columns or options.value is not None or find_ends(table.names)
    height, width = table.frame.shape
    parts = []
    if options.nominations is not None:
        parts = [read_survey(table, options)]
    else:
        refuse_table(table, options)
        labelled = 1 < height < width and set(table.text(0)) & set(map(str, table.names))
        shaped = options.bipartite or labelled or 5 < width > height - 3
        if table.kind == "stored" and not named and height and shaped:
            parts = _matrices(table.as_grid(), None, options)
    parts = parts or [read_edge_table(table, options)]
    for part in parts:
        part.title = title
    return parts


def _read_grid(grid: Grid, options: Options) -> list[Part]:
    if not grid.cells.size:
        raise ValueError(f"{grid.origin} has only comments and empty cells.")
    if options.nominations is not None:
        return [read_survey(survey_table(grid, options), options)]
    start = None if options.header is False else find_header(grid, options)
    try:
        parts = _matrices(grid, start, options)
    except ValueError:
        refuse_grid(grid, start, options)
        raise
    # A survey of as many respondents as columns passes for a matrix with labels on top.
    if not parts or (len(parts) == 1 and set(map(str, parts[0].actors)) == set(grid.cells[0])):
        refuse_grid(grid, start, options)
    return parts or [read_edge_grid(grid, start, options)]


def _matrices(grid: Grid, start: int | None, options: Options) -> list[Part]:
    """The grid's matrices, or none if it is better taken for a list."""
    named = options.names_columns or options.value is not None
    forced = options.format == "matrix"
    left_open = not (options.format or named)
    parts = []
    if options.bipartite:
        table = with_corner(without_title(grid))
        if forced or (left_open and start is None and is_two_mode_matrix(table, options)):
            parts = [read_two_mode(table, options)]
    elif forced or left_open:
        parts = _square_matrices(grid, start, options)
    for part in parts:
        layout = f"a matrix {'with' if part.labelled else 'without'} labels"
        decide(grid.origin, "layout", layout, given_or(options.format, "guessed"))
    return parts


def _square_matrices(grid: Grid, start: int | None, options: Options) -> list[Part]:
    """Try labelled matrices among other cells, then a stack of bare ones, then a single one."""
    grid = with_labels_first(grid)
    # A title may have been split into as many cells as a short row of the matrix has.
    squares = [with_corner(without_title(grid))]
    height, width = grid.cells.shape
    if height < width + 5:
        squares += [with_corner(grid.rows(slice(skip, None))) for skip in range(4)]
    labelled = next((x for x in squares if has_matching_labels(x, start is not None)), None)
    bare = labelled is not None and not is_margin(labelled.cells[0, -1])
    may_be_matrix = start is None or options.format
    if not bare and may_be_matrix and options.header is not False:
        options.take("header")
        try:
            blocks = read_blocks(grid, options)
        except ValueError:
            n_rows, n_columns = squares[0].cells.shape
            if n_rows == n_columns:  # a misspelt label is the likelier cause
                read_matrix(squares[0], options)
            raise
        if blocks:
            return blocks
        if stack := read_stack(grid):
            return [stack]
    if labelled is None and not may_be_matrix:
        return []
    part = read_matrix(labelled or squares[0], options)
    return [] if part is None else [part]
