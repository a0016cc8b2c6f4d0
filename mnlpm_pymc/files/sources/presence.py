"""Who was in which layer, from a mapping, a table or a file."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from mnlpm_pymc.choices import check_choice, listing
from mnlpm_pymc.files.formats.workbook import is_workbook, read_sheets
from mnlpm_pymc.files.labels import uniform
from mnlpm_pymc.files.options import Options
from mnlpm_pymc.files.tables.columns import ACTOR_NAMES, LAYER_NAMES, TIME_NAMES, find_usual, plain
from mnlpm_pymc.files.tables.delimited import read_grid
from mnlpm_pymc.files.tables.grid import with_corner, without_title
from mnlpm_pymc.files.tables.table import mapped
from mnlpm_pymc.files.text import decode, is_file, load
from mnlpm_pymc.files.time.dates import is_date
from mnlpm_pymc.files.time.periods import find_waves
from mnlpm_pymc.files.time.times import Timeline
from mnlpm_pymc.files.values import number
from mnlpm_pymc.notices import warn

_FORMS = (
    "Give it the columns layer and actor, with a row for each actor in each layer, or a row for "
    "each actor and a column of 0 and 1 for each layer."
)


def presence_lists(
    given: Any, layers: Sequence[Any], encoding: str | None = None
) -> dict[str, list[str]] | None:
    """The actors of each layer that ``given`` speaks of, all as text. None if it is an array."""
    given, origin = _opened(given, encoding)
    if isinstance(given, pd.DataFrame):
        return _from_table(given, layers, origin)
    if not isinstance(given, Mapping):
        return None
    for layer, members in given.items():
        _check_members(layer, members)
    return {str(layer): _text(members) for layer, members in given.items()}


def _check_members(key: Any, members: Any) -> None:
    if isinstance(members, str) or not isinstance(members, Iterable):
        raise ValueError(f"present= must list the actors of {key!r}, and has {members!r}.")


def _opened(given: Any, encoding: str | None) -> tuple[Any, str]:
    """A file or a labelled array as a table, and what to call it."""
    if hasattr(given, "dims") and given.ndim == 2:
        given = given.to_pandas() if given.coords else None
    if not is_file(given):
        return given, "present="
    file = load(given)
    if is_workbook(file):
        grid = next(iter(read_sheets(file).values()))
    else:
        grid = read_grid(file.origin, decode(file, encoding))
    cells = with_corner(without_title(grid)).cells
    return pd.DataFrame(cells[1:], columns=cells[0]), file.origin


def wave_lists(
    given: Any, layers: Sequence[Any], timeline: Timeline, options: Options
) -> dict[tuple[str, Any], list[str]] | None:
    """As `presence_lists`, by layer and time. What is said of a time holds for all its layers."""
    given, origin = _opened(given, options.encoding)
    names = [*map(str, layers)]

    def waves(values: Iterable[Any]) -> list[Any]:
        """The label of each time's wave, or None for one outside all the periods."""
        found = find_waves([*values], timeline, options, origin)
        return [timeline.labels[t] if t >= 0 else None for t in found]

    stated: dict[tuple[Any, Any], list[str]]  # None stands for every layer, or every time
    if isinstance(given, pd.DataFrame):
        stated = _from_timed_table(given, names, timeline, waves, origin, options)
    elif isinstance(given, Mapping):
        stated = _from_timed_mapping(given, names, timeline, waves)
    else:
        return None
    lists = {}
    # What is said of one layer at one time comes last, and so overrides the general.
    for layer, time in sorted(stated, key=lambda key: -key.count(None)):
        layer_names = names if layer is None else [layer]
        labels = timeline.labels if time is None else [time]
        for name, label in product(layer_names, labels):
            lists[str(name), label] = stated[layer, time]
    return lists


def _from_timed_mapping(
    given: Mapping[Any, Any],
    layers: list[str],
    timeline: Timeline,
    waves: Callable[[Any], list[Any]],
) -> dict[tuple[Any, Any], list[str]]:
    """The actors by (layer, time), from a mapping whose keys are layers, times or both."""
    stated: dict[tuple[Any, Any], list[str]] = {}
    times = [x[1] if isinstance(x, tuple) else x for x in given if str(x) not in layers]
    wave_of = dict(zip(times, waves(times), strict=True)) if times else {}
    for key, members in given.items():
        is_layer = str(key) in layers
        if is_layer and timeline.find([key]) != [-1]:
            raise ValueError(
                f"{key!r} in present= is both a layer and a time. Use (layer, time) as the keys."
            )
        if isinstance(key, tuple):
            layer, time = key
        elif is_layer:
            layer, time = key, None
        else:
            layer, time = None, key
        if layer is not None:
            check_choice("A layer in present", str(layer), layers)
        _check_members(key, members)
        if time is None or wave_of[time] is not None:
            stated.setdefault((layer, wave_of.get(time)), []).extend(_text(members))
    return stated


def _from_timed_table(
    table: pd.DataFrame,
    layers: list[str],
    timeline: Timeline,
    waves: Callable[[Any], list[Any]],
    origin: str,
    options: Options,
) -> dict[tuple[Any, Any], list[str]]:
    """The actors by (layer, time), from a table that has layers, times or both."""

    def by_time(table: pd.DataFrame) -> dict[tuple[Any, Any], list[str]]:
        lists = _from_table(table, timeline.labels, origin, "time")
        return {(None, waves([time])[0]): members for time, members in lists.items()}

    table, column = _with_time_column(table, layers, origin, options)
    if column is None:
        if any(str(name) in layers or plain(name) == "layer" for name in table.columns):
            lists = _from_table(table, layers, origin)
            return {(layer, None): members for layer, members in lists.items()}
        return by_time(table)
    codes, values = pd.factorize(table[column], use_na_sentinel=False)
    times = np.array(waves(values.tolist()), object)[codes]
    rest = table.drop(columns=column)[pd.notna(times)]
    times = times[pd.notna(times)]
    if not any(plain(name) in LAYER_NAMES[0] | LAYER_NAMES[1] for name in rest.columns):
        return by_time(rest.assign(layer=times))
    return {
        (layer, time): members
        for time, rows in rest.groupby(times, sort=False)
        for layer, members in _from_table(rows, layers, f"{origin}, at {time!r},").items()
    }


def _with_time_column(
    table: pd.DataFrame, layers: list[str], origin: str, options: Options
) -> tuple[pd.DataFrame, Any]:
    """The table and its column of times, if it has one. A grid of dates and actors is made long."""
    if isinstance(table.index, pd.DatetimeIndex) or plain(table.index.name) in TIME_NAMES:
        table = table.rename_axis("time").reset_index()
    usual = TIME_NAMES if options.time is None else {plain(options.time), "time"}
    column = next((name for name in table.columns if plain(name) in usual), None)
    column = column or next((name for name in table.columns if plain(name) in TIME_NAMES), None)
    if column is None and options.period is not None:
        dates = [name for name in table.columns if is_date(name)]
        others = [name for name in table.columns if name not in dates]
        if len(dates) > 1 and len(others) < 2:
            grid = table.set_index(others) if others else table
            return _long(grid.T, origin), "time"
        column = next((x for x in others if len(table) and is_date(table[x].iloc[0])), None)
    known = {*ACTOR_NAMES, *LAYER_NAMES[0], *LAYER_NAMES[1], "present", "presence"}
    rest = [name for name in table.columns if name != column]
    has_roles = {*map(plain, rest)} & known or {*map(str, rest)} & {*layers}
    if column is not None and len(rest) > 1 and not has_roles:
        return _long(table.set_index(column), origin), "time"
    return table, column


def _long(grid: pd.DataFrame, origin: str) -> pd.DataFrame:
    """From a row for each time and a column of 0 and 1 for each actor, to a row for each cell."""
    remarks = [not any(x in (0, 1) for x in map(number, set(own))) for _, own in grid.items()]
    grid = grid.loc[:, ~np.array(remarks) & (grid.columns != "")]  # nor R's row numbers
    flags = np.column_stack([_flags(column, origin) for _, column in grid.items()])
    times, actors = np.repeat(grid.index, grid.shape[1]), np.tile(grid.columns, len(grid))
    return pd.DataFrame({"time": times, "actor": actors, "present": flags.ravel()})


def _text(labels: Iterable[Any]) -> list[str]:
    return [str(label) for label in uniform(list(labels), "actor")]


def _flags(column: pd.Series, origin: str) -> pd.Series:
    """A column of 0 and 1 as booleans."""
    numbers = pd.Series(mapped(column.to_numpy(object), number), column.index)
    if not numbers.isin((0, 1)).all():
        odd = listing(column[~numbers.isin((0, 1))].unique().tolist(), 5)
        raise ValueError(f"{origin}: column {column.name!r} must hold 0 or 1, and has {odd}.")
    return numbers == 1


def _from_table(
    table: pd.DataFrame, layers: Sequence[Any], origin: str, noun: str = "layer"
) -> dict[str, list[str]]:
    """The actors of each layer, from a table with a column or a row for each actor's layers.

    ``noun`` is what messages call the layers, which may be times.
    """
    forms = _FORMS.replace("layer", noun)
    if table.empty:
        raise ValueError(f"{origin} lists nobody. {forms}")
    names = {str(layer) for layer in layers}
    if set(map(str, table.index)) == names and not names <= set(map(str, table.columns)):
        has_actor_column = any(plain(name) in ACTOR_NAMES for name in table.columns)
        if not has_actor_column:
            table = table.T
    others = [name for name in table.columns if str(name) not in names]
    actor = next((x for usual in ACTOR_NAMES for x in others if plain(x) == usual), None)
    if len(others) < table.shape[1]:  # a column of 0 and 1 for each layer
        if actor is None and len(others) == 1:
            actor = others[0]
        labels = pd.Series(_text(table.index if actor is None else table[actor]), table.index)
        columns = (name for name in table.columns if str(name) in names)
        lists = {str(name): labels[_flags(table[name], origin)].tolist() for name in columns}
    else:
        present = pd.Series(True, table.index)
        flags = [name for name in others if plain(name) in ("present", "presence")]
        for flag in flags:
            present &= _flags(table[flag], origin)
        others = [name for name in others if name not in flags]
        k = find_usual(dict(enumerate(others)), LAYER_NAMES, "layer", origin)
        by_content = next((x for x in others if names & set(table[x].map(str))), None)
        layer = by_content if k is None else others[k]
        rest = [name for name in others if name != layer]
        if actor is None and len(rest) == 1:
            actor = rest[0]
        if layer is None or actor is None:
            raise ValueError(f"{origin} has the columns {listing(table.columns)}. {forms}")
        groups = pd.Series(_text(table[actor])).groupby(pd.Series(_text(table[layer])), sort=False)
        lists = {str(name): rows[present.to_numpy()[rows.index]].tolist() for name, rows in groups}
    if strange := lists.keys() - names:
        raise ValueError(
            f"{origin} names the {noun} {listing(sorted(strange))}, and the {noun}s are "
            f"{listing(layers)}. Correct the spelling, or remove those rows."
        )
    if silent := [layer for layer in layers if str(layer) not in lists]:
        warn(f"{origin} says nothing of {listing(silent)}, so everybody is present there.")
    return lists
