"""The roles of an edge list's columns by their content, where no header names them."""

import math
from collections.abc import Sequence

from mnlpm_pymc.choices import listing
from mnlpm_pymc.files.decisions import decide
from mnlpm_pymc.notices import counted

from .free_columns import FreeColumns, Roles, mostly_numeric


def are_stamps(table: FreeColumns) -> bool:
    """Whether the first column is the time of a contact, and not the number or year of a layer."""
    if len(table.names) < 3 or 0 not in table.free or len(table.distinct[0]) < 4:
        return False
    if not all(str(x).isdecimal() and len(str(x)) < 19 for x in table.distinct[0]):
        return False
    times = sorted(int(x) for x in table.distinct[0])
    if times[-1] - times[0] < 2 * len(times) or (times[0] >= 1000 and times[-1] <= 2100):
        return False
    ticks = len(times) >= 20 and math.gcd(*(time - times[0] for time in times)) >= 10
    rising = times == [int(x) for x in table.distinct[0]] and times[-1] > 100
    enough = min(table.n_rows / 2, 100) if rising else 100
    many = ticks or len(times) > enough
    actors = table.overlap(1, 2) > 2 * max(table.overlap(0, 1), table.overlap(0, 2))
    return (
        many
        and actors
        and not table.binary(2)
        and not table.options.bipartite
        and table.options.value in (None, False)
    )


def ends_by_content(table: FreeColumns, given: list[int]) -> Sequence[int]:
    """The first two columns, unless the second and third clearly hold the same actors."""
    free = list(table.free)
    options = table.options
    if given or len(free) < 3 or options.time is not None or table.options.layer is not None:
        return free[: 2 - len(given)]
    first, second = table.overlap(*free[:2]), table.overlap(*free[1:3])
    between = not (first or second or table.options.bipartite or mostly_numeric(table, free[1]))
    if between and table.overlap(free[0], free[2]) and not table.binary(free[2]):
        return free[0], free[2]  # actor, relation, actor
    if second > 0 and first == 0 and not table.binary(free[2]):
        return free[1:3]
    if second >= 0.5 and first <= second / 2 and not table.binary(free[2]):
        names = [x for x in table.distinct[free[0]] if x != ""]
        effect = (
            f"there is no header, and its first column was taken for the layer, which deals "
            f"{table.n_rows:,} rows out to {counted(len(names), 'layer')}. Pass layer={free[0]} to "
            f"confirm that, or source={free[0]}, target={free[1]} if it holds the sources."
        )
        decide(table.origin, "layer", table.called(free[:1]), "guessed", effect)
        return free[1:3]
    return free[:2]


def rest_by_content(table: FreeColumns, roles: Roles) -> None:
    """Find the layer and the value among the other columns, and refuse any that are left."""
    options = table.options
    if roles.layer is None and options.layer is None:
        before = [k for k in table.free if k < min(roles.source, roles.target)]
        text = before or [k for k in table.free if not mostly_numeric(table, k)]
        roles.layer = table.claim(text[0]) if len(text) == 1 else None
    if options.value is None and len(table.free) == 1 and mostly_numeric(table, *table.free):
        roles.values = [table.free.popitem()[0]]
        k = roles.values[0]
        if roles.layer is None and options.layer is None:
            roles.hint = f" If that column is the layer, pass layer={k}."
            if roles.time is None:
                roles.hint += f" If it is the time, pass time={k}."
    left_open = options.value is None or (options.layer is None and roles.layer is None)
    if table.free and left_open:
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
