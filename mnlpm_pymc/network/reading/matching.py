"""One list of actors for parts that each have their own."""

from typing import Any

import numpy as np
import pandas as pd

from mnlpm_pymc.choices import listing, suggestion
from mnlpm_pymc.files.labels import as_labels, natural
from mnlpm_pymc.files.records import Part
from mnlpm_pymc.network.attributes import same_attributes
from mnlpm_pymc.network.dyads import Rows
from mnlpm_pymc.notices import counted, warn

from .lookalikes import report_lookalikes


def match_actors(
    parts: list[Part], roster: pd.DataFrame | None
) -> tuple[list[Any], list[Rows], pd.DataFrame]:
    """Return the actors, each part's positions among them, and their attributes.

    ``roster`` is the table given as ``actors=``, indexed by label. It fixes the order.
    """
    lists = [part.actors for part in parts]
    if roster is not None:
        lists = [_named_by(roster, part) for part in parts]
        lists.append(list(as_labels(roster.index, "actor")))
    else:
        _check_numbered(parts)
    if any(isinstance(labels[0], str) for labels in lists if labels):
        lists = [[str(label) for label in labels] for labels in lists]
    actors = lists.pop() if roster is not None else _union(parts, lists)
    index = pd.Index(actors, dtype=object)
    positions = [index.get_indexer(pd.Index(labels, dtype=object)) for labels in lists]
    for part, labels, places in zip(parts, lists, positions, strict=True):
        if strangers := [labels[k] for k in np.flatnonzero(places < 0)]:
            raise ValueError(
                f"{part.origin} has {counted(len(strangers), 'actor')} missing from actors=: "
                f"{listing(strangers)}.{suggestion(strangers[0], actors[:10_000])} Add them "
                "there, correct the spelling, or name the column of labels with actor=."
            )
    tables = [] if roster is None else [("actors", roster.reset_index(drop=True))]
    for part, places in zip(parts, positions, strict=True):
        if part.attributes is not None:
            tables.append((part.origin, part.attributes.set_axis(places)))
    return actors, positions, _merged(tables, len(actors)).set_axis(index)


def _named_by(roster: pd.DataFrame, part: Part) -> list[Any]:
    """The part's labels. Where it has none, those of the roster, in order."""
    if part.labelled:
        return part.actors
    listed = [str(label) for label in roster.index]
    if listed != part.actors and set(listed) == set(part.actors):
        warn(
            f"{part.origin} has no labels, and actors= has the numbers 1 to {len(listed)} out of "
            "order. Actor k was taken to be the file's k-th."
        )
        return part.actors
    if len(roster) != len(part.actors):
        raise ValueError(
            f"{part.origin} has {len(part.actors):,} unlabelled actors, and actors= has "
            f"{len(roster):,}. They are matched in order, so the numbers must agree."
        )
    return list(roster.index.tolist())


def _check_numbered(parts: list[Part]) -> None:
    """Refuse actors without labels unless all the parts agree on their numbers."""
    first = next((part for part in parts if not part.labelled), None)
    if first is None:
        return
    numbers = {str(actor) for actor in first.actors}
    for part in parts:
        labels = {str(actor) for actor in part.actors}
        if labels != numbers and (not part.labelled or not labels <= numbers):
            raise ValueError(
                f"{first.origin} has {len(numbers):,} actors without labels, which cannot be "
                f"matched with the {len(labels):,} of {part.origin}. Label them, or give their "
                "labels in order with actors=."
            )


def _union(parts: list[Part], lists: list[list[Any]]) -> list[Any]:
    """Listed actors in their order, and then those that only ties mention, sorted."""
    listed: dict[Any, None] = {}
    mentioned: set[Any] = set()
    for part, labels in zip(parts, lists, strict=True):
        if part.ordered:
            if listed and listed.keys().isdisjoint(labels):
                warn(f"{part.origin} shares no actor label with what was read before it.")
            listed.update(dict.fromkeys(labels))
        else:
            mentioned.update(labels)
    actors = [*listed, *sorted(mentioned.difference(listed), key=natural)]
    if mentioned or len(parts) > 1:
        report_lookalikes(actors, "actors")
    text = [actor for actor in mentioned if isinstance(actor, str) and not actor.isdecimal()]
    if 0 < len(text) < len(mentioned) / 5:
        warn(f"Most actors are numbers, but {listing(sorted(text), 5)} were kept as actors too.")
    return actors


def _merged(tables: list[tuple[str, pd.DataFrame]], n: int) -> pd.DataFrame:
    """Join tables indexed by position. Where two disagree, both columns are kept."""
    columns: dict[str, pd.Series] = {}
    for origin, table in tables:
        names = as_labels([str(name) for name in table.columns], "attribute")
        for name, (_, column) in zip(names, table.items(), strict=True):
            if name not in columns:
                columns[name] = column
                continue
            old, new = columns[name].dropna(), column.dropna()
            both = old.index.intersection(new.index)
            if same_attributes(old[both].to_frame(name), new[both].to_frame(name)):
                extra = new.drop(both)
                if len(extra):
                    columns[name] = pd.concat([old, extra])
            else:
                columns[f"{name} ({origin})"] = column
    index = pd.RangeIndex(n)
    return pd.DataFrame({name: column.reindex(index) for name, column in columns.items()}, index)
