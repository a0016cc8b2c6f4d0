"""A dyadic covariate from a text file."""

import numpy as np
import pandas as pd

from ..files.delimited import read_grid
from ..files.text import decode, load
from ..files.values import decimal_mark, number
from ..network.multilayer import MultilayerNetwork


def read_matrix(path: str, network: MultilayerNetwork) -> pd.DataFrame:
    """A matrix with labels in its first row and column, or a bare one in the order of actors."""
    file = load(path)
    if file.content.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        raise ValueError(f"{path} is a workbook. Save the covariate's sheet as CSV.")
    grid = read_grid(path, decode(file, None))
    cells, n = grid.cells, network.n_actors
    if len(cells) > 1 and grid.widths[0] == cells.shape[1] - 1 and cells[0, 0]:
        cells = np.vstack([np.roll(cells[0], 1), cells[1:]])  # R leaves out the corner
    actors = {str(actor) for actor in network.actors}
    top, side = list(cells[0, 1:]), list(cells[1:, 0])
    # A bare matrix can also start with numbers that are labels, but then its corner is a number.
    corner = number(cells[0, 0])
    labelled = cells.shape != (n, n) or (
        len(actors & set(top) & set(side)) == n - 1 and (corner is None or np.isnan(corner))
    )
    if labelled and not (actors & set(top) and actors & set(side)):
        raise ValueError(
            f"{path} has {cells.shape[0]} rows and {cells.shape[1]} columns. Give a matrix with "
            f"the actors' labels in its first row and column, or {n} by {n} bare numbers."
        )
    body = cells[1:, 1:] if labelled else cells
    mark = decimal_mark(set(body.ravel()), grid.sep)
    values = np.empty(body.shape)
    for (row, column), word in np.ndenumerate(body):
        value = number(word, mark or ".")
        if value is None or (mark is None and value != number(word, ",") and not np.isnan(value)):
            problem = "is not a number" if value is None else "has an ambiguous decimal mark"
            raise grid.error(row + labelled, f"{word!r} {problem}. Write numbers as in 1234.5.")
        values[row, column] = value
    return pd.DataFrame(values, side, top) if labelled else pd.DataFrame(values)
