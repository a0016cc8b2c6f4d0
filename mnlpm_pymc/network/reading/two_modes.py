"""Which actors are rows and which are columns, and one list of each for all the inputs."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from mnlpm_pymc.choices import listing
from mnlpm_pymc.files.options import Options
from mnlpm_pymc.files.records import Part, parse_error
from mnlpm_pymc.files.tables.columns import plain
from mnlpm_pymc.files.values import is_value
from mnlpm_pymc.network.dyads import Rows
from mnlpm_pymc.network.frame import SUFFIXES
from mnlpm_pymc.notices import warn

from .matching import match_actors

#: The attributes that mark modes: ours, NetworkX's and igraph's.
_MARKS = ("mode", "bipartite", "type")
_ADD_MODES = "Give actors= a table with a column 'mode', or two lists: the rows and the columns."


def _marks(table: pd.DataFrame | None) -> pd.Series | None:
    """The column that sorts all the actors into two modes. "type" has other uses unless 0 or 1."""
    if table is None:
        return None
    columns = {plain(name): column for name, column in table.items()}
    for name in _MARKS:
        if name not in columns:
            continue
        column = columns[name]
        two_kinds = len(set(column.map(str))) == 2 and column.notna().all()
        if two_kinds and (name != "type" or set(column) == {0, 1}):
            return column
    return None


def _in_order(marks: pd.Series, first: Any) -> Rows:
    """0 for rows and 1 for columns. Numbers order themselves, and else ``first`` marks the rows."""
    numeric = all(not isinstance(mark, str) for mark in set(marks))
    return (marks != (min(marks) if numeric else first)).to_numpy(np.int64)


def _pairs(part: Part) -> Rows:
    return np.concatenate([np.empty((0, 2), np.int64), *(layer.pairs for layer in part.layers)])


def _from_roster(part: Part, marks: pd.Series) -> pd.Series:
    """The mark of each of the part's actors, or NaN unless the roster lists its label once."""
    by_label = marks.rename(index=str)
    return by_label[~by_label.index.duplicated(keep=False)].reindex([*map(str, part.actors)])


def has_two_modes(parts: list[Part], options: Options) -> bool:
    """Whether the options or a file declare two modes."""
    declared = any(part.modes is not None for part in parts)
    return declared if options.bipartite is None else bool(options.bipartite)


def report_marks(parts: list[Part], rosters: Sequence[pd.DataFrame], options: Options) -> bool:
    """Warn if an attribute marks two modes that nothing declares, and return whether one does."""
    if options.bipartite is not None:
        return False
    listed = _marks(rosters[0]) if rosters else None
    for part in parts:
        marks = _marks(part.attributes)
        if marks is None and listed is not None:
            marks = _from_roster(part, listed)
        if marks is None or marks.isna().any():
            continue
        of_source, of_target = marks.to_numpy()[_pairs(part)].T
        if len(of_source) and (of_source != of_target).all():
            warn(
                f"{part.origin} was read as one mode, though the attribute {marks.name!r} marks "
                "two and no tie lies within either. Pass bipartite=True if none could, or "
                "bipartite=False to confirm."
            )
            return True
    return False


def by_ends(part: Part) -> Part:
    """Make the sources rows and the targets columns, so that one label may be two actors."""
    pairs = _pairs(part)
    n = len(part.actors)
    is_row, is_column = (np.isin(np.arange(n), ends) for ends in pairs.T)
    shared = [part.actors[k] for k in np.flatnonzero(is_row & is_column)]
    idle = [part.actors[k] for k in np.flatnonzero(~is_row & ~is_column)]
    if part.ordered and (shared or idle):
        raise ValueError(
            f"{part.origin} does not say which mode {listing(shared or idle, 5)} belong to. Give "
            f"each node the attribute 'bipartite', 0 or 1. {_ADD_MODES.replace('Give', 'Or give')}"
        )
    if not all(is_value(label) for label in shared):
        if len(shared) < min(is_row.sum(), is_column.sum()):
            raise ValueError(
                f"{part.origin} has {listing(shared, 5)} as both source and target, which is a "
                "tie within a mode or a row in reverse. Correct it. If the label stands for two "
                "actors, give actors= two lists: the rows and the columns."
            )
        warn(f"{part.origin}: {listing(shared, 5)} were each read as a row and as a column.")
    rows, columns = np.flatnonzero(is_row | ~is_column), np.flatnonzero(is_column)
    return _split(part, rows, columns)


def _split(part: Part, rows: Rows, columns: Rows) -> Part:
    """The part with these actors as its two modes. One that is in both becomes two."""
    place = np.zeros((2, len(part.actors)), np.int64)
    place[0, rows] = range(len(rows))
    place[1, columns] = len(rows) + np.arange(len(columns))
    return replace(
        part,
        actors=[part.actors[k] for k in (*rows, *columns)],
        layers=[replace(x, pairs=place[(0, 1), x.pairs]) for x in part.layers],
        attributes=None if part.attributes is None else part.attributes.iloc[[*rows, *columns]],
        modes=np.repeat([0, 1], [len(rows), len(columns)]),
    )


def _with_modes(part: Part, listed: pd.Series | None) -> Part:
    """The part with each actor's mode, and no entry within a mode.

    ``listed`` has the mode of each label in ``actors=``.
    """
    pairs = _pairs(part)
    marks = _marks(part.attributes) if part.modes is None else None
    if marks is not None:
        first_source = pairs[0, 0] if len(pairs) else 0
        part = replace(part, modes=_in_order(marks, marks.iloc[first_source]))
    if part.modes is None and listed is not None:
        known = _from_roster(part, listed)
        if known.isna().any():
            if listed.index.has_duplicates:
                return _split(part, np.unique(pairs[:, 0]), np.unique(pairs[:, 1]))
            return by_ends(part)
        part = replace(part, modes=known.to_numpy(np.int64))
    if part.modes is None:
        return by_ends(part)
    layers = []
    for layer in part.layers:
        first, second = part.modes[layer.pairs].T
        entries = np.flatnonzero(first == second)
        tied = [k for k in entries if str(layer.values[k]) not in ("0", "0.0")]
        if tied:
            pair = tuple(part.actors[k] for k in layer.pairs[tied[0]])
            raise parse_error(
                part.origin,
                None if layer.lines is None else layer.lines[tied[0]],
                f"in layer {layer.name!r}, {pair!r} is a tie within a mode. Remove it, or read the "
                "network as one mode with bipartite=False.",
            )
        if layer.form == "directed" and len(set(first[first != second])) > 1:
            forth, back = (int((first == k).sum() - (first[entries] == k).sum()) for k in (0, 1))
            warn(
                f"{part.origin}: layer {layer.name!r} has arcs both ways between the modes "
                f"({forth:,} and {back:,}), and their direction was dropped. To keep it, give each "
                "way a layer, or pass bipartite=False for one mode."
            )
        layers.append(layer.take(first != second))
    return replace(part, layers=layers)


def _bare(labels: list[Any], suffix: str) -> list[Any]:
    """The labels without the suffix that those of a written network may all have."""
    ours = all(isinstance(label, str) and label.endswith(suffix) for label in labels)
    return [label.removesuffix(suffix) for label in labels] if ours else labels


def _mode_of(part: Part, mode: int) -> Part:
    """The actors and attributes of one mode, as a part without layers."""
    members = np.flatnonzero(part.modes == mode)
    table = None if part.attributes is None else part.attributes.iloc[members]
    actors = _bare([part.actors[k] for k in members], SUFFIXES[mode])
    return replace(part, actors=actors, layers=[], attributes=table)


def _marked_rosters(roster: pd.DataFrame, parts: list[Part]) -> list[pd.DataFrame] | None:
    """Split a table of actors into rows and columns by its column of modes, if it has one."""
    marks = _marks(roster)
    if marks is None:
        return None
    part = parts[-1]
    sources = _pairs(part)[:, 0] if part.modes is None else np.flatnonzero(part.modes == 0)
    votes = marks[roster.index.map(str).isin({str(part.actors[k]) for k in sources})]
    first = votes.value_counts(sort=False).idxmax() if len(votes) and part.labelled else None
    modes = _in_order(marks, marks.iloc[0] if first is None else first)
    return [roster[modes == mode] for mode in (0, 1)]


def _unmarked_rosters(roster: pd.DataFrame, parts: list[Part]) -> list[pd.DataFrame]:
    """Split a table of actors into rows and columns by where the ties have each label."""
    if not parts[0].labelled:
        n_rows = len(_mode_of(parts[0], 0).actors)
        return [roster.iloc[:n_rows], roster.iloc[n_rows:]]
    labels = roster.index.map(str)
    known = [labels.isin({str(x) for p in parts for x in _mode_of(p, m).actors}) for m in (0, 1)]
    unclear = labels[known[0] == known[1]]
    if len(unclear):
        raise ValueError(f"The mode of {listing(unclear, 5)} in actors= is unclear. {_ADD_MODES}")
    return [roster[in_mode] for in_mode in known]


def match_modes(
    parts: list[Part], given: Sequence[pd.DataFrame]
) -> tuple[list[Part], list[list[Any]], list[Rows], list[pd.DataFrame]]:
    """The parts with their modes, the rows and columns, each part's positions, and attributes.

    ``given`` has no table of actors, one, or one for each mode.
    """
    rosters = _marked_rosters(given[0], parts) if len(given) == 1 else list(given)
    listed = None
    if rosters:
        both = zip(rosters, SUFFIXES, strict=True)
        rosters = [table.set_axis(_bare(table.index.tolist(), end)) for table, end in both]
        labels = [str(label) for table in rosters for label in table.index]
        listed = pd.Series(np.repeat([0, 1], [*map(len, rosters)]), labels)
    parts = [_with_modes(part, listed) for part in parts]
    if rosters is None:
        rosters = _unmarked_rosters(given[0], parts)
    modes: list[list[Any]] = []
    tables = []
    positions = [np.empty(len(part.actors), np.int64) for part in parts]
    for mode, roster in enumerate(rosters or [None, None]):
        actors, by_part, table = match_actors([_mode_of(part, mode) for part in parts], roster)
        for part, places, in_mode in zip(parts, positions, by_part, strict=True):
            places[part.modes == mode] = in_mode + sum(map(len, modes))
        modes.append(actors)
        tables.append(table)
    return parts, modes, positions, tables
