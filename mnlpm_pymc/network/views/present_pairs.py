"""The pairs of actors who took part, which stand in for the observed ones where those are many."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache, partial

import numpy as np

from mnlpm_pymc.network.attendance import Mask
from mnlpm_pymc.network.dyads import Rows
from mnlpm_pymc.network.multilayer import MultilayerNetwork

from .seen_pairs import SeenPairs, seen_pairs

#: Beyond so many pairs in all waves, they are not listed for the sake of a rule on attributes.
MOST_LISTED = 2_000_000


@dataclass(frozen=True, eq=False)
class PresentPairs:
    """An actor who ``sends`` (time, actor), with each other of its group who ``receives`` then.

    Only :meth:`cells` lists pairs, and those are the ``observed`` ones.
    """

    sends: Mask
    receives: Mask
    group_codes: Rows
    observed: Callable[[], SeenPairs]

    def cells(self) -> tuple[Rows, Rows, Rows]:
        return self.observed().cells()

    def _with(
        self, change: Callable[[Mask], Mask], seen: Callable[[], SeenPairs]
    ) -> "PresentPairs":
        return replace(
            self, sends=change(self.sends), receives=change(self.receives), observed=seen
        )

    def in_wave(self, time: int) -> "PresentPairs":
        return self._with(lambda own: own[time : time + 1], lambda: self.observed().in_wave(time))

    def in_any_wave(self) -> "PresentPairs":
        def merged(own: Mask) -> Mask:
            return np.asarray(own.any(axis=0, keepdims=True))

        return self._with(merged, lambda: self.observed().in_any_wave())

    def ends(self, n_actors: int) -> tuple[Mask, Mask]:
        """Whether each actor is the source of any, and whether it is the target of any."""
        merged = self.in_any_wave()
        return merged.sends[0], merged.receives[0]


def covariate_pairs(network: MultilayerNetwork) -> SeenPairs | PresentPairs:
    """The pairs at which a covariate needs a value, and over which it is centred and scaled."""
    index = network._index
    if index.n_times * len(index.pairs) <= MOST_LISTED:
        return seen_pairs(network)
    partners = index.count_partners() * index.present
    left = np.array([partners, partners])
    for end, actors in enumerate(index.unobserved[:, 1:].T):
        for role in [end] if index.directed else range(2):
            np.subtract.at(left[role], (index.unobserved[:, 0], actors), 1)
    sends, receives = np.any(left > 0, axis=1).reshape(2, index.n_times, index.n_actors)
    if index.n_rows:
        sends, receives = sends & ~index.is_column, receives & index.is_column
    return PresentPairs(sends, receives, index.group_codes, cache(partial(seen_pairs, network)))
