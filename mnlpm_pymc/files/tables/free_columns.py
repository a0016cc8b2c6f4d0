"""The roles in an edge list, and the columns that have none yet."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import pandas as pd
from numpy.typing import NDArray

from mnlpm_pymc.files.options import Options, as_list
from mnlpm_pymc.files.values import is_value, number

from .columns import TIME_NAMES, find_named, find_several, plain


@dataclass
class Roles:
    """Positions of columns."""

    source: int
    target: int
    layer: int | None = None
    other_layer: int | None = None  # the target's layer, where the list has links between layers
    direction: int | None = None
    time: int | None = None
    values: list[int] = field(default_factory=list)
    layer_per_value: bool = False
    hint: str = ""
    more_layers: list[int] = field(default_factory=list)  # joined with layer, to name each layer
    groups: list[int] = field(default_factory=list)
    traits: list[int] = field(default_factory=list)  # an attribute of the source, and the target's
    sign: int | None = None
    slots: int | None = None
    signed: bool = False  # whether the signs are all the values that there are
    coded: bool = False  # whether the empty targets were codes, which has been reported
    doubtful: list[str] = field(default_factory=list)  # targets that may be such codes
    written_here: bool = False  # by to_csv, so that every cell is one label

    def by_name(self) -> dict[str, list[int]]:
        """The columns that have a role."""
        each: dict[str, Sequence[int | None]] = {
            "source": [self.source],
            "target": [self.target],
            "layer": [self.layer, *self.more_layers],
            "a layer each" if self.layer_per_value else "value": self.values,
            "time": [self.time],
            "direction": [self.direction],
            "group": self.groups,
        }
        found = {role: [k for k in own if k is not None] for role, own in each.items()}
        return {role: own for role, own in found.items() if own}


class FreeColumns:
    """The columns that have no role yet."""

    def __init__(
        self, origin: str, names: Sequence[Any], columns: Sequence[NDArray[Any]], options: Options
    ) -> None:
        self.origin, self.names, self.options = origin, names, options
        self.distinct = [pd.unique(column).tolist() for column in columns]
        self.columns, self.n_rows = columns, len(columns[0])
        self.free = dict(enumerate(names))
        self.recoded = options.words

    def claim(self, k: int | None) -> int | None:
        if k is not None and self.free.pop(k, self) is self:
            raise ValueError(f"{self.origin}: column {self.names[k]!r} is named for two purposes.")
        return k

    def named(self, option: str) -> list[int]:
        wanted = self.options.take(option)
        given = [] if wanted is None or wanted is False else as_list(wanted)
        if len(given) > 1 and option not in ("value", "layer"):
            raise ValueError(f"{option}= takes one column, not {wanted!r}.")
        if given and option == "layer":
            found = find_several(self.names, wanted, option, self.origin)
        else:
            found = [find_named(self.names, name, option, self.origin) for name in given]
        return [k for k in found if self.claim(k) is not None]

    def numeric(self, k: int) -> bool:
        return all(is_value(x) or str(x).casefold() in self.recoded for x in self.distinct[k])

    def binary(self, k: int) -> bool:
        numbers = (number(x) for x in self.distinct[k])
        return all(x is not None and not (abs(x) > 0 and x != 1) for x in numbers)

    def empty(self, k: int) -> bool:
        return all(pd.isna(x) is True or (isinstance(x, str) and not x) for x in self.distinct[k])

    def kinds(self, k: int) -> int:
        """The number of different values, gaps aside."""
        return sum(not (pd.isna(x) is True or x == "") for x in self.distinct[k])

    def repeats_pairs(self, roles: Roles) -> bool:
        ends = {k: self.columns[k] for k in (roles.source, roles.target)}
        return bool(pd.DataFrame(ends, dtype=object).duplicated().any())

    def overlap(self, one: int, other: int) -> float:
        a, b = set(self.distinct[one]), set(self.distinct[other])
        return len(a & b) / max(len(a | b), 1)


def mostly_numeric(table: FreeColumns, k: int) -> bool:
    return table.numeric(k) or sum(map(is_value, table.distinct[k])) * 2 >= len(table.distinct[k])


def is_time(table: FreeColumns, k: int) -> bool:
    return plain(table.names[k]) in TIME_NAMES
