"""The lifetimes of GEXF's nodes, edges and values."""

import math
import re
from collections.abc import Mapping
from typing import Any

from mnlpm_pymc.files.time.lifetimes import ALWAYS, Spell
from mnlpm_pymc.files.values import number


def read_spells(given: Mapping[str, str]) -> list[Spell]:
    """The spells that an element's XML attributes give, in any of the format's versions."""
    if "timestamp" in given or "timestamps" in given:
        stamps = given.get("timestamp") or given.get("timestamps", "")
        return [
            Spell(x.strip(), x.strip(), False)
            for x in re.findall(r"[^<>\[\],; ][^<>\[\],;]*", stamps)
        ]
    if "intervals" in given:
        found = re.findall(r"([\[(])([^,\[\]()]+),([^,\[\]()]+)([\])])", given["intervals"])
        return [
            Spell(_time(start, -math.inf), _time(end, math.inf), right == ")", left == "(")
            for left, start, end, right in found
        ]
    if not given.keys() & {"start", "end", "startopen", "endopen"}:
        return []
    (start, after), (end, over) = _bound(given, "start"), _bound(given, "end")
    return [Spell(_time(start, -math.inf), _time(end, math.inf), over, after)]


def _bound(given: Mapping[str, str], name: str) -> tuple[str, bool]:
    """The start or the end, and whether it is open. ``endopen`` has the time, or else is a flag."""
    other = given.get(f"{name}open")
    if other in (None, "true", "false"):
        return given.get(name, ""), other == "true"
    return given.get(name, str(other)), name not in given


def _time(text: str, default: float) -> Any:
    return (
        default if text.strip().lstrip("+-").casefold() in ("", "inf", "infinity") else text.strip()
    )


def _order(time: Any) -> tuple[float, str]:
    """A sort key. Dates are in ISO 8601, and so sort as text."""
    value = number(time)
    return (0.0, time) if value is None else (value, "")


def _common(one: Spell, other: Spell) -> Spell | None:
    """The time that two spells share, if any."""
    last = max(one, other, key=lambda spell: (_order(spell.start), spell.after))
    first = min(one, other, key=lambda spell: (_order(spell.end), not spell.over))
    start, end = _order(last.start), _order(first.end)
    empty = start > end or (start == end and (first.over or last.after))
    return None if empty else Spell(last.start, first.end, first.over, last.after)


def lifetime(
    spells: list[Spell], changes: list[tuple[Spell, Any]]
) -> list[list[tuple[Spell, Any]]]:
    """For each spell of an edge, itself with None and then its stretches that have a value.

    An edge without spells lives while it has a value, or for ever if none of them changes.
    """
    changes = sorted(changes, key=lambda change: _order(change[0].start))
    if not spells:
        return [changes or [(ALWAYS, None)]]
    result = []
    for spell in spells:
        shared = ((_common(spell, own), value) for own, value in changes)
        result.append([(spell, None), *((own, value) for own, value in shared if own is not None)])
    return result
