"""Rules that give a pair a value from its two actors', and their form for the Langevin kernels."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from mnlpm_pymc.kernels.compiler.jit import Floats
from mnlpm_pymc.network.attendance import Mask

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


class PairRule(NamedTuple):
    """``weights`` of 1, a + b, ab, |a - b| and a == b, where ``ends`` (2, actor) has a and b."""

    weights: Floats
    ends: Floats

    @classmethod
    def of(cls, rule: str, values: Floats) -> "PairRule":
        """Its ends are centred, to suit single precision."""
        known = values[np.isfinite(values)]
        m = float(known.mean()) if len(known) else 0.0
        weights = {
            "same": (0, 0, 0, 0, 1),
            "absdiff": (0, 0, 0, 1, 0),
            "diff": (0, 1, 0, 0, 0),
            "sum": (2 * m, 1, 0, 0, 0),
            "group": (m, 0.5, 0, 0, 0),
            "product": (m * m, m, 1, 0, 0),
            "sender": (m, 1, 0, 0, 0),
            "receiver": (m, 1, 0, 0, 0),
        }[rule]
        ends = np.where([[rule != "receiver"], [rule != "sender"]], values - m, 0)
        return cls(np.array(weights, float), ends * [[1], [-1 if rule == "diff" else 1]])

    @classmethod
    def of_level(cls, rule: str, values: Floats, codes: tuple[int, ...]) -> "PairRule":
        """For the indicator of the ``codes`` of a source and of a target."""
        first, second = (RULES["same"](values, code, np) for code in codes)
        if codes[0] == codes[1]:
            return cls.of("product" if rule == "mix" else rule, first)
        if rule == "product":
            return cls(np.eye(5)[2], np.array([first, second]))
        # The two ends are equal only if they have one level each.
        return cls(np.eye(5)[4], np.array([3 * first + 2 * second, 1 + first + 2 * second]))

    def either_way(self, is_column: Mask) -> "PairRule":
        """For two modes: the same value, whether a pair starts from its row or from its column."""
        return self._replace(ends=np.tile(np.where(is_column, *self.ends[::-1]), (2, 1)))


class RuleProduct(NamedTuple):
    """The product of some rules, less an ``offset``."""

    rules: tuple[PairRule, ...]
    offset: float = 0.0

    @classmethod
    def standardised(cls, rules: Sequence[PairRule], mean: float, sd: float) -> "RuleProduct":
        first, *rest = rules
        if rest:
            return cls((first._replace(weights=first.weights / sd), *rest), mean / sd)
        return cls((first._replace(weights=(first.weights - mean * np.eye(5)[0]) / sd),))
