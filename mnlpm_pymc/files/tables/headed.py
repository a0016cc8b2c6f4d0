"""The roles of an edge list's columns by the names in its header."""

from collections.abc import Iterable, Sequence
from typing import Any

from mnlpm_pymc.choices import listing
from mnlpm_pymc.files.decisions import decide
from mnlpm_pymc.files.options import Options, spell_advice
from mnlpm_pymc.files.signs import SIGN_NAMES, read_signs
from mnlpm_pymc.files.time.dates import is_date
from mnlpm_pymc.files.time.spell_names import BESIDE_SPELLS, end_of, settle_end
from mnlpm_pymc.files.values import is_value

from .columns import (
    AFFILIATIONS,
    IDLE_NAMES,
    LAYER_ENDS,
    LAYER_NAMES,
    VALUE_NAMES,
    find_ends,
    find_time,
    find_usual,
    numbered_pairs,
    plain,
)
from .free_columns import FreeColumns, Roles, is_time, mostly_numeric
from .guessed_values import as_values, without_flags
from .mirrored import unused_reporter


def ends_by_name(table: FreeColumns) -> Sequence[int]:
    """The columns of the source and the target, by their names or as the only ones left."""
    if ends := find_ends(table.names):
        return _beside_times(table, ends) or ends
    known = set().union(IDLE_NAMES, *LAYER_NAMES, *VALUE_NAMES)
    rest = [k for k, name in table.free.items() if plain(name) not in known]
    n_given = sum(end is not None for end in (table.options.source, table.options.target))
    pair = rest if len(rest) + n_given == 2 else None
    if table.options.reverse:  # whose direction goes by the numbers of the ends
        pair = _numbered_pair(table, rest) or pair
    if pair or (not n_given and (pair := _numbered_pair(table, rest))):
        table.basis |= dict.fromkeys(pair, "guessed")
        return pair
    message = (
        f"{table.origin}: cannot tell which of the columns {listing(table.names)} hold the two "
        "ends of a tie. Name them with source= and target=. A table of actors goes in actors=."
    )
    texts = [table.names[k] for k in rest if not table.numeric(k)]
    if len(texts) == 2 and not n_given:
        message += (
            f" If those with text are the ends, pass source={texts[0]!r}, target={texts[1]!r}."
        )
    if table.options.bipartite is None and all(map(table.numeric, rest[1:])):
        message += " For a two-mode matrix, pass bipartite=True."
    raise ValueError(message)


def _beside_times(table: FreeColumns, ends: Sequence[int]) -> Sequence[int] | None:
    """Other columns for the ends of a tie, if ``ends`` such as start and end hold its times."""
    start, end = (table.names[k] for k in ends)
    times = (is_value(x) or is_date(x) for k in ends for x in table.distinct[k][:50])
    if plain(start) != "start" or end_of(start, [end]) is None or not all(times):
        return None
    rest = [k for k in table.free if k not in ends]
    if named := find_ends(table.names[k] for k in rest):
        return [rest[k] for k in named]
    known = set().union(IDLE_NAMES, *LAYER_NAMES)
    texts = [k for k in rest if not table.numeric(k) and plain(table.names[k]) not in known]
    pair = _numbered_pair(table, rest) or (
        texts if len(texts) == 2 and table.overlap(*texts) else []
    )
    table.basis |= dict.fromkeys(pair, "guessed")
    return pair


def _numbered_pair(table: FreeColumns, columns: list[int]) -> list[int] | None:
    """Two columns such as ``ccode1`` and ``ccode2``, if they share some actors."""
    for pair in numbered_pairs({k: table.names[k] for k in columns}):
        if table.overlap(*pair) and not all(map(table.binary, pair)):
            return pair
    return None


def check_one_mode(table: FreeColumns, source: int, target: int) -> None:
    """Refuse numbered ends such as person and event, which would pass for one set of actors."""
    kinds = [bool(AFFILIATIONS.fullmatch(plain(table.names[k]))) for k in (source, target)]
    if table.options.bipartite is not None or sum(kinds) != 1:
        return
    if table.overlap(source, target) and table.numeric(source) and table.numeric(target):
        raise ValueError(
            f"{table.origin} looks two-mode, with {table.names[source]!r} and "
            f"{table.names[target]!r} as different kinds of actor. Pass bipartite=True if so, or "
            "bipartite=False if not."
        )


def rest_by_name(table: FreeColumns, roles: Roles) -> None:
    """Find the layer, signs and values by their names, and object to what is left."""
    options = table.options
    table.free = {
        k: name
        for k, name in table.free.items()
        if plain(name) not in IDLE_NAMES and not (table.n_rows and table.empty(k))
    }
    spell = _find_spell(table, roles)
    unused_reporter(table, roles)
    if options.layer is None:
        _find_layer(table, roles)
    _find_signs(table, roles)
    if options.value is None and not roles.signed:
        _find_values(table, roles)
    hint = (
        f" The ties may have an end. {spell_advice(*(table.names[k] for k in spell))}"
        if spell
        else ""
    )
    if set(spell) & set(roles.values) and options.value is None and not options.layers:
        raise ValueError(
            f"{table.origin}: {table.called(spell)} seem to say when a tie starts and ends. "
            f"{spell_advice(*(table.names[k] for k in spell))} To pool all the rows, pass "
            "value=False, layer=False."
        )
    for k in sorted(table.free.keys() - spell):
        _check_unused(table, roles, k)
    roles.pooled = find_time(table.free.values(), options)
    if table.free and options.value is None and options.layer is not False:
        ignored = listing(table.free.values())
        hint = hint or _if_time(table.free.values(), options)
        effect = f"ignored the columns {ignored}. See layer= and value=.{hint}"
        decide(table.origin, "unused", ignored, None, effect)


def _find_spell(table: FreeColumns, roles: Roles) -> list[int]:
    """Settle the column that ends the ties. Without times, return any that start and end them."""
    options = table.options
    free = {name: k for k, name in table.free.items()}
    if roles.time is None:
        ends = ((name, end_of(name, free)) for name in free)
        pairs = ([free[start], free[end]] for start, end in ends if end is not None)
        return next((pair for pair in pairs if not all(map(table.binary, pair))), [])
    start = table.names[roles.time]
    if roles.end is None and (end := end_of(start, free)) is not None:
        k = free[end]
        del table.free[k]
        n_later = int((table.columns[k].astype(str) != table.columns[roles.time].astype(str)).sum())
        declined = options.until is False or options.through is False
        if not declined and settle_end(table.origin, start, end, n_later):
            roles.end, roles.over_at_end = k, True
    if plain(start) == "onset":
        table.free = {k: x for k, x in table.free.items() if plain(x) not in BESIDE_SPELLS}
    return []


def _find_layer(table: FreeColumns, roles: Roles) -> None:
    by_name = {plain(name): k for k, name in table.free.items()}
    for of_source, of_target in LAYER_ENDS:
        if of_source in by_name and of_target in by_name and roles.layer is None:
            roles.layer = table.claim(by_name[of_source])
            roles.other_layer = table.claim(by_name[of_target])
    # Beside other 0/1 columns, one called "interaction" is a relation like them.
    wide = len(table.free) > 2 and all(map(table.binary, table.free))
    if roles.layer is None:
        ranks = LAYER_NAMES[:1] if wide else LAYER_NAMES
        roles.layer = table.claim(find_usual(table.free, ranks, "layer", table.origin))


def _find_values(table: FreeColumns, roles: Roles) -> None:
    """Take the column with a usual name for values, or else each numeric one as a layer."""
    value = find_usual(table.free, VALUE_NAMES, "value", table.origin)
    if value is not None and table.yes_and_no(value) and not without_flags(table, roles, [value]):
        value = find_usual(table.free, VALUE_NAMES, "value", table.origin)
    table.claim(value)
    roles.values = [] if value is None else [value]
    numeric = [k for k in table.free if mostly_numeric(table, k)]
    _check_years(table, roles, numeric)
    if roles.values:
        return
    numeric = without_flags(table, roles, numeric)
    if not numeric:
        return
    if roles.layer is not None:
        relations = len(numeric) > 1 and all(map(table.binary, numeric))
        if not (relations and is_time(table, roles.layer)):
            return
    roles.values = numeric
    roles.layer_per_value = True
    roles.hint = " Each numeric column was taken for a layer; value= and layer= name them."
    if binary := [table.names[k] for k in numeric if table.binary(k)]:
        roles.hint += f" For those with only 0 and 1, pass value={binary}."
    roles.hint += _if_time([table.names[k] for k in numeric], table.options)
    table.basis |= dict.fromkeys(table.claim_all(numeric), "guessed")


def _check_unused(table: FreeColumns, roles: Roles, k: int) -> None:
    """Refuse to ignore a column that may hold the waves, the ties or the layers."""
    options, origin = table.options, table.origin
    name = table.names[k]
    repeats = 1 < len(table.distinct[k]) <= table.n_rows / 2
    left_open = options.layer is None and options.time is None
    if plain(name) == "wave" and table.kinds(k) > 1 and left_open and roles.layer is not None:
        relation = table.names[roles.layer]
        raise ValueError(
            f"{origin} has both {name!r} and {relation!r}. Pass time={name!r} for waves, or "
            f"layer={[name, relation]} for a layer per wave and relation. To pool the waves, "
            f"pass layer={relation!r}."
        )
    if (
        options.value is None
        and not roles.values
        and repeats
        and (table.binary(k) or table.yes_and_no(k))
    ):
        raise ValueError(
            f"{origin}: column {name!r} may say whether each pair is tied. Pass "
            f"{as_values(table, k)} if so, or value=False if every row is a tie."
        )
    one_layer = options.layer is None and roles.layer is None and not roles.layer_per_value
    if one_layer and repeats and table.kinds(k) > 1 and not _names_no_layer(table, roles, k):
        raise ValueError(
            f"{origin}: column {name!r} may name the layer. Pass layer={name!r} if so, or "
            f"layer=False to read one layer.{_if_time([name], options)}"
        )


def _names_no_layer(table: FreeColumns, roles: Roles, k: int) -> bool:
    """Whether a column says yes or no, or is one of two that are numbered like the ends."""
    endings = {plain(table.names[end])[-1:] for end in (roles.source, roles.target)}
    name = plain(table.names[k])
    twins = {name[:-1] + ending for ending in endings}
    paired = name in twins and len(twins) == 2 and twins <= set(map(plain, table.names))
    return paired or bool(table.yes_and_no(k))


def _find_signs(table: FreeColumns, roles: Roles) -> None:
    """Find a column of signs. Alone, and unless the options explain it, it holds the values."""
    options = table.options
    named = [k for k, name in table.free.items() if plain(name) in SIGN_NAMES]
    if len(named) != 1:
        return
    (column,) = named
    signs = read_signs(table.columns[column])
    if signs is None or not (signs < 0).any():
        return
    valued = any(plain(name) in usual for name in table.free.values() for usual in VALUE_NAMES)
    alone = not any(mostly_numeric(table, k) for k in table.free if k != column)
    if valued or options.value is not None or options.signed:
        roles.sign = table.claim(column)
    elif not options.explains_values and options.signed is None and alone:
        roles.sign = table.claim(column)
        roles.values = [column]
        roles.signed = True
    elif roles.layer is not None:
        roles.sign = table.claim(column)


def _check_years(table: FreeColumns, roles: Roles, numeric: list[int]) -> None:
    """Refuse a numeric column such as the year, which would become a layer like the others."""
    options = table.options
    if roles.values or roles.layer is not None or roles.time is not None or options.layers:
        return
    times = [k for k in numeric if is_time(table, k) and not table.binary(k)]
    if times and len(numeric) == 1 and not options.explains_values:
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
    """Advice to pass ``time=``, if any of these columns has a usual name for one."""
    time = find_time(names, options)
    return "" if time is None else f" If it holds waves, pass time={time!r}."
