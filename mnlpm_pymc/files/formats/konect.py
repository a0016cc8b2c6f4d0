"""KONECT's edge lists, whose first line says whether they are directed or have two modes."""

import re
from dataclasses import replace
from typing import Any

import numpy as np

from mnlpm_pymc.files.decisions import decide
from mnlpm_pymc.files.options import Options
from mnlpm_pymc.files.records import Part
from mnlpm_pymc.files.tables.delimited import read_grid
from mnlpm_pymc.files.tables.edges import read_edge_grid

START = re.compile(r"\s*%[ \t]*(sym|asym|bip)[ \t,;]+[a-z]+[ \t,;]*\n", re.IGNORECASE)


def read_konect(origin: str, text: str, options: Options) -> list[Part]:
    """Read ``source target [weight [time]]``."""
    kind = next(START.finditer(text))[1].lower()
    text = re.sub(r"(?m)^[ \t]*%.*", "", text)
    grid = read_grid(origin, text, options.take("sep")) if text.strip() else None
    if grid is None or not grid.cells.size:
        raise ValueError(f"{origin} has only comments and empty cells.")
    width = grid.cells.shape[1]
    defaults: dict[str, Any] = {}
    if options.source is None and options.target is None:
        defaults = {"source": 0, "target": 1, "header": False}
        if options.layer is None:
            defaults["layer"] = False
        if options.value is None:
            has_weights = width > 2 and "2" not in (str(options.layer), str(options.time))
            defaults["value"] = 2 if has_weights else False
    if width > 3 and options.time is None and options.layer is None:
        n = len(grid.cells)
        effect = f"the times were left out of {n:,} rows. For waves, pass time=3 and period=."
        decide(origin, "unused", "column 3", None, effect)
    part = read_edge_grid(grid, None, replace(options, **defaults))
    options.take("header")
    if kind == "bip" and options.bipartite is not False:
        return [_two_modes(part)]
    if options.directed is None:
        for layer in part.layers:
            layer.form = "directed" if kind == "asym" else "undirected"
    return [part]


def _two_modes(part: Part) -> Part:
    """Make the sources one mode and the targets another, since each counts from 1."""
    rows, columns = map(np.unique, np.concatenate([layer.pairs for layer in part.layers]).T)
    for layer in part.layers:
        source, target = layer.pairs.T
        ends = np.searchsorted(rows, source), len(rows) + np.searchsorted(columns, target)
        layer.pairs = np.column_stack(ends)
    actors = [part.actors[k] for k in (*rows, *columns)]
    return replace(part, actors=actors, modes=np.repeat([0, 1], [len(rows), len(columns)]))
