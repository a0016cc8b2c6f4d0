"""Which columns or edge attributes say when a tie starts and when it ends."""

from collections.abc import Iterable
from typing import Any

from mnlpm_pymc.files.decisions import decide
from mnlpm_pymc.files.options import is_after_the_tie, spell_advice
from mnlpm_pymc.files.tables.columns import plain

_STARTS_AND_ENDS = """
    onset/terminus start/end start/stop start/finish started/ended begin/end first/last from/to
    from/until since/until joined/left entry/exit formed/dissolved styear/endyear
"""
#: What statnet's networkDynamic writes beside the spells.
BESIDE_SPELLS = {"onsetcensored", "terminuscensored", "duration"}


def end_of(start: Any, names: Iterable[Any]) -> Any:
    """The one of ``names`` that is called as the end to this ``start``, or None."""
    by_key, key = {plain(name): name for name in names}, plain(start)
    for first, last in (pair.split("/") for pair in _STARTS_AND_ENDS.split()):
        if first in key and key.replace(first, last) in by_key:
            return by_key[key.replace(first, last)]
    return None


def settle_end(origin: str, start: Any, end: Any, n_later: int) -> bool:
    """Whether an ``end`` that no option names is used. Either way that is reported.

    ``n_later`` is the number of ties that do not end when they start.
    """
    if is_after_the_tie(end):
        effect = (
            f"{n_later:,} ties were read as lasting from {start!r} until just before {end!r}. Pass "
            f"until={end!r} to confirm that, or until=False for a tie at its start only."
        )
        decide(origin, "until", repr(end), "by its name", effect if n_later else "")
        return True
    effect = (
        f"{n_later:,} ties have a later {end!r}, and were read at their start only. "
        f"{spell_advice(start, end)} To confirm, pass until=False."
    )
    decide(origin, "unused", repr(end), None, effect if n_later else "")
    return False
