"""A row that holds both directions of a pair, or one end's report of it."""

import re
from itertools import permutations
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from mnlpm_pymc.choices import listing
from mnlpm_pymc.files.decisions import decide
from mnlpm_pymc.files.records import ONLY_LAYER, parse_error
from mnlpm_pymc.files.reports import BY_INFORMANT, BY_SOURCE, BY_TARGET

from .columns import LAYER_NAMES, TIME_NAMES, plain
from .free_columns import FreeColumns, Roles, mostly_numeric
from .table import cell_text, joined, mapped

#: How the name of a column differs from that of its reverse, at its start or its end.
_WAYS = """
    12/21 ab/ba ij/ji od/do 1to2/2to1 atob/btoa itoj/jtoi out/in sent/received given/received
    gave/received export/import exports/imports forward/backward forward/reverse fwd/rev
"""
_NUMBERED = TIME_NAMES | LAYER_NAMES[0] | LAYER_NAMES[1] | {"w", "net", "network", "q", "v", "x"}
_REPORTER = re.compile("(reporter|informant|respondent|reportedby|toldby)(id|name)?")


def _ways(table: FreeColumns, roles: Roles) -> list[list[str]]:
    """The usual marks of the two directions, and those that the names of the ends suggest."""
    source, target = (plain(table.names[k]) for k in (roles.source, roles.target))
    ways = [way.split("/") for way in _WAYS.split()]
    ways += [[f"{source}{to}{target}", f"{target}{to}{source}"] for to in ("", "to")]
    if source[:-1] == target[:-1] and source:  # flow1 and flow2, beside ccode1 and ccode2
        ways.append([source[-1], target[-1]])
    return ways


def _are_mirrored(one: str, other: str, ways: list[list[str]]) -> bool:
    for there, back in ways:
        for cut in str.removesuffix, str.removeprefix:
            stem = cut(one, there)
            if stem != one and stem == cut(other, back) != other:
                return len(there) > 1 or stem not in _NUMBERED
    return False


def _has_both_orders(table: FreeColumns, roles: Roles) -> NDArray[np.bool_]:
    """For each row, whether another has its pair in reverse."""
    source, target = (mapped(table.columns[k], cell_text) for k in (roles.source, roles.target))
    listed = pd.MultiIndex.from_arrays([source, target])
    return np.asarray(pd.MultiIndex.from_arrays([target, source]).isin(listed) & (source != target))


def check_directions(table: FreeColumns, roles: Roles) -> None:
    """Check the columns of ``reverse=``, or point out those that seem to call for it."""
    options, origin = table.options, table.origin
    if roles.reverse:
        if len(roles.reverse) != len(roles.values):
            raise ValueError(
                f"{origin}: reverse= has the values from target to source. Name as many columns "
                "with value=, for those from source to target."
            )
        if table.n_rows and _has_both_orders(table, roles).all():
            raise ValueError(
                f"{origin} lists every pair in both orders, so reverse= would count each twice. "
                "Leave it out."
            )
        return
    undirected = options.directed is False or options.bipartite
    if options.reverse is False or undirected or not table.has_header or len(table.names) > 200:
        return
    guessed = options.value is None and roles.layer_per_value
    others = roles.values if guessed else list(table.free)
    ways, names = _ways(table, roles), [plain(name) for name in table.names]
    twins = [
        (k, j)
        for k, j in permutations(dict.fromkeys([*roles.values, *others]), 2)
        if (k in roles.values) | (j in roles.values)
        and (k in others or j in others)
        and _are_mirrored(names[k], names[j], ways)
        and mostly_numeric(table, k)
        and mostly_numeric(table, j)
        and not table.describes_ends(roles, k, j)
    ]
    if not twins or _has_both_orders(table, roles).any():
        return
    there: Any
    back: Any
    there, back = ([table.names[k] for k in side] for side in zip(*twins, strict=True))
    if len(twins) == 1:
        there, back = there[0], back[0]
    advice = (
        f"{there!r} and {back!r} may be the two directions of each pair, since no pair has a row "
        f"in both orders. Pass value={there!r}, reverse={back!r} if the first runs from source to "
        "target and the second back"
    )
    # Numbered columns of 0 and 1 are more often waves or relations.
    amounts = not all(table.binary(k) for twin in twins for k in twin)
    if guessed and amounts and not options.layers and not hasattr(options.family, "items"):
        raise ValueError(f"{origin}: {advice}, or reverse=False for a layer from each column.")
    effect = f"{advice}, or reverse=False to confirm that all {table.n_rows:,} rows go one way."
    decide(origin, "reverse", "none", "guessed", effect)


def unused_reporter(table: FreeColumns, roles: Roles) -> None:
    """Point out a column that says which end of a tie reported it, and take it from the free."""
    if roles.reporter is not None or table.options.reporter is False or not table.n_rows:
        return
    for k in [*table.free, *([] if roles.layer is None else [roles.layer])]:
        name = table.names[k]
        if not _REPORTER.fullmatch(plain(name)):
            continue
        by_source, by_target = _told_by(table.columns, roles, k)
        if not (by_source | by_target).all():
            continue
        table.free.pop(k, None)
        reading = "each person became a layer" if k == roles.layer else "their reports were merged"
        instead = " in place of layer=" if k == roles.layer else ""
        effect = (
            f"{name!r} is the source in {by_source.sum():,} rows and the target in "
            f"{(~by_source).sum():,}, and {reading}. Pass reporter={name!r}{instead} to keep who "
            "said what, and with it reports=False for a layer from each side; or reporter=False to "
            "confirm."
        )
        decide(table.origin, "reporter", "none", "guessed", effect)


def _told_by(columns: Any, roles: Roles, k: int) -> list[NDArray[np.bool_]]:
    """Whether column ``k`` has each row's source, and whether it has its target."""
    reporter = mapped(columns[k], cell_text)
    return [reporter == mapped(columns[end], cell_text) for end in (roles.source, roles.target)]


def _report_informants(origin: str, columns: Any, roles: Roles, reporters: set[str]) -> None:
    ends = {x for k in (roles.source, roles.target) for x in mapped(columns[k], cell_text)}
    effect = ""
    if strangers := sorted(reporters - ends):
        effect = (
            f"the reporter {listing(strangers, 5)} is in no tie, and was taken for an informant "
            "who was asked about all pairs. If that is an actor, spell the label as in the ties."
        )
    decide(origin, "reporters", "informants, each asked about all pairs", "guessed", effect)


def sheet_names(origin: str, columns: Any, lines: Any, roles: Roles, k: int) -> NDArray[Any]:
    """For each row, its layer's name with who told of it, by the reporters in column ``k``."""
    (by_source, by_target), reporter = _told_by(columns, roles, k), mapped(columns[k], cell_text)
    own = [columns[j] for j in (roles.layer, *roles.more_layers) if j is not None]
    layer, unsigned = (
        joined(own) if own else np.full(len(lines), ONLY_LAYER, object),
        reporter == "",
    )
    by = np.where(by_source, BY_SOURCE, BY_TARGET).astype(object)
    for rows in pd.Series(layer).groupby(layer).indices.values():
        others = rows[~(by_source | by_target)[rows]]
        if unsigned[rows].all():
            continue
        if unsigned[rows].any():
            problem = "the reporter is blank, unlike in other rows of that layer. Fill it in."
            raise parse_error(origin, lines[rows[unsigned[rows]][0]], problem)
        if 2 * len(set(reporter[others])) > len(set(reporter[rows])):
            by[rows] = BY_INFORMANT + reporter[rows]
            _report_informants(origin, columns, roles, set(reporter[rows]))
        elif len(others):
            raise parse_error(
                origin,
                lines[others[0]],
                f"the reporter is neither the source nor the target, as in {len(others):,} of "
                f"{len(rows):,} rows. If only the ends were asked, correct that. If each reporter "
                "was asked about all pairs, name that column with layer= in place of reporter=, "
                f"and pass reports={{{layer[rows[0]]!r}: True}}.",
            )
    return np.where(unsigned, layer, joined([layer, by]) if own else by)
