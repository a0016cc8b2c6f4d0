"""The roles in an edge list, and the columns that have none yet."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any

import pandas as pd
from numpy.typing import NDArray

from mnlpm_pymc.choices import listing
from mnlpm_pymc.files.decisions import Basis
from mnlpm_pymc.files.options import Options, as_list, is_given
from mnlpm_pymc.files.values import WORDS, is_value, number

from .columns import TIME_NAMES, find_named, find_several, plain


@dataclass
class Roles:
    """The position of each column that has a role, and what else was learnt in finding them."""

    source: int
    target: int
    layer: int | None = None
    other_layer: int | None = None  # the target's layer, where the list has links between layers
    direction: int | None = None
    time: int | None = None
    end: int | None = None  # of a tie that starts at its time
    over_at_end: bool = False
    reporter: int | None = None
    values: list[int] = field(default_factory=list)
    reverse: list[int] = field(default_factory=list)  # for each of them, from target to source
    layer_per_value: bool = False
    hint: str = ""
    sides: dict[int, str] = field(default_factory=dict)  # masks and pair attributes, as named
    more_layers: list[int] = field(default_factory=list)  # joined with layer, to name each layer
    groups: list[int] = field(default_factory=list)
    traits: list[int] = field(default_factory=list)  # an attribute of the source, and the target's
    sign: int | None = None
    slots: int | None = None
    signed: bool = False  # whether the signs are all the values that there are
    coded: bool = False  # whether the empty targets were codes, which has been reported
    doubtful: list[str] = field(default_factory=list)  # targets that may be such codes
    written_here: bool = False  # by to_csv, so that every cell is one label
    pooled: Any = None  # the name of an unused column that may hold the times
    spare: list[Any] = field(default_factory=list)  # names of the unused columns of numbers

    @property
    def role_of_values(self) -> str:
        return "a layer each" if self.layer_per_value else "value"

    def by_name(self) -> dict[str, list[int]]:
        """The columns that have a role."""
        candidates: dict[str, Sequence[int | None]] = {
            "source": [self.source],
            "target": [self.target],
            "layer": [self.layer, *self.more_layers],
            "target's layer": [self.other_layer],
            self.role_of_values: self.values,
            "reverse": self.reverse,
            "reporter": [self.reporter],
            "sign": [self.sign],
            "time": [self.time],
            "until" if self.over_at_end else "through": [self.end],
            "direction": [self.direction],
            "group": self.groups,
            "attribute": self.traits,
            "most choices": [self.slots],
        }
        filled = {
            role: [k for k in columns if k is not None] for role, columns in candidates.items()
        }
        return {role: columns for role, columns in filled.items() if columns}


class FreeColumns:
    """The columns that have no role yet."""

    def __init__(
        self, origin: str, names: Sequence[Any], columns: Sequence[NDArray[Any]], options: Options
    ) -> None:
        self.origin = origin
        self.names = names
        self.options = options
        self.distinct = [pd.unique(column).tolist() for column in columns]
        self.columns = columns
        self.n_rows = len(columns[0])
        self.free = dict(enumerate(names))
        self.recoded = options.words
        self.has_header = not isinstance(names, range)
        self.basis: dict[int, Basis] = {}  # where it is not the name, or without one a guess

    def called(self, positions: Iterable[int]) -> str:
        """Columns as a message names them."""
        return ("" if self.has_header else "column ") + listing(self.names[k] for k in positions)

    def claim(self, k: int | None) -> int | None:
        """Take a column out of the free ones, and return it. None passes through."""
        if k is not None:
            if k not in self.free:
                name = self.names[k]
                raise ValueError(f"{self.origin}: column {name!r} is named for two purposes.")
            del self.free[k]
        return k

    def claim_all(self, positions: list[int]) -> list[int]:
        for k in positions:
            self.claim(k)
        return positions

    def named(self, option: str) -> list[int]:
        """Claim the columns that an option names."""
        wanted = self.options.take(option)
        given = as_list(wanted) if is_given(wanted) else []
        if len(given) > 1 and option not in ("value", "layer", "reverse"):
            raise ValueError(f"{option}= takes one column, not {wanted!r}.")
        if given and option == "layer":
            positions = find_several(self.names, wanted, option, self.origin)
        else:
            positions = [find_named(self.names, x, option, self.origin) for x in given]
        self.basis |= dict.fromkeys(positions, "given")
        return self.claim_all(positions)

    def named_if_there(self, option: str) -> list[int]:
        """The same for a column that only some of the inputs need to have."""
        try:
            found = self.named(option)
        except ValueError as error:
            self.options.lacking.setdefault(option, error)
            return []
        self.options.lacking[option] = None
        return found

    def numeric(self, k: int) -> bool:
        """Whether every cell is a number, is missing, or is a word that the options explain."""
        return all(is_value(x) or str(x).casefold() in self.recoded for x in self.distinct[k])

    def binary(self, k: int) -> bool:
        """Whether every cell is 0, 1 or missing."""
        numbers = (number(x) for x in self.distinct[k])
        return all(x is not None and (x in (0, 1) or math.isnan(x)) for x in numbers)

    def yes_and_no(self, k: int) -> dict[str, int]:
        """1 or 0 for each word of a column that says only yes and no, or else nothing."""
        if len(self.distinct[k]) > 8:
            return {}
        words = [str(x) for x in self.distinct[k] if not math.isnan(number(x) or 0)]
        for meanings in WORDS, {"y": 1, "n": 0}, {"t": 1, "f": 0}:
            found = {x.casefold() for x in words}
            if found <= meanings.keys() and (meanings is WORDS or len(found) == 2):
                return {x: int(meanings[x.casefold()]) for x in words}
        return {}

    def has_zero(self, k: int) -> bool:
        return any(number(x) == 0 for x in self.distinct[k])

    def empty(self, k: int) -> bool:
        return all(pd.isna(x) is True or (isinstance(x, str) and not x) for x in self.distinct[k])

    def kinds(self, k: int) -> int:
        """The number of different values, gaps aside."""
        return sum(not (pd.isna(x) is True or x == "") for x in self.distinct[k])

    def _n_distinct(self, positions: Iterable[int | None]) -> int:
        columns = {k: self.columns[k] for k in positions if k is not None}
        return self.n_rows - int(pd.DataFrame(columns, dtype=object).duplicated().sum())

    def n_pairs(self, roles: Roles) -> int:
        """The number of different ordered pairs."""
        return self._n_distinct([roles.source, roles.target])

    def repeats_pairs(self, roles: Roles, at_one_time: bool = False) -> bool:
        """Whether any pair has more than one row, or more than one in a layer and wave."""
        if not at_one_time:
            return self.n_pairs(roles) < self.n_rows
        wave = roles.time if self.options.period is None else None
        keys = [roles.source, roles.target, roles.layer, wave, *roles.groups]
        return self._n_distinct(keys) < self.n_rows

    def describes_ends(self, roles: Roles, one: int, other: int) -> bool:
        """Whether two columns have one value for each actor, as the source and as the target."""
        said: set[tuple[Any, Any]] = set()
        for end, k in (roles.source, one), (roles.target, other):
            said.update(zip(self.columns[end], map(str, self.columns[k]), strict=True))
        trait_of = dict(said)
        return len(said) == len(trait_of) and len(set(trait_of.values())) > 1

    def overlap(self, one: int, other: int) -> float:
        """The share of the values in either column that are in both."""
        a, b = set(self.distinct[one]), set(self.distinct[other])
        return len(a & b) / max(len(a | b), 1)


def mostly_numeric(table: FreeColumns, k: int) -> bool:
    return table.numeric(k) or sum(map(is_value, table.distinct[k])) * 2 >= len(table.distinct[k])


def is_time(table: FreeColumns, k: int) -> bool:
    return plain(table.names[k]) in TIME_NAMES
