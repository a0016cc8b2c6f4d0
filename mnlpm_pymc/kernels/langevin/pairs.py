"""What a sampled strip's pairs bring to its tile: rows of the pair table, and their pasts.

``s`` is a sample and ``out`` a share's tables, as in ``strips.py``. ``a`` and ``b`` are the slots
of the strip's ends in the sorted table, and ``back`` says that its dyads run from ``b`` to ``a``.
"""

from typing import Any

from ..compiler.jit import index, scalar
from ..compiler.lanes import LANES, absolute, if_less, load, store


@scalar
def apply_rules(s: Any, out: Any, strip: int, a: int, b: int, back: bool) -> None:
    """Fill the rows ``s.ruled`` from ``s.ends`` (rule, end, slot). A missing value counts as 0.

    A row is the product of the rules between two of ``s.rule_stops``, less its offset.
    """
    for row in range(index(len(s.ruled))):
        at, first = (s.ruled[row], LANES * strip), index(s.rule_stops[row])
        for r in range(first, index(s.rule_stops[row + index(1)])):
            x, y = load(s.ends, (r, 0, b if back else a)), load(s.ends, (r, 1, a if back else b))
            gap, w = absolute(x - y), s.rules
            value = w[r, 0] + w[r, 1] * (x + y) + w[r, 2] * x * y + w[r, 3] * gap
            value += if_less(gap, 0.5, w[r, 4], 0)
            store(out.pairs, at, value if r == first else value * load(out.pairs, at))
        value = load(out.pairs, at) - s.offsets[row]
        store(out.pairs, at, if_less(-1, absolute(value), value, 0))


@scalar
def copy_pairs(s: Any, out: Any, strip: int, a: int, b: int, back: bool) -> None:
    """Fill the rows ``s.copied`` from the table of all pairs."""
    for lane in range(LANES):
        one, other = s.actors[0, a + lane], s.actors[-1, b + lane]
        source, target = (other, one) if back else (one, other)
        slot = s.slot_by_gap[target - source + len(s.slot_by_gap) // 2] + source
        slot = min(slot * (source != target), s.pairs.shape[1] - 1)
        for row in s.copied:
            out.pairs[row, LANES * strip + lane] = s.pairs[row, slot]


@scalar
def list_pasts(s: Any, out: Any, strip: int, a: int, b: int, back: int, certain: int) -> None:
    """List the lanes whose past is not the usual one, as the memory's kernel reads them.

    ``certain`` is the strip's place among the certain ones, or -1. No other has a pair's own past.
    """
    filled = LANES * strip
    if certain >= 0 or len(s.cohort_places) > 1:
        for lane in range(LANES):
            place = s.pasts[index(certain), index(LANES * back + lane)] if certain >= 0 else 0
            if len(s.cohort_places) > 1 and not place:
                place = s.cohort_places[s.cohorts[0, a + lane], s.cohorts[-1, b + lane]]
            out.lanes[index(filled)], out.places[index(filled)] = lane, place
            filled += place != 0
    out.stop[s.time, strip] = filled
