"""Which column of an edge list holds what."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import pandas as pd
from numpy.typing import NDArray

from ...choices import listing
from ...notices import warn
from ..options import Options, as_list
from ..values import is_value, number
from .columns import (
    DIRECTIONS,
    IDLE_NAMES,
    LAYER_ENDS,
    LAYER_NAMES,
    VALUE_NAMES,
    find_ends,
    find_named,
    find_usual,
    plain,
)


@dataclass
class Roles:
    """Positions of columns."""

    source: int
    target: int
    layer: int | None = None
    other_layer: int | None = None  # the target's layer, where the list has links between layers
    direction: int | None = None
    values: list[int] = field(default_factory=list)
    layer_per_value: bool = False
    hint: str = ""


class _Columns:
    """The columns that have no role yet."""

    def __init__(
        self, origin: str, names: Sequence[Any], columns: Sequence[NDArray[Any]], options: Options
    ) -> None:
        self.origin, self.names, self.options = origin, names, options
        self.distinct = [pd.unique(column).tolist() for column in columns]
        self.n_rows = len(columns[0])
        self.free = dict(enumerate(names))
        self.recoded = options.words

    def claim(self, k: int | None) -> int | None:
        if k is not None and self.free.pop(k, self) is self:
            raise ValueError(f"{self.origin}: column {self.names[k]!r} is named for two purposes.")
        return k

    def named(self, option: str) -> list[int]:
        wanted = self.options.take(option)
        given = [] if wanted is None or wanted is False else as_list(wanted)
        if len(given) > 1 and option != "value":
            raise ValueError(f"{option}= takes one column, not {wanted!r}.")
        found = [find_named(self.names, name, option, self.origin) for name in given]
        return [k for k in found if self.claim(k) is not None]

    def numeric(self, k: int) -> bool:
        return all(is_value(x) or str(x).casefold() in self.recoded for x in self.distinct[k])

    def binary(self, k: int) -> bool:
        numbers = (number(x) for x in self.distinct[k])
        return all(x is not None and not (abs(x) > 0 and x != 1) for x in numbers)

    def empty(self, k: int) -> bool:
        return all(pd.isna(x) is True or (isinstance(x, str) and not x) for x in self.distinct[k])

    def overlap(self, one: int, other: int) -> float:
        a, b = set(self.distinct[one]), set(self.distinct[other])
        return len(a & b) / max(len(a | b), 1)


def find_roles(
    origin: str, names: Sequence[Any] | None, columns: Sequence[NDArray[Any]], options: Options
) -> Roles:
    """Use the options first, then the names in the header, and without one the content."""
    if len(columns) < 2:
        raise ValueError(
            f"{origin} has one column, and an edge list needs two. If its separator is unusual, "
            "pass sep=."
        )
    table = _Columns(origin, range(len(columns)) if names is None else names, columns, options)
    source, target, layer, values = map(table.named, ("source", "target", "layer", "value"))
    if not (source and target):
        ends = _ends_by_content(table, source + target) if names is None else _ends_by_name(table)
        source = source or [k for k in ends if k in table.free][:1]
        target = target or [k for k in ends if k in table.free][-1:]
        if not source or not target or source == target:
            raise ValueError(f"{origin}: name both ends of a tie, with source= and target=.")
    roles = Roles(source[0], target[0], layer[0] if layer else None, values=values)
    roles.layer_per_value = len(values) > 1 or isinstance(options.value, list | tuple)
    table.free = {k: x for k, x in table.free.items() if k not in source + target}
    roles.direction = table.claim(next((k for k in table.free if _is_direction(table, k)), None))
    (_rest_by_content if names is None else _rest_by_name)(table, roles)
    return roles


def _is_direction(table: _Columns, k: int) -> bool:
    found = table.distinct[k]
    if len(found) > 20 or table.empty(k):
        return False
    if plain(table.names[k]) == "directed":
        return all(number(x) in (0, 1) for x in found)
    words = {str(x).casefold() for x in found}
    return words <= DIRECTIONS.keys() and words != {"mutual"}


def _ends_by_name(table: _Columns) -> Sequence[int]:
    if ends := find_ends(table.names):
        return ends
    known = set().union(IDLE_NAMES, *LAYER_NAMES, *VALUE_NAMES)
    rest = [k for k, name in table.free.items() if plain(name) not in known]
    given = (table.options.source is not None) + (table.options.target is not None)
    if len(rest) + given == 2:
        return rest
    raise ValueError(
        f"{table.origin}: cannot tell which of the columns {listing(table.names)} hold the two "
        "ends of a tie. Name them with source= and target=. A table of actors goes in actors=."
        + " For a two-mode matrix, pass bipartite=True."
        * (table.options.bipartite is None and all(map(table.numeric, rest[1:])))
    )


def _ends_by_content(table: _Columns, given: list[int]) -> Sequence[int]:
    """The first two columns, unless the second and third clearly hold the same actors."""
    free = list(table.free)
    if given or len(free) < 3 or table.options.layer is not None:
        return free[: 2 - len(given)]
    first, second = table.overlap(*free[:2]), table.overlap(*free[1:3])
    if second > 0 and first == 0 and not table.binary(free[2]):
        return free[1:3]
    if second >= 0.5 and first <= second / 2 and not table.binary(free[2]):
        warn(
            f"{table.origin} has no header, and its first column was taken for the layer. Pass "
            f"layer={free[0]} to confirm that, or source= and target= to correct it."
        )
        return free[1:3]
    return free[:2]


def _rest_by_content(table: _Columns, roles: Roles) -> None:
    options = table.options
    if roles.layer is None and options.layer is None:
        before = [k for k in table.free if k < min(roles.source, roles.target)]
        text = before or [k for k in table.free if not _mostly_numeric(table, k)]
        roles.layer = table.claim(text[0]) if len(text) == 1 else None
    if options.value is None and len(table.free) == 1 and _mostly_numeric(table, *table.free):
        roles.values = [table.free.popitem()[0]]
        k = roles.values[0]
        if roles.layer is None and options.layer is None:
            roles.hint = f" If that column is the layer, pass layer={k}."
            if {number(x) for x in table.distinct[k]} == {0, 1}:
                warn(
                    f"{table.origin} has no header, and its rows with a 0 were read as no tie. "
                    f"Pass value={k} to confirm that.{roles.hint}"
                )
    if table.free and None in (options.value, options.layer if roles.layer is None else False):
        if options.bipartite is None and all(map(table.binary, range(len(table.distinct)))):
            raise ValueError(
                f"{table.origin} holds only 0 and 1, and is not square. If it is a two-mode "
                "matrix, pass bipartite=True."
            )
        raise ValueError(
            f"{table.origin} has no header, and the use of its columns {listing(table.free)} "
            "(counted from 0) is unclear. Say which are layer= and value=, or pass False for "
            "either; for muxViz's extended edge list pass format='muxviz'."
        )


def _mostly_numeric(table: _Columns, k: int) -> bool:
    return table.numeric(k) or sum(map(is_value, table.distinct[k])) * 2 >= len(table.distinct[k])


def _rest_by_name(table: _Columns, roles: Roles) -> None:
    options, origin = table.options, table.origin
    table.free = {
        k: name
        for k, name in table.free.items()
        if plain(name) not in IDLE_NAMES and not (table.n_rows and table.empty(k))
    }
    keys = {plain(name): k for k, name in table.free.items()}
    if options.layer is None:
        for own, other in LAYER_ENDS:
            if own in keys and other in keys and roles.layer is None:
                roles.layer, roles.other_layer = table.claim(keys[own]), table.claim(keys[other])
        # Beside other 0/1 columns, one called "interaction" is a relation like them.
        wide = len(table.free) > 2 and all(map(table.binary, table.free))
        if roles.layer is None:
            ranks = LAYER_NAMES[: 1 if wide else None]
            roles.layer = table.claim(find_usual(table.free, ranks, "layer", origin))
    if options.value is None:
        value = table.claim(find_usual(table.free, VALUE_NAMES, "value", origin))
        roles.values = [] if value is None else [value]
        numeric = [k for k in table.free if _mostly_numeric(table, k)]
        if not roles.values and roles.layer is None and numeric:
            roles.values, roles.layer_per_value = numeric, True
            roles.hint = " Each numeric column was taken for a layer; value= and layer= name them."
            table.free = {k: name for k, name in table.free.items() if k not in numeric}
    for k, name in table.free.items():
        repeats = 1 < len(table.distinct[k]) <= table.n_rows / 2
        if options.value is None and not roles.values and repeats and table.binary(k):
            raise ValueError(
                f"{origin}: column {name!r} may say whether each pair is tied. Pass "
                f"value={name!r} if so, or value=False if every row is a tie."
            )
        if options.layer is None and roles.layer is None and not roles.layer_per_value and repeats:
            raise ValueError(
                f"{origin}: column {name!r} may name the layer. Pass layer={name!r} if so, or "
                "layer=False to read one layer."
            )
    if table.free and options.value is None and options.layer is not False:
        ignored = listing(table.free.values())
        warn(f"{origin}: ignored the columns {ignored}. See layer= and value=.")
