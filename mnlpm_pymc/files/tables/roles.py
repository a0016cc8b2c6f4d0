"""Which column of an edge list holds what."""

import re
from collections.abc import Sequence
from typing import Any

from numpy.typing import NDArray

from mnlpm_pymc.files.decisions import decide, given_or
from mnlpm_pymc.files.options import Options
from mnlpm_pymc.files.values import number

from .columns import DIRECTIONS, find_within, plain
from .free_columns import FreeColumns, Roles, is_time, mostly_numeric
from .guessed_values import report_guessed_values
from .headed import check_one_mode, ends_by_name, rest_by_name
from .headerless import are_stamps, ends_by_content, rest_by_content
from .mirrored import check_directions

_ID = re.compile(r"(?i)(\b|_)(id|no|nr|code)$|[a-z](?-i:I[dD])$")


def find_roles(
    origin: str, names: Sequence[Any] | None, columns: Sequence[NDArray[Any]], options: Options
) -> Roles:
    """Use the options first, then the names in the header, and without one the content."""
    if len(columns) < 2:
        raise ValueError(
            f"{origin} has one column, and an edge list needs two. If its separator is unusual, "
            "pass sep=."
        )
    table = FreeColumns(origin, range(len(columns)) if names is None else names, columns, options)
    source, target, layer, values = map(table.named, ("source", "target", "layer", "value"))
    time, until, through = map(table.named, ("time", "until", "through"))
    reverse, reporter = table.named("reverse"), table.named_if_there("reporter")
    groups = table.claim_all(find_within(table.names, options.within))
    table.basis |= dict.fromkeys(groups, "given")
    side_names = {name.casefold(): name for name in options.side_roles if names is not None}
    sides = {k: x for k, name in table.free.items() if (x := side_names.get(str(name).casefold()))}
    table.claim_all(list(sides))
    stamps = names is None and not (source or target or time) and are_stamps(table)
    if stamps:
        table.claim(0)
        effect = (
            "there is no header, and the first column was taken for time stamps: a contact at any "
            f"of the {len(table.distinct[0]):,} times is a tie. For waves, pass time=0 and "
            "period=; to count the contacts, family='count'; and if contacts have no direction, "
            "directed=False."
        )
        decide(origin, "unused", "column 0", "guessed", effect)
    if not (source and target):
        ends = ends_by_content(table, source + target) if names is None else ends_by_name(table)
        source = source or [k for k in ends if k in table.free][:1]
        target = target or [k for k in ends if k in table.free][-1:]
        if not source or not target or source == target:
            raise ValueError(f"{origin}: name both ends of a tie, with source= and target=.")
        check_one_mode(table, source[0], target[0])
    roles = Roles(source[0], target[0], layer[0] if layer else None, values=values)
    roles.time = time[0] if time else None
    roles.end, roles.over_at_end = next(iter(until + through), None), bool(until)
    roles.reverse, roles.reporter = reverse, next(iter(reporter), None)
    roles.more_layers = layer[1:]
    roles.groups, roles.sides = groups, sides
    roles.layer_per_value = len(values) > 1 or isinstance(options.value, list | tuple)
    table.free = {k: x for k, x in table.free.items() if k not in source + target}
    roles.direction = table.claim(next((k for k in table.free if _is_direction(table, k)), None))
    contacts = stamps or time or (names is not None and options.value is False)
    if contacts and (names is None or options.layer in (None, False)):
        roles.traits = table.claim_all(_traits(table, roles))
        table.basis |= dict.fromkeys(roles.traits, "guessed")
    if names is not None and roles.direction is not None and names[roles.direction] == "direction":
        roles.written_here = names[0] == "layer"
        slots = next((k for k, name in table.free.items() if name == "max_choices"), None)
        roles.slots = table.claim(slots)
    if names is None:
        rest_by_content(table, roles)
    else:
        rest_by_name(table, roles)
    check_directions(table, roles)
    _record(table, roles)
    return roles


def _record(table: FreeColumns, roles: Roles) -> None:
    """Record every column's role and its basis, and keep the unused ones that could be values."""
    origin, options = table.origin, table.options
    layout = "an edge list" if table.has_header else "an edge list without a header"
    decide(origin, "layout", layout, given_or(options.format or options.source, "guessed"))
    by_role = roles.by_name()
    for role, positions in by_role.items():
        basis = table.basis.get(positions[0], "by its name" if table.has_header else "guessed")
        if positions == roles.values and basis == "guessed" and not roles.signed:
            report_guessed_values(table, roles, positions)
        else:
            decide(origin, role, table.called(positions), basis)
    used = {k for positions in by_role.values() for k in positions} | roles.sides.keys()
    if unused := [k for k in range(len(table.names)) if k not in used]:
        decide(origin, "unused", table.called(unused), None)
    valueless = (options.explains_values or options.levels is not None) and not roles.values
    if valueless or "binomial" in str(options.family):
        numeric = (k for k in table.free if mostly_numeric(table, k) and not table.yes_and_no(k))
        roles.spare = [table.names[k] for k in numeric if not is_time(table, k)]
        roles.spare.sort(key=lambda name: bool(_ID.search(str(name))))


def _traits(table: FreeColumns, roles: Roles) -> list[int]:
    """The two columns that are left, if they say something of each end, such as its class."""
    free = [k for k in table.free if not is_time(table, k)]
    if len(free) != 2 or not table.overlap(*free):
        return []
    same_stem = len({plain(table.names[k])[:-1] for k in free}) == 1
    if not same_stem or not isinstance(table.columns[free[0]][0], str):
        return []
    constant = table.describes_ends(roles, *free)
    return free if constant and not all(map(table.binary, free)) else []


def _is_direction(table: FreeColumns, k: int) -> bool:
    """Whether a column says of each tie whether it is directed."""
    cells = table.distinct[k]
    if len(cells) > 20 or table.empty(k):
        return False
    if plain(table.names[k]) == "directed":
        return all(number(x) in (0, 1) for x in cells)
    words = {str(x).casefold() for x in cells}
    return words <= DIRECTIONS.keys() and words != {"mutual"}
