"""Each actor's group, and labels that tell apart the actors of groups which share ids."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from mnlpm_pymc.choices import listing, suggestion
from mnlpm_pymc.files.decisions import decide
from mnlpm_pymc.files.options import Options
from mnlpm_pymc.files.records import GROUP_COLUMN, Part
from mnlpm_pymc.files.tables.columns import find_within
from mnlpm_pymc.files.tables.table import joined

#: An actor's group, or None, and label, both as text.
Key = tuple[str | None, str]


def keys_of(part: Part) -> list[Key]:
    """The key of each of the part's actors."""
    groups = part.groups or [None] * len(part.actors)
    both = zip(groups, part.actors, strict=True)
    return [(None if group is None else str(group), str(actor)) for group, actor in both]


def renumbered(part: Part, keys: Sequence[Any]) -> Part:
    """Actors with one key become the first of them, and those whose key is None are removed."""
    firsts: dict[Any, int] = {}
    for k, key in enumerate(keys):
        firsts.setdefault(key, k)
    firsts.pop(None, None)
    if len(firsts) == len(keys):
        return part
    new = {key: k for k, key in enumerate(firsts)}
    places = np.array([new.get(key, -1) for key in keys], np.int64)
    kept = [*firsts.values()]
    layers = []
    for layer in part.layers:
        taken = layer.take((places[layer.pairs] >= 0).all(axis=1))
        absent = None if taken.absent is None else np.setdiff1d(places[taken.absent], [-1])
        layers.append(replace(taken, pairs=places[taken.pairs], absent=absent))
    return replace(
        part,
        actors=[part.actors[k] for k in kept],
        layers=layers,
        attributes=None if part.attributes is None else part.attributes.iloc[kept],
        groups=part.groups and [part.groups[k] for k in kept],
    )


def _own_groups(part: Part, within: Any) -> Part:
    """The part with the groups that ``within`` maps, or names among its attributes."""
    if hasattr(within, "items"):
        by_label = {str(actor): group for actor, group in within.items()}
        if not part.labelled:
            return part
        return replace(part, groups=[by_label.get(str(actor)) for actor in part.actors])
    table = pd.DataFrame() if part.attributes is None else part.attributes
    columns = [] if part.groups else find_within(list(table.columns), within)
    if not columns:
        return part
    texts = joined([table.iloc[:, k].to_numpy(object) for k in columns], "/")
    whole = part.actors and not isinstance(part.actors[0], str) and len(columns) == 1
    return replace(part, groups=[int(x) if whole and x.isdecimal() else x or None for x in texts])


def _homes(parts: list[Part]) -> dict[str, Any] | None:
    """Each label's group, if those who can say where they belong never share a label."""
    homes: dict[str, Any] = {}
    listed = [part for part in parts if part.groups and not part.layers]
    for part in listed or [part for part in parts if part.groups]:
        for k in part.respondents().tolist() or range(len(part.actors)):
            group = part.groups and part.groups[k]
            if group is None:
                continue
            home = homes.setdefault(str(part.actors[k]), group)
            if str(home) != str(group):
                return None
    return homes


def with_groups(parts: list[Part], options: Options) -> list[Part]:
    """Give every part's actors their groups, as far as any part knows them.

    Where no id repeats, somebody who is named from another group stays the same actor.
    """
    if options.within is None or options.within is False:
        return parts
    parts = [_own_groups(part, options.within) for part in parts]
    if not any(part.groups for part in parts):
        names = [x for part in parts if part.attributes is not None for x in part.attributes]
        raise ValueError(
            f"There is no column or attribute {options.within!r} for within=."
            f"{suggestion(options.within, names)} The attributes are {listing(names) or 'none'}. "
            "Add it to the ties, or to a table for actors=."
        )
    homes = _homes(parts)
    if homes is None:
        if bare := [part.origin for part in parts if part.labelled and not part.groups]:
            raise ValueError(
                f"The groups of within= share ids, and {listing(bare)} does not say which group "
                f"each is in. Give it the column {options.within!r} too."
            )
        return parts
    grouped = []
    for part in parts:
        if part.labelled:
            members = zip(part.actors, part.groups or [None] * len(part.actors), strict=True)
            part = replace(part, groups=[homes.get(str(actor), group) for actor, group in members])
        merge = part.labelled and part.layers and part.modes is None
        grouped.append(renumbered(part, keys_of(part)) if merge else part)
    return grouped


def qualified(parts: list[Part]) -> list[Part]:
    """Put the group before the ids if groups share any, and make the groups an attribute."""
    keys = {key for part in parts if part.groups for key in keys_of(part) if key[0] is not None}
    shared = {label for label, n in Counter(label for _, label in keys).items() if n > 1}
    everybody = bool(shared) and _homes(parts) is None
    relabelled = []
    for part in parts:
        if part.groups:
            table = part.attributes
            if table is None:
                table = pd.DataFrame(index=range(len(part.actors)))
            table = table.assign(**{GROUP_COLUMN: np.array(part.groups, object)})
            part = replace(part, attributes=table)
        if part.groups and shared:
            part.actors = [
                f"{group}: {label}"
                if group is not None and (everybody or label in shared)
                else label
                for group, label in keys_of(part)
            ]
            decide(part.origin, "labels", "'group: id', since groups share ids", None)
        relabelled.append(part)
    return relabelled


def take_groups(tables: Any, options: Options) -> list[Any] | None:
    """Take the groups out of the actors' attributes, which are a table for each mode."""
    if not any(GROUP_COLUMN in table for table in tables):
        return None
    columns = [
        x.pop(GROUP_COLUMN) if GROUP_COLUMN in x else pd.Series(None, x.index) for x in tables
    ]
    groups = [group for column in columns for group in column.tolist()]
    return None if options.within is False else groups
