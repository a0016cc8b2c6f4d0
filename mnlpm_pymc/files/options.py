"""The options of `read_network`, checked before any file is opened."""

import codecs
import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, fields
from numbers import Real
from typing import Any

import numpy as np

from ..choices import check_choice

FORMATS = ("edgelist", "matrix", "dl", "pajek", "mpx", "muxviz", "graphml", "gml")
# These mean something for only some inputs, so a parser takes them with `Options.take`.
_SPECIFIC = ("source", "target", "layer", "value", "actor", "header", "sep", "sheets", "objects")


@dataclass(frozen=True)
class Options:
    """See `read_network`."""

    actors: Any = None
    layers: Any = None
    directed: bool | None = None
    symmetrize: str | None = None
    threshold: float | None = None
    recode: Mapping[Any, Any] | None = None
    source: Any = None
    target: Any = None
    layer: Any = None
    value: Any = None
    actor: Any = None
    format: str | None = None
    header: bool | None = None
    sep: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    sheets: Any = None
    objects: Any = None
    family: Any = None
    levels: Any = None
    unlisted: Any = None
    bipartite: bool | None = None
    present: Any = None
    taken: set[str] = field(default_factory=set, repr=False)

    def __post_init__(self) -> None:
        for name, choices in (
            ("directed", (True, False)),
            ("header", (True, False)),
            ("bipartite", (True, False)),
            ("symmetrize", ("either", "mutual")),
            ("format", FORMATS),
            ("decimal", (".", ",")),
        ):
            if getattr(self, name) is not None:
                check_choice(name, getattr(self, name), choices)
        limit = self.threshold
        if limit is not None and (not _is_number(limit) or math.isnan(limit)):
            raise ValueError(f"threshold must be a number, not {limit!r}.")
        if self.recode is not None and not (
            isinstance(self.recode, Mapping)
            and all(new is None or _is_number(new) for new in self.recode.values())
        ):
            raise ValueError(
                "recode must map values in the data to numbers, as in {9: nan, 10: 0, 'x': 1}; "
                f"got {self.recode!r}."
            )
        named = isinstance(self.unlisted, str | None)
        if not (named or self.unlisted_unobserved or np.array_equal(self.unlisted, 0)):
            raise ValueError(f"unlisted must be 0, nan or an ordinal level, not {self.unlisted!r}.")
        if self.sep is not None and not (isinstance(self.sep, str) and len(self.sep) == 1):
            raise ValueError(f"sep must be one character (' ' for any spacing), not {self.sep!r}.")
        try:
            codecs.lookup(self.encoding or "utf-8")
        except LookupError:
            raise ValueError(f"encoding {self.encoding!r} is unknown; try 'cp1252'.") from None

    @property
    def names_columns(self) -> bool:
        """Whether ``source``, ``target`` or ``layer`` is given."""
        return any(x is not None for x in (self.source, self.target, self.layer))

    @property
    def unlisted_unobserved(self) -> bool:
        return _is_number(self.unlisted) and math.isnan(self.unlisted)

    @property
    def words(self) -> set[str]:
        """The text, folded, that ``recode`` or ``levels`` gives a meaning."""
        each = self.levels.values() if isinstance(self.levels, Mapping) else [self.levels]
        found = [*(self.recode or ()), *(level for own in each for level in as_list(own))]
        return {word.strip().casefold() for word in found if isinstance(word, str)}

    def take(self, name: str) -> Any:
        """Return an option, and note that the input has a use for it."""
        self.taken.add(name)
        return getattr(self, name)

    def check_all_taken(self, origin: str) -> None:
        """Refuse an option that would otherwise have no effect."""
        for name in _SPECIFIC:
            if getattr(self, name) is not None and name not in self.taken:
                raise ValueError(f"{name}= does not apply to {origin}. Leave it out.")


OPTION_NAMES = [option.name for option in fields(Options) if option.name != "taken"]


def _is_number(value: Any) -> bool:
    return isinstance(value, Real | np.bool_)


def as_list(value: Any) -> list[Any]:
    """One name or several, as a list."""
    return list(value) if isinstance(value, Iterable) and not isinstance(value, str) else [value]
