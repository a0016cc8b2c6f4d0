"""Attributes of pairs from a long table: a source, a target, perhaps a time, and their values."""

import os
from typing import Any

import numpy as np
import pandas as pd

from mnlpm_pymc.choices import listing
from mnlpm_pymc.files.tables.columns import TIME_NAMES, find_ends, plain
from mnlpm_pymc.files.tables.delimited import read_grid
from mnlpm_pymc.files.tables.table import cell_text
from mnlpm_pymc.files.text import decode, load
from mnlpm_pymc.files.values import decimal_mark, number
from mnlpm_pymc.memory import check_memory
from mnlpm_pymc.notices import counted, warn

from .dyads import Rows
from .families import Floats

_ROW_NUMBERS = ("", "unnamed0")


def is_pair_table(given: Any) -> bool:
    """Whether it is a file, or a DataFrame with a column for each end of a pair."""
    if isinstance(given, pd.DataFrame):
        return find_ends([*map(str, given.columns)]) is not None
    is_path = isinstance(given, os.PathLike)
    return is_path or (isinstance(given, str) and os.path.isfile(os.path.expanduser(given)))


def _loaded(path: Any) -> tuple[pd.DataFrame, str | None]:
    """The cells as text, and their separator."""
    file = load(path)
    if file.content.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        raise ValueError(f"{path} is a workbook. Save the sheet of pairs as CSV.")
    grid = read_grid(str(path), decode(file, None))
    if not grid.cells.size:
        raise ValueError(f"{path} is empty.")
    return pd.DataFrame(grid.cells[1:], columns=grid.cells[0]), grid.sep


def holds_pairs(path: str) -> bool:
    """Whether a file starts as a table of pairs does, and so is no matrix."""
    names = _loaded(path)[0].columns
    return len(names) > 2 and find_ends(names) is not None


def _numbers(column: pd.Series, origin: str, sep: str | None) -> Floats | None:
    """None for a column of text."""
    if column.dtype.kind in "biuf":
        return np.asarray(column.to_numpy(float, na_value=np.nan))
    codes, words = pd.factorize(column.to_numpy(object))
    mark = decimal_mark(words, sep)
    values = [number(word, mark or ".") for word in words]
    if None in values and all(value is None or np.isnan(value) for value in values):
        return None
    for word, value in zip(words, values, strict=True):
        if value is None or (mark is None and value != number(word, ",") and not np.isnan(value)):
            problem = "is not a number" if value is None else "has an ambiguous decimal mark"
            raise ValueError(
                f"In the column {column.name!r} of {origin}, {word!r} {problem}. Write numbers as "
                "in 1234.5."
            )
    return np.array([*values, np.nan], float)[codes]


def _places(column: pd.Series, labels: Any) -> Rows:
    codes, distinct = pd.factorize(column, use_na_sentinel=False)
    return np.asarray(pd.Index([*map(str, labels)]).get_indexer([*map(cell_text, distinct)])[codes])


def _cells(table: pd.DataFrame, ends: list[str], time: str | None, frame: Any, origin: str) -> Rows:
    """The wave, the source and the target of each row, with -1 for a stranger."""
    sides = frame.modes or (frame.actors, frame.actors)
    places = [_places(table[end], labels) for end, labels in zip(ends, sides, strict=True)]
    waves = np.zeros(len(table), np.int64)
    if time is not None:
        codes, stamps = pd.factorize(table[time], use_na_sentinel=False)
        waves = np.array(frame.timeline.find(list(stamps)), np.int64)[codes]
    cells = np.column_stack([waves, *places])
    if (cells < 0).any() or not len(cells):
        columns = [time, *ends]
        odd = dict.fromkeys(
            cell_text(x)
            for k, own in enumerate(columns)
            if own
            for x in table[own][cells[:, k] < 0]
        )
        left_out = (cells < 0).any(axis=1)
        if left_out.all():
            raise ValueError(
                f"No row of {origin} is about a pair of this network: it has {listing(odd, 5)}, "
                f"and the actors are {listing(frame.actors, 5)}. Give it the network's labels."
            )
        warn(
            f"{counted(int(left_out.sum()), 'row')} of {origin} left out, for actors or times that "
            f"the network lacks: {listing(odd, 5)}."
        )
    return cells


def _goes_both_ways(cells: Rows, frame: Any, origin: str) -> bool:
    """Whether a row stands for its reverse too, where that has no row."""
    if frame.modes or not frame.one_way.any():
        return not frame.modes
    source, target = cells[cells[:, 1] != cells[:, 2], 1:].T
    n = len(frame.actors)
    if np.isin(source * n + target, target * n + source).any():
        return False
    warn(
        f"No pair is in {origin} in both directions, so each row was taken for both. If the values "
        "have a direction, list the reverse pairs too."
    )
    return True


def read_pair_table(given: Any, frame: Any) -> dict[str, Floats]:
    """Each column as (source, target), or as (time, source, target). NaN is for an unlisted pair.

    ``frame`` is the network's :class:`Frame`.
    """
    in_memory = isinstance(given, pd.DataFrame)
    origin = "the table of pairs" if in_memory else str(given)
    table, sep = (given.rename(columns=str), None) if in_memory else _loaded(given)
    if (found := find_ends(table.columns)) is None or table.columns.has_duplicates:
        raise ValueError(
            f"{origin} has the columns {listing(table.columns, 6)}. A table of pairs needs "
            "'source' and 'target', and no name twice. A matrix needs a name, as in {name: matrix}."
        )
    ends = [table.columns[k] for k in found]
    rest = [x for x in table.columns if x not in ends and plain(x) not in _ROW_NUMBERS]
    times = sorted((x for x in rest if plain(x) in TIME_NAMES), key=lambda x: plain(x) != "time")
    time = times[0] if times and frame.timeline else None
    columns = {name: _numbers(table[name], origin, sep) for name in rest if name != time}
    numeric = {name: values for name, values in columns.items() if values is not None}
    if not numeric:
        raise ValueError(f"{origin} has no column of numbers besides {listing(ends)}. Add one.")
    if len(numeric) < len(columns):
        warn(
            f"The text in {listing(x for x in columns if x not in numeric)} of {origin} was left "
            "out. Number the categories, and name them in a formula with C(...)."
        )
    cells = _cells(table, ends, time, frame, origin)
    known = (cells >= 0).all(axis=1)
    cells, sides = cells[known], frame.modes or (frame.actors, frame.actors)
    shape = frame.n_times if time else 1, *map(len, sides)
    size = 8 * (len(numeric) + 2) * float(np.prod(shape, dtype=float))
    check_memory(int(size), f"The attributes of pairs in {origin}", "Use attributes of actors.")
    both_ways, tables = _goes_both_ways(cells, frame, origin), {}
    for name, values in numeric.items():
        own = np.full(shape, np.nan)
        own[*cells.T] = values[known]
        if len(clash := cells[~np.isclose(own[*cells.T], values[known], equal_nan=True)]):
            pair = sides[0][clash[0, 1]], sides[1][clash[0, 2]]
            raise ValueError(
                f"The column {name!r} of {origin} has several values for {pair}. Give each pair "
                "one row, or in a network with waves one for each 'time'."
            )
        own = np.where(np.isnan(own), own.swapaxes(1, 2), own) if both_ways else own
        tables[name] = own if time else own[0]
    return tables
