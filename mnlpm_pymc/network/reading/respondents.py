"""Who the people in a survey are: by id or by name, in which group, and whether they responded."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from mnlpm_pymc.choices import listing
from mnlpm_pymc.files.labels import uniform
from mnlpm_pymc.files.options import Options
from mnlpm_pymc.files.records import Part, joint_origin
from mnlpm_pymc.files.surveys.cells import NAME_COLUMN
from mnlpm_pymc.files.tables.columns import plain
from mnlpm_pymc.files.tables.table import cell_text
from mnlpm_pymc.files.values import is_nonzero, is_value
from mnlpm_pymc.notices import counted, warn

from .groups import Key, keys_of, qualified, renumbered, with_groups
from .lookalikes import near_duplicates


def settle_actors(
    parts: list[Part], rosters: list[pd.DataFrame], options: Options
) -> tuple[list[Part], list[pd.DataFrame]]:
    """The parts and the tables of actors, with one label for each person who stays."""
    grouped = any(part.groups for part in parts)
    if options.nominations is None and options.within is None and not grouped:
        return parts, rosters
    every = [*parts, *(Part("actors=", x.index.tolist(), [], x) for x in rosters)]
    every = with_groups(every, options)
    if options.nominations is not None:
        every = with_groups(_by_names(every), options)
        every = _outsiders(every, options)
    every = qualified(every)
    tables = [pd.DataFrame(x.attributes).set_axis(pd.Index(x.actors)) for x in every[len(parts) :]]
    return every[: len(parts)], tables


def _respondents(parts: list[Part]) -> dict[Key, None]:
    """The keys of those who have a row in a survey, as an ordered set."""
    respondents: dict[Key, None] = {}
    for part in parts:
        keys = keys_of(part)
        respondents.update(dict.fromkeys(keys[k] for k in part.respondents()))
    return respondents


def _listed(parts: list[Part]) -> list[Key]:
    """The keys of those in the tables of actors."""
    return [key for part in parts if not part.layers for key in keys_of(part)]


def _is_survey(part: Part) -> bool:
    return any(layer.survey for layer in part.layers)


def _aliases(parts: list[Part], strangers: set[Key]) -> tuple[Any, dict[Key, list[Any]]]:
    """The column of names, or of other ids, that explains most strangers, and whose each is."""
    columns: dict[Any, dict[Key, list[Any]]] = {}
    for part in parts:
        table = pd.DataFrame() if part.attributes is None else part.attributes
        for name, column in table.items():
            if NAME_COLUMN.fullmatch(plain(name)):
                owners = columns.setdefault(name, {})
                for (group, _), actor, alias in zip(
                    keys_of(part), part.actors, column, strict=True
                ):
                    for key in {(group, cell_text(alias)), (None, cell_text(alias))} & strangers:
                        owners[key] = [*dict.fromkeys([*owners.get(key, ()), actor])][:3]
    best = max(columns, key=lambda name: len(columns[name]), default=None)
    owners = columns.get(best, {})
    # A few numbers may well be in any column of numbers.
    enough = len(owners) * 2 >= len(strangers) or not all(x.isdecimal() for _, x in owners)
    return best, owners if enough else {}


def _by_names(parts: list[Part]) -> list[Part]:
    """Match the names that were given to the respondents, by a column of their other names."""
    known = {*_respondents(parts), *_listed(parts)}
    surveys = [part for part in parts if _is_survey(part)]
    strangers = {key for part in surveys for key in keys_of(part)} - known
    column, owners = _aliases(parts, strangers) if strangers else (None, {})
    if not owners:
        return parts
    for (_, name), actors in sorted(owners.items(), key=str):
        if len(actors) > 1:
            raise ValueError(
                f"{surveys[0].origin}: somebody named {name!r}, which is the {column!r} of both "
                f"{actors[0]!r} and {actors[1]!r}. Replace it with the right id, or name the "
                "groups with within=."
            )
    warn(f"{surveys[0].origin}: matched {counted(len(owners), 'name')} by the column {column!r}.")

    def renamed(part: Part) -> Part:
        both = zip(keys_of(part), part.actors, strict=True)
        actors = [owners[key][0] if key in owners else actor for key, actor in both]
        part = replace(part, actors=uniform(actors, "actor"))
        return renumbered(part, keys_of(part))

    return [renamed(part) if _is_survey(part) else part for part in parts]


def _outsiders(parts: list[Part], options: Options) -> list[Part]:
    """Say how many did not respond, and remove them if that is asked for."""
    respondents = _respondents(parts)
    surveys = [part for part in parts if _is_survey(part)]
    origin = joint_origin([part.origin for part in surveys])
    named = {key: None for part in surveys for key in keys_of(part) if key not in respondents}
    listed = {key: None for key in _listed(parts) if key not in respondents}
    strangers = [key for key in named if key not in listed]
    if alike := near_duplicates([*respondents, *listed], strangers):
        warn(
            f"{origin}: these names look alike, and were not merged: {listing(alike, 20)}. If a "
            "pair is one person, correct the spelling in the file."
        )
    unnamed = [key for key in listed if key not in named]
    drop = options.outsiders == "drop"
    if named or unnamed:
        ties = sum(_ties_to(part, named) for part in surveys)
        shown = listing((x if g is None else f"{g}: {x}" for g, x in (*named, *unnamed)), 5)
        who = []
        if named:
            who.append(f"{_people(len(named))} named {counted(ties, 'time')}")
        if unnamed:
            who.append(f"{_people(len(unnamed))} only in the table of actors")
        fate = "They were dropped."
        if not drop:
            fate = "They were kept, with their own choices unobserved"
            fate += "." if options.outsiders else "; to remove them, pass outsiders='drop'."
        warn(f"{origin}: {' and '.join(who)} did not respond ({shown}). {fate}")
    if not drop:
        return parts
    gone = named | listed
    return [_without(part, gone) if part.labelled else part for part in parts]


def _without(part: Part, people: dict[Key, None]) -> Part:
    return renumbered(part, [None if key in people else k for k, key in enumerate(keys_of(part))])


def _people(n: int) -> str:
    return "1 person" if n == 1 else f"{n:,} people"


def _ties_to(part: Part, people: dict[Key, None]) -> int:
    theirs = np.array([key in people for key in keys_of(part)], bool)
    marks = (x for layer in part.layers for x in layer.values[theirs[layer.pairs[:, 1]]])
    return sum(is_nonzero(mark) or not is_value(mark) for mark in map(str, marks))
