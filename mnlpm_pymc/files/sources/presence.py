"""Who was in which layer, from a mapping, a table or a file."""

from collections.abc import Callable, Iterable, Mapping, Sequence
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
from mnlpm_pymc.files.text import decode, is_file, load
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
        if isinstance(members, str) or not isinstance(members, Iterable):
            raise ValueError(f"present= must list the actors of {layer!r}, and has {members!r}.")
    return {str(layer): _text(members) for layer, members in given.items()}


def _opened(given: Any, encoding: str | None) -> tuple[Any, str]:
    """A file or a labelled array as a table, and what to call it."""
    if hasattr(given, "dims") and given.ndim == 2:
        given = given.to_pandas() if given.coords else None
    if not is_file(given):
        return given, "present="
    file = load(given)
    sheets = read_sheets(file) if is_workbook(file) else None
    grid = [*sheets.values()][0] if sheets else read_grid(file.origin, decode(file, encoding))
    cells = with_corner(without_title(grid)).cells
    return pd.DataFrame(cells[1:], columns=cells[0]), file.origin


def wave_lists(
    given: Any, layers: Sequence[Any], timeline: Timeline, options: Options
) -> dict[tuple[str, Any], list[str]] | None:
    """As `presence_lists`, by layer and time. What is said of a time holds for all its layers."""
    given, origin = _opened(given, options.encoding)
    names = [*map(str, layers)]

    def waves(values: Iterable[Any]) -> list[Any]:
        return [timeline.labels[t] for t in timeline.locate([*values], origin, options.dayfirst)]

    found: dict[tuple[Any, Any], list[str]] = {}
    if isinstance(given, pd.DataFrame):
        found = _from_timed_table(given, names, timeline, waves, origin, options)
    elif not isinstance(given, Mapping):
        return None
    for key, members in given.items() if isinstance(given, Mapping) else ():
        is_layer = str(key) in names
        if is_layer and timeline.find([key]) != [-1]:
            raise ValueError(
                f"{key!r} in present= is both a layer and a time. Use (layer, time) as the keys."
            )
        layer, time = key if isinstance(key, tuple) else (key, None) if is_layer else (None, key)
        if layer is not None:
            check_choice("A layer in present", str(layer), names)
        (own,) = (presence_lists({key: members}, ()) or {}).values()
        found[layer, None if time is None else waves([time])[0]] = own
    return {
        (str(name), label): own
        for (layer, time), own in sorted(found.items(), key=lambda item: -item[0].count(None))
        for name in (names if layer is None else [layer])
        for label in (timeline.labels if time is None else [time])
    }


def _from_timed_table(
    table: pd.DataFrame,
    layers: list[str],
    timeline: Timeline,
    waves: Callable[[Any], list[Any]],
    origin: str,
    options: Options,
) -> dict[tuple[Any, Any], list[str]]:
    usual = TIME_NAMES if options.time is None else {plain(options.time), "time"}
    column = next((name for name in table.columns if plain(name) in usual), None)
    column = column or next((name for name in table.columns if plain(name) in TIME_NAMES), None)
    if column is None:
        if any(str(name) in layers or plain(name) == "layer" for name in table.columns):
            return {(x, None): own for x, own in _from_table(table, layers, origin).items()}
        by_time = _from_table(table, timeline.labels, origin, "time")
        return {(None, waves([x])[0]): own for x, own in by_time.items()}
    codes, values = pd.factorize(table[column], use_na_sentinel=False)
    times, rest = np.array(waves(values.tolist()), object)[codes], table.drop(columns=column)
    if not any(plain(name) in LAYER_NAMES[0] | LAYER_NAMES[1] for name in rest.columns):
        by_time = _from_table(rest.assign(layer=times), timeline.labels, origin, "time")
        return {(None, waves([x])[0]): own for x, own in by_time.items()}
    return {
        (layer, time): members
        for time, own in rest.groupby(times, sort=False)
        for layer, members in _from_table(own, layers, f"{origin}, at {time!r},").items()
    }


def _text(labels: Iterable[Any]) -> list[str]:
    return [str(label) for label in uniform(list(labels), "actor")]


def _flags(column: pd.Series, origin: str) -> pd.Series:
    found = column.map(number)
    if not found.isin((0, 1)).all():
        odd = listing(column[~found.isin((0, 1))].unique().tolist(), 5)
        raise ValueError(f"{origin}: column {column.name!r} must hold 0 or 1, and has {odd}.")
    return found == 1


def _from_table(
    table: pd.DataFrame, layers: Sequence[Any], origin: str, noun: str = "layer"
) -> dict[str, list[str]]:
    forms = _FORMS.replace("layer", noun)
    if table.empty:
        raise ValueError(f"{origin} lists nobody. {forms}")
    names = {str(layer) for layer in layers}
    if set(map(str, table.index)) == names and not names <= set(map(str, table.columns)):
        long = {plain(name) for name in table.columns} & set(ACTOR_NAMES)
        table = table if long else table.T
    others = [name for name in table.columns if str(name) not in names]
    actor = next((x for usual in ACTOR_NAMES for x in others if plain(x) == usual), None)
    if len(others) < table.shape[1]:
        actor = others[0] if actor is None and len(others) == 1 else actor
        labels = pd.Series(_text(table.index if actor is None else table[actor]), table.index)
        columns = (name for name in table.columns if str(name) in names)
        found = {str(name): labels[_flags(table[name], origin)].tolist() for name in columns}
    else:
        there = pd.Series(True, table.index)
        for flag in (name for name in others if plain(name) in ("present", "presence")):
            there &= _flags(table[flag], origin)
            others = [name for name in others if name != flag]
        k = find_usual(dict(enumerate(others)), LAYER_NAMES, "layer", origin)
        layer = next((x for x in others if names & set(table[x].map(str))), None)
        layer = layer if k is None else others[k]
        rest = [name for name in others if name != layer]
        actor = rest[0] if actor is None and len(rest) == 1 else actor
        if layer is None or actor is None:
            raise ValueError(f"{origin} has the columns {listing(table.columns)}. {forms}")
        groups = pd.Series(_text(table[actor])).groupby(pd.Series(_text(table[layer])), sort=False)
        found = {str(name): own[there.to_numpy()[own.index]].tolist() for name, own in groups}
    if strange := found.keys() - names:
        raise ValueError(
            f"{origin} names the {noun} {listing(sorted(strange))}, and the {noun}s are "
            f"{listing(layers)}. Correct the spelling, or remove those rows."
        )
    if silent := [layer for layer in layers if str(layer) not in found]:
        warn(f"{origin} says nothing of {listing(silent)}, so everybody is present there.")
    return found
