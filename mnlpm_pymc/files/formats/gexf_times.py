"""The lifetimes of GEXF's nodes, edges and values."""

import math
import re
from collections.abc import Mapping
from typing import Any, NamedTuple

from mnlpm_pymc.files.values import number


class Spell(NamedTuple):
    """The times are text, or infinite where there is none."""

    start: Any
    end: Any
    over: bool  # whether the end itself is outside

    @property
    def is_endless(self) -> bool:
        """Whether it has a start and no end."""
        return bool(self.start != -math.inf and self.end == math.inf)


def read_spells(given: Mapping[str, str]) -> list[Spell]:
    """The spells that an element's XML attributes give, in any of the format's versions."""
    if "timestamp" in given or "timestamps" in given:
        stamps = given.get("timestamp") or given.get("timestamps", "")
        return [
            Spell(x.strip(), x.strip(), False)
            for x in re.findall(r"[^<>\[\],; ][^<>\[\],;]*", stamps)
        ]
    if "intervals" in given:
        found = re.findall(r"\[([^,\[\]]+),([^,\[\]()]+)([\])])", given["intervals"])
        return [Spell(_time(a, -math.inf), _time(b, math.inf), c == ")") for a, b, c in found]
    if not given.keys() & {"start", "end", "endopen"}:
        return []
    end = given.get("end", given.get("endopen", ""))
    over = "endopen" in given and ("end" not in given or given["endopen"] == "true")
    return [Spell(_time(given.get("start", ""), -math.inf), _time(end, math.inf), over)]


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
    start = max(one.start, other.start, key=_order)
    first = min(one, other, key=lambda spell: (_order(spell.end), not spell.over))
    empty = _order(start) > _order(first.end) or (first.over and _order(start) == _order(first.end))
    return None if empty else Spell(start, first.end, first.over)


def lifetime(
    spells: list[Spell], changes: list[tuple[Spell, Any]]
) -> list[list[tuple[Spell, Any]]]:
    """For each spell of an edge, itself with None and then its stretches that have a value.

    An edge without spells lives while it has a value, or for ever if none of them changes.
    """
    changes = sorted(changes, key=lambda change: _order(change[0].start))
    if not spells:
        return [changes or [(Spell(-math.inf, math.inf, False), None)]]
    result = []
    for spell in spells:
        shared = ((_common(spell, own), value) for own, value in changes)
        result.append([(spell, None), *((own, value) for own, value in shared if own is not None)])
    return result
