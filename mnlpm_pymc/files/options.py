"""The options of `read_network`, checked before any file is opened."""

import codecs
import math
import os
from collections.abc import Iterable, Mapping, Sized
from dataclasses import dataclass, field, fields
from numbers import Real
from typing import Any

import numpy as np

from mnlpm_pymc.choices import check_choice

FORMATS = ("edgelist", "matrix", "dl", "pajek", "mpx", "muxviz", "graphml", "gml", "gexf", "sif")
_COLUMNS = ("source", "target", "layer", "time")
# These mean something for only some inputs, so a parser takes them with `Options.take`.
_SPECIFIC: tuple[str, ...] = (*_COLUMNS, "value", "actor", "header", "sep", "sheets", "objects")
_SPECIFIC += ("nominations", "unused", "cell_sep", "until", "through", "reverse", "reporter")
_MAY_BE_DECLINED = ("until", "through", "reverse", "reporter")
_NOT_IN_SURVEYS = {
    "target": "Name all the columns of choices in nominations=.",
    "value": "For a value in each row, read an edge list with source= and target=.",
    "signed": "Give the negative question a layer of its own.",
    "bipartite": "For two modes, list a choice in each row, and name source= and target=.",
}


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
    time: Any = None
    times: Any = None
    period: Any = None
    dayfirst: bool | None = None
    nominations: Any = None
    within: Any = None
    outsiders: str | None = None
    blank: str | None = None
    unused: Any = None
    cell_sep: Any = None
    signed: bool | None = None
    missing: Any = None
    until: Any = None
    through: Any = None
    reverse: Any = None
    reporter: Any = None
    reports: Any = None
    surveyed: Any = None
    mask: Any = None
    pair_attributes: Any = None
    totals: bool | None = None
    trials: Any = None
    taken: set[str] = field(default_factory=set, repr=False)
    #: For a column that some input must have: the error if none has so far, and None once one has.
    lacking: dict[str, ValueError | None] = field(default_factory=dict, repr=False)

    def __post_init__(self) -> None:
        for name, choices in (
            ("directed", (True, False)),
            ("header", (True, False)),
            ("bipartite", (True, False)),
            ("dayfirst", (True, False)),
            ("signed", (True, False)),
            ("totals", (True, False)),
            ("outsiders", ("keep", "drop")),
            ("blank", ("nobody", "unobserved")),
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
        if (
            self.mask is True
            or self.pair_attributes is True
            or (
                hasattr(self.pair_attributes, "items")
                and not hasattr(self.pair_attributes, "columns")
            )
        ):
            raise ValueError(
                "mask= and pair_attributes= name columns, objects or layers of the input, as in "
                "pair_attributes=['distance']. Either may also be a file or a table of pairs, and "
                "a mask an array."
            )
        if isinstance(self.trials, bool):
            raise ValueError(
                "trials= says what each value is out of: a number, the name of a column, object or "
                "layer, a file or a matrix."
            )
        self._check_times()
        self._check_survey()
        try:
            codecs.lookup(self.encoding or "utf-8")
        except LookupError:
            raise ValueError(f"encoding {self.encoding!r} is unknown; try 'cp1252'.") from None

    def _check_times(self) -> None:
        if self.period is not None and (self.time is None or self.times is not None):
            raise ValueError(
                "period= bins the time stamps of events. Name their column with time=, and leave "
                "times= out."
            )
        ends = [name for name in ("until", "through") if is_given(getattr(self, name))]
        if len(ends) > 1 or (ends and self.time is None):
            raise ValueError(
                "Name the column of a tie's start with time=, and that of its end with either "
                "until= (the tie is over then) or through= (it still holds then)."
            )
        if isinstance(self.time, list | tuple) and len(self.time) == 2:
            start, end = self.time
            raise ValueError(f"time= takes one column. {spell_advice(start, end)}")
        if self.dayfirst is not None and self.time is None and self.times is None:
            raise ValueError("dayfirst= says how to read dates. Name their column with time=.")
        if self.times is not None and not (isinstance(self.times, Sized) and len(self.times)):
            raise ValueError(f"times must list the waves' labels, not {self.times!r}.")
        if isinstance(self.times, str):
            raise ValueError(f"times lists labels. To name a column, pass time={self.times!r}.")

    def _check_survey(self) -> None:
        if not (
            self.cell_sep in (None, False) or (isinstance(self.cell_sep, str) and self.cell_sep)
        ):
            raise ValueError(f"cell_sep must be text such as ';', or False; not {self.cell_sep!r}.")
        if self.surveyed is not None and not is_given(self.reporter) and not is_given(self.reports):
            raise ValueError(
                "surveyed= says who could report ties. Name the reporters' column with reporter=, "
                "or the questions with reports=."
            )
        if self.nominations is None:
            for name in "outsiders", "blank":
                if getattr(self, name) is not None:
                    raise ValueError(
                        f"{name}= is for surveys. Name the respondent's column with source=, and "
                        "the columns of those whom they named with nominations=."
                    )
            return
        for name, instead in _NOT_IN_SURVEYS.items():
            if is_given(getattr(self, name)):
                raise ValueError(f"{name}= does not combine with nominations=. {instead}")

    @property
    def names_columns(self) -> bool:
        """Whether ``source``, ``target``, ``layer`` or ``time`` is given."""
        return any(getattr(self, name) is not None for name in _COLUMNS)

    @property
    def explains_values(self) -> bool:
        """Whether ``family``, ``threshold``, ``recode`` or ``trials`` says what the values mean."""
        given = self.family, self.threshold, self.recode, self.trials
        return any(option is not None for option in given)

    @property
    def unlisted_unobserved(self) -> bool:
        """Whether the pairs that a list leaves out are unobserved."""
        return _is_number(self.unlisted) and math.isnan(self.unlisted)

    @property
    def words(self) -> set[str]:
        """The words that ``recode`` or ``levels`` gives a meaning, in lower case."""
        by_layer = self.levels.values() if isinstance(self.levels, Mapping) else [self.levels]
        explained = list(self.recode or ())
        for levels in by_layer:
            explained += as_list(levels)
        return {word.strip().casefold() for word in explained if isinstance(word, str)}

    @property
    def mask_name(self) -> str | None:
        """The column, object or layer that ``mask`` names, unless it is a file or an array."""
        return self.mask if names_a_member(self.mask) else None

    def trials_of(self, layer: Any) -> Any:
        """What ``trials`` gives for a layer, or None."""
        if not isinstance(self.trials, Mapping):
            return self.trials
        return next((own for name, own in self.trials.items() if str(name) == str(layer)), None)

    @property
    def side_roles(self) -> dict[str, str]:
        """The role of each column, object or layer that is said to hold no ties."""
        named = is_given(self.pair_attributes) and not hasattr(self.pair_attributes, "columns")
        names = as_list(self.pair_attributes) if named else []
        roles = dict.fromkeys(map(str, names), "pair attribute")
        each = self.trials.values() if isinstance(self.trials, Mapping) else [self.trials]
        roles |= {name: "trials" for name in each if names_a_member(name)}
        return roles | ({self.mask_name: "mask"} if self.mask_name else {})

    def take(self, name: str) -> Any:
        """Return an option, and note that the input has a use for it."""
        self.taken.add(name)
        return getattr(self, name)

    def check_all_taken(self, origin: str) -> None:
        """Refuse an option that would otherwise have no effect."""
        for error in filter(None, self.lacking.values()):
            raise error
        for name in _SPECIFIC:
            declined = getattr(self, name) is False and name in _MAY_BE_DECLINED
            if getattr(self, name) is not None and name not in self.taken and not declined:
                instead = ", and label its waves with times=" if name == "time" else ""
                raise ValueError(f"{name}= does not apply to {origin}. Leave it out{instead}.")


OPTION_NAMES = [option.name for option in fields(Options) if option.repr]


def _is_number(value: Any) -> bool:
    return isinstance(value, Real | np.bool_)


def names_a_member(given: Any) -> bool:
    """Whether an option names a column, an object or a layer of the input, and so no file."""
    return isinstance(given, str) and not os.path.exists(os.path.expanduser(given))


def is_after_the_tie(end: Any) -> bool:
    """Whether by its name an end is the first time without the tie, as in networkDynamic."""
    return str(end).strip().casefold() == "terminus"


def spell_advice(start: Any, end: Any) -> str:
    """The calls that read ties from ``start`` to ``end``, the likelier first."""
    until = f"time={start!r}, until={end!r} if a tie is over at that time"
    through = f"time={start!r}, through={end!r} if a tie still holds at that time"
    return f"Pass {until}." if is_after_the_tie(end) else f"Pass {through}, or {until}."


def is_given(option: Any) -> bool:
    """Whether an option names something: it is neither left out (None) nor declined (False)."""
    return option is not None and option is not False


def as_list(value: Any) -> list[Any]:
    """One name or several, as a list."""
    return list(value) if isinstance(value, Iterable) and not isinstance(value, str) else [value]
