"""The roles of an edge list's columns by the names in its header."""

import re
from collections.abc import Iterable, Sequence
from typing import Any

from mnlpm_pymc.choices import listing
from mnlpm_pymc.files.options import Options
from mnlpm_pymc.files.signs import SIGN_NAMES, read_signs
from mnlpm_pymc.notices import warn

from .columns import (
    AFFILIATIONS,
    IDLE_NAMES,
    LAYER_ENDS,
    LAYER_NAMES,
    TIME_NAMES,
    VALUE_NAMES,
    find_ends,
    find_usual,
    plain,
)
from .free_columns import FreeColumns, Roles, is_time, mostly_numeric


def ends_by_name(table: FreeColumns) -> Sequence[int]:
    if ends := find_ends(table.names):
        return ends
    known = set().union(IDLE_NAMES, *LAYER_NAMES, *VALUE_NAMES)
    rest = [k for k, name in table.free.items() if plain(name) not in known]
    given = (table.options.source is not None) + (table.options.target is not None)
    if len(rest) + given == 2:
        return rest
    stems: dict[str, dict[str, int]] = {}
    for k in rest if not given else ():
        if found := re.fullmatch(r"(.+)([123ab])", plain(table.names[k])):
            stems.setdefault(found[1], {})[found[2]] = k
    for own in stems.values():  # as ccode1 and ccode2
        paired = sorted(own) in (["1", "2"], ["a", "b"]) and table.overlap(*own.values())
        if paired and not all(map(table.binary, own.values())):
            return [own[end] for end in sorted(own)]
    raise ValueError(
        f"{table.origin}: cannot tell which of the columns {listing(table.names)} hold the two "
        "ends of a tie. Name them with source= and target=. A table of actors goes in actors=."
        + " For a two-mode matrix, pass bipartite=True."
        * (table.options.bipartite is None and all(map(table.numeric, rest[1:])))
    )


def check_one_mode(table: FreeColumns, source: int, target: int) -> None:
    """People and events that are both numbered would pass for one set of actors."""
    kinds = [bool(AFFILIATIONS.fullmatch(plain(table.names[k]))) for k in (source, target)]
    if table.options.bipartite is not None or sum(kinds) != 1:
        return
    problem = (
        f"{table.origin} looks two-mode, with {table.names[source]!r} and {table.names[target]!r} "
        "as different kinds of actor. Pass bipartite=True if so, or bipartite=False if not."
    )
    if table.overlap(source, target) and table.numeric(source) and table.numeric(target):
        raise ValueError(problem)
    if not table.overlap(source, target):
        warn(f"{problem} It was read as one mode.")


def rest_by_name(table: FreeColumns, roles: Roles) -> None:
    options, origin = table.options, table.origin
    table.free = {
        k: name
        for k, name in table.free.items()
        if plain(name) not in IDLE_NAMES and not (table.n_rows and table.empty(k))
    }
    keys = {plain(name): k for k, name in table.free.items()}
    if options.layer is None:
        for own, other in LAYER_ENDS:
            if own in keys and other in keys and roles.layer is None:
                roles.layer, roles.other_layer = table.claim(keys[own]), table.claim(keys[other])
        # Beside other 0/1 columns, one called "interaction" is a relation like them.
        wide = len(table.free) > 2 and all(map(table.binary, table.free))
        if roles.layer is None:
            ranks = LAYER_NAMES[: 1 if wide else None]
            roles.layer = table.claim(find_usual(table.free, ranks, "layer", origin))
    _find_signs(table, roles)
    if options.value is None and not roles.signed:
        value = table.claim(find_usual(table.free, VALUE_NAMES, "value", origin))
        roles.values = [] if value is None else [value]
        numeric = [k for k in table.free if mostly_numeric(table, k)]
        _check_years(table, roles, numeric)
        dyads = roles.layer is not None and len(numeric) > 1 and all(map(table.binary, numeric))
        if (
            not roles.values
            and numeric
            and (roles.layer is None or (dyads and is_time(table, roles.layer)))
        ):
            roles.values, roles.layer_per_value = numeric, True
            roles.hint = " Each numeric column was taken for a layer; value= and layer= name them."
            if binary := [table.names[k] for k in numeric if table.binary(k)]:
                roles.hint += f" For those with only 0 and 1, pass value={binary}."
            roles.hint += _if_time([table.names[k] for k in numeric], options)
            table.free = {k: name for k, name in table.free.items() if k not in numeric}
    for k, name in table.free.items():
        repeats = 1 < len(table.distinct[k]) <= table.n_rows / 2
        if (
            plain(name) == "wave"
            and table.kinds(k) > 1
            and options.layer is options.time is None
            and roles.layer is not None
        ):
            relation = table.names[roles.layer]
            raise ValueError(
                f"{origin} has both {name!r} and {relation!r}. Pass time={name!r} for waves, or "
                f"layer={[name, relation]} for a layer per wave and relation. To pool the waves, "
                f"pass layer={relation!r}."
            )
        if options.value is None and not roles.values and repeats and table.binary(k):
            raise ValueError(
                f"{origin}: column {name!r} may say whether each pair is tied. Pass "
                f"value={name!r} if so, or value=False if every row is a tie."
            )
        if (
            options.layer is None
            and roles.layer is None
            and not roles.layer_per_value
            and repeats
            and table.kinds(k) > 1
        ):
            raise ValueError(
                f"{origin}: column {name!r} may name the layer. Pass layer={name!r} if so, or "
                f"layer=False to read one layer.{_if_time([name], options)}"
            )
    if table.free and options.value is None and options.layer is not False:
        ignored, hint = listing(table.free.values()), _if_time(table.free.values(), options)
        warn(f"{origin}: ignored the columns {ignored}. See layer= and value=.{hint}")


def _find_signs(table: FreeColumns, roles: Roles) -> None:
    """Signs alone make a positive and a negative layer, unless the options say what they mean."""
    options = table.options
    found = [k for k, name in table.free.items() if plain(name) in SIGN_NAMES]
    signs = read_signs(table.columns[found[0]]) if len(found) == 1 else None
    if signs is None or not (signs < 0).any():
        return
    valued = any(plain(name) in own for name in table.free.values() for own in VALUE_NAMES)
    meant = any(x is not None for x in (options.family, options.threshold, options.recode))
    alone = not any(mostly_numeric(table, k) for k in table.free if k not in found)
    if valued or options.value is not None or options.signed:
        roles.sign = table.claim(found[0])
    elif not meant and options.signed is None and alone:
        roles.sign, roles.values, roles.signed = table.claim(found[0]), found, True
    elif roles.layer is not None:
        roles.sign = table.claim(found[0])


def _check_years(table: FreeColumns, roles: Roles, numeric: list[int]) -> None:
    """A table with a row for each pair and year would make the year a layer like the others."""
    options = table.options
    if roles.values or roles.layer is not None or roles.time is not None or options.layers:
        return
    times = [k for k in numeric if is_time(table, k) and not table.binary(k)]
    meant = any(x is not None for x in (options.family, options.threshold, options.recode))
    if times and len(numeric) == 1 and not meant:
        name = table.names[times[0]]
        raise ValueError(
            f"{table.origin}: column {name!r} seems to say when. Pass time={name!r} for waves, "
            "with period= to bin time stamps. To pool all the rows, pass value=False, layer=False. "
            "If it is the size of a tie, pass family= or threshold=."
        )
    if times and len(numeric) > 1 and table.repeats_pairs(roles):
        name = table.names[times[0]]
        others = [table.names[k] for k in numeric if k not in times]
        raise ValueError(
            f"{table.origin} has a row for each pair and {name!r}. Pass time={name!r} for waves, "
            f"or layer={name!r}, value={others} for a layer per {name!r} and column."
        )


def _if_time(names: Iterable[Any], options: Options) -> str:
    found = [name for name in names if plain(name) in TIME_NAMES and options.time is None]
    return f" If it holds waves, pass time={found[0]!r}." if found else ""
