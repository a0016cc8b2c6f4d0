"""Rules that give a pair a value from its two actors', and what follows without listing pairs."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from mnlpm_pymc.kernels.compiler.jit import Floats, Integers
from mnlpm_pymc.network.attendance import Mask
from mnlpm_pymc.network.views.present_pairs import PresentPairs

#: Each takes the source's value, the target's, and ``numpy`` or ``pytensor.tensor``.
RULES: dict[str, Callable[[Any, Any, Any], Any]] = {
    "same": lambda a, b, math: 1 - abs(math.sign(a - b)),
    "absdiff": lambda a, b, math: abs(a - b),
    "diff": lambda a, b, math: a - b,
    "sum": lambda a, b, math: a + b,
    "product": lambda a, b, math: a * b,
    "sender": lambda a, b, math: math.broadcast_arrays(a, b)[0],
    "receiver": lambda a, b, math: math.broadcast_arrays(a, b)[1],
    "group": lambda a, b, math: (a + b) / 2,  # which are equal within a group
}
_ROUNDING = 1e-13


class PairRule(NamedTuple):
    """``weights`` of 1, a + b, ab, |a - b| and a == b, where ``ends`` (2, actor) has a and b."""

    weights: Floats
    ends: Floats

    @classmethod
    def of(cls, rule: str, values: Floats, mean: float, sd: float) -> "PairRule":
        """The rule less ``mean``, over ``sd``. Its ends are centred, to suit single precision."""
        known = values[np.isfinite(values)]
        m = known.mean() if len(known) else 0.0
        weights = {
            "same": (0, 0, 0, 0, 1),
            "absdiff": (0, 0, 0, 1, 0),
            "sum": (2 * m, 1, 0, 0, 0),
            "product": (m * m, m, 1, 0, 0),
            "sender": (m, 1, 0, 0, 0),
            "receiver": (m, 1, 0, 0, 0),
        }[rule]
        ends = np.where([[rule != "receiver"], [rule != "sender"]], values - m, 0)
        return cls((weights - mean * np.eye(len(weights))[0]) / sd, ends)

    def either_way(self, is_column: Mask) -> "PairRule":
        """For two modes: the same value, whether a pair starts from its row or from its column."""
        return self._replace(ends=np.tile(np.where(is_column, *self.ends[::-1]), (2, 1)))


def _by_sorting(rule: str, values: Floats, sends: Mask, receives: Mask, groups: Integers) -> float:
    """The sum of "same" or "absdiff" over each group's pairs, an actor with itself included."""
    order = np.lexsort([values, groups])
    groups, gaps = groups[order], np.diff(values[order])
    ends, together = np.array([sends[order], receives[order]], float), np.diff(groups) == 0
    if rule == "same":
        kinds = np.append(0, np.cumsum((gaps > 0) | ~together))
        return float(np.bincount(kinds, ends[0]) @ np.bincount(kinds, ends[1]))
    sizes = np.array([np.bincount(groups, own) for own in ends])
    above = sizes.cumsum(axis=1)[:, groups] - ends.cumsum(axis=1)
    spanning = ((sizes[:, groups] - above) * above[::-1]).sum(axis=0)  # the gap above each actor
    return float(spanning[:-1] @ (gaps * together))


def _sums(rule: str, values: Floats, sends: Mask, receives: Mask, groups: Integers) -> Floats:
    """The number of pairs in one wave, and the sums of the rule and of its square."""
    known, values = ~np.isnan(values), np.nan_to_num(values)
    sends, receives = (
        sends & (known | (rule == "receiver")),
        receives & (known | (rule == "sender")),
    )
    a, b = (
        np.array([np.bincount(groups, own * values**p) for p in range(3)])
        for own in (sends, receives)
    )
    s = a @ b.T  # the sum of a**p * b**q
    if rule in ("same", "absdiff"):
        total = _by_sorting(rule, values, sends, receives, groups)
        found = total, total if rule == "same" else s[2, 0] - 2 * s[1, 1] + s[0, 2]
    else:
        found = {
            "sum": (s[1, 0] + s[0, 1], s[2, 0] + 2 * s[1, 1] + s[0, 2]),
            "product": (s[1, 1], s[2, 2]),
            "sender": (s[1, 0], s[2, 0]),
            "receiver": (s[0, 1], s[0, 2]),
        }[rule]
    with_itself = RULES[rule](values, values, np)[sends & receives]
    return np.array([s[0, 0], *found]) - [(with_itself**p).sum() for p in range(3)]


def rule_moments(rule: str, values: Floats, pairs: PresentPairs) -> tuple[float, float]:
    """The mean and the standard deviation over ``pairs``, for ``values`` (time, actor)."""
    waves = zip(values, pairs.sends, pairs.receives, strict=True)
    count, total, squares = np.sum(
        [_sums(rule, *wave, pairs.group_codes) for wave in waves], axis=0
    )
    mean, square = total / count, squares / count
    variance = square - mean**2
    return float(mean), float(variance**0.5) if variance > _ROUNDING * square else 0.0
