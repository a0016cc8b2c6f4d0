"""Which column of an edge list holds what."""

from collections.abc import Sequence
from typing import Any

from numpy.typing import NDArray

from mnlpm_pymc.files.options import Options
from mnlpm_pymc.files.values import number
from mnlpm_pymc.notices import warn

from .columns import DIRECTIONS, find_within, plain
from .free_columns import FreeColumns, Roles, is_time
from .headed import check_one_mode, ends_by_name, rest_by_name
from .headerless import are_stamps, ends_by_content, rest_by_content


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
    time = table.named("time")
    groups = table.claim_all(find_within(table.names, options.within))
    stamps = names is None and not (source or target or time) and are_stamps(table)
    if stamps:
        table.claim(0)
        warn(
            f"{origin} has no header, and its first column was taken for time stamps: a contact "
            "at any time is a tie. For waves, pass time=0 and period=; to count the contacts, "
            "family='count'; and if contacts have no direction, directed=False."
        )
    if not (source and target):
        ends = ends_by_content(table, source + target) if names is None else ends_by_name(table)
        source = source or [k for k in ends if k in table.free][:1]
        target = target or [k for k in ends if k in table.free][-1:]
        if not source or not target or source == target:
            raise ValueError(f"{origin}: name both ends of a tie, with source= and target=.")
        check_one_mode(table, source[0], target[0])
    roles = Roles(source[0], target[0], layer[0] if layer else None, values=values)
    roles.time = time[0] if time else None
    roles.more_layers = layer[1:]
    roles.groups = groups
    roles.layer_per_value = len(values) > 1 or isinstance(options.value, list | tuple)
    table.free = {k: x for k, x in table.free.items() if k not in source + target}
    roles.direction = table.claim(next((k for k in table.free if _is_direction(table, k)), None))
    contacts = stamps or time or (names is not None and options.value is False)
    if contacts and (names is None or options.layer in (None, False)):
        roles.traits = table.claim_all(_traits(table, roles))
    if names is not None and roles.direction is not None and names[roles.direction] == "direction":
        roles.written_here = names[0] == "layer"
        slots = next((k for k, name in table.free.items() if name == "max_choices"), None)
        roles.slots = table.claim(slots)
    if names is None:
        rest_by_content(table, roles)
    else:
        rest_by_name(table, roles)
    return roles


def _traits(table: FreeColumns, roles: Roles) -> list[int]:
    """The two columns that are left, if they say something of each end, such as its class."""
    free = [k for k in table.free if not is_time(table, k)]
    if len(free) != 2 or not table.overlap(*free):
        return []
    same_stem = len({plain(table.names[k])[:-1] for k in free}) == 1
    if not same_stem or not isinstance(table.columns[free[0]][0], str):
        return []
    said: set[tuple[Any, Any]] = set()
    for end, trait in zip((roles.source, roles.target), free, strict=True):
        said.update(zip(table.columns[end], table.columns[trait], strict=True))
    trait_of = dict(said)
    constant = len(said) == len(trait_of) and len(set(trait_of.values())) > 1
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
