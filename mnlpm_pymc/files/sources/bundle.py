"""Several tables and networks that belong together, of which some may list the actors."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

from mnlpm_pymc.choices import listing
from mnlpm_pymc.files.decisions import decide
from mnlpm_pymc.files.labels import numbered
from mnlpm_pymc.files.options import Options
from mnlpm_pymc.files.records import Part
from mnlpm_pymc.files.surveys.questions import has_questions
from mnlpm_pymc.files.tables.actors import known_labels, read_actor_table
from mnlpm_pymc.files.tables.columns import ACTOR_NAMES, find_ends, plain
from mnlpm_pymc.files.tables.edges import find_header
from mnlpm_pymc.files.tables.grid import Grid, with_corner, without_title
from mnlpm_pymc.files.tables.layout import read_table
from mnlpm_pymc.files.tables.matrix import has_matching_labels
from mnlpm_pymc.files.tables.table import Table
from mnlpm_pymc.notices import warn

#: A table that is yet to be read, or the networks that were.
Content = Grid | Table | list[Part]
ACTOR_SHEETS = {"actors", "nodes", "vertices", "attributes", "people", "nodelist"}
_ACTOR_WORDS = re.compile(r"nodes|node_?list|vertices|actors|attr|roster|people|participants")


def has_ends(table: Grid | Table, options: Options) -> bool:
    """Whether the header names both ends of a tie, or a survey's questions."""
    if options.nominations is not None:
        rows = table.cells[:30] if isinstance(table, Grid) else [table.names]
        return any(has_questions(list(row), options.nominations) for row in rows)
    if isinstance(table, Grid):
        return find_header(table, options) is not None
    given = [str(x).casefold() for x in (options.source, options.target) if x is not None]
    names = {str(name).casefold() for name in table.names}
    named = bool(given) and all(x in names or x.isdecimal() for x in given)
    return named or find_ends(table.names) is not None


def _called_actors(name: Any) -> bool:
    """Whether a file, sheet or object has a usual name for a table of actors."""
    return bool(_ACTOR_WORDS.search(str(name).casefold()))


def _may_list_actors(name: Any, table: Content, options: Options) -> bool:
    """Whether a table is no edge list or matrix, and its name or header suggests actors."""
    if isinstance(table, list) or has_ends(table, options):
        return False
    if isinstance(table, Table):
        names = table.names
    else:
        grid = with_corner(without_title(table))
        if not grid.cells.size or has_matching_labels(grid):
            return False
        names = list(grid.cells[0])
        if len(set(names[1:]) & set(grid.cells[1:, 0])) > 1:  # a matrix with margins
            return False
    return any(plain(column) in ACTOR_NAMES for column in names[:4]) or _called_actors(name)


def _roster(
    name: Any, table: Grid | Table, parts: list[Part], options: Options, sure: bool
) -> Part | None:
    """The table as a part without layers, if it is ``sure`` to list the actors or fits them."""
    try:
        roster = read_actor_table(table, parts, options)
    except ValueError:
        if sure:
            raise
        return None
    labels = [*map(str, roster.index)]
    known = known_labels(parts)
    unlabelled = [x for x in parts if not x.labelled and len(x.actors) == len(labels)]
    called = _called_actors(name)
    if not sure:
        # Two columns full of actors are more likely the ends of ties.
        columns = (set(map(str, column)) for _, column in roster.items())
        n_ends = sum(len(cells) > max(len(known) / 2, 2) and cells <= known for cells in columns)
        fits = known <= set(labels) if known else called and bool(unlabelled)
        # Any long table has row numbers that cover the labels of a smaller network.
        by_row = isinstance(table, Table) and roster.shape[1] == table.frame.shape[1]
        by_row = by_row and labels == numbered(len(labels)) and 0 < len(known) < len(labels)
        if not fits or ((by_row or n_ends > 1) and not called):
            return None
    for part in unlabelled:
        part.actors = labels
        part.labelled = True
    decide(
        table.origin,
        "layout",
        "the table of actors",
        "by its name" if sure or called else "guessed",
    )
    return Part(table.origin, labels, [], roster)


def read_bundle(
    contents: Mapping[Any, Content],
    options: Options,
    spare: Mapping[Any, Grid | Table] | None = None,
    sure: Sequence[Any] = (),
    advice: str = "",
) -> tuple[dict[Any, list[Part]], list[Any]]:
    """The parts of each member, and the names of the tables of actors.

    Those are the members that are ``sure`` to be, and any that have a row for each actor of the
    others. A ``spare`` table is left out unless it is one.
    """

    def read(content: Content) -> list[Part]:
        try:
            return content if isinstance(content, list) else read_table(content, options)
        except ValueError as error:
            if not advice or len(contents) < 2:
                raise
            raise ValueError(f"{error} {advice}") from None

    several = len(contents) > 1
    candidates: dict[Any, Any] = {
        name: content
        for name, content in contents.items()
        if name in sure or (several and _may_list_actors(name, content, options))
    }
    if len(candidates) == len(contents):  # something has to hold the ties
        candidates = {name: table for name, table in candidates.items() if _called_actors(name)}
        if len(candidates) == len(contents):
            candidates = {}
    networks = {name: read(content) for name, content in contents.items() if name not in candidates}
    parts = [part for member in networks.values() for part in member]
    rosters = {}
    displaced = []
    for name, table in (candidates | dict(spare or {})).items():
        if name in sure and options.actors is not None:
            continue
        roster = _roster(name, table, parts, options, name in sure)
        if roster is not None and options.actors is None:
            rosters[name] = [roster]
        elif name in candidates and name not in sure:
            if roster is None:
                networks[name] = read(table)
            else:
                displaced.append(table.origin)
    if displaced:
        warn(f"{listing(displaced)} seems to list actors, and was left out in favour of actors=.")
    networks = {name: networks[name] for name in contents if name in networks}
    # Matrices and graphs keep their own order, unless the table is declared to list the actors.
    rosters_first = bool(sure) or not all(part.ordered for part in parts)
    members = rosters | networks if rosters_first else networks | rosters
    return members, list(rosters)
