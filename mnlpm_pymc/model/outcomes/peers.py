"""The mean of an attribute over an actor's ties, some of which may be unobserved."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from mnlpm_pymc.kernels.compiler.jit import Floats, Integers
from mnlpm_pymc.network.dyads import reverse
from mnlpm_pymc.network.index.dyad_index import DyadIndex

#: Adds values up by their rows.
Tally = Callable[[Any], Any]
_TINY = 1e-12


def _links(
    index: DyadIndex, dyads: Integers, incoming: bool, appearances: Integers, x: Floats
) -> tuple[Integers, Integers, Floats]:
    """For each row's dyads with a peer whose value is known: the dyad, the row and that value."""
    if index.directed:
        ends = reverse(dyads) if incoming else dyads
    else:
        dyads, ends = np.vstack([dyads, dyads]), np.vstack([dyads, reverse(dyads)])
    order = np.flatnonzero(~np.isnan(x[ends[:, 2]]))
    order = order[np.argsort(ends[order, 1], kind="stable")]
    first, stop = (np.searchsorted(ends[order, 1], appearances, side) for side in ("left", "right"))
    row = np.repeat(np.arange(len(appearances)), stop - first)
    place = order[np.arange(len(row)) + (stop - (stop - first).cumsum())[row]]
    return dyads[place], row, x[ends[place, 2]]


@dataclass(frozen=True, eq=False)
class Peers:
    """Each row's ``total`` and ``count`` over its observed ties, and its unobserved ``dyads``.

    Each of those belongs to a ``row`` and leads to a peer with a ``value``.
    """

    total: Floats
    count: Floats
    dyads: Integers
    row: Integers
    value: Floats
    density: float

    @classmethod
    def of(
        cls, index: DyadIndex, layer: int, incoming: bool, appearances: Integers, x: Floats
    ) -> "Peers":
        """For a row at each of ``appearances``. ``x`` has a value for every appearance, or NaN."""
        ties, unobserved = (own[own[:, 0] == layer] for own in (index.ties, index.unobserved))
        _, row, value = _links(index, ties, incoming, appearances, x)
        sums = (np.bincount(row, own, len(appearances)) for own in (value, np.ones(len(value))))
        total, count = (own.astype(float) for own in sums)
        density = (len(ties) + 0.5) / (index.observed_by_layer()[layer] + 1)
        return cls(total, count, *_links(index, unobserved, incoming, appearances, x), density)

    @cached_property
    def typical(self) -> float:
        """What an actor without peers gets: the mean over all observed ties."""
        return float(self.total.sum() / max(self.count.sum(), 1))

    def mean(self, chance: Any, tally: Tally, math: Any = np) -> tuple[Any, Any]:
        """The mean, with each unobserved tie weighted by its chance, and the chance of no peer."""
        none = (self.count == 0) * math.exp(tally(math.log1p(-chance * (1 - _TINY))))
        mean = (self.total + tally(chance * self.value)) / (self.count + tally(chance) + _TINY)
        return none * self.typical + (1 - none) * mean, none

    def at_density(self) -> tuple[Floats, Floats]:
        """The same if every unobserved tie is as likely as any other of the layer."""
        chance = np.full(len(self.row), self.density)
        return self.mean(chance, lambda own: np.bincount(self.row, own, len(self.count)))
