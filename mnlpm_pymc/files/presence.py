"""Who was in which layer, from a mapping, a table or a file."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import pandas as pd

from ..choices import listing
from ..notices import warn
from .delimited import read_grid
from .labels import uniform
from .tables.columns import ACTOR_NAMES, LAYER_NAMES, find_usual, plain
from .tables.grid import with_corner, without_title
from .text import decode, is_file, load
from .values import number
from .workbook import is_workbook, read_sheets

_FORMS = (
    "Give it the columns layer and actor, with a row for each actor in each layer, or a row for "
    "each actor and a column of 0 and 1 for each layer."
)


def presence_lists(
    given: Any, layers: Sequence[Any], encoding: str | None = None
) -> dict[str, list[str]] | None:
    """The actors of each layer that ``given`` speaks of, all as text. None if it is an array."""
    if hasattr(given, "dims") and given.ndim == 2:
        given = given.to_pandas() if given.coords else None
    if is_file(given):
        file = load(given)
        sheets = read_sheets(file) if is_workbook(file) else None
        grid = [*sheets.values()][0] if sheets else read_grid(file.origin, decode(file, encoding))
        cells = with_corner(without_title(grid)).cells
        return _from_table(pd.DataFrame(cells[1:], columns=cells[0]), layers, file.origin)
    if isinstance(given, pd.DataFrame):
        return _from_table(given, layers, "present=")
    if not isinstance(given, Mapping):
        return None
    for layer, members in given.items():
        if isinstance(members, str) or not isinstance(members, Iterable):
            raise ValueError(f"present= must list the actors of {layer!r}, and has {members!r}.")
    return {str(layer): _text(members) for layer, members in given.items()}


def _text(labels: Iterable[Any]) -> list[str]:
    return [str(label) for label in uniform(list(labels), "actor")]


def _flags(column: pd.Series, origin: str) -> pd.Series:
    found = column.map(number)
    if not found.isin((0, 1)).all():
        odd = listing(column[~found.isin((0, 1))].unique().tolist(), 5)
        raise ValueError(f"{origin}: column {column.name!r} must hold 0 or 1, and has {odd}.")
    return found == 1


def _from_table(table: pd.DataFrame, layers: Sequence[Any], origin: str) -> dict[str, list[str]]:
    if table.empty:
        raise ValueError(f"{origin} lists nobody. {_FORMS}")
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
        for flag in (name for name in others if plain(name) in ("present", "presence")):
            table = table[_flags(table[flag], origin)]
            others = [name for name in others if name != flag]
        k = find_usual(dict(enumerate(others)), LAYER_NAMES, "layer", origin)
        layer = next((x for x in others if names & set(table[x].map(str))), None)
        layer = layer if k is None else others[k]
        rest = [name for name in others if name != layer]
        actor = rest[0] if actor is None and len(rest) == 1 else actor
        if layer is None or actor is None:
            raise ValueError(f"{origin} has the columns {listing(table.columns)}. {_FORMS}")
        groups = pd.Series(_text(table[actor])).groupby(pd.Series(_text(table[layer])), sort=False)
        found = {str(name): members.tolist() for name, members in groups}
    if strange := found.keys() - names:
        raise ValueError(
            f"{origin} names the layer {listing(sorted(strange))}, and the layers are "
            f"{listing(layers)}. Correct the spelling, or remove those rows."
        )
    if silent := [layer for layer in layers if str(layer) not in found]:
        warn(f"{origin} says nothing of {listing(silent)}, so everybody is present there.")
    return found
