"""A dyadic covariate or exposure from a text file."""

import numpy as np
import pandas as pd

from mnlpm_pymc.files.tables.delimited import read_grid
from mnlpm_pymc.files.text import decode, load
from mnlpm_pymc.files.values import decimal_mark, number
from mnlpm_pymc.network.multilayer import MultilayerNetwork


def read_matrix(path: str, network: MultilayerNetwork) -> pd.DataFrame:
    """A matrix with labels in its first row and column, or a bare one in the order of actors."""
    file = load(path)
    if file.content.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        raise ValueError(f"{path} is a workbook. Save the covariate's sheet as CSV.")
    grid = read_grid(path, decode(file, None))
    cells, shape = grid.cells, (len(network.sources), len(network.targets))
    if len(cells) > 1 and grid.widths[0] == cells.shape[1] - 1 and cells[0, 0]:
        cells = np.vstack([np.roll(cells[0], 1), cells[1:]])  # R leaves out the corner
    rows, columns = ({*map(str, labels)} for labels in (network.sources, network.targets))
    top, side = list(cells[0, 1:]), list(cells[1:, 0])
    # A bare matrix can also start with numbers that are labels, but then its corner is a number.
    corner = number(cells[0, 0])
    corner_not_numeric = corner is None or np.isnan(corner)
    all_are_actors = rows >= set(side) and columns >= set(top)
    all_distinct = len(set(side)) + len(set(top)) == sum(shape) - 2
    labelled = cells.shape != shape or (all_are_actors and all_distinct and corner_not_numeric)
    if labelled and not (columns & set(top) and rows & set(side)):
        raise ValueError(
            f"{path} has {cells.shape[0]} rows and {cells.shape[1]} columns. Give a matrix with "
            f"the actors' labels in its first row and column, or {shape[0]} by {shape[1]} bare "
            "numbers."
        )
    body = cells[1:, 1:] if labelled else cells
    mark = decimal_mark(set(body.ravel()), grid.sep)
    values = np.empty(body.shape)
    for (row, column), word in np.ndenumerate(body):
        value = number(word, mark or ".")
        if value is None or (mark is None and value != number(word, ",") and not np.isnan(value)):
            problem = "is not a number" if value is None else "has an ambiguous decimal mark"
            file_row = row + 1 if labelled else row
            raise grid.error(file_row, f"{word!r} {problem}. Write numbers as in 1234.5.")
        values[row, column] = value
    return pd.DataFrame(values, side, top) if labelled else pd.DataFrame(values)
